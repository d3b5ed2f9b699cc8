"""Sends what is in the outbox, and tries again until it arrives or a newer decision replaces it."""

import asyncio
import logging
import random
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from app.core.units import HOUR, MINUTE, SECOND, Duration, Instant
from app.platforms.connector import PlatformError
from app.schemas.decisions import DecisionOut
from app.services.campaigns import writing
from app.services.runtime.service import Service
from app.store import budgets, database, frames, glances, outbox, sites
from app.store.outbox import Channel, Delivery
from app.webhooks import sending

# The wait after each failure. The last one repeats.
BACKOFF = (5 * SECOND, 15 * SECOND, MINUTE, 5 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR, 2 * HOUR)

log = logging.getLogger("adpace")


class Attempt(NamedTuple):
    worked: bool
    outcome: str  # for the user
    wait: Duration = 0  # the least before another attempt, if the other side asked for that
    again_at: Instant | None = None  # it worked, and there is more to do then


class Carrier(NamedTuple):
    send: Callable[[Service, Delivery], Awaitable[Attempt]]
    claim: Duration  # longer than any attempt; after a crash, the next one waits for this
    at_once: int  # for one budget
    backlog: int  # a site with this many newer decisions waiting skips the older ones


async def drain(service: Service, budget_id: str, channel: Channel) -> None:
    while claimed := await asyncio.to_thread(_claim, service, budget_id, channel):
        attempts = await asyncio.gather(*(_attempt(service, one) for one in claimed))
        await asyncio.to_thread(_record, service, claimed, attempts)


def after_attempt(delivery: Delivery, attempt: Attempt, now: Instant) -> Delivery:
    done = delivery._replace(
        claimed_until=None, outcome=attempt.outcome, failing=not attempt.worked
    )
    if attempt.again_at is not None:
        return done._replace(due_at=attempt.again_at)
    if attempt.worked:
        return done._replace(status="delivered")
    backoff = BACKOFF[min(delivery.attempts, len(BACKOFF)) - 1] * random.uniform(0.85, 1.15)
    return done._replace(due_at=now + max(round(backoff), attempt.wait))


def _claim(service: Service, budget_id: str, channel: Channel) -> list[Delivery]:
    carrier = CARRIERS[channel]
    with service.database.write() as connection:
        now = database.now(connection)
        outbox.skip_outdated(connection, budget_id, channel, now, carrier.backlog)
        return outbox.claim(
            connection, budget_id, channel, now, now + carrier.claim, carrier.at_once
        )


async def _attempt(service: Service, delivery: Delivery) -> Attempt:
    """It never raises: the others in its batch were sent, and their outcomes must be recorded."""
    try:
        return await CARRIERS[delivery.channel].send(service, delivery)
    except Exception:
        log.exception("delivery broke off", extra={"site": delivery.site_id})
        return Attempt(False, writing.OWN_FAULT)


def _record(service: Service, claimed: list[Delivery], attempts: list[Attempt]) -> None:
    with service.database.write() as connection:
        now = database.now(connection)
        for delivery, attempt in zip(claimed, attempts, strict=True):
            outbox.change(connection, delivery, after_attempt(delivery, attempt, now))
            if attempt.worked:
                outbox.clear_failures(connection, delivery)
            else:
                which = {"site": delivery.site_id, "frame": delivery.frame}
                log.warning("delivery failed", extra=which | {"cause": attempt.outcome})
        if claimed[0].channel == "platform" or not all(attempt.worked for attempt in attempts):
            glances.outdate(connection, claimed[0].budget_id, now)  # its warnings may have changed


async def _post(service: Service, delivery: Delivery) -> Attempt:
    def read() -> tuple[budgets.StoredBudget, DecisionOut]:
        with service.database.read() as connection:
            stored = budgets.get(connection, delivery.budget_id)
            frame = frames.get(connection, delivery.budget_id, delivery.site_id, delivery.frame)
            [site] = sites.named(connection, delivery.budget_id, [delivery.site_id])
        return stored, DecisionOut.of(frame, stored.budget.settings.currency, site)

    stored, decision = await asyncio.to_thread(read)
    if not (stored.delivery_url and stored.delivery_secret):
        return Attempt(False, "the budget has no delivery_url any more")
    receiver = sending.Receiver(
        stored.delivery_url,
        stored.delivery_secret,
        service.settings.allow_private_urls,
        service.resolver,
    )
    return Attempt(*await receiver.post(delivery.id, decision))


async def _write(service: Service, delivery: Delivery) -> Attempt:
    try:
        outcome, again_at = await writing.in_thread(lambda: writing.write(service, delivery))
    except PlatformError as error:
        return Attempt(False, str(error), error.wait)
    return Attempt(True, outcome, again_at=again_at)


CARRIERS: dict[Channel, Carrier] = {
    "webhook": Carrier(_post, (sending.TIMEOUT_SECONDS + 5) * SECOND, at_once=16, backlog=100),
    "platform": Carrier(_write, 5 * MINUTE, at_once=4, backlog=1),
}
