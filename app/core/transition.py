"""The one transition function: (state, event) -> (state, decision).

The service, `verify` and the simulator all run it. The state is a budget and the one site that
the event names, so its cost does not grow with the number of sites or with history.

A frame is "freeze, then advertise": the moment that a deposit runs out is the frame's end, and
the next decision is made at once. The queue moves only at decision points: a decision, a new
amount, or a change to a running frame. Repeats and refusals leave it alone.

The caller owes two things: `at` never runs backward but to set a wrong clock back, and a frame's
overdue timer fires before any later event.
"""

from typing import NamedTuple

from msgspec.structs import replace

from app.core import advised, allowance, events, frames, moving
from app.core.advice import InForce
from app.core.booking import whole_days
from app.core.booking.totals import book_totals
from app.core.catalog import with_idle
from app.core.days import NOTHING, Day, Effect
from app.core.errors import Conflict, Invalid, NotFound
from app.core.limits import broken_limit
from app.core.periods import day_of
from app.core.policies.registry import POLICIES, Policies, policy_of
from app.core.set_back import set_budget_back, set_site_back
from app.core.state import Budget, BudgetSettings, Decision, Frame, Site
from app.core.step import History, Step, decision_point
from app.core.units import DAY, NEVER, Instant, format_money


class Outcome(NamedTuple):
    budget: Budget
    site: Site | None = None
    frames: tuple[Frame, ...] = ()  # those that began or changed
    decision: Decision | None = None
    changed: bool = True  # False for a repeat, which the ledger leaves out
    days: tuple[Day, ...] = ()  # those that changed
    effects: tuple[Effect, ...] = ()


def create(event: events.BudgetCreated, at: Instant) -> Budget:
    period = allowance.period_at(event.settings, at)
    price = event.settings.min_roas
    return Budget(event.id, event.settings, event.sandbox, at, at, period, at, price=price)


def transition(
    budget: Budget | None,
    site: Site | None,
    event: events.Event,
    at: Instant,
    history: History,
    policies: Policies = POLICIES,
) -> Outcome:
    """What follows from `event`. The arguments are left as they are, also by a refusal."""
    if isinstance(event, events.BudgetCreated):
        return Outcome(create(event, at))
    assert budget is not None
    after = replace(budget)
    if isinstance(event, events.ClockMoved) and event.back:
        set_budget_back(after, event.back, at)
    assert at >= after.clock
    after.clock = at
    allowance.turn(after, at)
    if isinstance(event, events.BudgetChanged):
        if event.settings == budget.settings:
            return Outcome(budget, changed=False)
        _change_budget(after, event.settings, at, policies)
    if isinstance(event, events.AdviceMade):
        if event.advice == budget.advice and after.period == budget.period:
            return Outcome(budget, changed=False)
        after.advice = event.advice
        after.price = event.advice.price if event.advice else after.price
    if isinstance(event, events.Upgraded):
        policy = replace(after.settings.policy, version=event.policy_version)
        after.settings = replace(after.settings, policy=policy)
    if not isinstance(event, events.SiteEvent):
        return Outcome(after)

    if site is None and isinstance(event, events.SiteSet):
        working = Site(event.site, event.settings, deleted=True)
    elif site is None and isinstance(event, events.SiteArrived):
        working = Site(event.site, event.left.settings, deleted=True)
    elif site is None and isinstance(event, events.CampaignSeen):
        working = Site(event.site, event.settings, deleted=True, unlisted=True)
    elif site is None or (site.deleted and not _outlives_site(event, site)):
        raise no_such_site(event.site)
    else:
        working = replace(site)
    step = Step(after, working, at, policy_of(after, policies), history)
    _site_event(step, event)
    is_same = not (step.frames or step.days) and working == site and after.memory == budget.memory
    if is_same and not isinstance(event, events.Approved):  # the ledger keeps who approved
        return Outcome(budget, site, changed=False)
    effects = tuple(one for one in step.effects.values() if one != Effect(one.period))
    changed = tuple(step.frames.values())
    return Outcome(after, working, changed, step.decision, True, (*step.days.values(),), effects)


def no_such_site(site: str) -> NotFound:
    return NotFound(f"There is no site {site!r}. GET /sites lists them, and POST /sites adds one.")


def _outlives_site(event: events.SiteEvent, site: Site) -> bool:
    """A deleted site can be added again, and late news of its money is still booked."""
    match event:
        case events.FrameCompleted():
            return site.frame is not None and (event.frame, event.spend) != (None, None)
        case events.SpendReported():
            return site.reporting is not None
    return isinstance(
        event,
        events.SiteSet
        | events.FrameCorrected
        | events.DaysReported
        | events.SiteArrived
        | events.CampaignSeen
        | events.DaysCounted
        | events.SiteAdvised
        | events.SiteSetBack
        | events.SiteUpgraded,
    )


