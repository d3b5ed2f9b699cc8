"""From reports to a plan: a file for `adpace apply`, and the first advice that it will get.

    reports ──> outline ──> curves ──> file ──> facts after the upload ──> advice

The plan shares out no money itself. Its figures are those of `app.pacing.advice.advise`.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

from msgspec.structs import replace

from app.core import events
from app.core.periods import midnight
from app.core.portfolio import Portfolio
from app.core.state import BudgetSettings, Source
from app.core.transition import create
from app.planning import plan_file, remarks
from app.planning.curves import Fitted, fit_curves
from app.planning.estimates import Estimates
from app.planning.facts import facts_after, unlisted
from app.planning.identity import site_ids
from app.planning.outline import Outline, Running, outline_of
from app.planning.period import days_stale, spent_so_far
from app.planning.rows import by_day, until
from app.reports import headers
from app.reports.history import History, read_history
from app.schemas.budgets import BudgetIn
from app.schemas.plan import (
    DailyBudgets,
    Hold,
    LeftOut,
    ObservedDay,
    Plan,
    PlannedSite,
    PlanOptions,
)
from app.schemas.sites import InReports, SiteIn, SitePatch

_POINTS_SHOWN = 91
_HOURS = 7 * 24  # no daily budget can pace an hour, so an hour's plan is its share of a week's


def make_plan(files: list[tuple[str, Path]], options: PlanOptions) -> Plan:
    """Each file comes with the name to show for it."""
    return plan_from(read_history(files, options), options)


def make_file(files: list[tuple[str, Path]], options: PlanOptions) -> str:
    return file_from(read_history(files, options), options)


def plan_from(history: History, options: PlanOptions) -> Plan:
    outline = outline_of(history, options)
    fits = _fits(outline)
    plan = plan_of(outline, fits, _first_advice(outline, fits))
    plan.file = plan_file.text(outline, fits)
    return plan


def file_from(history: History, options: PlanOptions) -> str:
    """The plan's file alone, which takes no advice to write."""
    outline = outline_of(history, options)
    return plan_file.text(outline, _fits(outline))


def plan_of(outline: Outline, fits: Sequence[Fitted], estimates: Estimates) -> Plan:
    """Without its file."""
    options, history, _, left_out, period, calendar = outline
    advice = estimates.advised.advice
    sites = [_site(*pair, outline, estimates) for pair in zip(outline.running, fits, strict=True)]
    plan = Plan(
        budget=options.budget,
        amount=options.amount,
        per=options.per,
        period_days=period.length,
        starts_on=date.fromordinal(period.first),
        ends_on=date.fromordinal(period.last),
        first_step_on=date.fromordinal(period.first_open),
        spent_so_far=round(spent_so_far(period, history.series), 2),
        currency=outline.currency,
        first_day=date.fromordinal(min(series.day[0] for series in history.series)),
        last_day=date.fromordinal(outline.last_day),
        stale=days_stale(outline.last_day, options) > 0,
        weekdays=calendar.weekdays,
        calendar=calendar.entries(),
        calendar_until=calendar.last,
        spend=estimates.money(advice.spend.expected),
        today_spend=round(sum(site.today_spend for site in sites), 2),
        revenue=estimates.range(advice.revenue),
        today_revenue=round(sum(site.today_revenue for site in sites), 2),
        gain=estimates.gain(),
        sites=sites,
        left_out=[
            LeftOut(name=c.name, source=headers.platform_label(c.platform), reason=reason)
            for c, reason in left_out
        ],
        notes=[],
        warnings=[],
        file="",
    )
    plan.notes = history.notes + remarks.notes(plan, calendar)
    plan.warnings = remarks.warnings(plan, outline, estimates)
    return plan


def _fits(outline: Outline) -> list[Fitted]:
    patches = (SitePatch.model_validate(plan_file.site(one, outline)) for one in outline.running)
    return fit_curves(outline, _settings(outline), [one.event("").settings for one in patches])


