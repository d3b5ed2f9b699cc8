"""The curves of a plan's file: what the planner's model finds on the day after the reports.

They stand in for the days until those are uploaded, and for good where they cannot be.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from pydantic import ValidationError

from app.core.errors import Invalid
from app.core.state import BudgetSettings, SiteSettings
from app.core.units import UNIT
from app.pacing.facts import Campaign, Days, Facts, Period
from app.pacing.forecast import as_set
from app.pacing.model import Model, fit
from app.planning.active import TODAY_DAYS, report_ends
from app.planning.facts import laid_out
from app.planning.kinds import room_to_grow
from app.planning.outline import Outline, Running
from app.planning.rows import by_day, last_days
from app.reports.history import Series
from app.schemas.curve import Curve
from app.schemas.plan import option

# A deposit's length under a daily or hourly budget, whose period must hold several. Each is a round
# share of a day, so that no rate is rounded to just under its site's minimum.
_DEPOSIT_SECONDS = {"day": 21_600, "hour": 864}
_FEW_DAYS, _FEW_ORDERS = 14, 10
_STEADY = 0.15  # the spread of a day's spend
_VAGUE = 0.3  # an elasticity that its own days tell no better than this adds little to the prior


class Fitted(NamedTuple):
    curve: Curve
    rows: Series  # those that it rests on
    doubts: list[str]
    daily_budget: float  # that it has, or that its spend suggests


def fit_curves(
    outline: Outline, budget: BudgetSettings, sites: Sequence[SiteSettings]
) -> list[Fitted]:
    """`sites` are those of the running campaigns, whose schedules say what a usual day is."""
    facts = _facts(outline, budget, sites)
    model, fitted = fit(facts), []
    budgets = np.where(model.has_history, as_set(model) / UNIT, np.nan)
    for place, one in enumerate(outline.running):
        believed = facts.dates[~np.isnan(model.response.judged.revenue[place])]
        rows = one.series.only(np.isin(last_days(one.series), believed))
        had = float(np.nan_to_num(budgets[place], nan=one.spend_lately))
        curve = _curve(model, place, one, outline.options.per)
        fitted.append(Fitted(curve, rows, _doubts(model, place, rows), had))
    return fitted


def _facts(outline: Outline, budget: BudgetSettings, sites: Sequence[SiteSettings]) -> Facts:
    today, campaigns = date.fromordinal(outline.last_day + 1), []
    for one, own in zip(outline.running, sites, strict=True):
        if not np.isnan(one.series.elasticity):
            own = replace(own, facts=replace(own.facts, elasticity=one.series.elasticity))
        campaigns.append(Campaign(one.id, own))
    days = Days.unknown(len(campaigns))
    facts = Facts(budget, today, Period(today, today, 0), 0, 0, 0, campaigns, days)

    # A short report keeps at least three quarters of its days.
    first = min(int(series.day[0]) for series in outline.history.series)
    lag = min(outline.options.lag_days, (today.toordinal() - first) // 4)
    ends = report_ends(outline.history)
    for place, one in enumerate(outline.running):
        for name, column in laid_out(one.series, facts.dates)._asdict().items():
            getattr(days, name)[place] = column
        # The latest days still lack conversions. That matters less than the luck of a few sales.
        is_fresh = facts.dates > ends[one.series.campaign.platform] - lag
        if (days.revenue[place, ~is_fresh] > 0).sum() >= _FEW_ORDERS:
            days.revenue[place, is_fresh] = np.nan
    return facts


def _curve(model: Model, place: int, one: Running, per: str) -> Curve:
    response, room = model.response, _room(one)
    usual = response.usual[place] / UNIT if model.has_history[place] else one.spend_lately
    spend = max(round(usual, 2), 0.01)
    figures = {
        "daily_spend": spend,
        "daily_revenue": round(spend * response.roas[place], 2),
        "elasticity": round(response.elasticity[place], 2),
        "uncertainty": round(max(response.roas_spread[place], 0.05), 2),
    }
    if room < np.inf:  # its days overrule this, if it has room after all
        figures["ceiling"] = round(spend * room, 2)
    if per in _DEPOSIT_SECONDS:
        figures["deposit_seconds"] = _DEPOSIT_SECONDS[per]
    try:
        return Curve.model_validate(figures)
    except ValidationError:
        raise Invalid(
            "A campaign's spend or revenue would pass 10^12 a day. If its money is in millionths, "
            f"set {option('money_unit')} to micros.",
            options=["money_unit"],
        ) from None


def _room(one: Running) -> float:
    """Brand search has mostly bought all the searches there are, unless its report says not."""
    daily = by_day(one.series.only(one.series.cost > 0))
    room = room_to_grow(daily.only(daily.day > daily.day[-1] - TODAY_DAYS))
    return room or (1 if one.kind == "brand" else np.inf)


def _doubts(model: Model, place: int, rows: Series) -> list[str]:
    response, doubts = model.response, []
    if len(rows.day) < _FEW_DAYS:
        doubts.append("too few days" if rows.span.sum() < _FEW_DAYS else "too few rows")
    if len(rows.day) and not rows.revenue.any():
        doubts.append("no revenue seen")
    elif len(rows.day) and response.orders[place] < _FEW_ORDERS:
        doubts.append("too few sales")
    if response.follows_demand[place]:
        doubts.append("spend seems to follow demand")
    elif not doubts:
        spend = model.spend[place, model.spend[place] > 0]
        spread = np.log(spend).std() if len(spend) else 0
        orders = rows.revenue.sum() * UNIT / response.dispersion[place]
        if orders * spread**2 < 1 / _VAGUE**2:
            doubts.append("spend hardly varied" if spread < _STEADY else "too noisy")
    return doubts
