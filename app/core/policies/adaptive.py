"""The paper's rule for a real month: a solved price, learned estimates, settled spend.

The price is the one at which the running sites would just use up the allowance. A site takes the
action that scores highest at that price; where two score almost alike, it keeps to the one it
has for as long as the pace allows. docs/adaptive.md has the whole of it.
"""

import math
from zlib import crc32

from msgspec.structs import replace

from app.core import demand, pacing
from app.core.catalog import FINE, Action, Catalog
from app.core.evidence import middle_of, record
from app.core.learning import learn, with_claim
from app.core.limits import broken_limit
from app.core.memory import BudgetMemory, Flow, Pool, SiteMemory
from app.core.menu import Menu, estimates
from app.core.pacing import Pace
from app.core.policies.base import Choice, Policy
from app.core.prior import claim_of
from app.core.reasons import Learned, Limit, Motive, Reason
from app.core.shares import others_pool, remember
from app.core.state import Budget, Frame, Site
from app.core.units import DAY, Instant

# A site is funded as if it earned this many standard deviations more than is believed.
OPTIMISM = 0.3
# Trials of idle sites may lose this share of what the budget's last unit would earn on all of it.
TRIAL_COST = 0.01
# Between two actions, the one in force has this much of the gap in its favour.
LOYALTY = 0.25
# Within this much of the gap from one of them, that one is taken whatever the deficit.
CLOSE_ENOUGH = 0.04
# Being this share of the allowance off pace tips any site that is between two actions.
TIPPING_DEFICIT = 1 / 50
# An idle site hears what the others have learned this often.
STALE_AFTER = DAY


class Adaptive(Policy):
    def advance(self, budget: Budget, now: Instant) -> None:
        _solve(budget, now, joining=False)

    def choose(self, budget: Budget, site: Site, now: Instant) -> Choice:
        memory = _relearned(budget, _memory(budget, site), now)
        menu = Menu(site, memory, budget.settings.min_roas)
        joining = not memory.running
        memory = replace(memory, running=True, demand=_demand(menu, memory))
        remember(budget, site, memory)
        pace, position = _solve(budget, now, joining)

        row = _nearest(menu, demand.spend_at(memory.demand, position), pace, budget, site, now)
        trial = None if menu.actions[row].investment else _trial(menu, memory, pace, budget, now)
        if trial is not None:
            row = trial
        reason = _reason(menu, row, trial is not None, position, memory, budget, site)

        listed, action = site.catalog[row], menu.actions[row]
        if action.investment:
            action = pacing.fit_period(action, budget, site, now)
            capped = pacing.fit_cap(action, budget, site, (budget.memory or BudgetMemory()).flow)
            if capped != action:
                reason = replace(reason, limit="hard_cap")
            if capped:
                site.memory = replace(memory, last_row=_key(listed), idle_since=None)
                return Choice(listed, capped, reason)
            reason = Reason(menu.actions[row], "hard_cap")
            listed = next(row for row in site.catalog if not row.investment)
        elif pace.daily <= 0 and budget.settings.hard_cap and len(menu.corners) > 1:
            reason = replace(reason, limit="hard_cap", motive=None)
        idle_since = now if memory.idle_since is None else memory.idle_since
        site.memory = replace(memory, idle_since=idle_since)
        return Choice(listed, pacing.wait(listed, budget, now - idle_since, now), reason)

    def observe(
        self, budget: Budget, site: Site, before: Frame | None, after: Frame, now: Instant
    ) -> None:
        known = _memory(budget, site)
        memory = record(known, before, after, now)
        if memory is not known and not site.deleted:
            memory = _relearned(budget, memory, now, anew=True)
        if after.number == site.frames:
            running = memory.running and not (after.overdue or after.decision.stops)
            memory = replace(memory, running=running, flow=pacing.flow_of(site, now))
        remember(budget, site, memory)

    def review(self, budget: Budget, site: Site, now: Instant) -> None:
        memory = _memory(budget, site)
        if site.deleted:
            gone = replace(memory, running=False, demand={}, pool=Pool(), flow=Flow())
            return remember(budget, site, gone)
        if all(_key(row) != memory.last_row for row in site.catalog):
            # What was learned measures the old estimates, so it says nothing of new ones.
            blank = _blank(site)
            if memory.last_row or (blank.middle, blank.claim) != (memory.middle, memory.claim):
                memory = replace(blank, flow=memory.flow)
        memory = replace(memory, pool=with_claim(memory.pool, memory.claim))
        frame = site.frame
        running = frame is not None and not (frame.overdue or frame.decision.stops)
        own = _demand(Menu(site, memory, budget.settings.min_roas), memory)
        return remember(budget, site, replace(memory, running=running, demand=own))

    def estimates(self, budget: Budget, site: Site, now: Instant) -> Catalog:
        return estimates(site, site.memory) if site.memory else site.catalog


def _blank(site: Site) -> SiteMemory:
    middle = middle_of(site.catalog)
    return SiteMemory(middle, site.frames + 1, claim_of(site.catalog, middle))


