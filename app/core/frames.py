"""Opening and closing a site's frames.

A deposit's frame lasts until its money is gone. A daily budget's frame ends on time, whatever
was spent, and until its days are reported the campaign is assumed to spend as expected.
"""

from msgspec.structs import replace

from app.core import advised, allowance
from app.core.catalog import Action
from app.core.limits import settable
from app.core.periods import ONE_DAY, day_of, midnight
from app.core.policies.base import Choice
from app.core.reasons import Limit, Reason
from app.core.state import Cause, Decision, Frame
from app.core.step import LONGEST_ASSUMPTION, Step
from app.core.units import DAY, NEVER, Instant, Micros


def decide(step: Step, cause: Cause) -> None:
    """Open the site's next frame: its advice, the policy's choice, or a rest until midnight."""
    budget, site = step.budget, step.site
    step.assume(step.now, NEVER)  # the decision replaces whatever was assumed of the future
    if budget.advises(site):
        if advice := advised.standing(site, day_of(step.now, step.timezone)):
            _open(step, cause, advised.choice_of(step, advice))
        else:
            site.starts = cause
        return
    if limit := _why_resting(step):
        today = day_of(step.now, step.timezone)
        rest = Action(0, freeze=midnight(today + ONE_DAY, step.timezone) - step.now)
        _open(step, cause, Choice(rest, rest, Reason(limit=limit)))
        return
    choice = step.policy.choose(budget, step.site, step.now)
    action, room = choice.action, allowance.room(budget)
    if room is not None and action.investment > room:
        raise AssertionError("the policy chose a deposit past the cap")
    if choice.reason.limit == "hard_cap" and not action.investment:
        wait = min(action.freeze, budget.period.ends_at - step.now)
        choice = choice._replace(action=replace(action, freeze=wait))
    _open(step, cause, choice)


def stop(step: Step, cause: Cause) -> None:
    """Open a frame that invests nothing, and lasts until the site is started again."""
    step.assume(step.now, NEVER)
    step.site.advice = None
    _open(step, cause, Choice(Action(0), Action(0), Reason()))


def close(
    step: Step, frame: Frame, ended_at: Instant, spend: Micros, estimated: bool = False
) -> None:
    """End the running frame at a figure for its spend. `frame` may carry news of its revenue."""
    site, spend = step.site, max(spend, frame.held)
    closed = replace(frame, ended_at=ended_at, spend=spend, estimated=estimated)
    if frame.is_daily:
        if site.reporting or estimated:
            closed = _leave_to_the_days(step, frame)
        else:  # a webhook has stated the frame's spend, which replaces what was assumed
            step.assume(frame.decision.decided_at, NEVER)
    elif reporting := site.reporting:
        # Only the site's totals count as spent. Until they catch up with the figure given here,
        # the rest is held, so that the cap cannot hand the same money out again.
        reported = frame.spend or 0
        if spend <= reported:
            closed = replace(closed, spend=reported, estimated=False, held=0)
        else:
            if not estimated:
                closed = replace(closed, spend=reported, held=spend, estimated=True)
            site.reporting = replace(reporting, unsettled=reporting.unsettled or frame.number)
    step.change(site.frame, closed)


def cut_short(step: Step) -> None:
    """End the running frame at its reported spend, or else at the share that should be gone."""
    step.decision_point()
    if (frame := step.site.frame) and frame.ended_at is None:
        action, reporting = frame.decision.action, step.site.reporting
        elapsed = min(max(step.now - frame.decision.starts_at, 0), action.duration)
        share = action.investment and action.investment * elapsed // action.duration
        if reporting and step.budget.advises(step.site):  # its days assume what is not reported
            frame, share = replace(frame, held=0), frame.spend or 0
        elif frame.spend or (reporting and reporting.until > frame.decision.starts_at):
            share = frame.spend or 0
        close(step, frame, step.now, share, estimated=action.investment > 0)


def restate(step: Step, before: Frame, after: Frame) -> None:
    """A closed frame's spend is reported at last, so nothing is assumed for its time any more."""
    if before.is_daily:
        step.assume(before.decision.decided_at, before.ended_at or step.now)
    step.change(before, replace(after, estimated=False, held=0))


def assume_unheeded(step: Step, since: Instant, in_force: Micros) -> None:
    """Where decisions have not reached a campaign, it has spent the daily budget that it had."""
    for number in range(step.site.frames, 0, -1):
        frame = step.frame(number)
        start = max(frame.decision.decided_at, since)
        if frame.is_daily and frame.decision.daily_budget != in_force:
            step.assume(start, frame.ended_at or step.now, in_force, DAY, number)
        if start == since:
            break


def _why_resting(step: Step) -> Limit | None:
    own = step.site.settings
    schedules = step.budget.settings.schedule, own.schedule, own.facts.schedule
    if any(one.starts_on or one.ends_on for one in schedules):
        today = day_of(step.now, step.timezone)
        if not all(schedule.runs_on(today) for schedule in schedules):
            return "dates"
    return "ended" if step.site.ended else None


def _open(step: Step, cause: Cause, choice: Choice) -> None:
    budget, site, action = step.budget, step.site, choice.action
    daily_budget = None
    if site.settings.is_daily:
        row, wanted = choice.listed, choice.daily_budget
        if wanted is None:
            wanted = action.investment and row.investment * DAY // row.duration
            wanted = settable(wanted, site.settings, budget.settings.currency)
        daily_budget = wanted
        advised.note_handed_out(step, cause, daily_budget)
        if site.decided_since is None:
            site.decided_since = step.now
    site.frames, site.outdated, site.starts = site.frames + 1, False, None
    budget.decisions += 1
    step.decision = decision = Decision(
        site=site.id,
        frame=site.frames,
        cause=cause,
        decided_at=step.now,
        action=action,
        deficit=budget.deficit,
        price=budget.price,
        policy=budget.settings.policy.name,
        policy_version=budget.settings.policy.version,
        reason=choice.reason,
        daily_budget=daily_budget,
        deadline=choice.deadline,
    )
    if daily_budget and action.investment:
        end = min(step.now + action.length, budget.period.ends_at, step.now + LONGEST_ASSUMPTION)
        step.assume(decision.starts_at, end, action.investment, action.duration, site.frames)
    listed = None if choice.listed == action else choice.listed
    step.change(None, Frame(decision, budget.period.number, listed))


def _leave_to_the_days(step: Step, frame: Frame) -> Frame:
    """Close a daily budget's frame, whose spend the reports of its days will tell.

    If it ends early, the rest is no longer assumed. If it ends late, as after downtime, the
    campaign is assumed to have run on until now.
    """
    site, decision, action = step.site, frame.decision, frame.decision.action
    known_until = site.reporting.until if site.reporting else 0
    step.assume(step.now, NEVER)
    if decision.daily_budget and action.investment:
        assumed_until = min(
            decision.decided_at + min(action.length, LONGEST_ASSUMPTION),
            step.budget.settings.span_at(decision.decided_at).ends_at,
        )
        since = max(assumed_until, known_until, decision.starts_at)
        step.assume(since, step.now, action.investment, action.duration, frame.number)
    awaited = action.investment > 0 and max(known_until, decision.starts_at) < step.now
    return replace(frame, ended_at=step.now, spend=frame.spend or 0, estimated=awaited)
