"""The real clock's timers. They are columns of the sites, and fire under the budget's lock."""

import asyncio
from contextlib import suppress
from functools import partial

from app.core.portfolio import cause_of_timer
from app.services.advice import Draft
from app.services.queries.lookups import budget_now
from app.services.runtime.service import Service
from app.services.runtime.transaction import PlannerFailed, Transaction
from app.store import sites

# Between two batches of this many, webhooks get their turn.
BATCH = 200


async def fire_all(service: Service, budget_id: str) -> None:
    fired = BATCH
    while fired == BATCH:
        async with service.timer_places:
            draft = await asyncio.to_thread(_advice_due, service, budget_id)
            fired = await service.write(budget_id, partial(fire, draft=draft))


def _advice_due(service: Service, budget_id: str) -> Draft | None:
    """If the planner fails, it does so again under the lock, which logs that."""
    with service.database.read() as connection, suppress(PlannerFailed):
        budget, now, _ = budget_now(connection, budget_id)
        due = sites.due(connection, budget_id, "idle", now, BATCH) if budget.advice else ()
        if site := next(filter(budget.advises, due), None):
            rehearsal = Transaction(connection, budget_id, is_rehearsal=True)
            return Draft.of(rehearsal, cause_of_timer(site, now))
    return None


def fire(transaction: Transaction, draft: Draft | None = None) -> int:
    """End idle frames now, not at the time when they were due: nothing is backdated.

    Overdue frames need no work here, as every transaction begins with them. If the draft is out
    of date, advice is made again only for timers that no other replica has fired meanwhile.
    """
    if draft:
        draft.publish(transaction)
    due = sites.due(transaction.connection, transaction.id, "idle", transaction.now, BATCH)
    transaction.take(due)
    transaction.read_days_around_now([site.id for site in due if site.settings.is_daily])
    for site in due:
        transaction.fire_timer(site.id, transaction.now)
    return len(due)
