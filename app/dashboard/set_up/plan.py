"""The second step: the plan, to be edited campaign by campaign and then applied."""

from typing import Any

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.access import needs
from app.api.routing import BudgetId, TheService
from app.core.errors import Invalid
from app.core.state import Source
from app.core.units import to_micros
from app.dashboard import table
from app.dashboard.render import budget_url, page, surroundings
from app.dashboard.routing import form_of, go_to, pages
from app.dashboard.set_up import drawings, reports
from app.dashboard.set_up.forms import filled_in, number
from app.schemas.drafts import DraftOut, DraftPatch
from app.services.drafts import applying, editing, keeping
from app.services.drafts.draft import added_id
from app.services.queries.lookups import budget_now
from app.services.runtime.service import Service
from app.wording.goal import Goal
from app.wording.say import Say

ROWS = 50

router = pages()


@router.get("/ui/budgets/{budget_id}/plan")
@needs("editor")
async def show_plan(
    request: Request, service: TheService, budget_id: BudgetId, q: str = "", page: int = 1
) -> Response:
    return await service.read(_plan, request, budget_id, q, page)


@router.post("/ui/budgets/{budget_id}/plan/campaign")
async def edit_campaign(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    form = await form_of(request)
    if "id" not in form:  # its id comes from its name, so it would edit its namesake
        rows = (await service.read(editing.show, budget_id)).campaigns
        editing.require_new_name([row.name for row in rows], form.get("name", ""))
    site_id = form.get("id") or added_id(budget_id, Source(name=form.get("name", "")))
    return await _edit(service, budget_id, {"campaigns": {site_id: _campaign_edit(form)}})


@router.post("/ui/budgets/{budget_id}/plan/options")
async def edit_options(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    form = await form_of(request)
    fields = {name: form.get(name) for name in ("value_per_conversion", "currency")}
    return await _edit(service, budget_id, fields)


@router.post("/ui/budgets/{budget_id}/plan/afresh")
async def plan_afresh(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    await form_of(request)
    return await _edit(service, budget_id, {})


@router.post("/ui/budgets/{budget_id}/plan/apply")
async def apply_plan(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    await applying.apply_draft(service, budget_id, (await form_of(request)).get("version", ""))
    return go_to(budget_url(budget_id, "changes", done="plan"))


@router.post("/ui/budgets/{budget_id}/plan/discard")
async def discard_plan(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    await form_of(request)
    was_new = (await service.read(keeping.get, budget_id)).wanted.new_name
    await service.call(lambda: editing.discard(service, budget_id))
    return go_to("/ui/plan" if was_new else budget_url(budget_id, "plan"), done="discarded")


def around_draft(connection: Connection, draft: DraftOut) -> dict[str, Any]:
    """A budget that does not exist yet has no tabs."""
    budget = None if draft.is_new else budget_now(connection, draft.budget).budget
    say = Say(draft.currency, draft.timezone, to_micros(draft.amount))
    goal = Goal(say, to_micros(draft.value_per_conversion or 0))
    return surroundings(connection, budget) | {"draft": draft, "say": say, "goal": goal}


def _plan(connection: Connection, request: Request, budget_id: str, q: str, at: int) -> Response:
    kept = keeping.find(connection, budget_id)
    if kept is None:
        return reports.upload_form(connection, request, budget_id)
    draft = editing.show(connection, budget_id)
    around = around_draft(connection, draft)
    say, goal = around["say"], around["goal"]
    found = table.searched(draft.campaigns, q, lambda row: row.name)
    # What has ended and was never part of the budget needs no second look.
    past = [row for row in found if row.status == "ended" and not row.is_site]
    present = [row for row in found if row.status != "ended" or row.is_site]
    return page(
        request,
        "set_up/plan",
        **around,
        q=q,
        listed=table.paged(present, at, ROWS),
        past=past,
        most_past=ROWS,
        accounts={(row.source, row.account): row.id for row in draft.campaigns if row.is_reported},
        options=kept.wanted.options,
        edits=kept.wanted.edits.get("campaigns", {}),
        bars=drawings.planned_bars(draft, say),
        curves=[(row, drawings.curve(row, say, goal)) for row in draft.campaigns if row.curve],
    )


async def _edit(service: Service, budget_id: str, patch: dict[str, Any]) -> Response:
    await editing.edit(service, budget_id, filled_in(DraftPatch, patch))
    return go_to(budget_url(budget_id, "plan", done="planned"))


def _campaign_edit(form: dict[str, str]) -> dict[str, Any] | None:
    """The form sends the fields of each choice. Only those of the chosen one count."""
    choice = form.get("choice", "decide")
    if choice == "undo":
        return None
    if choice in ("pause", "leave_out"):
        return {"paused": choice == "pause", "left_out": choice == "leave_out"}
    edit: dict[str, Any] = {"paused": False, "left_out": False}
    if choice == "fix":
        if "fixed" not in form:
            raise Invalid("Say which daily budget it is to have.")
        edit |= dict.fromkeys(("min_daily_spend", "max_daily_spend"), form["fixed"])
    else:
        edit |= {name: form.get(name) for name in ("min_daily_spend", "max_daily_spend")}
    if "needs_start" in form:
        start = form["fixed"] if choice == "fix" else form.get("daily_budget")
        if not (start and (form.get("id") or form.get("name"))):
            raise Invalid("A campaign that is added needs a name and a daily budget to start at.")
        edit |= {"daily_budget": start, "roas": number(form.get("roas"), "Expected ROAS")}
    share = number(form.get("share"), "Share of its revenue")
    edit |= {"revenue_weight": None if share is None else share / 100}
    if "id" in form:
        return edit
    return edit | {"name": form.get("name", "").strip(), "same_account_as": form.get("account")}
