"""The planned spend as bars, and a campaign's curve."""

from datetime import date
from itertools import groupby
from typing import NamedTuple

from app.core.units import UNIT, to_micros
from app.dashboard.bars import round_up
from app.dashboard.charts import Chart
from app.schemas.drafts import DraftCampaign
from app.schemas.previews import PlannedDay, PlannedSpend
from app.wording.goal import Goal
from app.wording.say import Say

_DAYS_NAMED = 4


class Bar(NamedTuple):
    """Places are percentages of the chart's width and height."""

    kind: str  # "reported", "assumed" or "planned"
    left: float
    height: float
    tip: str


class Run(NamedTuple):
    """Days in a row with the same planned spend."""

    first: date
    last: date
    planned: float


class PlannedBars(NamedTuple):
    bars: list[Bar]
    width: float
    scale: list[str]  # at the top, in the middle and at the bottom
    ticks: list[tuple[float, str]]
    runs: list[Run]


def planned_bars(spend: PlannedSpend, say: Say) -> PlannedBars | None:
    if not (days := spend.days):
        return None
    slot, figures = 100 / len(days), [_figure(day) for day in days]
    top = round_up(max(to_micros(max(figure for _, figure in figures)), UNIT))
    bars = [
        Bar(
            kind,
            left=round((place + 0.1) * slot, 3),
            height=round(100 * figure * UNIT / top, 2),
            tip=f"{day.day:%a} {say.day(day.day)}: {say.money(figure * UNIT)} {kind}",
        )
        for place, (day, (kind, figure)) in enumerate(zip(days, figures, strict=True))
        if figure > 0
    ]
    named = [place for place, day in enumerate(days) if day.day.day == 1]
    named = named if len(named) > 1 else list(range(len(days)))
    step = -(-len(named) // _DAYS_NAMED)
    ticks = [(round((n + 0.5) * slot, 2), say.day(days[n].day)) for n in named[::step]]
    runs = [
        Run(run[0].day, run[-1].day, planned)
        for planned, group in groupby(days, lambda day: day.planned)
        if planned is not None and (run := list(group))
    ]
    return PlannedBars(bars, 0.8 * slot, [*map(say.exact, (top, top / 2, 0))], ticks, runs)


def _figure(day: PlannedDay) -> tuple[str, float]:
    if day.planned is not None:
        return "planned", day.planned
    return "assumed" if day.assumed else "reported", (day.spend or 0) + day.assumed


def curve(row: DraftCampaign, say: Say, goal: Goal) -> Chart:
    """For an account that buys leads, it shows leads."""
    worth = row.value_per_conversion if goal.leads and row.value_per_conversion else 1

    def point(spend: float, revenue: float, note: str) -> Chart:
        tip = f"{say.money(spend * UNIT)} a day brings {goal.expected(revenue * UNIT)}"
        return {"x": spend, "y": round(revenue / worth, 2), "tip": [note, tip]}

    series = {
        "curve": [point(one.spend, one.expected, "Expected") for one in row.curve],
        "observed": [point(one.spend, one.revenue, say.day(one.day)) for one in row.points],
        "high": [{"x": one.spend, "y": one.high / worth} for one in row.curve],
        "low": [{"x": one.spend, "y": one.low / worth} for one in row.curve],
    }
    axes = ["Spend a day", f"{goal.result_name} a day"]
    return {"sign": say.sign, "counts": goal.leads, "axes": axes, "series": series}
