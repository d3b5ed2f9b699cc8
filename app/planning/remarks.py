"""What a plan says in words: how it was made, and what to doubt."""

from collections.abc import Iterable, Iterator
from datetime import date
from math import exp

import numpy as np

from app.core import notices
from app.core.outlook import WORTH_A_WARNING
from app.core.reasons import Limit
from app.core.state import Site
from app.core.units import format_money, to_micros
from app.planning.active import TOKEN_ROAS, report_ends
from app.planning.calendar.occasions import BLACK_FRIDAY, occasions
from app.planning.calendar.proposal import Calendar
from app.planning.calendar.swings import YEAR
from app.planning.estimates import Estimates
from app.planning.outline import Outline
from app.planning.period import days_stale
from app.reports import headers
from app.reports.cells import quoted
from app.reports.history import History, Series
from app.schemas.plan import Plan, PlanOptions, option
from app.schemas.text import counted, listed
from app.wording.say import plain
from app.wording.warnings import worded

_MOST_NAMED = 4
_MOST_SWINGS = 2
_LARGE_STEP = 0.3
_HELD_BY: dict[Limit | None, str] = {
    "ceiling": "no campaign is known to have a use for more within its limits",
    "min_roas": "more would bring less than the budget's least ROAS",
    "budget_max_daily_spend": "the budget's daily maximum allows no more",
    "max_change": "the days that are left cannot take more",
}
_HOLDS = {
    "ceiling": "the reports show that a higher daily budget would not be spent",
    "brand": "brand search seldom has more searches to buy",
    "no_sales": "no sale has been seen yet",
}


def notes(plan: Plan, calendar: Calendar) -> list[str]:
    return [*_about_the_sites(plan), *_about_one_offs(plan, calendar)]


def warnings(plan: Plan, outline: Outline, estimates: Estimates) -> list[str]:
    return [
        *outline.history.warnings,
        *_about_stale_reports(plan, outline.options),
        *_about_the_reports(plan, outline.history),
        *_about_doubtful_days(estimates),
        *_about_token_revenue([c.series for c in outline.running if not c.value_per_conversion]),
        *_about_the_amount(plan, outline.options, estimates),
        *_about_a_missing_peak(plan, outline.calendar),
    ]


def _about_the_sites(plan: Plan) -> Iterator[str]:
    is_weak = sum(site.spend for site in plan.sites if site.weak) > plan.spend / 2
    yield (
        "Revenue and gain are estimates. Reports show what went with more spend, which is not "
        "always what more spend causes."
        + " Most of the money goes to campaigns with a weak fit, so the gain is a rough guess."
        * is_weak
    )
    if valued := sum(bool(site.value_per_conversion) for site in plan.sites):
        yield (
            f"The value per conversion stands in for revenue in {counted(valued, 'campaign')} "
            "with none, or with next to none."
        )
    for hold, reason in _HOLDS.items():
        held = [site for site in plan.sites if site.held == hold]
        if names := _listed(site.name for site in held):
            if any(site.daily_budget.first_step > site.daily_budget.now for site in held):
                yield f"The plan counts on little from more money for {names}: {reason}."
            else:
                yield f"The plan does not raise {names}: {reason}."
    if suggested := [site for site in plan.sites if site.suggested_revenue_weight]:
        yield (
            f"{_listed(site.name for site in suggested)}: brand and retargeting reach people who "
            "might have bought anyway. The plan takes their revenue as reported. To count only "
            "half, give them a revenue weight of 0.5."
        )


def _about_one_offs(plan: Plan, calendar: Calendar) -> Iterator[str]:
    """Rises only: a fall is most often a budget that ran out."""
    doubted = [
        swing
        for swing in calendar.swings
        if swing.belief < 1
        and swing.extreme > 0
        and plan.first_step_on.toordinal() <= swing.last + YEAR
        and swing.first + YEAR <= plan.calendar_until.toordinal()
    ]
    for swing in doubted[:_MOST_SWINGS]:
        yield (
            f"From {date.fromordinal(swing.first)} to {date.fromordinal(swing.last)} demand "
            f"reached {exp(swing.extreme):.1f} times the usual. That may have been a one-off, so "
            f"the calendar {'takes only part of it' if swing.belief else 'leaves it out'}. Edit "
            "it if you know better."
        )


def _about_doubtful_days(estimates: Estimates) -> Iterator[str]:
    sites = {one.id: Site(one.id, one.settings) for one in estimates.facts.campaigns}
    for days in estimates.advised.advice.set_aside:
        notice = notices.set_aside(days, sites.get(days.site or ""))
        said = worded(notice, plain(estimates.facts.settings.currency))
        yield f"{said.message} {said.remedy}"


