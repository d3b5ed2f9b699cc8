"""The amounts and the calendar, of a budget or of its draft, drawn by day before they are saved."""

from datetime import date
from typing import Any

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.access import needs
from app.api.routing import BudgetId, TheService
from app.core.errors import Conflict, Invalid
from app.core.periods import day_of
from app.core.state import BudgetSettings, Site
from app.core.units import Instant
from app.dashboard.render import budget_url, page, surroundings
from app.dashboard.routing import form_of, go_to, pages
from app.dashboard.set_up import calendar_form, drawings
from app.dashboard.set_up.calendar_form import Fields
from app.dashboard.set_up.forms import MOST_FIELDS, filled_in
from app.dashboard.set_up.plan import around_draft
from app.schemas.drafts import DraftPatch
from app.schemas.previews import CalendarIn, PlannedSpend
from app.services.budgets import calendar, setup
from app.services.drafts import editing, keeping
from app.services.drafts.draft import Draft
from app.services.queries.glances import lead_value
from app.services.queries.lookups import budget_now
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction
from app.store import sites
from app.wording.fields import refused
from app.wording.goal import Goal
from app.wording.say import Say
from app.wording.warnings import for_page

MONTHS_AHEAD = 24

router = pages()


@router.get("/ui/budgets/{budget_id}/calendar")
async def show_calendar(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    return await service.read(_of_budget, request, budget_id, None)


@router.post("/ui/budgets/{budget_id}/calendar/preview")
async def preview_calendar(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    typed = await form_of(request, most_fields=MOST_FIELDS)
    return await service.read(_of_budget, request, budget_id, typed)


@router.post("/ui/budgets/{budget_id}/calendar")
async def save_calendar(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    typed = await form_of(request, most_fields=MOST_FIELDS)

    def save(transaction: Transaction) -> None:
        budget, now, present = transaction.budget, transaction.now, setup.present_sites(transaction)
        saved = calendar_form.fields_of(budget.settings, now, present)
        _require_unchanged(typed, saved)
        wanted = _wanted(typed, saved, budget.settings, now, present)
        calendar.change(transaction, wanted, service.settings)

    await service.write(budget_id, save)
    return go_to(budget_url(budget_id, "calendar", done="calendar"))


@router.get("/ui/budgets/{budget_id}/plan/calendar")
@needs("editor")
async def show_plans_calendar(
    request: Request, service: TheService, budget_id: BudgetId
) -> Response:
    return await _of_draft(service, request, budget_id, None)


@router.post("/ui/budgets/{budget_id}/plan/calendar/preview")
async def preview_plans_calendar(
    request: Request, service: TheService, budget_id: BudgetId
) -> Response:
    typed = await form_of(request, most_fields=MOST_FIELDS)
    return await _of_draft(service, request, budget_id, typed)


@router.post("/ui/budgets/{budget_id}/plan/calendar")
async def save_plans_calendar(
    request: Request, service: TheService, budget_id: BudgetId
) -> Response:
    typed = await form_of(request, most_fields=MOST_FIELDS)
    draft = await service.read(keeping.get, budget_id)
    _require_unchanged(typed, _saved_in(draft))
    await editing.edit(service, budget_id, _tried(typed, draft))
    return go_to(budget_url(budget_id, "plan", done="planned"))


def _of_budget(
    connection: Connection, request: Request, budget_id: str, typed: Fields | None
) -> Response:
    budget, now, _ = budget_now(connection, budget_id)
    present, around = sites.in_budget(connection, budget_id), surroundings(connection, budget)
    saved, first = calendar_form.fields_of(budget.settings, now, present), _shown_from(typed)
    old = new = calendar.preview(connection, budget_id, None, first)
    wanted, problem, field = None, None, ""
    try:
        if typed and (wanted := _wanted(typed, saved, budget.settings, now, present)):
            new = calendar.preview(connection, budget_id, wanted, first)
    except (Invalid, Conflict) as refusal:
        problem, field = refused(refusal), refusal.field
    in_the_way = field in ("min_daily_spend", "amounts") or "drop_minimums" in (typed or {})
    return page(
        request,
        "set_up/calendar",
        **around | _form(budget.settings, now, typed, saved, new, around["say"]),
        action=budget_url(budget_id, "calendar"),
        problem=problem,
        is_changed=bool(wanted and wanted.model_fields_set),
        goal=Goal(around["say"], lead_value(present)),
        old=old,
        warnings=[one._replace(page=None) for one in for_page(new.warnings, around["say"])],
        sites={site.id: site.settings.name for site in sorted(present, key=_name)},
        minimums=[s.settings for s in present if s.settings.min_daily_spend] if in_the_way else [],
    )


async def _of_draft(
    service: Service, request: Request, budget_id: str, typed: Fields | None
) -> Response:
    draft = new = await service.read(keeping.get, budget_id)
    patch, problem, shape = None, None, draft.proposal.shape
    try:
        if typed and (patch := _tried(typed, draft)).model_fields_set:
            new = await editing.tried(service, draft, patch)
    except (Invalid, Conflict) as refusal:
        problem = refused(refusal)
    shown = editing.shown(new, _shown_from(typed))

    def drawn(connection: Connection) -> Response:
        around, saved = around_draft(connection, shown), _saved_in(draft)
        return page(
            request,
            "set_up/calendar",
            **around,
            **_form(shape.settings, shape.open_from, typed, saved, shown, around["say"]),
            action=budget_url(budget_id, "plan/calendar"),
            problem=problem,
            is_changed=bool(patch and patch.model_fields_set),
        )

    return await service.read(drawn)


def _form(
    settings: BudgetSettings,
    now: Instant,
    typed: Fields | None,
    saved: Fields,
    spend: PlannedSpend,
    say: Say,
) -> dict[str, Any]:
    fields, today = typed or saved, day_of(now, settings.timezone)
    this_month = today.year * 12 + today.month - 1
    months = [date(n // 12, n % 12 + 1, 1) for n in range(this_month, this_month + MONTHS_AHEAD)]
    return {
        "per": settings.per,
        "today": today.isoformat(),
        "fields": fields,
        "seen": fields.get("seen", calendar_form.fingerprint(saved)),
        "rows": {kind: calendar_form.rows(fields, kind) for kind in ("entry", "coming", "site")},
        "weekdays": calendar_form.WEEKDAYS,
        "months": {month.isoformat(): f"{month:%B %Y}" for month in months[1:]},
        "spend": spend,
        "bars": drawings.planned_bars(spend, say),
    }


def _wanted(
    typed: Fields, saved: Fields, settings: BudgetSettings, now: Instant, present: list[Site]
) -> CalendarIn:
    change = calendar_form.change_of(typed, saved, _next_period(settings, now))
    for site in present if "drop_minimums" in typed else ():
        if site.settings.min_daily_spend:
            change.setdefault("sites", {}).setdefault(site.id, {})["min_daily_spend"] = None
    return filled_in(CalendarIn, change)


def _saved_in(draft: Draft) -> Fields:
    """A draft has no coming amounts, daily maximum or visits of its own."""
    shape = draft.proposal.shape
    suggested = editing.shown(draft).suggested
    fields = calendar_form.fields_of(shape.settings, shape.open_from, (), suggested)
    others = "coming.", "max_daily_spend", "visit_every_days"
    return {name: value for name, value in fields.items() if not name.startswith(others)}


def _tried(typed: Fields, draft: Draft) -> DraftPatch:
    shape = draft.proposal.shape
    next_period = _next_period(shape.settings, shape.open_from)
    return filled_in(DraftPatch, calendar_form.change_of(typed, _saved_in(draft), next_period))


def _require_unchanged(typed: Fields, saved: Fields) -> None:
    if typed.get("seen") != calendar_form.fingerprint(saved):
        raise Conflict(
            "The amount or the calendar has changed since this page was loaded, so nothing was "
            "saved. Load it again, and repeat your changes."
        )


def _next_period(settings: BudgetSettings, now: Instant) -> date:
    return day_of(settings.span_at(now).ends_at, settings.timezone)


def _shown_from(typed: Fields | None) -> date | None:
    try:
        return date.fromisoformat((typed or {}).get("shown_from", ""))
    except ValueError:
        return None


def _name(site: Site) -> str:
    return site.settings.name.casefold()
