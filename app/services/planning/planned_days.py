"""The spend that is planned for each day.

The present period's days are the advice's. Later periods have no advice yet, and deposits never
do, so their money is shared out by demand, within the daily limits.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from math import inf
from typing import NamedTuple

from app.core.advice import Advice
from app.core.calendar import Market, Schedule
from app.core.errors import Invalid
from app.core.periods import ONE_DAY, day_of, days_between, midnight
from app.core.state import BudgetSettings, SiteSettings
from app.core.units import UNIT, Instant, Micros
from app.schemas.previews import PlannedDay, PlannedPeriod, PlannedSpend

# Whole periods are added until they span this long, which makes three months or thirteen weeks.
_SHOWN = timedelta(days=85)
_FURTHEST = timedelta(days=3 * 366)


class PastDay(NamedTuple):
    spend: Micros | None = None
    assumed: Micros = 0

    @staticmethod
    def sum_of(parts: Sequence["PastDay"]) -> "PastDay":
        reported = [part.spend for part in parts if part.spend is not None]
        return PastDay(sum(reported) if reported else None, sum(part.assumed for part in parts))


class AdvisedDays(NamedTuple):
    days: dict[date, Micros]  # from today on, and of today all
    to_come: Micros

    @staticmethod
    def of(advice: Advice, gone: Micros, past: Mapping[date, PastDay]) -> "AdvisedDays":
        """The advice has only what is to come of today. `gone` has the rest, and the `past`."""
        days = {advice.day + n * ONE_DAY: spend for n, spend in enumerate(advice.day_spends)}
        before = sum(
            (one.spend or 0) + one.assumed for day, one in past.items() if day < advice.day
        )
        days[advice.day] += max(gone - before, 0)
        return AdvisedDays(days, sum(advice.day_spends))


def planned_spend(
    settings: BudgetSettings,
    sites: Iterable[tuple[SiteSettings, float]],
    now: Instant,
    left: float,
    past: Mapping[date, PastDay],
    advised: AdvisedDays | None,
    shown_from: date | None,
) -> PlannedSpend:
    """`left` is for the rest of the present period. Each site comes with its share of the spend."""
    shown = PlannedSpend(days=[], periods=[])
    if settings.per == "hour":
        return shown
    zone, shape = settings.timezone, _Shape(settings, sites)
    today, (_, start, end) = day_of(now, zone), settings.span_at(now)
    if shown_from and shown_from > today + _FURTHEST:
        raise Invalid("it is more than three years ahead. Ask for an earlier day.", field="from")
    while True:
        days = list(days_between(day_of(start, zone), day_of(end - 1, zone)))
        to_come = {day: _share_to_come(day, zone, now) for day in days if day >= today}
        planned = shape.spread(max(left, 0), to_come)
        total = sum(planned[day] * share for day, share in to_come.items())
        if advised:
            planned, total, advised = planned | advised.days, advised.to_come, None
        if days[-1] >= (shown_from or date.min) or settings.per == "flight":
            amount = settings.amount_until(end)
            figures = {"amount": _units(amount), "left": _units(left), "planned": _units(total)}
            shown.periods.append(PlannedPeriod(starts_on=days[0], ends_on=days[-1], **figures))
            shown.days += [
                _day(day, shape.budget.demand(day), past.get(day, PastDay()), planned.get(day))
                for day in days
            ]
            if settings.per == "flight" or days[-1] >= shown.days[0].day + _SHOWN:
                return shown
        _, start, end = settings.span_at(end)
        carried = left - total if settings.carry_over else min(left, 0)
        left = settings.amount_until(end) + carried


class _Shape:
    """The sites' demands and limits, summed over those that have the same schedule."""

    def __init__(
        self, settings: BudgetSettings, sites: Iterable[tuple[SiteSettings, float]]
    ) -> None:
        # The paper's rule knows no demands.
        self._has_demands, self._settings = settings.policy.name != "ai", settings
        self.budget = self._market()
        self._shares: dict[Market, float] = defaultdict(float)
        self._limits: dict[Market, float] = defaultdict(float)
        for site, share in sites:
            market = self._market(site.schedule, site.facts.schedule)
            self._shares[market] += max(share, 1)  # a site with no spend yet still opens its days
            self._limits[market] += inf if site.max_daily_spend is None else site.max_daily_spend
        if not self._shares:
            self._shares[self.budget], self._limits[self.budget] = 1, inf

    def _market(self, *own: Schedule) -> Market:
        schedules = (self._settings.schedule, *own) if self._has_demands else ()
        return Market.of(self._settings.timezone, *schedules)

    def spread(self, money: float, to_come: Mapping[date, float]) -> dict[date, float]:
        """Each day's whole spend. What a limit keeps from one day goes to the others."""
        demand = {
            day: sum(share * market.demand(day) for market, share in self._shares.items())
            for day in to_come
        }
        most = {day: self._most(day) for day in to_come if demand[day]}
        planned, rest = dict.fromkeys(to_come, 0.0), sum(demand[d] * to_come[d] for d in most)
        for day in sorted(most, key=lambda day: most[day] / demand[day]):  # tightest first
            planned[day] = min(money * demand[day] / rest, most[day]) if rest > 0 else 0
            money -= planned[day] * to_come[day]
            rest -= demand[day] * to_come[day]
        return planned

    def _most(self, day: date) -> float:
        together = sum(limit for market, limit in self._limits.items() if market.demand(day))
        return min(together, self._settings.max_daily_spend or inf)


def _share_to_come(day: date, zone: str, now: Instant) -> float:
    start, end = midnight(day, zone), midnight(day + ONE_DAY, zone)
    return min((end - now) / (end - start), 1)


def _day(day: date, demand: float, past: PastDay, planned: float | None) -> PlannedDay:
    return PlannedDay(
        day=day,
        demand=round(demand, 4),
        spend=None if past.spend is None else _units(past.spend),
        assumed=_units(past.assumed) if planned is None else 0,
        planned=None if planned is None else _units(planned),
    )


def _units(micros: float) -> float:
    return round(micros / UNIT, 2) + 0  # adding 0 turns -0.0 into 0.0
