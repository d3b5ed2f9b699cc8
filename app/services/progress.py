"""How a period has gone so far, and how it would go with another amount."""

from copy import copy
from itertools import accumulate

from msgspec.structs import replace
from sqlalchemy import Connection

from app.core.allowance import allowance, check_minimums
from app.core.outlook import outlook
from app.core.state import Budget
from app.core.units import Instant, Micros
from app.services.state import Standing
from app.store import summaries

STEPS = 124  # four a day in a long month


def paced_from(budget: Budget) -> Instant:
    """A budget that was made in mid-period has an allowance for the rest of it only."""
    return max(budget.period.starts_at, budget.created_at)


def even_pace(budget: Budget, now: Instant) -> float:
    start = paced_from(budget)
    return max(allowance(budget), 0) * (now - start) / (budget.period.ends_at - start)


def spend_curve(connection: Connection, found: Standing) -> list[tuple[Instant, float]]:
    """Spend up to each of some moments, the last being now. A frame is taken to spend evenly."""
    budget, now, so_far = found.budget, found.now, found.outlook.spend_so_far
    start = paced_from(budget)
    step = max((budget.period.ends_at - start) // STEPS, 1)
    present = (now - start) // step
    stretches = summaries.stretches(connection, budget.id, start, step)
    # Running deposits share what the closed frames leave of the period's figure.
    closed = sum(one.money for one in stretches if one.last is not None)
    running = sum(one.money for one in stretches if one.last is None)
    gone = max(so_far - closed, 0) / running if running else 0
    spends = [0.0] * (present + 1)
    for first, last, money in stretches:
        steps = range(first, (present if last is None else min(last, present)) + 1)
        for index in steps:
            spends[index] += money * (gone if last is None else 1) / len(steps)
    sums = [0.0, *accumulate(spends[:-1])]
    return [*((start + i * step, min(x, so_far)) for i, x in enumerate(sums)), (now, so_far)]


def with_amount(found: Standing, amount: Micros) -> Standing:
    """Nothing is changed. It is refused where the change itself would be."""
    budget = copy(found.budget)
    budget.settings = replace(budget.settings, amount=amount)
    check_minimums(budget)
    ahead = outlook(budget, found.sites, found.now)
    return found._replace(budget=budget, outlook=ahead, warnings=ahead.notices)
