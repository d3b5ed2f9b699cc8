"""A budget's amounts and calendar, with its sites' dates: tried out first, and then changed."""

from datetime import date

from msgspec.structs import replace
from sqlalchemy import Connection

from app.core import events
from app.core.advice import Range
from app.core.allowance import allowance, check_minimums
from app.core.errors import Invalid
from app.core.outlook import outlook
from app.core.periods import day_of
from app.core.portfolio import Portfolio
from app.core.state import Budget, Site
from app.core.transition import no_such_site
from app.core.units import Instant
from app.schemas.budgets import BudgetOut, BudgetPatch
from app.schemas.fields import as_patch
from app.schemas.previews import CalendarIn, CalendarOut
from app.schemas.sites import SitePatch
from app.schemas.state import ProjectionOut, WarningOut
from app.services.budgets import setup
from app.services.planning.planned_days import PastDay, planned_spend
from app.services.queries.lookups import budget_now
from app.services.runtime.transaction import Transaction
from app.settings import Settings
from app.store import sites, summaries


def preview(
    connection: Connection, budget_id: str, wanted: CalendarIn | None, shown_from: date | None
) -> CalendarOut:
    """The planned spend under `wanted`. It saves nothing, but refuses what `change` would."""
    budget, now, _ = budget_now(connection, budget_id)
    known = sites.in_budget(connection, budget_id, deleted_too=True)
    present = [site for site in known if not site.deleted]
    if wanted:
        budget, present = _changed(budget, present, now, wanted)
    ahead = outlook(budget, present, now, [site for site in known if site.deleted])
    zone = budget.settings.timezone
    sums = summaries.by_day(
        connection, budget, day_of(budget.period.starts_at, zone), day_of(now, zone)
    )
    past = {day: PastDay(s.spend if s.reported else None, s.assumed) for day, s in sums.items()}
    shares = [
        (site.settings, spend)
        for site, spend in zip(present, ahead.optimum.spends, strict=True)
        if site.status(now) != "paused" and not site.ended
    ]
    left, best = allowance(budget) - ahead.spend_so_far, ahead.optimum
    return CalendarOut(
        **dict(planned_spend(budget.settings, shares, now, left, past, shown_from)),
        projection=ProjectionOut.of(ahead.spend, ahead.revenue),
        whole_period=_projection(best.spend, best.revenue),
        warnings=[WarningOut(**notice._asdict()) for notice in ahead.notices if not notice.site],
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
    if any(changed):  # one campaign's dates change the others' money
        setup.decide_daily_budgets(transaction)
    else:
        setup.decide_after_change(transaction, before)
    return shown


def _changed(
    budget: Budget, present: list[Site], now: Instant, wanted: CalendarIn
) -> tuple[Budget, list[Site]]:
    settings = as_patch(BudgetPatch, wanted).settings_over(budget.settings, budget.period.ends_at)
    budget = replace(Portfolio(budget).apply(events.BudgetChanged(settings), now).budget)
    by_id = {site.id: site for site in present}
    for site_id, own in wanted.sites.items():
        if site_id not in by_id:
            raise no_such_site(site_id)
        old = by_id[site_id]
        try:
            new = as_patch(SitePatch, own).event(site_id, old.settings).settings
        except Invalid as refusal:
            raise Invalid(f"{old.settings.name}: {refusal}") from None
        by_id[site_id] = replace(old, settings=new)
    budget.minimums = sum(site.settings.min_daily_spend or 0 for site in by_id.values())
    check_minimums(budget)
    return budget, list(by_id.values())


def _projection(spend: float, revenue: float) -> ProjectionOut:
    return ProjectionOut.of(Range(*[round(spend)] * 3), Range(*[round(revenue)] * 3))
