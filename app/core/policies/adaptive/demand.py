"""How much the sites would spend at each price, as a summary that one site can update.

Each segment of a site's hull is some spend a day that is worth buying below some price. It is
entered at the two nearest steps of log price, and a step is bought gradually as the price falls
through it. So spend is continuous in the price, even where a curve is a straight line.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from app.core.optimum import Point
from app.core.policies.adaptive.memory import Demand

STEPS = 12  # for each factor of e
HIGHEST = 42 * STEPS  # a micro can earn no more than e⁴²
# The gaps beyond are part of the stored format.
AT_ANY_PRICE = HIGHEST + 14  # the step of `min_daily_spend`, and of advised daily budgets
IF_SPARE = -HIGHEST - 13  # this one is bought when nothing else is left to buy
FREE = IF_SPARE - 1.0  # where there is more money than demand


def demand_of(corners: Sequence[Point], lift: float) -> Demand:
    """A site's demand, from its hull. `lift` is added to the log of each return."""
    demand = {AT_ANY_PRICE: math.ceil(corners[0][0])} if corners[0][0] else {}
    for (x0, y0), (x1, y1) in pairwise(corners):
        position = STEPS * (math.log((y1 - y0) / (x1 - x0)) + lift)
        if abs(position) > HIGHEST:
            position = math.copysign(HIGHEST, position)
        low, width = math.floor(position), math.ceil(x1 - x0)
        upper = int(width * (position - low))
        if width > upper:
            demand[low] = demand.get(low, 0) + width - upper
        if upper:
            demand[low + 1] = demand.get(low + 1, 0) + upper
    return demand


def within(demand: Demand, least: float, high: float, most: float) -> Demand:
    """The demand, held from `least` to `high`. It goes up to `most` only if money is to spare."""
    totals, total = {AT_ANY_PRICE: least}, 0
    for step in sorted(demand, reverse=True):
        total += demand[step]
        if IF_SPARE < step <= HIGHEST and total > least:
            totals[step] = min(total, high)
            if total >= high:
                break
    totals[IF_SPARE] = most
    return _from_totals(totals)


def converted(demand: Demand, convert: Callable[[float], float]) -> Demand:
    """The demand with its total at each price put through a rising function."""
    totals, total = {}, 0
    for step in sorted(demand, reverse=True):
        total += demand[step]
        totals[step] = convert(total)
    return _from_totals(totals)


def _from_totals(totals: dict[int, float]) -> Demand:
    """From all that is wanted at each step or a higher one, highest step first."""
    demand, so_far = {}, 0
    for step, total in totals.items():
        if (more := round(total) - so_far) > 0:
            demand[step], so_far = more, so_far + more
    return demand


def exchange(total: Demand, old: Demand, new: Demand) -> Demand:
    """`total` with `new` in place of `old`."""
    if old == new:
        return total
    total = total.copy()
    for sign, part in ((1, new), (-1, old)):
        for step, spend in part.items():
            if left := total.get(step, 0) + sign * spend:
                total[step] = left
            else:
                total.pop(step, None)
    return total


def clearing(demand: Demand, daily: float) -> float:
    """The position, in steps, at which the sites would spend `daily`."""
    left = daily - demand.get(AT_ANY_PRICE, 0)
    for step in sorted(demand, reverse=True):
        if step == AT_ANY_PRICE:
            continue
        spend = demand[step]
        if left <= spend:
            return step + 0.5 - max(left, 0) / spend
        left -= spend
    return FREE


def spend_at(demand: Demand, position: float) -> float:
    edge = math.floor(position + 0.5)
    above = sum([spend for step, spend in demand.items() if step > edge])
    return above + demand.get(edge, 0) * (edge + 0.5 - position)


def price_at(demand: Demand, position: float, bias: float) -> float:
    """The revenue that the last unit of spend earns there. `bias` is truth ÷ catalogs."""
    if position > HIGHEST:
        position = max([step + 0.5 for step in demand if step <= HIGHEST], default=FREE)
    return 0.0 if position < -HIGHEST else float(f"{bias * math.exp(position / STEPS):.6g}")
