"""Moving a sandbox's clock, which may fire a hundred thousand timers.

A short move is part of its request's transaction. A long one would hold up every budget on SQLite,
so it goes in short steps. As a refusal must change nothing, whatever may be refused is rehearsed
first: run on a snapshot, with no lock, and thrown away.
"""

from collections.abc import Awaitable, Callable, Sequence
from typing import NamedTuple, TypeVar

from sqlalchemy import Connection

from app.core.errors import Invalid, Refusal
from app.core.state import Budget, Frame, Site
from app.core.units import DAY, HOUR, Instant, format_instant
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction
from app.store import sites

MAX_TIMERS = 100_000
# Each timer weighs every row of its site's catalog.
MAX_ROWS = 5_000_000
# The planner advises at each midnight, which costs as much as some hundred timers.
MAX_ADVICE = 5_000
# One transaction does this share of any limit: 200 timers, 10,000 rows, or advice for 10 days.
STEPS = 500
# A rehearsal's course is judged once it has used up a twentieth of a limit.
_JUDGED_AFTER = 20

Result = TypeVar("Result")


class Effort(NamedTuple):
    timers: int = 0
    rows: int = 0
    advice: int = 0

    def plus(self, timers: int, site: Site) -> "Effort":
        return Effort(self.timers + timers, self.rows + timers * len(site.catalog), self.advice)

    def with_timer(self, site: Site, transaction: Transaction) -> "Effort":
        """An advised site's timer is that of them all."""
        if not transaction.budget.advises(site):
            return self.plus(1, site)
        return Effort(self.timers + len(transaction.sites), self.rows, self.advice + 1)

    @property
    def share_of_limit(self) -> float:
        return max(self.timers / MAX_TIMERS, self.rows / MAX_ROWS, self.advice / MAX_ADVICE)


class _LongMove(Refusal):
    """Too long for one transaction. As a refusal, it spoils no other event in a shared one."""

    def __init__(self, budget_id: str, to: Instant) -> None:
        super().__init__()
        self.budget_id, self.to = budget_id, to


def move(transaction: Transaction, to: Instant) -> None:
    """For work that `write` or `write_site` runs."""
    if transaction.is_rehearsal:
        _rehearse_move(transaction, to)
    elif not _step(transaction, to):
        raise _LongMove(transaction.id, to)


async def write(
    service: Service, budget_id: str, work: Callable[[Transaction], Result]
) -> tuple[list[Frame], Result]:
    """As `Service.write`, for work that moves the clock. It must write no SQL of its own.

    The frames are those that began in the steps of a long move, before the work itself ran.
    """
    return await _after_any_long_move(service, lambda: service.write(budget_id, work))


async def write_site(
    service: Service, site_id: str, work: Callable[[Transaction], Result], keys: Sequence[str]
) -> Result:
    """As `Service.write_site`, for an event whose time may move the clock."""
    _, result = await _after_any_long_move(
        service, lambda: service.write_site(site_id, work, keys), event=work
    )
    return result


async def _after_any_long_move(
    service: Service,
    attempt: Callable[[], Awaitable[Result]],
    event: Callable[[Transaction], object] | None = None,
) -> tuple[list[Frame], Result]:
    begun: list[Frame] = []
    while True:
        try:
            return begun, await attempt()
        except _LongMove as long:
            budget_id, to = long.budget_id, long.to
        await service.read(_rehearse, budget_id, to, event)
        begun += await _in_steps(service, budget_id, to)


async def _in_steps(service: Service, budget_id: str, to: Instant) -> list[Frame]:
    begun, arrived = [], False
    while not arrived:
        arrived, more = await service.write_in_turn(budget_id, lambda tx: (_step(tx, to), tx.begun))
        begun += more
    return begun


def _step(transaction: Transaction, to: Instant) -> bool:
    """Whether the clock has arrived."""
    effort, most = Effort(), MAX_TIMERS // STEPS
    for site in transaction.timers_until(to, most):
        if effort.share_of_limit >= most / MAX_TIMERS:
            return False
        effort = effort.with_timer(site, transaction)
    return True


def _rehearse(
    connection: Connection,
    budget_id: str,
    to: Instant,
    event: Callable[[Transaction], object] | None,
) -> None:
    """Raise what the move, or the event at its end, would. Most moves need no run for that."""
    rehearsal = Transaction(connection, budget_id, is_rehearsal=True)
    least, most = Effort(), Effort()
    for site in sites.due(connection, budget_id, "sandbox", to):
        fewest, at_most = _timers_of(to, site, rehearsal.budget)
        if rehearsal.budget.advises(site):
            least = Effort(least.timers + fewest, least.rows, max(least.advice, fewest))
            most = most._replace(timers=most.timers + at_most)
        else:
            least, most = least.plus(fewest, site), most.plus(at_most, site)
    if least.share_of_limit > 1:
        raise _too_far(least, to)
    if event:
        event(rehearsal)
    elif most.share_of_limit > 1:
        _rehearse_move(rehearsal, to)


def _timers_of(to: Instant, site: Site, budget: Budget) -> tuple[int, int]:
    """How often a site that is due will fire: at least, and about at most."""
    assert site.frame is not None
    if site.frame.is_deposit:
        return 1, 1  # it falls overdue, and then waits
    left = to - (site.due_at or to)
    longest = HOUR if budget.settings.per == "hour" else DAY
    if site.settings.is_daily and budget.settings.policy.name != "ai":
        return 1 + left // DAY, 2 + left // longest
    # Whether an idle site stays idle, only its decisions can tell.
    ending_on_time = [a for a in site.catalog if site.settings.is_daily or not a.investment]
    return 1, 2 + left // min(longest, *(action.length for action in ending_on_time))


def _rehearse_move(transaction: Transaction, to: Instant) -> None:
    start, effort = transaction.now, Effort()
    for site in transaction.timers_until(to):
        effort, count = effort.with_timer(site, transaction), len(transaction.sites)
        reached = site.due_at or start
        if effort.share_of_limit > 1:
            raise _too_far(effort, reached)
        if effort.share_of_limit * _JUDGED_AFTER > 1 and effort.timers > 5 * count:
            whole = (to - start) / max(reached - start, 1)  # as a multiple of the way so far
            # Idle sites mostly take a deposit soon, so the timers get the benefit of the doubt.
            if effort.timers * whole > 20 * MAX_TIMERS or effort.rows * whole > MAX_ROWS:
                raise _too_far(effort, reached)


def _too_far(effort: Effort, by: Instant) -> Invalid:
    limit, count = f"fire more than {MAX_TIMERS:,} timers", effort.timers
    if effort.advice / MAX_ADVICE == effort.share_of_limit:
        limit, count = f"make advice more than {MAX_ADVICE:,} times", effort.advice
    elif effort.rows / MAX_ROWS > effort.timers / MAX_TIMERS:
        limit, count = f"weigh more than {MAX_ROWS:,} rows of catalogs", effort.rows
    return Invalid(
        f"now: this move would {limit} ({count:,} by {format_instant(by)}). Move the clock in "
        "smaller steps."
    )