def _about_the_reports(plan: Plan, history: History) -> Iterator[str]:
    if not history.currency:
        yield (
            f"The reports name no one currency, so the plan says USD. Set {option('currency')} if "
            "that is wrong."
        )
    ends = report_ends(history)
    for platform, end in ends.items():
        if (behind := max(ends.values()) - end) > 7:
            yield (
                f"The days of {headers.platform_label(platform) or 'the plain tables'} end "
                f"{behind} days before the others, on {date.fromordinal(end)}. Its campaigns are "
                "planned as they ran then; download them again."
            )
    for report in history.reports:
        if (report.last_day > report.day).any():
            yield (
                f"{report.name} has rows of several days. That is enough for a plan, but to run "
                "the budget, download it split by day."
            )
        header = report.columns.get("conversions", "")
        if headers.counts_any_goal(header) and any(s.value_per_conversion for s in plan.sites):
            yield (
                f"{report.name}: {quoted(header)} counts each campaign's own goal, be it clicks or "
                "purchases, and all get the same value. Download purchases or leads if they differ."
            )
    for site in plan.sites:
        named = site.in_reports
        linkable = named.account_id and named.platform in ("google_ads", "microsoft_ads")
        if linkable and not site.platform:
            yield (
                f"{quoted(site.name)} has ids that are not whole numbers, so its site is not "
                "tied to its platform. A spreadsheet may have rounded them; use the original file."
            )


def _about_token_revenue(running: list[Series]) -> Iterator[str]:
    token = [one for one in running if 0 < np.nansum(one.revenue) < TOKEN_ROAS * one.cost.sum()]
    if token:
        back = sum(np.nansum(one.revenue) for one in token) / sum(one.cost.sum() for one in token)
        yield (
            f"{_listed(one.campaign.name for one in token)} earned back only {back:.1%} of the "
            "cost. If that revenue is a placeholder, such as 1 for each lead, say what a "
            f"conversion is worth with {option('value_per_conversion')}."
        )


def _about_the_amount(plan: Plan, options: PlanOptions, estimates: Estimates) -> Iterator[str]:
    def money(amount: float) -> str:
        return format_money(to_micros(amount), plan.currency)

    if plan.spent_so_far >= plan.amount:
        later = "" if options.starts_on else f", or plan the next period with {option('starts_on')}"
        yield (
            f"The reports show {money(plan.spent_so_far)} spent since {plan.starts_on}, so nothing "
            f"is left of {money(plan.amount)} until {plan.ends_on}. Raise the amount{later}."
        )
    allowed = estimates.money(estimates.facts.period.amount)
    if plan.spend < (1 - WORTH_A_WARNING) * allowed:
        cause = _HELD_BY.get(estimates.advised.advice.held_by, _HELD_BY["ceiling"])
        yield f"The plan spends {money(plan.spend)} of {money(allowed)}, as {cause}."
    now = sum(site.daily_budget.now for site in plan.sites)
    change = sum(site.daily_budget.first_step for site in plan.sites) / now - 1 if now else 0
    if abs(change) > _LARGE_STEP and plan.spent_so_far < plan.amount:
        yield (
            f"The amount and the calendar call for daily budgets that are {abs(change):.0%} "
            f"{'higher' if change > 0 else 'lower'} in all, at once. A step this large can restart "
            "a platform's learning."
        )
    if names := _listed(site.name for site in plan.sites if site.beyond_history):
        yield (
            f"The plan takes {names} beyond any spend in the reports, allowing for the calendar. "
            "Revenue there is a guess, and a campaign may not be able to spend that much."
        )


def _about_a_missing_peak(plan: Plan, calendar: Calendar) -> Iterator[str]:
    first, last = plan.first_step_on.toordinal(), plan.ends_on.toordinal()
    kept = occasions(plan.currency, first, last)
    friday = next(one for one in kept if one.name == BLACK_FRIDAY).nearest(first)
    if first <= friday + 28 and last >= friday - 28 and not calendar.follows_last_year(friday):
        yield (
            "The reports do not show last year's Black Friday, so the calendar may lack the peak "
            f"from {date.fromordinal(friday)} to Christmas. If you have one, download 13 months by "
            "day, or add it to the calendar."
        )


def _about_stale_reports(plan: Plan, options: PlanOptions) -> Iterator[str]:
    if age := days_stale(plan.last_day.toordinal(), options):
        yield (
            f"The reports are {age} days old: they end on {plan.last_day}. The plan starts from "
            f"the campaigns and their spend as they were then, and is for {plan.first_step_on}. "
            "Download newer reports."
        )


def _listed(names: Iterable[str]) -> str:
    return listed([*map(quoted, names)], most=_MOST_NAMED)
