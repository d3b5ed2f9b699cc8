"""A site's shares of the budget's memory: its demand, its vote and its running deposit."""

from operator import add, sub

from msgspec.structs import astuple, replace

from app.core.policies.adaptive.demand import exchange
from app.core.policies.adaptive.memory import BudgetMemory, Pool, SiteMemory
from app.core.policies.adaptive.pacing import exchange_flow
from app.core.state import Budget, Site

NOTHING = SiteMemory(0.0, 0)
_EMPTY = BudgetMemory()


def shared(budget: Budget) -> BudgetMemory:
    return budget.memory or _EMPTY


def remember(budget: Budget, site: Site, new: SiteMemory) -> None:
    """Give the site a new memory, and keep the budget's the sum of the sites'."""
    old = site.memory if site.memory and budget.memory else NOTHING
    total = shared(budget)
    running, stopped, flow = total.running, total.stopped, total.flow
    if not new.running:
        new = replace(new, daily_spend=0)
    if new == old and old is not NOTHING:
        return
    if old.demand is not new.demand or old.running != new.running:
        was, now = old.demand, new.demand
        running = exchange(running, was if old.running else {}, now if new.running else {})
        stopped = exchange(stopped, {} if old.running else was, {} if new.running else now)
    if old.flow != new.flow:
        flow = exchange_flow(flow, old.flow, new.flow, budget.period.number)
    site.memory = new
    budget.memory = replace(
        total,
        running=running,
        stopped=stopped,
        sites=total.sites + new.running - old.running,
        pool=_exchange(total.pool, old.pool, new.pool),
        flow=flow,
        daily_spend=total.daily_spend + new.daily_spend - old.daily_spend,
    )


def others_pool(budget: Budget, memory: SiteMemory) -> Pool:
    """What all the other sites have found."""
    if budget.memory is None:
        return Pool()
    return Pool(*map(sub, astuple(budget.memory.pool), astuple(memory.pool)))


def _exchange(total: Pool, old: Pool, new: Pool) -> Pool:
    """`total` with `new` in place of `old`, field by field."""
    if old == new:
        return total
    return Pool(*map(add, map(sub, astuple(total), astuple(old)), astuple(new)))
