"""What a period may commit, what it has committed, and what moves on at its turn."""

from msgspec.structs import replace

from app.core.days import Effect
from app.core.errors import Invalid
from app.core.periods import Span
from app.core.state import Budget, BudgetSettings, ClosedPeriod, Period
from app.core.units import DAY, Instant, Micros, format_money

# Platforms restate spend for 28 days, so this covers a daily budget with room to spare.
REMEMBERED_PERIODS = 48


def period_at(settings: BudgetSettings, at: Instant) -> Period:
    return Period(*settings.span_at(at))


def first_period(budget: Budget) -> Span:
    return budget.settings.span_at(budget.created_at)


def is_first_period(budget: Budget) -> bool:
    return budget.created_at >= budget.period.starts_at or budget.settings.per == "flight"


def allowance(budget: Budget) -> Micros:
    return _own_share(budget) + budget.period.carried


def room(budget: Budget) -> Micros | None:
    """The largest deposit that the cap lets through; None without a cap."""
    if not budget.settings.hard_cap:
        return None
    return max(allowance(budget) - budget.period.committed, 0)


def known_from(budget: Budget) -> Instant:
    """From here on, spend is known: since the budget was made, or earlier if reports tell of it."""
    return budget.created_at if budget.reported_from is None else budget.reported_from


def paced_from(budget: Budget) -> Instant:
    """The allowance is for the time from here on: the period's start, except in a first period."""
    return max(budget.period.starts_at, known_from(budget))


def share_gone(budget: Budget, now: Instant) -> float:
    """How much of the period has gone, in market time: the share that should be spent by `now`."""
    market, start, end = budget.market(), paced_from(budget), budget.period.ends_at
    whole = market.between(start, end)
    return market.between(start, min(now, end)) / whole if whole else float(now >= end)


def turn(budget: Budget, now: Instant) -> None:
    """Bring the budget into the period in which `now` falls, as if the clock had ticked."""
    if now < budget.period.ends_at:
        return
    present = budget.settings.span_at(now)
    if present.number <= budget.period.number:  # a flight, or the zone's rules have changed
        budget.period = replace(budget.period, ends_at=present.ends_at)
        return
    if is_first_period(budget):
        budget.presumed = _presumed_in_all(budget)
    past = list(budget.past)
    while budget.period.number < present.number:
        old = budget.period
        balance = _own_share(budget) - old.committed
        past.append(ClosedPeriod(old.number, old.carried, balance, budget.settings.carry_over))
        # From the period's middle, as newer rules for the zone may have moved its edges.
        span = budget.settings.span_at((old.starts_at + old.ends_at) // 2)
        span = budget.settings.span_at(span.ends_at)
        budget.period = Period(*span, carried=_carried_from(past[-1]))
        if budget.early and budget.early[0].period <= span.number:
            effect, budget.early = budget.early[0], budget.early[1:]
            book(budget, effect)
    budget.past = tuple(past[-REMEMBERED_PERIODS:])


def book(budget: Budget, effect: Effect) -> None:
    """Enter money in its period: the present one, one that is over, or one still to come."""
    period = budget.period
    if effect.period == period.number:
        budget.period = replace(
            period,
            committed=period.committed + effect.committed,
            spent=period.spent + effect.spent,
            revenue=period.revenue + effect.revenue,
            assumed=period.assumed + effect.assumed,
        )
    elif effect.period > period.number:
        early = {one.period: one for one in budget.early}
        early[effect.period] = early.get(effect.period, Effect(effect.period)) + effect
        budget.early = tuple(early[n] for n in sorted(early) if early[n] != Effect(n))
    elif effect.committed:
        _correct_past(budget, effect.period, effect.committed)


def report_from(budget: Budget, start: Instant) -> None:
    """Reports tell the first period's spend from `start` on, in place of what was presumed."""
    first = first_period(budget)
    start = max(start, first.starts_at)
    if start > known_from(budget):
        return
    before = _presumed(budget)
    budget.reported_from = start
    if not is_first_period(budget) and before:
        _correct_past(budget, first.number, _presumed(budget) - before)


def check_minimums(budget: Budget) -> None:
    settings, period = budget.settings, budget.period
    # A day of 23 or 25 hours does not decide whether daily minimums fit.
    hours = round((period.ends_at - period.starts_at) * 24 / DAY)
    hours = hours if settings.per == "hour" else 24 * round(hours / 24)
    needed = budget.minimums * hours // 24
    daily, total, amount = (
        format_money(money, settings.currency) for money in (budget.minimums, needed, budget.amount)
    )
    if needed > budget.amount:
        raise Invalid(
            f"the campaigns' daily minimums add up to {daily} a day, or {total} this "
            f"{settings.per}, but the amount is {amount}. Lower a minimum or raise the amount.",
            field="min_daily_spend",
        )
    if settings.max_daily_spend is not None and budget.minimums > settings.max_daily_spend:
        raise Invalid(
            f"the campaigns' daily minimums add up to {daily} a day, more than the "
            "budget's daily maximum. Lower a minimum or raise that.",
            field="min_daily_spend",
        )


def _own_share(budget: Budget) -> Micros:
    """The present period's part of the allowance, without what is carried into it."""
    return budget.amount - (_presumed(budget) if is_first_period(budget) else 0)


def _presumed(budget: Budget) -> Micros:
    """What is taken to have been spent in the first period, on days that no report covers.

    For a budget made on the 21st, reports from the 1st on leave nothing of it, and reports from
    the 11th on leave half.
    """
    whole = _presumed_in_all(budget)
    if budget.reported_from is None:
        return whole
    market, start = budget.market(), first_period(budget).starts_at
    before = market.between(start, budget.created_at)
    return before and whole * market.between(start, budget.reported_from) // before


def _presumed_in_all(budget: Budget) -> Micros:
    """Before the budget was made: `spent_so_far`, or else the amount's share for that time."""
    if budget.presumed is not None:
        return budget.presumed
    if budget.settings.spent_so_far is not None:
        return budget.settings.spent_so_far
    period = budget.period
    start, end = period.starts_at, period.ends_at
    if not is_first_period(budget):
        _, start, end = first_period(budget)
    market, amount = budget.market(), budget.settings.amount_until(end)
    whole, left = market.between(start, end), market.between(max(budget.created_at, start), end)
    return amount - amount * left // whole if whole else 0


def _carried_from(period: ClosedPeriod) -> Micros:
    """Overspend always moves on to the next period; underspend only with `carry_over`."""
    left = period.carried + period.balance
    return left if period.carry_over else min(left, 0)


def _correct_past(budget: Budget, number: int, more: Micros) -> None:
    """A closed period has committed `more`, so work out again what each carried to the next."""
    if not budget.past:  # the budget has changed its kind of period since
        return
    carried = budget.past[0].carried
    if number < budget.past[0].number:
        # Whether a forgotten period had money to spare is unknown, so take it to have had none.
        carried = _carried_from(ClosedPeriod(number, carried, -more, budget.past[0].carry_over))
    # Release 0.1.0 kept a run of periods with no event as one, under the first's number.
    number = max((past.number for past in budget.past if past.number <= number), default=number)
    past = []
    for period in budget.past:
        balance = period.balance - (more if period.number == number else 0)
        past.append(replace(period, carried=carried, balance=balance))
        carried = _carried_from(past[-1])
    budget.past = tuple(past)
    budget.period = replace(budget.period, carried=carried)
