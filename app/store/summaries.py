"""Sums by day and by site. Whatever shows money that was spent reads it here, so all agree.

Money is in the rows of `days`, except what webhooks reported of single frames. That counts on the
day on which its frame was decided, as it does in that frame's period.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from functools import reduce
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, ColumnElement, Connection, Select, case, cast, func, null, select

from app.core.allowance import first_period
from app.core.periods import ONE_DAY, day_of, midnight
from app.core.state import Budget
from app.core.units import MINUTE, UNIT, Duration, Instant, Micros
from app.store.tables import days, frames, sites

# Every zone's midnight falls on a quarter of an hour.
_QUARTER = 15 * MINUTE
_EARLIEST, _LATEST = date(1970, 1, 2), date(2300, 1, 1)
# Each sum is taken in two halves, since one of 64-bit integers may overflow.
_HALF = 2**31
_IS_LEFT_OUT = sites.c.deleted & sites.c.state.contains(f'"counts_until":"{date.min}"')


class Sums(NamedTuple):
    spend: Micros = 0
    revenue: Micros | None = None  # None while none is reported
    conversions: Micros | None = None
    spend_with_revenue: Micros = 0  # the spend whose revenue is known
    assumed: Micros = 0
    reported: bool = False

    def plus(self, other: "Sums") -> "Sums":
        pairs = zip(self[:-1], other[:-1], strict=True)
        summed: list[Any] = [a if b is None else b + (a or 0) for a, b in pairs]
        return Sums._make([*summed, self.reported or other.reported])

    @property
    def roas(self) -> float | None:
        return (self.revenue or 0) / self.spend_with_revenue if self.spend_with_revenue else None

    @property
    def cpa(self) -> float | None:
        """In micros."""
        return self.spend * UNIT / self.conversions if self.conversions else None


class Stretch(NamedTuple):
    """Frames that began in one step of time and ended in another."""

    first: int
    last: int
    spend: float


def total(parts: Iterable[Sums]) -> Sums:
    return reduce(Sums.plus, parts, Sums())


def by_day(
    connection: Connection,
    budget: Budget,
    first: date | None = None,
    last: date | None = None,
    site_id: str | None = None,
) -> dict[date, Sums]:
    """Oldest first. Days from before the budget's first period are history, and are here too."""
    found: dict[date, Sums] = defaultdict(Sums)
    for _, day, sums in _rows(connection, budget, first, last, site_id, False, True):
        found[day] = found[day].plus(sums)
    return dict(sorted(found.items()))


def by_site(
    connection: Connection, budget: Budget, first: date, last: date, site_id: str | None = None
) -> dict[str, Sums]:
    found: dict[str, Sums] = defaultdict(Sums)
    for site, _, sums in _rows(connection, budget, first, last, site_id, True, False):
        found[site] = found[site].plus(sums)
    return dict(found)


def by_site_and_day(
    connection: Connection, budget: Budget, first: date, last: date, site_id: str | None = None
) -> dict[tuple[date, str], Sums]:
    found: dict[tuple[date, str], Sums] = defaultdict(Sums)
    for site, day, sums in _rows(connection, budget, first, last, site_id, True, True):
        found[day, site] = found[day, site].plus(sums)
    return dict(sorted(found.items()))


def results(connection: Connection, budget: Budget, site_id: str | None = None) -> dict[str, Sums]:
    """By site, for the present period."""
    period, zone = budget.period, budget.settings.timezone
    if budget.settings.per != "hour":
        first, last = day_of(period.starts_at, zone), day_of(period.ends_at - 1, zone)
        return by_site(connection, budget, first, last, site_id)
    # No day says what an hour cost, so here its frames do, with what the days put on them.
    query = select(frames.c.site_id, *_sums(frames.c.spend, frames.c.revenue, None, None))
    query = query.where(frames.c.budget_id == budget.id, frames.c.decided_at >= period.starts_at)
    query = query.where(frames.c.site_id == site_id) if site_id else query
    return {row[0]: _read(row[1:]) for row in connection.execute(query.group_by(frames.c.site_id))}