def _site_event(step: Step, event: events.SiteEvent) -> None:
    settings = step.site.settings
    if settings.value_per_conversion is not None and isinstance(
        event, events.FrameCompleted | events.FrameCorrected
    ):
        event = replace(event, revenue=settings.revenue_of(event.revenue, event.conversions))
    match event:
        case events.FrameCompleted():
            _complete(step, event)
        case events.TimerFired():
            _fire_timer(step)
        case events.SpendReported():
            _report_spend(step, event)
        case events.DaysReported():
            whole_days.state_days(step, event)
        case events.RanOn():
            frames.assume_unheeded(step, event.since, event.daily_budget)
            advised.note_in_force(step, event.daily_budget)
        case events.SiteAdvised():
            _publish(step, event)
        case events.SpendPresumed():
            step.assume(event.start, event.end, event.daily_spend, DAY)
        case events.DaysCounted():
            whole_days.count_days(step, event)
        case events.DecisionAsked():
            _decide_again(step, event)
            if event.after_upload and step.decision:
                step.site.handed_out = step.decision.daily_budget
        case events.CampaignSeen():
            step.site.settings = event.settings
        case events.DailyBudgetSet():
            _set_in_force(step, event)
        case events.SiteUpgraded():
            _upgrade(step, event)
        case events.SiteSetBack():
            set_site_back(step, event)
        case events.Started():
            _start(step, event.afresh)
        case events.Paused() if step.site.status(step.now) != "paused":
            frames.cut_short(step)
            frames.stop(step, "pause")
        case events.Paused():
            step.site.starts = None
        case events.FrameCorrected():
            _correct(step, event)
        case events.SiteSet():
            _set_site(step, event)
        case events.SiteDeleted():
            _delete_site(step)
        case events.SiteLeft():
            _delete_site(step)
            moving.leave(step, event.budget)
        case events.SiteArrived():
            moving.arrive(step, event)


def _upgrade(step: Step, event: events.SiteUpgraded) -> None:
    budget, site = step.budget, step.site
    step.policy.upgrade(budget, site, event.from_version, step.now)
    if budget.advises(site):
        advised.upgrade(step)
        if site.frame and site.frame.is_deposit:  # release 0.1.0 gave connected campaigns those
            frames.cut_short(step)


def _start(step: Step, afresh: bool) -> None:
    frame, advice = step.site.frame, step.site.advice
    if frame and not (frame.overdue or frame.decision.stops or step.site.ended or afresh):
        return
    if afresh or step.site.ended or (advice and advice.silent_days):
        step.site.ended, step.site.restarted_on = False, day_of(step.now, step.timezone)
    if step.budget.advises(step.site):
        step.site.starts = "start"
        return
    step.decision_point()
    if frame:
        frames.close(step, frame, step.now, frame.investment, estimated=frame.overdue)
    frames.decide(step, "start")


def _publish(step: Step, event: events.SiteAdvised) -> None:
    """A new frame opens if the running one is over, or says something else than the advice."""
    budget, site, advice = step.budget, step.site, event.advice
    for day, spend in event.assumed:
        advised.restate_assumed(step, day, spend)
    if advice:
        is_paused = site.status(step.now) == "paused" and not site.starts
        is_published = advised.is_published(step, advice)
        advised.take(step, advice)
        if not (is_paused or is_published):
            frames.cut_short(step)
            frames.decide(step, site.starts or event.cause)
        elif not is_paused and event.cause != "timer":
            advised.note_handed_out(step, event.cause, advice.daily_budget)
        step.policy.review(budget, site, step.now)
    budget.committed_as_advised = budget.period.committed


def _set_in_force(step: Step, event: events.DailyBudgetSet) -> None:
    site, told = step.site, InForce(event.daily_budget, event.known_by)
    if site.in_force != told or (site.advice and site.advice.spends_on):
        advised.note_in_force(step, event.daily_budget)
    site.in_force, site.handed_out = told, None


