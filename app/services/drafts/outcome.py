"""A plan, campaign by campaign: what the user sees of it, and what applying it does."""

from datetime import date
from typing import Any

import numpy as np
from msgspec.structs import asdict

from app.core.calendar import Market
from app.core.errors import Invalid
from app.core.state import BudgetSettings
from app.core.units import MAX_AMOUNT, UNIT, Instant, from_micros
from app.planning import plan_file
from app.planning.active import TODAY_DAYS
from app.planning.curves import Fitted
from app.planning.estimates import Estimates
from app.planning.outline import Outline
from app.planning.plan_file import Fields
from app.planning.rows import by_day
from app.reports import headers
from app.reports.cells import quoted
from app.reports.history import Series
from app.schemas.drafts import DraftCampaign, Status
from app.schemas.plan import Plan, PlannedSite
from app.services.drafts.campaigns import Entry
from app.services.drafts.draft import Steps
from app.services.uploads import reading

CURVES = 12  # of the largest campaigns
_RESULT_DAYS = 28
_UNCERTAINTY = 0.7  # of a curve that rests on a guess: it may well be off by half
_LIMITS = ("min_daily_spend", "max_daily_spend")
_ORDER: list[Status] = ["planned", "added", "kept", "paused", "ended", "left_out"]
_HOLDS = {
    "ceiling": "Little to gain: it does not spend what it has",
    "brand": "Little to gain: brand search seldom has more to buy",
    "no_sales": "Not raised: no conversion yet",
}


def rows(entries: list[Entry], plan: Plan, estimates: Estimates) -> list[DraftCampaign]:
    planned = {site.id: site for site in plan.sites}
    shown = [_row(entry, planned.get(entry.id), plan, estimates) for entry in entries]
    shown.sort(key=lambda row: (_ORDER.index(row.status), -(row.daily_spend_lately or 0), row.name))
    for row in shown[CURVES:]:
        row.points, row.curve = [], []
    return shown


def steps(
    entries: list[Entry],
    outline: Outline,
    fits: list[Fitted],
    budget: Fields,
    settings: BudgetSettings,
    now: Instant,
) -> Steps:
    written = {
        one.id: plan_file.site(one, outline) | {"curve": fit.curve.model_dump(exclude_unset=True)}
        for one, fit in zip(outline.running, fits, strict=True)
    }
    usual_roas = sum(f.curve.daily_revenue for f in fits) / sum(f.curve.daily_spend for f in fits)
    books_days = reading.has_single_days(outline.history)
    made = Steps({"budget": budget, "sites": []}, {}, {}, [], [], [], books_days)
    for entry in entries:
        site, fitted = entry.site, written.get(entry.id)
        was_paused = bool(site and site.status(now) == "paused")
        if entry.status == "left_out":
            made.leave_out[entry.id] = entry.source
        elif fitted or entry.status == "added":
            fitted = fitted or _guessed(entry, usual_roas, outline, settings)
            made.setup["sites"].append(_site(entry, fitted))
            made.listings[entry.id] = entry.listing
        elif site:
            made.patches[entry.id] = _edited(entry)
            if entry.status == "ended":
                made.patches[entry.id]["min_daily_spend"] = None
        if entry.status in ("paused", "ended"):
            made.pause += [entry.id] * bool(site or fitted)
        elif entry.status == "added" or (was_paused and entry.status != "left_out"):
            made.start.append(entry.id)
            made.added += [entry.id] * (entry.status == "added")
    return made


def _site(entry: Entry, fitted: dict[str, Any]) -> dict[str, Any]:
    """A site that exists gets a new curve and the edits. All else that the user set stays."""
    fields = {"id": entry.id, "curve": fitted["curve"]}
    if value := from_micros(entry.value) or fitted.get("value_per_conversion"):
        fields["value_per_conversion"] = value
    site = entry.site
    if entry.takes_deposits or (site and site.settings.is_daily):
        return fields | _edited(entry) | _link(entry)
    # It is new, back again, or waits for deposits that nobody has ever reported.
    settings = entry.settings
    fields |= {
        name: fitted[name] for name in ("weekdays", "calendar") if name in fitted and not site
    }
    fields |= {"name": settings.name, "control": "daily_budget"}
    fields |= {"in_reports": asdict(entry.source), "revenue_weight": settings.revenue_weight}
    fields |= {name: from_micros(getattr(settings, name)) for name in _LIMITS}
    return fields | _link(entry)


def _edited(entry: Entry) -> dict[str, Any]:
    return entry.edit.model_dump(include={*_LIMITS, "revenue_weight", "name"}, exclude_unset=True)