def _settings(outline: Outline) -> BudgetSettings:
    return BudgetIn.model_validate(plan_file.budget(outline)).settings()


def _first_advice(outline: Outline, fits: Sequence[Fitted]) -> Estimates:
    """Of the file's budget, if it is applied and given the reports as its first open day begins."""
    settings, today = _settings(outline), date.fromordinal(outline.period.first_open)
    is_hourly, now = settings.per == "hour", midnight(today, settings.timezone)
    if is_hourly:
        week = replace(settings.schedule, starts_on=today, ends_on=today + timedelta(6))
        settings = replace(settings, per="flight", amount=settings.amount * _HOURS, schedule=week)
        settings = replace(settings, visit_every_days=1)  # so it needs no margin for luck
    portfolio = Portfolio(create(events.BudgetCreated("plan", settings, True), now))
    for one, fitted in zip(outline.running, fits, strict=True):
        fields = plan_file.site(one, outline) | {"id": one.id, "curve": fitted.curve}
        fields |= {"control": "daily_budget", "max_change": None} if is_hourly else {}
        portfolio.apply(SiteIn.model_validate(fields).event(one.id), now)
        portfolio.apply(events.Started(one.id), now)

    history, reports = outline.history, {}
    ids = site_ids([series.campaign for series in history.series], outline.options.budget, history)
    own = {one.series.campaign: one.id for one in outline.running}
    for site_id, series in zip(ids, history.series, strict=True):
        site_id = own.get(series.campaign, site_id)
        past = until(by_day(series), today.toordinal() - 1)
        if past.covered and series.cost.any():
            reports[site_id] = past
            if site_id not in portfolio.sites:
                portfolio.hold(unlisted(site_id, Source(*series.campaign)))
    return Estimates(facts_after(portfolio, reports, now), 1 / _HOURS if is_hourly else 1)


def _site(one: Running, fitted: Fitted, outline: Outline, estimates: Estimates) -> PlannedSite:
    campaign, rows = one.series.campaign, fitted.rows.only(fitted.rows.cost > 0)
    spend, revenue = estimates.in_period(one.id)
    today_spend = one.spend_lately * outline.period.length
    budgets = DailyBudgets(
        now=round(fitted.daily_budget, 2),
        first_step=estimates.first_step(one.id),
        heading=estimates.heading(one.id),
    )
    held: Hold | None = None
    if estimates.has_ceiling(one.id):
        held = "brand" if one.kind == "brand" else "ceiling"
    elif not rows.revenue.any() and budgets.first_step <= budgets.now:
        held = "no_sales"
    is_weighted = estimates.facts.campaigns[estimates.places[one.id]].settings.revenue_weight != 1
    points = zip(rows.day.tolist(), rows.cost / rows.span, rows.revenue / rows.span, strict=True)
    return PlannedSite(
        id=one.id,
        name=campaign.name,
        source=headers.platform_label(campaign.platform),
        platform=one.platform,
        connected=one.is_connected,
        in_reports=InReports(**campaign._asdict()),
        daily_budget=budgets,
        spend=spend,
        today_spend=round(today_spend, 2),
        revenue=revenue,
        today_revenue=round(today_spend * estimates.roas(one.id), 2),
        elasticity=estimates.elasticity(one.id),
        value_per_conversion=one.value_per_conversion,
        weak=bool(fitted.doubts),
        weak_reasons=fitted.doubts,
        held=held,
        beyond_history=estimates.advised.sites[one.id].beyond_history,
        kind=one.kind,
        suggested_revenue_weight=plan_file.WEIGHT if one.kind and not is_weighted else None,
        weekdays=outline.calendar.own_weekdays.get(campaign),
        calendar=outline.calendar.entries(campaign),
        points=[
            ObservedDay(day=date.fromordinal(day), spend=round(x, 2), revenue=round(y, 2))
            for day, x, y in list(points)[-_POINTS_SHOWN:]
        ],
        curve=estimates.curve(one.id),
    )
