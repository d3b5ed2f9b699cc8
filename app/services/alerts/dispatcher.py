"""Sending the alerts that wait, and trying again while a channel fails."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from sqlalchemy import Connection

from app.core.units import MINUTE, SECOND, Instant
from app.services.alerts import channels, sending
from app.services.alerts.messages import compose
from app.services.runtime.service import Service
from app.store import alerts, database, glances
from app.store.alerts import Address

CLAIM = 45 * SECOND  # longer than any attempt; after a crash, the next one waits for this
# The wait after each failure. The last one repeats.
BACKOFF = (15 * SECOND, 30 * SECOND, MINUTE, 2 * MINUTE, 5 * MINUTE)

log = logging.getLogger("adpace")

# A pool of its own, so that a channel that hangs cannot use up the service's threads.
_threads = ThreadPoolExecutor(32, "alert")


def due(
    connection: Connection, service: Service, now: Instant
) -> dict[Hashable, Callable[[], Awaitable[None]]]:
    """A chore for each URL that has something to send."""
    urls = channels.urls(service.settings, service.settings.channels)
    return {
        ("alerts", address): partial(_in_thread, service, address, urls[address])
        for address in (alerts.addresses_due(connection, now) if urls else ())
        if address in urls
    }


def send_waiting(service: Service, address: Address, url: str) -> None:
    with service.database.write() as connection:
        now = database.now(connection)
        claimed = alerts.claim(connection, address, now, now + CLAIM)
    if claimed is None:
        return
    message = compose(claimed.alerts, service.settings.public_url, sending.room(url))
    failure = sending.send(url, message)
    with service.database.write() as connection:
        if not failure:
            alerts.remove(connection, address, claimed, message.left, now + SECOND)
            return
        log.warning("alerts failed", extra={"channel": str(address), "cause": failure})
        again_at = database.now(connection) + BACKOFF[min(claimed.attempts, len(BACKOFF)) - 1]
        alerts.postpone(connection, address, claimed, failure, again_at)
    # Their budgets now have a warning, which the other channels should hear of.
    for budget_id in {alert.budget_id for alert in claimed.alerts}:
        with service.database.write() as connection:
            glances.outdate(connection, budget_id)


async def _in_thread(service: Service, address: Address, url: str) -> None:
    await asyncio.wrap_future(_threads.submit(send_waiting, service, address, url))
