"""A budget's amounts and calendar, with its sites' dates: tried out first, and then changed."""

from collections import Counter
from datetime import date

from sqlalchemy import Connection

from app.core import events
from app.core.advice import Range
from app.core.allowance import allowance, check_minimums
from app.core.errors import Invalid
from app.core.outlook import outlook
from app.core.periods import day_of
from app.schemas.budgets import BudgetOut, BudgetPatch
from app.schemas.fields import as_patch
from app.schemas.previews import CalendarIn, CalendarOut
from app.schemas.sites import SitePatch
from app.schemas.state import ProjectionOut, WarningOut
from app.services.budgets import setup
from app.services.planning.planned_days import AdvisedDays, PastDay, planned_spend
from app.services.runtime.transaction import Transaction
from app.settings import Settings
from app.store import days, sites, summaries


def preview(
    connection: Connection, budget_id: str, wanted: CalendarIn | None, shown_from: date | None
) -> CalendarOut:
    """What `change` would give, or refuse. It runs the planner, and saves nothing."""
    draft = Transaction(connection, budget_id, is_rehearsal=True)
    if wanted:
        _try(draft, wanted)
    now, zone, advice = draft.now, draft.budget.settings.timezone, draft.budget.advice
    if draft.needs_advice or not advice or advice.day != day_of(now, zone):
        draft.advise(now)
    present, budget = setup.present_sites(draft), draft.budget
    draft.take(sites.in_budget(connection, budget_id, deleted_too=True))
    ahead = outlook(budget, present, now, [site for site in draft.sites.values() if site.deleted])
    shares = [
        (site.settings, spend)
        for site, spend in zip(present, ahead.optimum.spends, strict=True)
        if site.status(now) != "paused" and not site.ended
    ]
    gone, advised, best = ahead.spend_so_far, None, ahead.optimum
    past = _past(draft)
    if budget.advice:
        gone = budget.advice.spend.expected - sum(budget.advice.day_spends)
        advised = AdvisedDays.of(budget.advice, gone, past)
    left, currency = allowance(budget) - gone, budget.settings.currency
    return CalendarOut(
        **dict(planned_spend(budget.settings, shares, now, left, past, advised, shown_from)),
        projection=ProjectionOut.of(ahead.spend, ahead.revenue),
        whole_period=_projection(best.spend, best.revenue),
        warnings=[WarningOut.of(one, currency) for one in ahead.notices if not one.site],
    )


def change(transaction: Transaction, wanted: CalendarIn, settings: Settings) -> BudgetOut:
    """All at once, so that a lower amount and the lower minimums that it needs go together."""
    before = transaction.budget.settings
    shown = setup.patch_budget(transaction, as_patch(BudgetPatch, wanted), settings)
    changed = [
        setup.patch_site(transaction, site_id, as_patch(SitePatch, own))
        for site_id, own in wanted.sites.items()
    ]
    check_minimums(transaction.budget)
    setup.check_coming_amounts(transaction, before)
    if any(changed):  # one campaign's dates change the others' money
        setup.decide_daily_budgets(transaction)
    else:
        setup.decide_after_change(transaction, before)
    return shown


def _try(draft: Transaction, wanted: CalendarIn) -> None:
    before = draft.budget.settings
    new = as_patch(BudgetPatch, wanted).settings_over(before, before.span_at(draft.now).ends_at)
    draft.apply(events.BudgetChanged(new))
    for site_id, own in wanted.sites.items():
        old = draft.present_site(site_id).settings
        try:
            draft.apply(as_patch(SitePatch, own).event(site_id, old))
        except Invalid as refusal:
            raise Invalid(f"for {old.name}, {refusal.message}", refusal.field) from None
    check_minimums(draft.budget)
    setup.check_coming_amounts(draft, before)


def _past(draft: Transaction) -> dict[date, PastDay]:
    """The period's days so far, with what new advice has assumed of them."""
    connection, budget, zone = draft.connection, draft.budget, draft.budget.settings.timezone
    first, today = day_of(budget.period.starts_at, zone), day_of(draft.now, zone)
    more: Counter[date] = Counter()
    for row in draft.days.values():
        more[row.day] += row.assumed
    for row in days.between(connection, budget.id, {site for site, _ in draft.days}, first, today):
        more[row.day] -= row.assumed * ((row.site, row.day) in draft.days)
    return {
        day: PastDay(one.spend if one.reported else None, one.assumed + more[day])
        for day, one in summaries.by_day(connection, budget, first, today).items()
    }


def _projection(spend: float, revenue: float) -> ProjectionOut:
    return ProjectionOut.of(Range(*[round(spend)] * 3), Range(*[round(revenue)] * 3))
