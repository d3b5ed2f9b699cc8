"""From reports and edits to a proposal. The service runs this in a child process."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from app.core.allowance import allowance
from app.core.calendar import Season
from app.core.errors import Invalid
from app.core.periods import day_of, midnight
from app.core.state import BudgetSettings, SiteSettings
from app.core.units import UNIT, Micros, format_money, from_micros
from app.planning import plan_file
from app.planning.active import report_ends
from app.planning.curves import fit_curves
from app.planning.outline import Outline, outline_of
from app.planning.period import Period
from app.planning.plan import plan_of
from app.reports.history import History, read_history, require_plannable
from app.schemas.budgets import BudgetIn, BudgetPatch
from app.schemas.drafts import DraftOptions, DraftPatch, NewDraftOptions, Proposed
from app.schemas.fields import as_patch
from app.schemas.plan import Plan, PlannedSeason, PlanOptions
from app.schemas.sites import SitePatch
from app.services.drafts import campaigns, outcome
from app.services.drafts.campaigns import Entry
from app.services.drafts.draft import Present, Proposal, Shape, Wanted
from app.services.drafts.rehearsal import rehearse
from app.services.planning.planned_days import AdvisedDays
from app.services.runtime.child import Reports
from app.services.uploads import foreign, matching, reading
from app.services.uploads.statement import require_bookable


def propose(reports: Reports, wanted: Wanted, present: Present) -> Proposal:
    options = (NewDraftOptions if wanted.new_name else DraftOptions).model_validate(wanted.options)
    edits, whole = DraftPatch.model_validate(wanted.edits), read_history(reports, options)
    given = _budget_fields(wanted, options, present, whole.currency)
    settings = _settings(given, present)
    reading.require_currency(whole, settings.name or wanted.budget_id, settings.currency)
    # A missing value per conversion is refused later, as a site may turn out to have its own.
    require_plannable(whole, value_per_conversion=1)
    statement = reading.statement_of(whole, wanted.budget_id)
    entries, matches = campaigns.gather(whole, statement, wanted, edits.campaigns, present)
    history = _counted(whole, entries, options)
    ends = date.fromordinal(max(report_ends(history).values()))
    is_sandbox = bool(present.budget and present.budget.sandbox)
    require_bookable(wanted.budget_id, settings, present.now, ends, is_sandbox)
    campaigns.judge(entries, history, present.now, settings.timezone)

    value = options.value_per_conversion or _usual_value(entries)
    outline = _outline(
        history, entries, _plan_options(wanted, settings, present, value), settings, present
    )
    if wanted.new_name:  # a budget that exists keeps its own calendar
        given = plan_file.schedule(outline) | given
        settings = _settings(given, present)
    fits = fit_curves(outline, settings, _site_settings(entries, outline))
    steps = outcome.steps(entries, outline, fits, given, settings, present.now)

    booked = matches if steps.books_days or wanted.new_name else []
    so_far = applied = rehearse(settings, steps, entries, booked, outline.history, present)
    if booked and not steps.books_days:  # the budget learns only the sum of such rows
        given["spent_so_far"] = from_micros(max(so_far.gone, 0))
        settings = _settings(given, present)
        applied = rehearse(settings, steps, entries, [], outline.history, present)
    estimates, period = applied.estimates, so_far.budget.period
    plan = plan_of(outline, fits, estimates)
    rows = outcome.rows(entries, plan, estimates)
    values = {row.value_per_conversion for row in rows if row.status == "planned"}
    shown = Proposed(
        **plan.model_dump(include={"first_day", "last_day", "spend", "revenue", "gain", "notes"}),
        **plan.model_dump(include={"amount", "per", "starts_on", "ends_on"}),
        budget=wanted.budget_id,
        name=settings.name or wanted.budget_id,
        is_new=bool(wanted.new_name),
        currency=settings.currency,
        timezone=settings.timezone,
        reports=[name for name, _ in reports],
        spent_so_far=round(period.spent / UNIT, 2),
        assumed_so_far=round((so_far.gone - period.spent) / UNIT, 2),
        carried=from_micros(period.carried),
        value_per_conversion=values.pop() if len(values) == 1 else None,
        weekdays=settings.schedule.weekdays,
        calendar=[_season(one) for one in settings.schedule.calendar],
        suggested=_suggested(plan, settings),
        campaigns=rows,
        warnings=[
            *_about_the_account(wanted, matches, present),
            *_about_newer_figures(entries, ends),
            *_about_minimums(entries, plan, settings),
            *([] if steps.books_days else [_NOT_BY_DAY]),
            *plan.warnings,
        ],
    )
    daily = {row.id: row.daily_budget * UNIT for row in rows}
    advice, past = estimates.advised.advice, so_far.past(present)
    presumed = so_far.budget.amount + period.carried - allowance(applied.budget)
    gone = presumed + advice.spend.expected - sum(advice.day_spends)
    shape = Shape(
        settings,
        [(entry.settings, daily[entry.id]) for entry in entries if daily[entry.id]],
        midnight(plan.first_step_on, settings.timezone),
        so_far.budget.amount + period.carried - so_far.gone,
        past,
        AdvisedDays.of(advice, gone, past),
    )
    return Proposal(shown.model_dump(mode="json"), steps, shape)


_NOT_BY_DAY = (
    "These reports have rows of several days. They are enough for a plan, but no day can be "
    "booked from them. Download a report by day for the weekly round."
)


def _budget_fields(
    wanted: Wanted, options: DraftOptions, present: Present, currency: str | None
) -> dict[str, Any]:
    """As in a file for `adpace apply`, where what is left out stays as it is."""
    fields: dict[str, Any] = {"id": wanted.budget_id}
    if budget := present.budget:
        fields |= {"amount": from_micros(options.amount or budget.amount)}
        fields |= {"per": budget.settings.per}
    else:
        own = {"name", "amount", "per", "timezone", "starts_on", "ends_on"}
        fields |= options.model_dump(mode="json", include=own, exclude_none=True)
        fields |= {"currency": currency or "USD"}
    return fields | {name: value for name, value in wanted.edits.items() if name != "campaigns"}


def _settings(given: dict[str, Any], present: Present) -> BudgetSettings:
    wanted = BudgetIn.model_validate(given)
    if budget := present.budget:
        return as_patch(BudgetPatch, wanted).settings_over(budget.settings, budget.period.ends_at)
    return wanted.settings()


def _counted(whole: History, entries: list[Entry], options: DraftOptions) -> History:
    """The history without left-out campaigns, and with revenue as each site counts it."""
    for entry in entries:
        own = entry.known and entry.known.settings.value_per_conversion
        if entry.series and own:
            worth = entry.series.conversions * from_micros(options.value_per_conversion or own)
            revenue = np.where(np.isnan(worth), entry.series.revenue, worth)
            entry.series = replace(entry.series, revenue=revenue)
            entry.value = options.value_per_conversion or own
    series = [entry.series for entry in entries if entry.series and not entry.is_left_out]
    if not series:
        raise Invalid("All campaigns of the reports would be left out. Keep at least one.")
    return replace(whole, series=series)


def _usual_value(entries: list[Entry]) -> Micros | None:
    values = Counter(entry.value for entry in entries if entry.value)
    return values.most_common(1)[0][0] if values else None


def _plan_options(
    wanted: Wanted, settings: BudgetSettings, present: Present, value: Micros | None
) -> PlanOptions:
    first, last = settings.schedule.starts_on, settings.schedule.ends_on
    today = day_of(present.now, settings.timezone)
    if last and last < today:
        raise Invalid(f"The flight's last day, {last}, is over. Choose a later one.")
    return PlanOptions(
        budget=wanted.budget_id,
        amount=max(from_micros(settings.amount_until(settings.span_at(present.now).ends_at)), 0.01),
        per=settings.per,
        starts_on=first or today,
        ends_on=last,
        value_per_conversion=value and max(from_micros(value), 0.01),
        lag_days=wanted.options.get("lag_days", 7),
    )


def _outline(
    history: History,
    entries: list[Entry],
    options: PlanOptions,
    settings: BudgetSettings,
    present: Present,
) -> Outline:
    """It is for the budget's present period, however old the reports are, and has its sites."""
    _, start, end = settings.span_at(present.now)
    days = (day_of(at, settings.timezone) for at in (start, end - 1, max(start, present.now)))
    outline = outline_of(history, options, Period(settings.per, *map(date.toordinal, days)))
    own = {entry.series.campaign: entry for entry in entries if entry.series}
    for place, one in enumerate(outline.running):
        entry = own[one.series.campaign]
        value = from_micros(entry.value) or one.value_per_conversion
        outline.running[place] = one._replace(id=entry.id, value_per_conversion=value)
    return outline


