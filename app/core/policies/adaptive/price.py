"""The one price: where the sites' demand meets the money that is left.

It is the dual price (Lagrange multiplier) of the constraint that spend fits the allowance.
"""

from typing import NamedTuple

from app.core.catalog import FINE
from app.core.policies.adaptive import demand, pacing
from app.core.policies.adaptive.memory import Demand, SiteMemory
from app.core.policies.adaptive.prior import bias_of
from app.core.policies.adaptive.shares import shared
from app.core.state import Budget
from app.core.units import Instant

# A site is funded as if it earned this many standard deviations more than is believed: an upper
# confidence bound.
OPTIMISM = 0.3


class Clearing(NamedTuple):
    pace: pacing.Pace
    demand: Demand  # of all sites
    position: float  # of the price, in the demand's steps
    free_price: float  # what the price would be without `min_roas`


def solve(budget: Budget, now: Instant, joining: bool = False) -> Clearing:
    """Set the budget's deficit and price.

    A site that starts expects the stopped ones to start too, or the first would buy at no price.
    """
    memory = shared(budget)
    pace = pacing.pace(budget, memory.flow, now)
    wanted = memory.running
    if joining:
        wanted = demand.exchange(wanted, {}, memory.stopped)
    position = demand.clearing(wanted, pace.daily)
    price = demand.price_at(wanted, position, bias_of(memory.pool))
    if budget.advice and wanted.keys() <= {demand.AT_ANY_PRICE}:  # no deposit has a say
        price = budget.advice.price
    budget.queue, budget.price = pace.deficit * FINE, max(price, budget.settings.min_roas)
    return Clearing(pace, wanted, position, price)


def optimism(memory: SiteMemory) -> float:
    """In logs. Spending more teaches nothing where revenue is not reported."""
    return OPTIMISM * memory.belief.doubt if memory.pool.bias_weight else 0.0


def lift(memory: SiteMemory) -> float:
    """What is added to the log of a site's returns when they are entered in its demand.

    They are net of the bias that all sites share, so that news of it favours none who hear last.
    """
    return optimism(memory) - memory.belief.bias
