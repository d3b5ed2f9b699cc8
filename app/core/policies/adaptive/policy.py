"""The paper's rule for a real account: a solved price, learned estimates, settled spend.

The price is the one at which the running sites would just use up the allowance, and each site
takes what is best at that price. `deposit` does so. This module keeps the memory, and the news that
changes it. To it, a site that the planner advises is just a spend that no price moves.
"""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from app.core.allowance import paced_from
from app.core.catalog import Catalog
from app.core.days import Day
from app.core.periods import day_of, midnight
from app.core.policies.adaptive import demand, deposit, known_days, pacing, price, tracking
from app.core.policies.adaptive.beliefs import outage_test, relearned
from app.core.policies.adaptive.evidence import middle_of, record
from app.core.policies.adaptive.learning import with_claim
from app.core.policies.adaptive.memory import Demand, Flow, KnownDay, Pool, SiteMemory, Sold
from app.core.policies.adaptive.menu import estimates, rows_of
from app.core.policies.adaptive.prior import claim_of
from app.core.policies.adaptive.shares import remember, shared
from app.core.policies.base import Choice, Policy, Prospect
from app.core.reasons import RESTING
from app.core.state import Budget, Frame, Site
from app.core.units import DAY, Instant


class Adaptive(Policy):
    version = 2

    def advance(self, budget: Budget, now: Instant) -> None:
        price.solve(budget, now)

    def choose(self, budget: Budget, site: Site, now: Instant) -> Choice:
        return deposit.choose(budget, site, _memory(budget, site), now)

    def observe(
        self, budget: Budget, site: Site, before: Frame | None, after: Frame, now: Instant
    ) -> None:
        if after.is_daily and after.number < site.frames:
            return  # its days teach, not its frames
        if budget.advises(site):
            spends = site.memory.demand if site.advice and site.memory else {}
            remember(budget, site, _as_advised(budget, site, spends, now))
            return
        memory = _memory(budget, site)
        if after.is_deposit and after.ended_at is not None:
            memory = _with_deposit(budget, site, memory, before, after, now)
        if after.number == site.frames:
            rests = after.decision.reason.limit in RESTING
            running = (memory.running or rests) and _is_running(site)
            memory = replace(memory, running=running, flow=pacing.flow_of(budget, site, now))
            if rests and before is None:  # the policy was not asked
                memory = replace(_with_demand(budget, site, memory, now), daily_spend=0)
        remember(budget, site, memory)

    def observe_days(
        self, budget: Budget, site: Site, changes: Sequence[tuple[Day, Day]], now: Instant
    ) -> None:
        if site.deleted or budget.advises(site) or not changes:
            return
        known, market = _memory(budget, site), budget.market(site).undated()
        days = known_days.with_reports(known.days, [after for _, after in changes], site, market)
        if days == known.days:
            return
        memory = _with_days(budget, site, known, days)
        # A restated day waits for the next new one.
        has_new_day = not known.days or days[-1].day > known.days[-1].day
        if has_new_day or len(days) > len(known.days):
            memory = _with_demand(budget, site, relearned(budget, site, memory, now), now)
        remember(budget, site, memory)

    def upgrade(self, budget: Budget, site: Site, from_version: int, now: Instant) -> None:
        """Version 1 decided daily budgets too. The planner reads their days instead."""
        if budget.advises(site):
            budget.memory = replace(shared(budget), sold={})
            self.review(budget, site, now)
        elif site.memory and site.frame:
            spend = round(site.frame.decision.action.daily_spend)
            remember(budget, site, replace(site.memory, daily_spend=spend))

    def review(self, budget: Budget, site: Site, now: Instant) -> None:
        if budget.advises(site):
            remember(
                budget, site, _as_advised(budget, site, _advised_demand(budget, site, now), now)
            )
            return
        memory = _memory(budget, site)
        if site.deleted:
            remember(
                budget, site, replace(memory, running=False, demand={}, pool=Pool(), flow=Flow())
            )
            return
        memory = replace(_for_catalog(site, memory), running=_is_running(site))
        memory = replace(memory, pool=with_claim(memory.pool, memory.claim))
        if memory.days:
            days = known_days.revalued(memory.days, site, budget.market(site).undated())
            memory = relearned(budget, site, _with_days(budget, site, memory, days), now)
        remember(budget, site, _with_demand(budget, site, memory, now))

    def adopt(self, budget: Budget, site: Site, now: Instant) -> None:
        budget.memory = shared(budget)  # or the site's would pass for another policy's
        if memory := site.memory:  # its days are new to this budget
            site.memory = _with_days(budget, site, replace(memory, days=()), memory.days)
        self.review(budget, site, now)

    def estimates(self, budget: Budget, site: Site, now: Instant) -> Catalog:
        return estimates(site.catalog, site, site.memory) if site.memory else site.catalog

    def prospect(self, budget: Budget, site: Site, now: Instant) -> Prospect:
        memory = site.memory or _blank(site)
        since = _unsold_since(known_days.sales_of(memory.days), budget) if memory.days else None
        return deposit.prospect(budget, site, memory, now)._replace(unsold_since=since)

    def unsold_since(self, budget: Budget) -> date | None:
        return _unsold_since(shared(budget).sold, budget)


