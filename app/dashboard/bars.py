"""Figures by day as bars. The server lays them out, so that they print as sharply as text."""

from collections.abc import Callable, Mapping
from datetime import date, timedelta
from math import ceil, floor, log10
from typing import NamedTuple

from app.core.units import Micros
from app.store.summaries import Sums
from app.wording.goal import Goal
from app.wording.say import Say

DAYS_NAMED = 5


class Bar(NamedTuple):
    """Places are percentages of the chart's width and height."""

    left: float
    width: float
    height: float
    tip: str


class Bars(NamedTuple):
    title: str
    bars: list[Bar]
    scale: list[str]  # at the top, in the middle and at the bottom
    ticks: list[tuple[float, str]]


def bars(days: Mapping[date, Sums], first: date, last: date, say: Say, goal: Goal) -> list[Bars]:
    """Spend, and what it bought if that is reported."""
    count = (last - first).days + 1
    slot, step = 100 / count, ceil(count / DAYS_NAMED)
    ticks = [((n + 0.5) * slot, say.day(first + timedelta(days=n))) for n in range(0, count, step)]

    def chart(title: str, field: str, write: Callable[[float], str]) -> Bars:
        values: dict[date, Micros] = {day: getattr(days[day], field) or 0 for day in days}
        top = round_up(max(values.values(), default=0))
        drawn = [
            Bar(
                left=round(((day - first).days + 0.12) * slot, 3),
                width=round(0.76 * slot, 3),
                height=round(100 * value / top, 2),
                tip=f"{day:%a} {say.day(day)}: {write(value)}",
            )
            for day, value in values.items()
            if value > 0
        ]
        return Bars(f"{title} by day", drawn, [write(top), write(top / 2), write(0)], ticks)

    bought = ("conversions", say.count) if goal.leads else ("revenue", say.exact)
    charts = [chart("Spend", "spend", say.exact), chart(goal.result_name, *bought)]
    return [one for one in charts if one.bars]


def round_up(value: Micros) -> float:
    """To a figure whose half is round too."""
    unit = 10 ** floor(log10(max(value, 1)))
    return float(next(n * unit for n in (1, 1.2, 1.6, 2, 3, 4, 5, 6, 8, 10) if n * unit >= value))