def _memory(budget: Budget, site: Site) -> SiteMemory:
    if site.memory and budget.memory:
        return site.memory
    return replace(_blank(site), flow=pacing.flow_of(site, budget.clock))


def _key(row: Action) -> tuple[int, int, int]:
    return row.investment, row.duration, row.revenue


def _relearned(budget: Budget, memory: SiteMemory, now: Instant, anew: bool = False) -> SiteMemory:
    if now - memory.believed_at < STALE_AFTER and not anew:
        return memory
    belief, vote = learn(memory, others_pool(budget, memory), now)
    return replace(memory, belief=belief, believed_at=now, pool=vote)


def _demand(menu: Menu, memory: SiteMemory) -> dict[int, int]:
    # Spending more teaches nothing where revenue is not reported.
    doubt = memory.belief.doubt if memory.pool.bias_weight else 0.0
    return demand.demand_of(menu.corners, OPTIMISM * doubt)


def _solve(budget: Budget, now: Instant, joining: bool) -> tuple[Pace, float]:
    """Set the deficit and the price. A site that starts expects the stopped ones to start too."""
    memory = budget.memory or BudgetMemory()
    pace = pacing.pace(budget, memory.flow, now)
    wanted = demand.exchange(memory.running, {}, memory.stopped) if joining else memory.running
    position = demand.clearing(wanted, pace.daily)
    budget.queue = pace.deficit * FINE
    budget.price = max(demand.price_at(position), budget.settings.min_roas)
    return pace, position


def _nearest(menu: Menu, daily: float, pace: Pace, budget: Budget, site: Site, now: Instant) -> int:
    """The row below or the row above the spend rate that the price asks of the site."""
    low, high = menu.around(daily)
    below, above = menu.points[low][0], menu.points[high][0]
    lean = (daily - below) / (above - below) if low != high else 0
    if not CLOSE_ENOUGH < lean < 1 - CLOSE_ENOUGH:
        return high if lean > 0.5 else low
    period, left = budget.period, budget.period.ends_at - now
    slack = min((period.ends_at - period.starts_at) * TIPPING_DEFICIT, left / 2) * pace.even
    one_frame = (above - below) * min(menu.actions[high].length, left)
    lean -= pace.deficit * DAY / max(slack, one_frame)
    if (frame := site.frame) and not frame.decision.stops:
        last = (frame.listed or frame.decision.action).daily_spend
        if last >= site.catalog[high].daily_spend:
            lean += LOYALTY
        elif last <= site.catalog[low].daily_spend:
            lean -= LOYALTY
    # Each site has its own tipping point, so that sites that are alike do not all move at once.
    tipping = 0.3 + 0.4 * crc32(site.id.encode()) / 2**32
    return high if lean > tipping else low


def _trial(menu: Menu, memory: SiteMemory, pace: Pace, budget: Budget, now: Instant) -> int | None:
    """The cheapest efficient deposit, once an idle site has waited long enough to afford it."""
    if memory.idle_since is None or len(menu.corners) < 2 or pace.daily <= 0:
        return None
    row = menu.around(0)[1]
    action = menu.actions[row]
    loss = budget.price * action.investment - action.revenue
    hope = action.revenue * math.exp(
        3 * max(memory.belief.doubt, 0.2 + 0.6 / (1 + memory.belief.frames))
    )
    sites = max((budget.memory or BudgetMemory()).sites, 1)
    saved = TRIAL_COST * budget.price * pace.daily / sites * (now - memory.idle_since) / DAY
    affordable = 0 < loss <= saved and now - memory.idle_since >= action.length
    return row if affordable and hope > budget.price * action.investment else None


def _reason(
    menu: Menu,
    row: int,
    trial: bool,
    position: float,
    memory: SiteMemory,
    budget: Budget,
    site: Site,
) -> Reason:
    scores = menu.scores(budget.price)
    rivals = (other for other in menu.allowed if other != row)
    rival = max(rivals, key=scores.__getitem__, default=None)
    limit: Limit | None = None
    if len(menu.allowed) < len(scores):
        best = max(range(len(scores)), key=scores.__getitem__)
        limit = broken_limit(menu.actions[best], site.settings, None)
    action, listed = menu.actions[row], site.catalog[row]
    if action.freeze > listed.freeze:
        limit = "max_daily_spend"
    if not limit and menu.refused_return > demand.price_at(position):
        limit = "min_roas"

    motive: Motive | None = "explore" if trial else None
    if not trial and rival is not None and scores[rival] > scores[row]:
        hopeful = menu.scores(budget.price * math.exp(-OPTIMISM * memory.belief.doubt))
        frame = site.frame
        if frame and (frame.listed or frame.decision.action) == listed:
            motive = "steady"
        else:
            motive = "explore" if memory.batches and hopeful[row] >= hopeful[rival] else "pace"

    learned = None
    if action.investment and _key(action) != _key(listed):
        learned = Learned(
            memory.belief.frames,
            round(action.revenue / listed.revenue, 3) if listed.revenue else 1.0,
            round(action.duration / listed.duration, 3),
            round(memory.belief.doubt, 3),
        )
    return Reason(None if rival is None else menu.actions[rival], limit, motive, learned)
