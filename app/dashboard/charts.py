"""What each chart shows. `charts.js` draws it, with no figure or label of its own."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from app.core.allowance import paced_from, share_gone
from app.core.catalog import Catalog
from app.core.optimum import Point, daily_points, hull, revenue_along
from app.core.outlook import current_advice
from app.core.periods import day_of, midnight
from app.core.state import Budget, Frame, Site
from app.core.units import DAY, HOUR, MINUTE, UNIT, Duration, Instant, Micros, to_instant
from app.schemas.glances import Glance
from app.services.queries.glances import planned_by
from app.store.summaries import Sums
from app.wording.goal import Goal
from app.wording.say import Say

Chart = dict[str, Any]

MOST_POINTS = 100
_TICK_STEPS = (
    *(n * MINUTE for n in (1, 5, 10, 30)),
    *(n * HOUR for n in (1, 3, 6, 12)),
    *(n * DAY for n in (1, 2, 5, 14, 60, 365, 3650)),
)


def ticks(start: Instant, end: Instant, most: int, say: Say) -> list[tuple[Instant, str]]:
    """At round times of the budget's own clock."""
    step: Duration = next((s for s in _TICK_STEPS if s * most >= end - start), end - start)
    first = say.local(start)
    midnight, found = datetime(first.year, first.month, first.day, tzinfo=first.tzinfo), {}
    skipped = (start - to_instant(midnight) - HOUR) // step
    for count in range(skipped, skipped + most + 2 * HOUR // step + 3):
        time = midnight + timedelta(microseconds=count * step)
        if start <= (at := to_instant(time)) <= end:
            found[at] = say.clock(at) if time.hour or time.minute else say.day(at)
    return list(found.items())


def pace(
    budget: Budget, glance: Glance, reported: Sequence[tuple[Instant, Micros]], say: Say
) -> Chart:
    """The planned line bends with the calendar, and so does the expected one without advice."""
    start, end, now = paced_from(budget), glance.ends_at, glance.as_of
    step = max(min((end - start) // 2, DAY), (end - start) // MOST_POINTS)
    moments = [*range(start, end, step), end]
    gone, to_come = share_gone(budget, now), glance.spend.expected - glance.so_far

    advice, zone = current_advice(budget), budget.settings.timezone

    def expected_by(at: Instant) -> float:
        if advice:
            day = day_of(at, zone)
            this, *after = advice.day_spends[(day - advice.day).days :] or [0]
            later = this * (1 - (at - midnight(day, zone)) / DAY) + sum(after)
            return max(advice.spend.expected - later, glance.so_far)
        share = (share_gone(budget, at) - gone) / (1 - gone) if gone < 1 else 1
        return glance.so_far + to_come * share

    def points(pairs: Iterable[tuple[Instant, float]], note: str) -> list[Chart]:
        return [
            {
                "x": min(max((at - start) / (end - start), 0), 1),
                "y": round(spend / UNIT, 6),
                "tip": [
                    say.day(at - 1) if say.clock(at) == "00:00" and at > start else say.time(at),
                    f"{note} {say.total(spend)}",
                    f"Planned {say.total(planned_by(budget, at))}",
                ],
            }
            for at, spend in pairs
        ]

    present = (now, glance.so_far)
    coming = [(at, expected_by(at)) for at in moments if at > now]
    planned = points(((at, planned_by(budget, at)) for at in moments), "")
    return {
        "sign": say.sign,
        "ticks": [((at - start) / (end - start), text) for at, text in ticks(start, end, 7, say)],
        "series": {
            "now": points([present], "So far"),
            "spent": points(reported, "Reported"),
            "assumed": points([reported[-1], present], "With assumed spend")
            if glance.assumed
            else [],
            "projected": points([present, *coming], "As advised" if advice else "Expected"),
            "reference": [{"x": point["x"], "y": point["y"]} for point in planned],
        },
    }


def daily_curve(site: Site, days: Mapping[date, Sums], say: Say, goal: Goal) -> Chart:
    """What a campaign on a daily budget is expected to bring at each spend, beside its days."""
    per_unit = (goal.leads and site.settings.value_per_conversion) or UNIT

    def point(spend: float, revenue: float, note: str) -> Chart:
        tip = [note, f"{say.money(spend)} brings {goal.expected(revenue)}"]
        return {"x": round(spend / UNIT, 6), "y": round(revenue / per_unit, 6), "tip": tip}

    seen = {day: sums for day, sums in days.items() if sums.spend and sums.revenue is not None}
    curve, corners = site.advice.curve if site.advice else None, hull(daily_points(site.catalog))
    revenue_at = curve.revenue_at if curve else partial(revenue_along, corners)
    chosen = [curve.spend] if curve and site.advice and site.advice.spend else []
    most = 1.2 * max([*chosen, *(sums.spend for sums in seen.values())], default=0)
    spends = [most * n / 24 for n in range(1, 25) if most] or [x for x, _ in corners if x]
    series = {
        "chosen": [point(x, revenue_at(x), "Expected on a usual day") for x in chosen],
        "curve": [point(x, revenue_at(x), "Expected") for x in spends],
        "observed": [point(s.spend, s.revenue or 0, say.day(day)) for day, s in seen.items()],
    }
    axes = ["Spend a day", f"{goal.result_name} a day"]
    return {"sign": say.sign, "counts": goal.leads, "axes": axes, "series": series}


def deposit_curves(site: Site, learned: Catalog, frames: Sequence[Frame], say: Say) -> Chart:
    def best(catalog: Catalog, note: str) -> list[Chart]:
        """Of several bid settings, a curve follows the best at each spend."""
        corners = hull(point for point in daily_points(catalog) if point[0])
        return [_by_day(point, note, say) for point in corners]

    observed = [
        _by_day((frame.spend * DAY / took, frame.revenue * DAY / took), say.time(began), say)
        for frame in frames
        if frame.investment and frame.spend and frame.revenue is not None and frame.ended_at
        if (took := frame.ended_at - (began := frame.decision.decided_at)) > 0
    ]
    chosen = [site.frame.decision.action] if site.frame and not site.frame.decision.stops else []
    series = {
        "chosen": [_by_day(point, "Chosen now", say) for point in daily_points(tuple(chosen))],
        "curve": best(learned, "Learned") if learned != site.catalog else [],
        "reference": best(site.catalog, "Your estimate"),
        "observed": observed,
    }
    return {"sign": say.sign, "axes": ["Spend a day", "Revenue a day"], "series": series}


def _by_day(point: Point, note: str, say: Say) -> Chart:
    spend, revenue = point
    tip = [note, f"{say.money(spend)} a day earns {say.money(revenue)}"]
    return {"x": round(spend / UNIT, 6), "y": round(revenue / UNIT, 6), "tip": tip}