def first_day(connection: Connection, budget: Budget) -> date:
    """The earliest that can have figures."""
    query = select(func.min(days.c.day)).where(days.c.budget_id == budget.id)
    created_on = day_of(budget.created_at, budget.settings.timezone)
    return min(connection.scalar(query) or created_on, created_on)


def coverage(
    connection: Connection, budget_id: str, site_ids: Collection[str], first: date, last: date
) -> tuple[set[date], set[date]]:
    """The days for which one of these sites has figures, and those on which one's are assumed."""
    query = select(days.c.day, func.count(days.c.spend), func.max(days.c.assumed))
    query = query.where(days.c.budget_id == budget_id, days.c.day.between(first, last))
    rows = connection.execute(query.where(days.c.site_id.in_(site_ids)).group_by(days.c.day)).all()
    return {day for day, count, _ in rows if count}, {day for day, _, most in rows if most}


def stretches(
    connection: Connection, budget_id: str, since: Instant, step: Duration
) -> list[Stretch]:
    """For periods too short to draw by the day."""
    first = ((frames.c.decided_at - since) // step).label("first_step")
    last = ((frames.c.ended_at - since) // step).label("last_step")
    query = select(first, last, func.sum(frames.c.spend * 1.0))
    query = query.where(frames.c.ended_at.is_not(None))
    query = query.where(frames.c.budget_id == budget_id, frames.c.decided_at >= since)
    rows = connection.execute(query.group_by("first_step", "last_step"))
    return [Stretch(first, last, float(money)) for first, last, money in rows if money]


def _rows(
    connection: Connection,
    budget: Budget,
    first: date | None,
    last: date | None,
    site_id: str | None,
    per_site: bool,
    per_day: bool,
) -> Iterator[tuple[str, date, Sums]]:
    """The site or the day is a mere placeholder, unless the sums are taken for each."""
    zone = budget.settings.timezone
    first, last = (
        min(max(day, _EARLIEST), _LATEST) for day in (first or _EARLIEST, last or _LATEST)
    )

    def grouped(query: Select[*tuple[Any, ...]], site: Any, time: Any) -> Iterator[Any]:
        query = query.where(site == site_id) if site_id else query
        keys = [site] * per_site + [time.label("time")] * per_day
        for row in connection.execute(query.add_columns(*keys).group_by(*keys)):
            yield row.site_id if per_site else "", row.time if per_day else None, _read(row)

    query = select(*_sums(days.c.spend, days.c.revenue, days.c.conversions, days.c.assumed))
    query = query.where(days.c.budget_id == budget.id, days.c.day.between(first, last))
    if not site_id:
        is_history = days.c.day < day_of(first_period(budget).starts_at, zone)
        left_out = select(sites.c.id).where(sites.c.budget_id == budget.id, _IS_LEFT_OUT)
        query = query.where(days.c.counted | (is_history & days.c.site_id.not_in(left_out)))
    for site, day, sums in grouped(query, days.c.site_id, days.c.day):
        yield site, day or first, sums

    own = frames.c.own_spend, frames.c.own_revenue, frames.c.own_conversions
    query = select(*_sums(*own, None)).where(
        frames.c.budget_id == budget.id,
        frames.c.decided_at.between(midnight(first, zone), midnight(last + ONE_DAY, zone) - 1),
        (own[0] != 0) | (own[1] != 0) | (own[2] != 0),
    )
    for site, quarter, sums in grouped(query, frames.c.site_id, frames.c.decided_at // _QUARTER):
        yield site, first if quarter is None else day_of(int(quarter) * _QUARTER, zone), sums


def _sums(spend: Any, revenue: Any, conversions: Any, assumed: Any) -> list[ColumnElement[Any]]:
    columns = spend, revenue, conversions, case((revenue.is_not(None), spend)), assumed
    nothing = cast(null(), BigInteger)
    return [
        func.sum(half)
        for column in columns
        for half in ((nothing, nothing) if column is None else (column // _HALF, column % _HALF))
    ]


def _read(row: Any) -> Sums:
    spend, revenue, conversions, with_revenue, assumed = (
        None if row[n] is None else int(row[n]) * _HALF + int(row[n + 1]) for n in range(0, 10, 2)
    )
    return Sums(
        spend or 0, revenue, conversions, with_revenue or 0, assumed or 0, spend is not None
    )
