"""Where a budget stands. It reads the budget's sites, but none of their history."""

from typing import NamedTuple

from sqlalchemy import Connection

from app.core.allowance import allowance
from app.core.errors import NotFound
from app.core.outlook import Notice, Outlook, outlook
from app.core.policies.registry import policy_of
from app.core.state import Budget, Site
from app.core.units import Instant, Micros, format_instant, from_micros
from app.schemas.budgets import DEFAULT_BUDGET, BudgetOut
from app.schemas.decisions import DecisionOut
from app.schemas.state import (
    OptimumOut,
    PeriodOut,
    ProjectionOut,
    SiteStateOut,
    StateOut,
    WarningOut,
)
from app.services.alerts import channels
from app.services.campaigns import status
from app.services.delivery import deliveries
from app.services.queries import freshness
from app.services.queries.lookups import budget_now, paged
from app.services.runtime import wrong_clock
from app.store import budgets, database, sites


class Standing(NamedTuple):
    budget: Budget
    now: Instant
    delivery_url: str | None
    sites: list[Site]
    outlook: Outlook
    warnings: list[Notice]


def standing(connection: Connection, budget_id: str) -> Standing:
    budget, now, delivery_url = budget_now(connection, budget_id)
    known = sites.in_budget(connection, budget_id, deleted_too=True)
    present = [site for site in known if not site.deleted]
    ahead = outlook(budget, present, now, [site for site in known if site.deleted])
    warnings = [*freshness.warnings(connection, budget, known, now), *ahead.notices]
    warnings[:0] = wrong_clock.warnings(budget, database.now(connection))
    warnings[:0] = freshness.old_advice(connection, budget)
    warnings += deliveries.warnings(connection, budget_id)
    warnings += status.warnings(connection, budget, present, now)
    warnings += channels.warnings(connection, budget_id)
    warnings.sort(key=lambda notice: notice.code != "spends_on")  # money that nothing stops
    return Standing(budget, now, delivery_url, present, ahead, warnings)


def get_state(
    connection: Connection, budget_id: str | None, cursor: str | None, limit: int
) -> StateOut:
    return show(standing(connection, budget_id or _obvious_budget(connection)), cursor, limit)


def _obvious_budget(connection: Connection) -> str:
    ids = budgets.ids(connection)
    if len(ids) > 1 and DEFAULT_BUDGET not in ids:
        raise NotFound(
            f"budget: there are several, and none is {DEFAULT_BUDGET!r}. Name one, as in "
            f"/state?budget={ids[0]}."
        )
    return ids[0] if len(ids) == 1 else DEFAULT_BUDGET


def show(found: Standing, cursor: str | None, limit: int) -> StateOut:
    budget, now, delivery_url, present, ahead, warnings = found
    period, best, currency = budget.period, ahead.optimum, budget.settings.currency
    shown = [site for site in present if site.id > (cursor or "")][: limit + 1]
    page = paged([_site_state(site, now, currency) for site in shown], limit, lambda site: site.id)
    return StateOut(
        budget=BudgetOut.of(budget, delivery_url),
        as_of=format_instant(now),
        deficit=from_micros(budget.deficit),
        price=budget.price,
        deficit_bound=from_micros(policy_of(budget).deficit_bound(budget, present)),
        period=PeriodOut(
            starts_at=format_instant(period.starts_at),
            ends_at=format_instant(period.ends_at),
            allowance=from_micros(allowance(budget)),
            committed=from_micros(period.committed),
            spent=from_micros(period.spent),
            assumed=from_micros(assumed_so_far(found)),
            reported_until=format_instant(freshness.oldest_figures(present, now)),
            revenue=from_micros(period.revenue),
        ),
        optimum=OptimumOut(
            spend=from_micros(round(best.spend)),
            revenue=from_micros(round(best.revenue)),
            price=best.price,
        ),
        projection=ProjectionOut.of(ahead.spend, ahead.revenue),
        sites=page.items,
        next_cursor=page.next_cursor,
        warnings=[WarningOut.of(warning, currency) for warning in warnings],
    )


def assumed_so_far(found: Standing) -> Micros:
    """Of the spend up to now, what daily budgets are taken to have cost since their reports."""
    period = found.budget.period
    return min(max(found.outlook.spend_so_far - period.spent, 0), period.assumed)


def _site_state(site: Site, now: Instant, currency: str) -> SiteStateOut:
    decision = DecisionOut.of(site.frame, currency, site) if site.frame else None
    return SiteStateOut(
        id=site.id,
        name=site.settings.name,
        status=site.status(now),
        decision=decision,
        reported_until=format_instant(freshness.reported_until(site, now)),
    )