def _site_settings(entries: list[Entry], outline: Outline) -> list[SiteSettings]:
    """Of the running campaigns. Only a new site takes the schedule that the plan proposes."""
    own, settings = {entry.id: entry for entry in entries}, []
    for one in outline.running:
        proposed = {} if own[one.id].site else plan_file.schedule(outline, one.series.campaign)
        event = SitePatch.model_validate(proposed).event(one.id, own[one.id].settings)
        settings.append(event.settings)
    return settings


def _season(season: Season) -> PlannedSeason:
    return PlannedSeason(
        first=season.first, last=season.last, demand=season.demand, name=season.name
    )


def _suggested(plan: Plan, settings: BudgetSettings) -> list[PlannedSeason]:
    """Entries that overlap multiply, so none is suggested for a day that has one."""
    own = settings.schedule.calendar
    return [
        new
        for new in plan.calendar
        if new.last >= plan.first_step_on
        and not any(old.first <= new.last and new.first <= old.last for old in own)
    ]


def _about_the_account(
    wanted: Wanted, matches: list[matching.Match], present: Present
) -> Iterator[str]:
    if present.sites and not wanted.picked:
        for name, cause in foreign.foreign_files(matches, present.sites, present.spends):
            yield (
                f"{name} may be of another account: {cause}. Apply the plan only if its campaigns "
                "are to share this budget."
            )


def _about_newer_figures(entries: list[Entry], ends: date) -> Iterator[str]:
    booked = (entry.known.reporting for entry in entries if entry.known and entry.series)
    newest = max((one.uploaded_until or ends for one in booked if one), default=ends)
    if newest > ends:
        yield (
            f"These reports end on {ends}, but the budget has figures up to {newest}. The plan may "
            "bring back campaigns that have ended since. Download newer reports."
        )


def _about_minimums(entries: list[Entry], plan: Plan, settings: BudgetSettings) -> Iterator[str]:
    funded = (entry for entry in entries if entry.status not in ("ended", "left_out"))
    daily = sum(entry.settings.min_daily_spend or 0 for entry in funded)
    if daily * plan.period_days > plan.amount * UNIT:
        a_day, in_all = (
            format_money(x, settings.currency) for x in (daily, daily * plan.period_days)
        )
        yield (
            f"The fixed and least daily budgets add up to {a_day}, which is {in_all} this "
            f"{settings.per} and more than the amount. Lower some, or the plan cannot be applied."
        )
