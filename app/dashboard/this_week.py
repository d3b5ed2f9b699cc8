"""The weekly round: drop in reports, then make each change and tick it off, or approve it."""

from typing import Literal, NamedTuple

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.downloads import CsvFile
from app.api.reports import CampaignId, download_daily_budgets
from app.api.routing import BudgetId, SiteId, TheService
from app.api.uploads import options_of
from app.core.reasons import Limit
from app.core.state import Decision
from app.dashboard import table
from app.dashboard.render import budget_url, page, surroundings
from app.dashboard.routing import fields_under, form_of, go_to, own_path, pages, upload_of
from app.demo import agency
from app.schemas.fields import checked
from app.schemas.platform import Approval
from app.schemas.updates import (
    DailyBudgetOut,
    ImportForm,
    InForceIn,
    ProgressOut,
    UpdateOptions,
    UpdateOut,
)
from app.services import advice
from app.services.campaigns import on_request, status
from app.services.campaigns.writing import in_thread
from app.services.queries import daily_budgets, freshness
from app.services.queries.glances import glance_of
from app.services.queries.state import Standing, standing
from app.services.queries.verdict import verdict
from app.services.uploads import in_force, intake, unlisted
from app.store import sites
from app.wording.goal import Goal
from app.wording.reasons import why
from app.wording.say import Say
from app.wording.warnings import for_page

CHANGES_A_PAGE = 100
_TICKED = "set:"  # begins the name of each field that holds a site's daily budget

router = pages()


class Line(NamedTuple):
    change: DailyBudgetOut
    why: str
    limit: Limit | None
    has_sold: bool
    goal: Goal
    is_listed: bool


@router.get("/ui/budgets/{budget_id}/changes")
async def changes_page(
    request: Request, service: TheService, budget_id: BudgetId, page: int = 1
) -> Response:
    await service.call(lambda: advice.catch_up(service, budget_id))
    return await service.read(_changes_page, request, budget_id, page)


@router.post("/ui/budgets/{budget_id}/changes")
async def upload_reports(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    async with upload_of(request) as upload:
        options = options_of(upload, UpdateOptions)
        uploaded = await intake.upload(service, budget_id, upload.reports, options)
    return await service.read(_changes_page, request, budget_id, 1, uploaded)


@router.get("/ui/budgets/{budget_id}/progress")
async def upload_progress(service: TheService, budget_id: BudgetId) -> ProgressOut:
    return await intake.progress_of(service, budget_id)


@router.get("/ui/budgets/{budget_id}/changes.csv")
async def download_changes(
    service: TheService,
    budget_id: BudgetId,
    form: Literal["spreadsheet", ImportForm] = "spreadsheet",
    account: str | None = None,
) -> Response:
    return await download_daily_budgets(service, budget_id, form, account)


@router.get("/ui/budgets/{budget_id}/made-up-report.csv")
async def demo_report(service: TheService, budget_id: BudgetId) -> Response:
    """For the demo's clients alone, so that a visitor has something to drop in."""
    return CsvFile(await service.read(agency.report, budget_id))


@router.post("/ui/budgets/{budget_id}/changes/tick")
async def tick_off(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    form = await form_of(request, most_fields=CHANGES_A_PAGE + 5)
    fields = {"in_force": fields_under(form, _TICKED), "advice": form.get("advice")}
    done = checked(InForceIn, fields, "The daily budget")
    await service.write(budget_id, lambda tx: in_force.note(tx, done.in_force, done.advice))
    target = own_path(form.get("next") or budget_url(budget_id, "changes"))
    return go_to(target.partition("?")[0], done="ticked")


@router.post("/ui/sites/{site_id}/changes/approve")
async def approve(request: Request, service: TheService, site_id: SiteId) -> Response:
    """The form holds the figures that the person saw, so an outdated page writes nothing."""
    shown = checked(Approval, await form_of(request), "The daily budget")
    await in_thread(lambda: on_request.approve(service, site_id, shown))
    return go_to(budget_url(await service.budget_of(site_id), "changes", done="approved"))


@router.post("/ui/budgets/{budget_id}/unlisted/{campaign_id}/{choice}")
async def add_or_leave_out(
    request: Request,
    service: TheService,
    budget_id: BudgetId,
    campaign_id: CampaignId,
    choice: Literal["add", "leave-out"],
) -> Response:
    await form_of(request)
    added, left_out = ([campaign_id], []) if choice == "add" else ([], [campaign_id])
    await service.write(budget_id, lambda tx: unlisted.choose(tx, added, left_out))
    return go_to(budget_url(budget_id, "changes", done="added" if added else "left_out"))


def _changes_page(
    connection: Connection,
    request: Request,
    budget_id: str,
    number: int,
    uploaded: UpdateOut | None = None,
) -> Response:
    found = standing(connection, budget_id)
    budget, glance, update = (
        found.budget,
        glance_of(connection, found),
        daily_budgets.from_standing(found),
    )
    around = surroundings(connection, budget)
    say, lines = around["say"], _lines(found, update, around["say"], bool(glance.lead_value))
    campaigns = status.of_budget(connection, budget_id).items
    unwritten = {one.site: one.unwritten for one in campaigns if one.unwritten}
    lines = [one._replace(is_listed=one.is_listed or one.change.id in unwritten) for one in lines]
    # This page has the list of unlisted campaigns itself, and says what a dry run is.
    warnings = [one for one in glance.warnings if one.code not in ("unlisted_campaigns", "dry_run")]
    set_aside = [one for one in found.warnings if one.code == "days_set_aside"]
    lasting = {one.code for one in found.warnings}
    noticed = [one for one in (uploaded.warnings if uploaded else ()) if one.code not in lasting]
    return page(
        request,
        "changes",
        **around,
        glance=glance,
        goal=Goal(say, glance.lead_value),
        verdict=verdict(glance, say),
        warnings=for_page(warnings, say),
        uploaded=uploaded,
        unwritten=unwritten,
        come_back=update.come_back,
        later=daily_budgets.later_by_day(update),
        set_aside=for_page(set_aside, say),
        noticed=for_page(noticed, say),
        listed=table.paged([line for line in lines if line.is_listed], number, CHANGES_A_PAGE),
        others=[line for line in lines if not line.is_listed],
        import_files=update.import_files,
        unlisted=freshness.unlisted(
            connection, budget, sites.without_catalogs(connection, budget_id)
        ),
    )


def _lines(found: Standing, update: UpdateOut, say: Say, leads: bool) -> list[Line]:
    by_id, lines = {site.id: site for site in found.sites}, []
    for change in update.sites:
        site = by_id[change.id]
        assert site.frame is not None
        goal = Goal(say, site.settings.value_per_conversion if leads else None)
        decision, is_listed = site.frame.decision, _is_listed(site.frame.decision, change)
        limit, move = decision.reason.limit, decision.reason.move
        has_sold = move is None or move.has_sold
        lines.append(Line(change, why(decision, say, site), limit, has_sold, goal, is_listed))
    return lines


def _is_listed(decision: Decision, change: DailyBudgetOut) -> bool:
    """A change stays listed once it is ticked off, so that no row shifts under the mouse."""
    move = decision.reason.move
    is_a_change = move is None or move.previous != decision.daily_budget
    is_ticked = is_a_change and change.now_known_by == "person"
    return change.needs_change or is_ticked or change.mode == "dry_run"