def _unsold_since(sales: dict[int, Sold], budget: Budget) -> date | None:
    day = tracking.stopped_since(sales, shared(budget).sales_lag)
    return None if day is None else date.fromordinal(day)


def _advised_demand(budget: Budget, site: Site, now: Instant) -> Demand:
    """The advice's spend runs from where the site's reports end, but no earlier than its day."""
    advice, since = site.advice, now
    if not (advice and advice.spend):
        return {}
    if site.reporting:
        morning = midnight(advice.day, budget.settings.timezone)
        since = max(site.reporting.until, morning, paced_from(budget))
    left = budget.market().between(since, budget.period.ends_at)
    return {demand.AT_ANY_PRICE: max(advice.spend * DAY // left, 1)} if left else {}


def _as_advised(budget: Budget, site: Site, spends: Demand, now: Instant) -> SiteMemory:
    advice = site.advice
    flow, figure = pacing.flow_of(budget, site, now), advice.daily_budget if advice else 0
    return SiteMemory(0.0, 0, running=bool(advice), demand=spends, flow=flow, daily_spend=figure)


def _with_demand(budget: Budget, site: Site, memory: SiteMemory, now: Instant) -> SiteMemory:
    if site.ended:
        return replace(memory, demand={})
    return deposit.with_demand(budget, site, memory, now)


def _with_days(
    budget: Budget, site: Site, memory: SiteMemory, days: tuple[KnownDay, ...]
) -> SiteMemory:
    """The memory with other days, which are entered in the account's sales too."""
    remember(budget, site, memory)
    known = set(memory.days)
    new = known_days.sales_of([one for one in days if one not in known])
    old = known_days.sales_of([one for one in memory.days if one.day in new])
    changes = [(day, old.get(day, tracking.NOTHING), sold) for day, sold in new.items()]
    budget.memory = tracking.with_sales(shared(budget), changes)
    return replace(memory, days=days)


def _with_deposit(
    budget: Budget, site: Site, known: SiteMemory, before: Frame | None, after: Frame, now: Instant
) -> SiteMemory:
    """The memory after a deposit has ended, or had its figures changed since."""
    assert after.ended_at is not None
    remember(budget, site, known)
    market = budget.market(site).undated()
    is_new = before is None or before.ended_at is None
    if after.spend:
        known = replace(known, silent_for=0) if known.silent_for else known
    elif is_new and not after.estimated:
        silent_for = known.silent_for + market.between(after.decision.starts_at, after.ended_at)
        known = replace(known, silent_for=silent_for)
    day = day_of(after.ended_at - 1, market.timezone).toordinal()
    old = _sold(before) if before and not is_new else tracking.NOTHING
    budget.memory = tracking.with_sales(shared(budget), [(day, old, _sold(after))])
    memory = record(known, before, after, market, now, outage_test(budget))
    return memory if memory is known or site.deleted else relearned(budget, site, memory, now)


def _sold(frame: Frame) -> Sold:
    row = frame.listed or frame.decision.action
    told = row.revenue * (frame.spend or 0) // row.investment
    return tracking.sold(told, frame.revenue, frame.conversions)


def _memory(budget: Budget, site: Site) -> SiteMemory:
    if site.memory and site.memory.since_frame and budget.memory:  # 0 while it was advised
        return site.memory
    return replace(_blank(site), flow=pacing.flow_of(budget, site, budget.clock))


def _for_catalog(site: Site, memory: SiteMemory) -> SiteMemory:
    """What frames taught measures the old estimates. It holds while the last row used is listed,
    and conversions keep their value. Days are kept as reported, so they teach under any catalog.
    """
    blank = _blank(site)
    if memory.value_per_conversion == blank.value_per_conversion:
        if any(deposit.key_of(row) == memory.last_row for row in rows_of(site)):
            return memory
        if not memory.last_row and (blank.middle, blank.claim) == (memory.middle, memory.claim):
            return memory
    return replace(blank, flow=memory.flow, days=memory.days, daily_spend=memory.daily_spend)


def _blank(site: Site) -> SiteMemory:
    middle = middle_of(site.catalog)
    claim = claim_of(site.catalog, middle, site.curve.uncertainty if site.curve else None)
    value = site.settings.value_per_conversion
    return SiteMemory(middle, site.frames + 1, claim, value_per_conversion=value)


def _is_running(site: Site) -> bool:
    """A site whose first day is still to come runs too, so that money is kept for it."""
    frame = site.frame
    return frame is not None and not (
        frame.decision.stops or frame.overdue or frame.decision.reason.limit == "ended"
    )
