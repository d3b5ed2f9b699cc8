"""The work that no request asks for. Every replica does it, and the database keeps them apart."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Hashable
from functools import partial

from app.actor import ITSELF, actor
from app.core.errors import Unavailable
from app.services import advice
from app.services.alerts import dispatcher as alerts
from app.services.campaigns import polling
from app.services.delivery import dispatcher
from app.services.keys.keyring import RENEW_SECONDS
from app.services.runtime import glancing, timers
from app.services.runtime.service import Service
from app.store import accounts, database, outbox, sites

POLL_SECONDS = 0.25
AFTER_A_FAULT_SECONDS = 10

log = logging.getLogger("adpace")

Chores = dict[Hashable, Callable[[], Awaitable[None]]]


async def run(service: Service) -> None:
    """Until cancelled. Each chore is a task of its own, so a slow one holds up no other."""
    actor.set(ITSELF)
    running: dict[Hashable, asyncio.Task[None]] = {}
    always: Chores = {
        "glances": partial(glancing.refresh_all, service),
        "keys": partial(_renew_keys, service),
    }

    async def look() -> None:
        for name, chore in (always | await asyncio.to_thread(_due, service)).items():
            if name not in running:
                running[name] = asyncio.create_task(_survive(chore))
                running[name].add_done_callback(partial(running.pop, name))

    try:
        await _survive(partial(glancing.after_start, service))
        running["upgrade"] = asyncio.create_task(_survive(partial(_catch_up, service)))
        while True:
            began = time.monotonic()
            await _survive(look)
            # The search takes longer when much is due, as at midnight.
            await asyncio.sleep(min(max(POLL_SECONDS, 4 * (time.monotonic() - began)), 2))
    finally:
        for task in running.values():
            task.cancel()
        await asyncio.gather(*running.values(), return_exceptions=True)


def _due(service: Service) -> Chores:
    chores: Chores = {}
    with service.database.read() as connection:
        now = database.now(connection)
        for budget_id in sites.budgets_due(connection, now):
            chores["timers", budget_id] = partial(timers.fire_all, service, budget_id)
        for route in outbox.routes_due(connection, now):
            chores["outbox", route] = partial(dispatcher.drain, service, *route)
        for account in accounts.due(connection, now):
            chores["poll", account] = partial(polling.poll, service, account)
        chores |= alerts.due(connection, service, now)
    return chores


async def _catch_up(service: Service) -> None:
    """One at a time. A budget that is missed here is taken over at its next write or midnight."""
    for budget_id in await service.read(advice.live_budgets_behind):
        await _survive(partial(service.call, partial(advice.catch_up, service, budget_id)))


async def _renew_keys(service: Service) -> None:
    while True:
        await asyncio.sleep(RENEW_SECONDS)
        if hashes := service.keyring.in_use():
            await service.read(service.keyring.read, hashes)


async def _survive(chore: Callable[[], Awaitable[None]]) -> None:
    try:
        await chore()
    except Unavailable as error:
        log.warning(
            "background work must wait", extra={"cause": getattr(error, "cause", str(error))}
        )
        await asyncio.sleep(1)
    except Exception:
        log.exception("background work failed")
        await asyncio.sleep(AFTER_A_FAULT_SECONDS)