def _complete(step: Step, event: events.FrameCompleted) -> None:
    site, frame = step.site, step.site.frame
    if event.frame is not None and event.frame > site.frames:
        raise Conflict(
            f"site {site.id!r} has had {site.frames} frames, so frame {event.frame} cannot "
            "have ended. Send the `frame` of the decision that you acted on, or none at first.",
            field="frame",
        )
    occurred_at = step.now if event.occurred_at is None else min(event.occurred_at, step.now)
    is_latest = event.frame in (None, site.frames)
    if is_latest and frame is None:
        step.decision_point()
        frames.decide(step, "frame-complete")
    elif is_latest and frame and (ended_at := _end_of(frame, event, occurred_at, step.now)):
        step.decision_point()
        spend = frame.investment if event.spend is None else event.spend
        frames.close(step, frame if site.reporting else _with_news(frame, event), ended_at, spend)
        advised.note_news(step)
        frames.decide(step, "frame-complete")
    elif (cut := _estimated_frame(step, event, occurred_at)) and not site.reporting:
        spend = cut.investment if event.spend is None else event.spend
        frames.restate(step, cut, replace(_with_news(cut, event), spend=spend))


def _end_of(
    frame: Frame, event: events.FrameCompleted, occurred_at: Instant, now: Instant
) -> Instant | None:
    """When the running frame ended, if the report is about it."""
    if frame.investment and occurred_at >= frame.decision.starts_at:
        return occurred_at
    if not (event.frame and event.spend):
        return None
    # It names this frame and money that is gone. The sender's clock is wrong, not its sum.
    if frame.decision.stops:
        raise Conflict(
            f"frame {event.frame} stopped the site and has no deposit, so this spend is "
            "not booked. Send the `frame` of the decision that spent it.",
            field="frame",
        )
    return now


def _estimated_frame(step: Step, event: events.FrameCompleted, at: Instant) -> Frame | None:
    """The closed frame that a late report is about, if nobody has reported its spend yet."""
    latest = step.site.frames
    just_paused = event.spend is not None and step.site.status(step.now) == "paused"
    # Unnamed, it is the frame before this one, or the one before a pause that has ended.
    for number in [event.frame] if event.frame else [latest - 1, latest - 2]:
        if step.site.first_frame <= number < latest and (frame := step.frame(number)).estimated:
            ran_then = frame.decision.starts_at <= at < (frame.ended_at or 0)
            if event.frame or ran_then or (just_paused and number == latest - 1):
                return frame
    return None


def _with_news(frame: Frame, event: events.FrameCompleted | events.FrameCorrected) -> Frame:
    return replace(
        frame,
        revenue=frame.revenue if event.revenue is None else event.revenue,
        conversions=frame.conversions if event.conversions is None else event.conversions,
    )


def _report_spend(step: Step, event: events.SpendReported) -> None:
    site = step.site
    if site.frame is None and not (site.settings.is_daily or site.deleted):
        step.decision_point()
        frames.decide(step, "spend")
    occurred_at = step.now if event.occurred_at is None else event.occurred_at
    is_newest = book_totals(step, event, occurred_at)
    frame = site.frame
    if site.deleted:
        return
    if site.settings.is_daily or frame is None:
        _decide_again(step, events.DecisionAsked(site.id, "spend"))
    elif (frame.overdue and is_newest) or 0 < frame.investment <= (frame.spend or 0):
        step.decision_point()
        ended_at = max(min(occurred_at, step.now), frame.decision.decided_at)
        frames.close(step, frame, ended_at, frame.spend or 0)
        frames.decide(step, "spend")


def _decide_again(step: Step, event: events.DecisionAsked) -> None:
    """A daily budget is decided when there is news, and so is a site whose control has changed."""
    budget, site, frame = step.budget, step.site, step.site.frame
    if frame and frame.decision.stops:
        return
    if frame and frame.is_daily == site.settings.is_daily:
        past_cap = budget.settings.hard_cap and (
            frame.investment > 0 and budget.period.committed > allowance.allowance(budget)
        )
        if budget.advises(site):  # only the cap cannot wait for new advice
            site.outdated |= past_cap
            advised.note_spend(step)
            if not past_cap:
                return
        is_spent = 0 < frame.investment <= (frame.spend or 0)
        if not (frame.is_daily and (event.after_upload or site.outdated or is_spent or past_cap)):
            return
    frames.cut_short(step)
    frames.decide(step, event.cause)


def _fire_timer(step: Step) -> None:
    frame, due_at = step.site.frame, step.site.due_at
    if frame is None or due_at is None or step.now < due_at:
        return
    step.decision_point()
    if frame.is_deposit:
        step.change(frame, replace(frame, overdue=True))
        return
    step.site.advice_due = None  # whoever fires it has had the chance to advise first
    if step.now >= (frame.decision.expected_end_at or NEVER):
        frames.close(step, frame, step.now, 0, estimated=frame.investment > 0)
        frames.decide(step, "timer")