def _link(entry: Entry) -> dict[str, Any]:
    """Only a campaign that was picked is connected. The ids in an uploaded file prove nothing."""
    if not entry.picked:
        return {}
    source = entry.picked.source
    ids = {"account_id": source.account_id, "campaign_id": source.campaign_id}
    return {"platform": {"name": source.platform, **ids}}


def _guessed(entry: Entry, usual_roas: float, outline: Outline, budget: BudgetSettings) -> Fields:
    """For an added campaign: a curve through the daily budget that it starts at.

    A curve is for a usual day, and today may not be one.
    """
    value = from_micros(entry.value) or outline.running[0].value_per_conversion
    own = _results(entry.series, value)[0] if entry.series else None
    market = Market.of(budget.timezone, budget.schedule, entry.settings.schedule)
    scale = market.budget_scale(date.fromordinal(outline.period.first_open)) or 1
    roas = entry.edit.roas or own or usual_roas
    spend = max(round(from_micros(entry.starts_at) / scale, 6), 0.02)
    curve = {"daily_spend": spend, "daily_revenue": round(roas * spend, 2)}
    if 2 * max(spend, roas * spend) > MAX_AMOUNT / UNIT:  # where its curve ends
        raise Invalid(f"The daily budget of {quoted(entry.settings.name)} is too large. Lower it.")
    return {"curve": curve | {"uncertainty": _UNCERTAINTY}, "value_per_conversion": value}


def _row(entry: Entry, one: PlannedSite | None, plan: Plan, estimates: Estimates) -> DraftCampaign:
    settings, series = entry.settings, entry.series
    value = from_micros(entry.value) or (one.value_per_conversion if one else None)
    roas, cpa = _results(series, value) if series else (None, None)
    one = one if entry.status == "planned" else None
    stated = series.budget[-1] if series and not np.isnan(series.budget[-1]) else None
    first_step, heading = _daily_budgets(entry, estimates)
    return DraftCampaign(
        id=entry.id,
        name=settings.name,
        source=headers.platform_label(entry.source.platform),
        account=entry.account,
        status=entry.status,
        why=entry.why,
        is_site=entry.site is not None,
        is_reported=series is not None,
        is_live=bool(entry.site and settings.platform and not settings.dry_run),
        connects=bool(entry.picked and not settings.platform and (one or entry.status == "added")),
        daily_budget_now=entry.picked.daily_budget if entry.picked else stated,
        daily_spend_lately=round(one.today_spend / plan.period_days, 2)
        if one
        else series and _lately(series, plan),
        first_step=first_step,
        daily_budget=heading,
        min_daily_spend=None if entry.status == "ended" else from_micros(settings.min_daily_spend),
        max_daily_spend=from_micros(settings.max_daily_spend),
        revenue_weight=settings.revenue_weight,
        roas=roas,
        cpa=cpa,
        value_per_conversion=value,
        remarks=_remarks(one, entry) if one else [],
        points=one.points if one else [],
        curve=one.curve if one else [],
    )


def _daily_budgets(entry: Entry, estimates: Estimates) -> tuple[float, float]:
    """Its first step, and where it is heading."""
    if entry.status not in ("planned", "added", "kept"):
        return 0, 0
    if entry.id in estimates.places:
        return estimates.first_step(entry.id), estimates.heading(entry.id)
    frame = entry.site.frame if entry.site else None  # of a site that stays on deposits
    spend = round(frame.decision.action.daily_spend / UNIT, 2) if frame else 0
    return spend, spend


def _lately(series: Series, plan: Plan) -> float:
    daily = by_day(series)
    recent = daily.day > plan.last_day.toordinal() - TODAY_DAYS
    return round(float(daily.cost[recent].sum()) / TODAY_DAYS, 2)


def _results(series: Series, value: float | None) -> tuple[float | None, float | None]:
    """Its ROAS and CPA, in the days up to its last spend."""
    spending = series.day[series.cost > 0]
    if not len(spending):
        return None, None
    recent = series.only(series.day > spending[-1] - _RESULT_DAYS)
    cost, conversions = float(recent.cost.sum()), float(np.nansum(recent.conversions))
    revenue = conversions * value if value else float(np.nansum(recent.revenue))
    if cost <= 0:
        return None, None
    return round(revenue / cost, 2), round(cost / conversions, 2) if conversions > 0 else None


def _remarks(site: PlannedSite, entry: Entry) -> list[str]:
    if entry.set_by_hand is not None:
        return ["Its daily budget can only be changed on its platform"]
    remarks = [_HOLDS[site.held]] if site.held and not entry.settings.min_daily_spend else []
    remarks += ["It takes deposits, so this is its spend a day"] * entry.takes_deposits
    remarks += ["More than it has ever spent"] * site.beyond_history
    return remarks + [f"Uncertain: {', '.join(site.weak_reasons)}"] * site.weak
