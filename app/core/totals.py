"""Running totals from a platform, turned into the spend and revenue of frames.

Only the difference from a counter's last totals is booked, so a repeat books nothing and a
lost report is made up by the next. Each frame remembers what each counter put on it, so a
restatement takes money back from the frames and periods that were charged.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Literal

from msgspec.structs import replace

from app.core.errors import Conflict, Invalid
from app.core.events import SpendReported
from app.core.periods import DAY_NAME, last_moment, span_at
from app.core.state import Booking, Budget, Counter, Frame, Site, Totals
from app.core.step import Step
from app.core.units import DAY, MAX_AMOUNT, Instant, Micros, format_money

# Platforms restate a day for up to 28 days.
REMEMBERED_COUNTERS = 45
# Late revenue is shared among at most this many of a day's frames.
SHARED_AMONG = 48

Result = Literal["revenue", "conversions"]


def book_totals(step: Step, report: SpendReported, at: Instant) -> bool:
    """Book a report that was true at `at`. The result is whether it is the site's latest word."""
    site, name = step.site, report.counter
    totals = site.totals or Totals({}, site.frames, {})
    counter = totals.counters.get(name)
    if counter is None:
        totals, counter = _open_counter(totals, report, at)
    elif at < counter.at or _with_report(counter, report, at) == counter:
        return False
    elif 2 * report.spend < counter.spend and not report.restated:
        old, new = (
            format_money(m, step.budget.settings.currency) for m in (counter.spend, report.spend)
        )
        raise Conflict(
            f"total_spend: the total fell from {old} to {new}. If it restarts each day or month, "
            'name that in `counter` (2026-06-03). If the fall is real, send "restated": true.'
        )
    newest = all(name >= other for other in totals.counters if len(other) == len(name))
    if newest and totals.unsettled:
        totals = _settle(step, totals, at)
    more = max(report.spend, counter.baseline) - max(counter.spend, counter.baseline)
    if more > 0:
        counter = _add_spend(step, totals, name, counter, more, at, newest)
    elif more < 0:
        _take_back_spend(step, name, counter, -more)
    if not counter.last_frame and name >= totals.origins[len(name)]:
        counter = _find_owner(step, totals, counter, report)
    _book_result(step, name, counter, "revenue", counter.revenue, report.revenue)
    _book_result(step, name, counter, "conversions", counter.conversions, report.conversions)
    site.totals = _remember(totals, name, _with_report(counter, report, at))
    if newest:
        site.totals = replace(site.totals, lag=max(step.now - at, 0))
    return newest


def revalue(site: Site) -> None:
    """After a new value per conversion, so that only conversions to come are booked at it."""
    if totals := site.totals:
        counters = {
            name: replace(counter, revenue=site.settings.revenue_of(None, counter.conversions))
            for name, counter in totals.counters.items()
        }
        site.totals = replace(totals, counters=counters)


def assume_spend(step: Step) -> None:
    """Commit what a campaign that is not heard from should have spent past its deposit by now."""
    frame, totals = step.site.frame, step.site.totals
    if frame and frame.investment and totals:
        since = max(frame.decision.starts_at, *(counter.at for counter in totals.counters.values()))
        more = frame.investment * (step.now - since) // frame.decision.action.duration
        if (assumed := min((frame.spend or 0) + more, MAX_AMOUNT)) > frame.investment:
            step.change(frame, replace(frame, held=assumed))


def _open_counter(totals: Totals, report: SpendReported, at: Instant) -> tuple[Totals, Counter]:
    name = report.counter
    if len(name) in totals.origins:
        restarted = name > totals.origins[len(name)]
    else:
        # A new way of counting. Only a fall that would be refused shows that totals restarted.
        last = max(totals.counters.values(), key=lambda counter: counter.at, default=None)
        restarted = bool(
            name and last and {*totals.origins} == {0} and 2 * report.spend < last.spend
        )
        totals = replace(totals, origins=totals.origins | {len(name): name})
    if restarted:
        return totals, Counter(at, 0, 0, 0)
    figures = report.spend, report.revenue, report.conversions
    return totals, Counter(at, *figures, baseline=report.spend)


def _with_report(counter: Counter, report: SpendReported, at: Instant) -> Counter:
    # After a confirmed fall of this size, the old baseline would hide all new spend.
    rebased = 2 * report.spend < counter.spend and report.spend < counter.baseline
    return replace(
        counter,
        at=at,
        spend=report.spend,
        revenue=counter.revenue if report.revenue is None else report.revenue,
        conversions=counter.conversions if report.conversions is None else report.conversions,
        baseline=report.spend if rebased else counter.baseline,
    )


def _remember(totals: Totals, name: str, counter: Counter) -> Totals:
    counters, origins = totals.counters | {name: counter}, totals.origins
    if len(counters) > REMEMBERED_COUNTERS:
        del counters[oldest := min(counters)]
        # Should it come again, it must not start at 0 again.
        origins = origins | {len(oldest): max(origins[len(oldest)], oldest)}
    return replace(totals, counters=counters, origins=origins)


def _settle(step: Step, totals: Totals, at: Instant) -> Totals:
    """Replace what was assumed of closed frames with what the totals have put on them."""
    unsettled = 0
    for number in range(totals.unsettled, step.site.frames):
        frame = step.frame(number)
        if frame.held and at < (frame.ended_at or 0):
            unsettled = unsettled or number
        elif frame.estimated:
            spend = sum(booking.spend for booking in frame.bookings)
            step.change(frame, replace(frame, spend=spend, estimated=False, held=0))
    return replace(totals, unsettled=unsettled)