def _correct(step: Step, event: events.FrameCorrected) -> None:
    site = step.site
    if not site.first_frame <= event.frame <= site.frames:
        raise NotFound(f"Site {site.id!r} has had {site.frames} frames, so no frame {event.frame}.")
    frame = step.frame(event.frame)
    if frame.ended_at is None:
        raise Conflict(f"Frame {event.frame} is still running. Correct it once it has ended.")
    after = _with_news(frame, event)
    by_days = frame.in_days != NOTHING or (
        site.reporting and frame.number >= site.reporting.since_frame
    )
    if event.spend is None or (by_days and event.spend == frame.spend):
        step.change(frame, after)
    elif by_days:
        raise Conflict(
            "this frame's spend comes from reports of its days. Send the restated total "
            f"to /sites/{site.id}/spend, or upload a newer report.",
            field="spend",
        )
    else:
        frames.restate(step, frame, replace(after, spend=event.spend))


def _set_site(step: Step, event: events.SiteSet) -> None:
    site, settings = step.site, event.settings
    if site.deleted:  # new, or back again with its frame numbers running on
        if site.frame:
            frames.close(step, site.frame, step.now, 0)
        site.deleted, site.unlisted, site.frame, site.decided_since = False, False, None, None
        if not settings.is_daily:  # its next totals are a baseline, or it reports by webhooks
            site.reporting = None
    else:
        step.budget.minimums -= site.settings.min_daily_spend or 0
    step.budget.minimums += settings.min_daily_spend or 0
    if settings.platform != site.settings.platform or event.catalog is not None:
        site.advice = None  # the next must reach the campaign, even if its figure is the same
    site.settings, site.outdated = settings, settings.is_daily
    if not step.budget.advises(site):
        site.advice = site.advice_due = None
    if event.catalog is not None:
        site.catalog, site.curve = with_idle(event.catalog), event.curve
    if not site.curve and all(broken_limit(action, settings, None) for action in site.catalog):
        raise _unmet_minimum(site, step.budget.settings.currency)
    step.policy.review(step.budget, site, step.now)


def _unmet_minimum(site: Site, currency: str) -> Invalid:
    least, most = site.settings.min_daily_spend or 0, site.settings.max_daily_spend
    wanted = f"at least {format_money(least, currency)}"
    if most is not None:
        wanted += f" and at most {format_money(most, currency)} (its maximum)"
    fastest = format_money(max(action.daily_spend for action in site.catalog), currency)
    return Invalid(
        f"no action of site {site.id!r} spends {wanted} a day; the fastest "
        f"spends {fastest}. Change the limits, or add such an action.",
        field="min_daily_spend",
    )


def _delete_site(step: Step) -> None:
    site = step.site
    if site.status(step.now) not in ("new", "paused"):
        frames.cut_short(step)
        frames.stop(step, "delete")  # whoever holds the deposit must hear that it is withdrawn
    site.deleted = True
    site.advice = site.advice_due = site.starts = None
    step.budget.minimums -= site.settings.min_daily_spend or 0
    step.policy.review(step.budget, site, step.now)


def _change_budget(budget: Budget, new: BudgetSettings, at: Instant, policies: Policies) -> None:
    old = budget.settings
    is_booked = budget.decisions or budget.period.committed or budget.reported_from
    for field in ("per", "timezone", "currency"):
        if getattr(new, field) != getattr(old, field) and is_booked:
            raise Conflict(
                f"money has been booked under {getattr(old, field)!r}, so it cannot "
                "change. Make a new budget instead.",
                field=field,
            )
    if new.spent_so_far != old.spent_so_far and not allowance.is_first_period(budget):
        raise Conflict(
            "it is about the budget's first period, which is over. Leave it as it is.",
            field="spent_so_far",
        )
    if (new.per, new.timezone) != (old.per, old.timezone):
        budget.created_at, budget.period, budget.past = at, allowance.period_at(new, at), ()
        budget.presumed = None
    elif new.per == "flight":
        _, starts_at, ends_at = new.span_at(at)
        if budget.period.committed and starts_at != budget.period.starts_at:
            raise Conflict(
                "money has been booked in this flight, so its first day cannot change. "
                "Make a new budget instead.",
                field="starts_on",
            )
        budget.period = replace(budget.period, starts_at=starts_at, ends_at=ends_at)
    if new.policy.name != old.policy.name:
        # One policy's deficit means nothing to another. Each site follows with a `SiteSet`.
        budget.queue, budget.queue_at, budget.price, budget.memory = 0, at, new.min_roas, None
    elif (new.amount, new.amounts, new.policy) != (
        old.amount,
        old.amounts,
        replace(old.policy, v=new.policy.v),
    ):
        decision_point(budget, policy_of(budget, policies), at)
    budget.settings = new
