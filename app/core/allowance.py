"""What a period may commit, what it has committed, and what moves on at its turn."""

from msgspec.structs import replace

from app.core.errors import Invalid
from app.core.periods import span_at
from app.core.state import Budget, BudgetSettings, ClosedPeriod, Frame, Period
from app.core.units import DAY, Instant, Micros, format_money

# Platforms restate spend for 28 days, so this covers a daily budget with room to spare.
REMEMBERED_PERIODS = 48

_Charges = dict[int, tuple[Micros, Micros]]  # a frame's committed and spent money, by period


def period_at(settings: BudgetSettings, at: Instant) -> Period:
    return Period(*span_at(settings.per, settings.timezone, at))


def is_first_period(budget: Budget) -> bool:
    return budget.created_at >= budget.period.starts_at


def allowance(budget: Budget) -> Micros:
    return _own_share(budget) + budget.period.carried


def room(budget: Budget) -> Micros | None:
    """The largest deposit that the cap lets through; None without a cap."""
    if not budget.settings.hard_cap:
        return None
    return max(allowance(budget) - budget.period.committed, 0)


def turn(budget: Budget, now: Instant) -> None:
    """Bring the budget into the period in which `now` falls."""
    old, settings = budget.period, budget.settings
    if now < old.ends_at:
        return
    span = span_at(settings.per, settings.timezone, now)
    balance = _own_share(budget) - old.committed
    closed = [ClosedPeriod(old.number, old.carried, balance, settings.carry_over)]
    if empty := span.number - old.number - 1:
        # Periods in which nothing happened carry just as one long one would.
        carried = _carried_from(closed[0])
        balance = empty * settings.amount
        closed.append(ClosedPeriod(old.number + 1, carried, balance, settings.carry_over))
    budget.past = (*budget.past, *closed)[-REMEMBERED_PERIODS:]
    budget.period = Period(*span, carried=_carried_from(closed[-1]))


def book(budget: Budget, before: Frame | None, after: Frame) -> None:
    """Enter the difference between two versions of a frame, each part in its own period."""
    if before is None and not after.investment:  # an idle frame begins
        return
    old, new = _charges(before) if before else {}, _charges(after)
    for number, (committed, spent) in new.items():
        old_committed, old_spent = old.get(number, (0, 0))
        if number == budget.period.number:
            period = budget.period
            budget.period = replace(
                period,
                committed=period.committed + committed - old_committed,
                spent=period.spent + spent - old_spent,
            )
        elif committed != old_committed:
            _correct_past(budget, number, committed - old_committed)
    period = budget.period
    earned, unreported = _earnings(after, new, period.number)
    if before:
        earned_before, unreported_before = _earnings(before, old, period.number)
        earned, unreported = earned - earned_before, unreported - unreported_before
    if earned or unreported:
        budget.period = replace(
            period, revenue=period.revenue + earned, unreported=period.unreported + unreported
        )


def check_minimums(budget: Budget) -> None:
    settings, period = budget.settings, budget.period
    # A day of 23 or 25 hours does not decide whether daily minimums fit.
    hours = round((period.ends_at - period.starts_at) * 24 / DAY)
    hours = hours if settings.per == "hour" else 24 * round(hours / 24)
    needed = budget.minimums * hours // 24
    if needed > settings.amount:
        daily, total, amount = (
            format_money(money, settings.currency)
            for money in (budget.minimums, needed, settings.amount)
        )
        raise Invalid(
            f"min_daily_spend: the sites' minimums add up to {daily} a day, or {total} this "
            f"{settings.per}, but the amount is {amount}. Lower a minimum or raise the amount."
        )


def _own_share(budget: Budget) -> Micros:
    settings, period = budget.settings, budget.period
    if not is_first_period(budget):
        return settings.amount
    if settings.spent_so_far is not None:
        return settings.amount - settings.spent_so_far
    left = period.ends_at - budget.created_at
    return settings.amount * left // (period.ends_at - period.starts_at)


def _carried_from(period: ClosedPeriod) -> Micros:
    left = period.carried + period.balance
    return left if period.carry_over else min(left, 0)


def _earnings(frame: Frame, charges: _Charges, period: int) -> tuple[Micros, Micros]:
    """A period's part of the frame's revenue, and of what is expected while that is unreported."""
    if not frame.spend:
        return (frame.revenue or 0) * (frame.period == period), 0
    _, spent = charges.get(period, (0, 0))
    if frame.revenue is not None:
        return frame.revenue * spent // frame.spend, 0
    return 0, frame.investment and frame.decision.action.revenue * spent // frame.investment


def _charges(frame: Frame) -> _Charges:
    """A pause or an outage can book spend in several periods."""
    if not frame.bookings:
        return {frame.period: (frame.committed, frame.spend or 0)}
    elsewhere: dict[int, Micros] = {}
    for booking in frame.bookings:
        if booking.period != frame.period:
            elsewhere[booking.period] = elsewhere.get(booking.period, 0) + booking.spend
    moved = sum(elsewhere.values())
    own = (frame.committed - moved, (frame.spend or 0) - moved)
    return {frame.period: own} | {number: (spend, spend) for number, spend in elsewhere.items()}


def _correct_past(budget: Budget, number: int, more: Micros) -> None:
    carried = budget.past[0].carried
    if number < budget.past[0].number:
        # Whether a forgotten period had money to spare is unknown, so take it to have had none.
        carried = _carried_from(ClosedPeriod(number, carried, -more, budget.past[0].carry_over))
    # Periods in which nothing happened are kept as one, under the first's number.
    number = max((past.number for past in budget.past if past.number <= number), default=number)
    past = []
    for period in budget.past:
        balance = period.balance - (more if period.number == number else 0)
        past.append(replace(period, carried=carried, balance=balance))
        carried = _carried_from(past[-1])
    budget.past = tuple(past)
    budget.period = replace(budget.period, carried=carried)
