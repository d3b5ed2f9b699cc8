"""The daily budgets to set on the platforms, as a list and for a spreadsheet."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from msgspec.structs import asdict
from sqlalchemy import Connection

from app.core.outlook import Notice
from app.core.state import Site
from app.core.units import from_micros
from app.schemas.state import WarningOut
from app.schemas.updates import ComeBackOut, DailyBudgetOut, UpdateOut
from app.services.csv_text import BYTE_ORDER_MARK, as_amount, as_text, csv_lines
from app.services.queries import import_files, state
from app.services.queries.glances import lead_value


class LaterChange(NamedTuple):
    site: DailyBudgetOut
    before: float
    daily_budget: float
    cause: str


def get_daily_budgets(connection: Connection, budget_id: str) -> UpdateOut:
    return from_standing(state.standing(connection, budget_id))


def after_upload(
    connection: Connection,
    budget_id: str,
    before: Iterable[Site],
    days_booked: int,
    noticed: Sequence[Notice],
) -> UpdateOut:
    """`before` has the sites as they were before the upload."""
    return from_standing(state.standing(connection, budget_id), before, days_booked, noticed)


def from_standing(
    found: state.Standing,
    before: Iterable[Site] = (),
    days_booked: int = 0,
    noticed: Sequence[Notice] = (),
) -> UpdateOut:
    """Each daily budget, the largest first."""
    shown, currency = state.show(found, None, 1), found.budget.settings.currency
    advice = found.budget.advice
    old = {site.id: site for site in (*found.sites, *before)}
    budgets = [
        DailyBudgetOut.of(
            site,
            currency,
            last.decision.daily_budget if (last := old[site.id].frame) else None,
            found.outlook.sites[site.id],
        )
        for site in found.sites
        if site.frame and site.frame.is_daily
    ]
    budgets.sort(key=lambda one: -one.daily_budget)
    return UpdateOut(
        currency=currency,
        days_booked=days_booked,
        advice=advice.number if advice else None,
        come_back=ComeBackOut(**asdict(advice.come_back)) if advice and advice.come_back else None,
        period=shown.period,
        projection=shown.projection,
        spend_as_set=from_micros(found.outlook.spend_as_set),
        value_of_a_lead=from_micros(lead_value(found.sites)),
        sites=budgets,
        import_files=import_files.files_of(budgets),
        warnings=[*(WarningOut.of(notice, currency) for notice in noticed), *shown.warnings],
    )


def later_by_day(update: UpdateOut) -> dict[date, list[LaterChange]]:
    """The dated changes that a person must make, the earliest day first."""
    found: dict[date, list[LaterChange]] = {}
    for site in update.sites:
        before = site.daily_budget
        for one in site.schedule if site.mode != "live" else ():
            found.setdefault(one.day, []).append(
                LaterChange(site, before, one.daily_budget, one.cause)
            )
            before = one.daily_budget
    return dict(sorted(found.items()))


def as_csv(update: UpdateOut) -> str:
    """The changes, for a spreadsheet.

    Each later day has a column and no row, so that no program takes its figure for today's.
    """
    later = later_by_day(update)
    header = ["campaign", "platform", "site", "currency", "daily_budget_now", "daily_budget", "why"]
    header += [*(f"from_{day}" for day in later), "why_later"] if later else []
    rows = []
    for one in update.sites:
        own = {change.day: change for change in one.schedule if one.mode != "live"}
        row = [as_text(one.name), as_text(one.platform), one.id, update.currency]
        row += [as_amount(one.daily_budget_now), as_amount(one.daily_budget), as_text(one.why)]
        if later:
            row += [as_amount(own[day].daily_budget) if day in own else "" for day in later]
            row.append("; ".join(f"{day}: {change.cause}" for day, change in own.items()))
        if one.needs_change or own:
            rows.append(row)
    return BYTE_ORDER_MARK + csv_lines([header, *rows])
