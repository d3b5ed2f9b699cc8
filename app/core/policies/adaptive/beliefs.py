"""All that is known of a site, turned into what the policy believes of it."""

from collections.abc import Callable
from datetime import date

from msgspec.structs import replace

from app.core.calendar import Market
from app.core.periods import day_of
from app.core.policies.adaptive import known_days, tracking
from app.core.policies.adaptive.learning import learn, with_claim
from app.core.policies.adaptive.memory import Batch, SiteMemory
from app.core.policies.adaptive.shares import others_pool, shared
from app.core.state import Budget, Site
from app.core.units import DAY, Instant

# Evidence fades by e in this time, even where nothing shows that the market moved.
FADES_IN = 90 * DAY
# A sale with this many times today's demand says nothing of today's return.
SALE = 1.5
# One site that stops selling while others go on gets this many days to have its tag mended.
# If it sells again within the longer time, the days between are left out after all.
DAYS_OF_GRACE, LONGEST_OUTAGE = 5, 14


def relearned(budget: Budget, site: Site, memory: SiteMemory, now: Instant) -> SiteMemory:
    market, others = budget.market(site).undated(), others_pool(budget, memory)
    evidence = _evidence(budget, memory, market, now)
    belief, vote = learn(evidence, memory.claim, others, now, FADES_IN, site.reporting is not None)
    return replace(memory, belief=belief, believed_at=now, pool=with_claim(vote, memory.claim))


def outage_test(budget: Budget) -> Callable[[Batch], bool]:
    """Tells whether a batch of frames fell into a tracking outage of the whole account."""
    days: set[int] | None = None  # worked out only once a batch has sold nothing

    def is_untracked(batch: Batch) -> bool:
        nonlocal days
        if batch.revenue:
            return False
        days = tracking.outage_days(shared(budget).sold) if days is None else days
        return day_of(batch.at - 1, budget.settings.timezone).toordinal() in days

    return is_untracked


def _evidence(budget: Budget, memory: SiteMemory, market: Market, now: Instant) -> list[Batch]:
    """The site's frames and days, oldest first, without those of an outage or a sale."""
    most = SALE * (market.season_demand(day_of(now, market.timezone)) or 1)
    untracked = outage_test(budget)
    frames = [
        replace(batch, told_revenue=0) if untracked(batch) else batch
        for batch in memory.batches
        if batch.season <= most
    ]
    if not memory.days:
        return frames

    outage = tracking.outage_days(shared(budget).sold)
    left_out = outage | _own_outage(memory, outage)
    left_out |= {d.day for d in memory.days if market.season_demand(date.fromordinal(d.day)) > most}
    days = known_days.batches_of(memory, market, left_out)
    return sorted(frames + days, key=lambda batch: batch.at) if frames else days


def _own_outage(memory: SiteMemory, outage: set[int]) -> set[int]:
    sales = known_days.sales_of([one for one in memory.days if one.day not in outage])
    return {
        day
        for days, surprise, is_over in tracking.droughts(sales)
        if surprise >= tracking.PROVEN
        and len(days) <= (LONGEST_OUTAGE if is_over else DAYS_OF_GRACE)
        for day in days
    }
