"""The first step: reports and an amount, for a new budget or for one that is planned again."""

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.access import needs
from app.api.routing import BudgetId, TheService
from app.core.errors import Invalid
from app.dashboard.render import budget_url, page, surroundings
from app.dashboard.routing import go_to, pages, upload_of
from app.dashboard.set_up.forms import budget_fields, filled_in
from app.schemas.drafts import DraftOptions, NewDraftOptions
from app.services.drafts import editing, keeping
from app.services.queries.lookups import budget_now
from app.services.runtime.service import Service

router = pages()


@router.get("/ui/plan")
@needs("editor", all_budgets=True)
async def new_budget(request: Request, service: TheService) -> Response:
    return await service.read(upload_form, request)


@router.post("/ui/plan")
@needs("editor", all_budgets=True)
async def plan_new_budget(request: Request, service: TheService) -> Response:
    return await _plan(request, service, None)


@router.get("/ui/budgets/{budget_id}/plan/reports")
@needs("editor")
async def other_reports(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    return await service.read(upload_form, request, budget_id)


@router.post("/ui/budgets/{budget_id}/plan/reports")
async def plan_again(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    return await _plan(request, service, budget_id)


def upload_form(connection: Connection, request: Request, budget_id: str | None = None) -> Response:
    """With a draft, it is filled in as that was."""
    draft = keeping.find(connection, budget_id) if budget_id else None
    is_new = not budget_id or bool(draft and draft.wanted.new_name)
    budget = None if is_new else budget_now(connection, budget_id or "").budget
    return page(
        request,
        "set_up/reports",
        **surroundings(connection, budget),
        given=draft.wanted.options | draft.wanted.edits if draft else {},
        waiting={} if budget_id else keeping.waiting(connection),
        replaces=budget_id if draft and is_new else None,
        draft_url=budget_url(budget_id, "plan") if budget_id and draft else None,
    )


async def _plan(request: Request, service: Service, budget_id: str | None) -> Response:
    async with upload_of(request) as upload:
        if not upload.reports:
            raise Invalid("There is no report. Choose at least one file, CSV or XLSX.")
        kind = DraftOptions if budget_id else NewDraftOptions
        fields = budget_fields(upload.fields)
        replaces = fields.pop("replaces", None)
        options = filled_in(kind, fields)
        if isinstance(options, NewDraftOptions):
            await service.read(keeping.require_not_waiting, options.name, replaces)
        draft = await editing.create(service, budget_id, upload.reports, options)
    return go_to(budget_url(draft.budget, "plan"))