def _find_owner(step: Step, totals: Totals, counter: Counter, report: SpendReported) -> Counter:
    """Results with no spend on their counter go to the last frame that had some."""
    pairs = (counter.revenue, report.revenue), (counter.conversions, report.conversions)
    if not any(old is not None and (new or 0) > old for old, new in pairs):
        return counter
    last = max((other.last_frame for other in totals.counters.values()), default=0)
    frame = step.frame(last or step.site.frames)
    step.change(frame, _with_booking(frame, report.counter, frame.period, 0))
    return replace(counter, first_frame=frame.number, last_frame=frame.number)


def _add_spend(
    step: Step, totals: Totals, name: str, counter: Counter, more: Micros, at: Instant, newest: bool
) -> Counter:
    frame = step.frame(step.site.frames)
    late = not newest and counter.last_frame > 0
    settings, by = step.budget.settings, _spent_by(step.budget, name)
    at = min(at, by + DAY) if by else at  # the day's margin is for the platform's time zone
    if late:
        frame = step.frame(counter.last_frame)
    elif at < frame.decision.decided_at and frame.number > totals.since_frame:
        # The platform had not heard of this frame yet, so the one before was still running.
        frame = step.frame(frame.number - 1)
    booked = [booking.period for booking in frame.bookings if booking.counter == name]
    # A pause or an outage can outlast a period. Spend then counts when it was spent, and only
    # the deposit in the frame's period, unless the counter leaves its time open.
    then = max(at if newest else counter.at, frame.decision.decided_at)
    period = span_at(settings.per, settings.timezone, min(then, by or then, step.now)).number
    left = max(frame.investment - (frame.spend or 0), 0) if period >= frame.period else 0
    own = more if frame.investment and by is None else min(left, more)
    after = _with_booking(frame, name, frame.period, own) if own else frame
    if more > own:
        after = _with_booking(after, name, booked[-1] if late and booked else period, more - own)
    if (after.spend or 0) > MAX_AMOUNT:
        raise Invalid("total_spend: this takes one frame's spend past 10¹². Send currency units.")
    if frame.ended_at is not None and not late:
        after = replace(after, ended_at=max(frame.ended_at, min(at, step.now)))
    step.change(frame, after)
    first = min(counter.first_frame or frame.number, frame.number)
    return replace(counter, first_frame=first, last_frame=max(counter.last_frame, frame.number))


def _spent_by(budget: Budget, name: str) -> Instant | None:
    """The end of a counter's day or month, where that lies within one of the budget's periods."""
    per = budget.settings.per
    if per == "hour" or (per != "month" and len(name) != DAY_NAME):
        return None
    end = last_moment(name, budget.settings.timezone)
    return end if end and end >= budget.created_at else None


def _take_back_spend(step: Step, name: str, counter: Counter, fall: Micros) -> None:
    """Newest first."""
    for frame in _frames_of(step, name, counter):
        after = frame
        for booking in reversed(frame.bookings):
            if booking.counter == name:
                taken = min(fall, booking.spend)
                after = _with_booking(after, name, booking.period, -taken)
                fall -= taken
        step.change(frame, after)
        if not fall:
            return


def _book_result(
    step: Step, name: str, counter: Counter, result: Result, old: Micros | None, new: Micros | None
) -> None:
    if old is None or new is None:
        return
    frames = _frames_of(step, name, counter)
    if new < old:
        fall = old - new
        for frame in frames:
            taken = min(fall, getattr(frame, result) or 0)
            _add_result(step, frame, result, -taken)
            if not (fall := fall - taken):
                break
        return
    # A day's revenue belongs to that day's spend. Longer counters do not say whose it is.
    owners = list(islice(frames, SHARED_AMONG if len(name) == DAY_NAME else 1))
    shares = [sum(b.spend for b in frame.bookings if b.counter == name) or 1 for frame in owners]
    rise, whole = new - old, sum(shares)
    for frame, share in zip(owners, shares, strict=True):
        part = rise * share // whole
        _add_result(step, frame, result, part)
        rise, whole = rise - part, whole - share


def _add_result(step: Step, frame: Frame, result: Result, more: Micros) -> None:
    total = (getattr(frame, result) or 0) + more
    if total > MAX_AMOUNT:
        raise Invalid(f"total_{result}: this takes one frame past 10¹². Check the unit.")
    step.change(frame, replace(frame, **{result: total}))


def _frames_of(step: Step, name: str, counter: Counter) -> Iterator[Frame]:
    """The frames that hold a counter's spend, newest first, each read only when needed."""
    for number in range(counter.last_frame, max(counter.first_frame - 1, 0), -1):
        frame = step.frame(number)
        if any(booking.counter == name for booking in frame.bookings):
            yield frame


def _with_booking(frame: Frame, name: str, period: int, more: Micros) -> Frame:
    spends = {(booking.counter, booking.period): booking.spend for booking in frame.bookings}
    spends[name, period] = spends.get((name, period), 0) + more
    bookings = tuple(Booking(*key, spend) for key, spend in spends.items())
    return replace(frame, bookings=bookings, spend=(frame.spend or 0) + more)
