"""A daily budget under the planner. Its frames are only the published form of its advice.

Nothing is decided here. News marks the advice as due, `app.pacing` makes it for the whole budget,
and it comes back as events that carry its figures.
"""

from datetime import date
from math import ceil

from msgspec.structs import replace

from app.core import allowance
from app.core.advice import InForce, SiteAdvice
from app.core.catalog import Action
from app.core.days import NO_FRAME, Assumption
from app.core.limits import budget_step, settable
from app.core.periods import ONE_DAY, day_of, midnight
from app.core.policies.base import Choice
from app.core.state import Cause, Site
from app.core.step import Step
from app.core.units import MAX_AMOUNT, MINUTE, SECOND, Duration, Micros

# News waits this long for its advice, so that a bridge's round of totals shares one.
AFTER_TOTALS = 10 * SECOND
# An upload asks for advice when it is booked. This is for one that was cut off.
AFTER_AN_UPLOAD = 15 * MINUTE
# Within a day, spend is news once it is this share of the amount away from what advice knew.
SURPRISE = 0.01


def note_news(step: Step, wait: Duration = AFTER_TOTALS) -> None:
    """The site's timer will call for new advice. A sandbox's does at its next move."""
    site = step.site
    if step.budget.advises(site) and not site.deleted:
        due = step.now + (0 if step.budget.sandbox else wait)
        site.advice_due = min(due, site.advice_due or due)


def note_spend(step: Step) -> None:
    """Totals and polls come all day. Only a new day or a surprise calls for advice."""
    budget, site = step.budget, step.site
    surprise = abs(budget.period.committed - budget.committed_as_advised)
    if site.outdated or surprise > SURPRISE * budget.amount:
        note_news(step, 0 if site.settings.platform else AFTER_TOTALS)  # a poll is a whole round
    site.outdated = False


def note_in_force(step: Step, daily_budget: Micros) -> None:
    """The platform has this daily budget from today on."""
    row = step.day(day_of(step.now, step.timezone))
    step.change_day(replace(row, daily_budget=daily_budget))


def note_handed_out(step: Step, cause: Cause, daily_budget: Micros) -> None:
    """Today's row keeps the advice that the campaign may have been given, to compare spend with.

    Nobody reads the advice of a midnight to set it by hand. There the last visit's goes on.
    """
    site, today = step.site, day_of(step.now, step.timezone)
    if cause == "timer" and site.is_set_by_hand:
        if not (due := [one for one in site.handed_changes if one.day <= today]):
            return
        daily_budget, site.handed_changes = due[-1].daily_budget, site.handed_changes[len(due) :]
    else:
        site.handed_changes = site.advice.schedule if site.advice and site.is_set_by_hand else ()
    step.change_day(replace(step.day(today), advised=daily_budget))


def upgrade(step: Step) -> None:
    """Release 0.2.0 kept a tick and the last advice on the site. The planner reads them in days."""
    site, today = step.site, day_of(step.now, step.timezone)
    reported = site.reporting and site.reporting.uploaded_until
    visit = min(reported + ONE_DAY, today) if reported else today
    if site.handed_out is not None:  # and not ticked since, so any tick is from before the visit
        step.change_day(replace(step.day(visit), advised=site.handed_out))
        visit -= ONE_DAY
    if site.in_force and site.in_force.known_by == "person":
        step.change_day(replace(step.day(visit), daily_budget=site.in_force.daily_budget))


def standing(site: Site, today: date) -> SiteAdvice | None:
    """A daily budget from before the planner took the site over stands until it has advised."""
    frame = site.frame
    if site.advice or not frame or frame.decision.stops or frame.decision.daily_budget is None:
        return site.advice
    daily_budget = frame.decision.daily_budget
    return SiteAdvice(today, daily_budget, frame.decision.reason, day_spend=daily_budget)


def is_published(step: Step, advice: SiteAdvice) -> bool:
    """Whether the running frame says this already. Only to a person is a new reason news."""
    site = step.site
    if site.starts or not (site.advice and site.frame):
        return False
    shown = site.frame.decision
    if step.now >= (shown.expected_end_at or 0) or shown.daily_budget != advice.daily_budget:
        return False
    if site.is_set_by_hand or site.settings.dry_run:
        return shown.reason == advice.reason
    return shown.reason.limit == advice.reason.limit


def take(step: Step, advice: SiteAdvice) -> None:
    site, found = step.site, advice.in_force
    site.advice, site.advice_due, site.outdated = advice, None, False
    if site.expects_others:  # if they have not started by then, their money is given out
        note_news(step)
    if not site.settings.platform:
        site.ended = advice.reason.limit == "ended"
    if site.is_set_by_hand:
        is_told = found and site.in_force and site.in_force.daily_budget == found.daily_budget
        if not (is_told and site.in_force and site.in_force.known_by != "presumed"):
            site.in_force = found and InForce(found.daily_budget, found.known_by)


def restate_assumed(step: Step, day: date, spend: Micros) -> None:
    """Of a past day, what no report covers is now taken to have cost this much."""
    row, site, period = step.day(day), step.site, step.budget.period
    own = [one for one in row.assumptions if one.period == period.number]
    others = [one for one in row.assumptions if one.period != period.number]
    if not own:
        start = max(midnight(day, step.timezone), site.reporting.until if site.reporting else 0)
        own = [
            Assumption(NO_FRAME, period.number, start, midnight(day + ONE_DAY, step.timezone), 0)
        ]
        site.assumed_until = max(site.assumed_until, own[0].ends_at)
    length = sum(one.ends_at - one.starts_at for one in own)
    own = [replace(one, spend=spend * (one.ends_at - one.starts_at) // length) for one in own]
    step.change_day(replace(row, assumptions=(*others, *own)))


def choice_of(step: Step, advice: SiteAdvice) -> Choice:
    """The frame until midnight, cut to the cap. Nobody would hear of a cut to one set by hand."""
    budget, site, zone = step.budget, step.site, step.timezone
    today = day_of(step.now, zone)
    end = midnight(today + ONE_DAY, zone)
    daily_budget, reason, length = advice.budget_on(today), advice.reason, end - step.now
    day_spend = advice.day_spend
    if today != advice.day:
        day_spend = day_spend * daily_budget // advice.daily_budget if day_spend else daily_budget
    spend = ceil(day_spend * length / (end - midnight(today, zone)))

    room = allowance.room(budget)
    if room is not None and spend > room:
        if not site.is_set_by_hand and site.settings.facts.fixed_budget is None:
            unit = budget_step(site.settings, budget.settings.currency)
            cut = daily_budget * room // spend // unit * unit
            if not site.curve:
                cut = max(round(r.daily_spend) for r in site.catalog if r.daily_spend <= cut)
            # The cap outranks a minimum, to which `settable` would raise the figure.
            is_settable = settable(cut, site.settings, budget.settings.currency) <= cut
            daily_budget, reason = cut * is_settable, replace(reason, limit="hard_cap")
        spend = room if daily_budget else 0

    action = Action(0, freeze=length)
    rows = [row for row in site.catalog if row.investment and daily_budget and not site.curve]
    row = min(
        rows,
        key=lambda r: (abs(r.daily_spend - daily_budget), -r.revenue / r.investment),
        default=None,
    )
    if spend:
        revenue = min(spend * advice.revenue // max(advice.spend, 1), MAX_AMOUNT)
        action = Action(spend, 0, length, revenue, row.configuration if row else {})
    return Choice(row or action, action, reason, daily_budget)
