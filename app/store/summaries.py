"""Sums over a period's frames. They use the frames' columns, and decode none of their state."""

from typing import NamedTuple

from sqlalchemy import Connection, case, func, literal_column, select

from app.core.units import Duration, Instant, Micros
from app.store.tables import frames


class Results(NamedTuple):
    spend: Micros = 0
    revenue: Micros | None = None  # None while none is reported
    spend_with_revenue: Micros = 0  # of the frames whose revenue is known

    @property
    def roas(self) -> float | None:
        return (self.revenue or 0) / self.spend_with_revenue if self.spend_with_revenue else None


class Stretch(NamedTuple):
    """Frames that began in one step of time and ended in another."""

    first: int
    last: int | None  # None while they run
    money: float  # spent; or put in, while they run


# As floats, since a sum of 64-bit integers may overflow.
_SPEND, _REVENUE, _INVESTMENT = (
    frames.c[name] * literal_column("1.0") for name in ("spend", "revenue", "investment")
)


def results(
    connection: Connection, budget_id: str, since: Instant, site_id: str | None = None
) -> dict[str, Results]:
    """By site, for the frames decided from `since` on."""
    known = func.sum(case((frames.c.revenue.is_not(None), _SPEND)))
    query = select(frames.c.site_id, func.sum(_SPEND), func.sum(_REVENUE), known)
    query = query.where(frames.c.budget_id == budget_id, frames.c.decided_at >= since)
    if site_id:
        query = query.where(frames.c.site_id == site_id)
    rows = connection.execute(query.group_by(frames.c.site_id))
    return {
        site: Results(int(spend or 0), None if revenue is None else int(revenue), int(known or 0))
        for site, spend, revenue, known in rows
    }


def stretches(
    connection: Connection, budget_id: str, since: Instant, step: Duration
) -> list[Stretch]:
    first = ((frames.c.decided_at - since) // step).label("first_step")
    last = ((frames.c.ended_at - since) // step).label("last_step")
    money = func.sum(case((frames.c.ended_at.is_(None), _INVESTMENT), else_=_SPEND))
    query = select(first, last, money)
    query = query.where(frames.c.budget_id == budget_id, frames.c.decided_at >= since)
    rows = connection.execute(query.group_by("first_step", "last_step"))
    return [Stretch(first, last, float(money)) for first, last, money in rows if money]
