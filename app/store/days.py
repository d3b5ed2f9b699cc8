"""Days: one row for each site and day, whether an upload, a poll or running totals told of it."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Any

from msgspec import json
from sqlalchemy import Connection, bindparam, select

from app.core.days import Day
from app.core.units import Micros
from app.store.database import put
from app.store.tables import days

_DECODER = json.Decoder(Day)
_BETWEEN = select(days.c.state).where(
    days.c.budget_id == bindparam("budget"),
    days.c.site_id.in_(bindparam("sites", expanding=True)),
    days.c.day.between(bindparam("first"), bindparam("last")),
)


def between(
    connection: Connection,
    budget_id: str,
    site_ids: Collection[str],
    first: date = date.min,
    last: date = date.max,
) -> list[Day]:
    """By site, and then oldest first."""
    given = {"budget": budget_id, "sites": [*site_ids], "first": first, "last": last}
    rows = connection.scalars(_BETWEEN.order_by(days.c.site_id, days.c.day), given).all()
    return [*map(_DECODER.decode, rows)]


def with_budgets(connection: Connection, budget_id: str, first: date, last: date) -> list[Day]:
    """Those that name a daily budget, advised or in force. By site, and then oldest first."""
    names_one = days.c.state.contains('"advised"') | days.c.state.contains('"daily_budget"')
    query = select(days.c.state).where(days.c.budget_id == budget_id, names_one)
    query = query.where(days.c.day.between(first, last)).order_by(days.c.site_id, days.c.day)
    return [*map(_DECODER.decode, connection.scalars(query))]


def spends(
    connection: Connection, budget_id: str, first: date, last: date
) -> dict[str, dict[date, Micros]]:
    """Each site's reported spend, by day."""
    query = select(days.c.site_id, days.c.day, days.c.spend).where(
        days.c.budget_id == budget_id, days.c.day.between(first, last), days.c.spend.is_not(None)
    )
    found: dict[str, dict[date, Micros]] = {}
    for site_id, day, spend in connection.execute(query).all():
        found.setdefault(site_id, {})[day] = spend
    return found


def save(connection: Connection, budget_id: str, changed: Iterable[Day]) -> None:
    rows = [{"budget_id": budget_id} | columns(day) for day in changed]
    put(connection, days, rows, "state", "spend", "revenue", "conversions", "assumed", "counted")


def columns(day: Day) -> dict[str, Any]:
    figures = day.figures
    return {
        "site_id": day.site,
        "day": day.day,
        "state": json.encode(day).decode(),
        "spend": None if day.as_of is None and not day.shares else figures.spend,
        "revenue": figures.revenue,
        "conversions": figures.conversions,
        "assumed": day.assumed,
        "counted": {share.period for share in day.shares} != {None},
    }
