"""The real clock's timers. They are columns of the sites, and fire under the budget's lock."""

import asyncio

from app.core import events
from app.core.portfolio import cause_of_timer
from app.services.advice import advise
from app.services.queries.lookups import budget_now
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction
from app.store import sites

# Between two batches of this many, webhooks get their turn.
BATCH = 200


async def fire_all(service: Service, budget_id: str) -> None:
    fired = BATCH
    while fired == BATCH:
        async with service.timer_places:
            try:
                await asyncio.to_thread(_advise_if_due, service, budget_id)
            finally:  # if that fails, the standing advice goes on
                fired = await service.write(budget_id, fire)


def _advise_if_due(service: Service, budget_id: str) -> None:
    with service.database.read() as connection:
        budget, now, _ = budget_now(connection, budget_id)
        due = sites.due(connection, budget_id, "idle", now, BATCH)
    if site := next(filter(budget.advises, due), None):
        advise(service, budget_id, cause_of_timer(site, now))


def fire(transaction: Transaction) -> int:
    """End idle frames now, not at the time when they were due: nothing is backdated.

    Overdue frames need no work here, as every transaction begins with them.
    """
    due = sites.due(transaction.connection, transaction.id, "idle", transaction.now, BATCH)
    transaction.take(due)
    transaction.read_days_around_now([site.id for site in due if site.settings.is_daily])
    for site in due:
        transaction.apply(events.TimerFired(site.id))
    return len(due)
