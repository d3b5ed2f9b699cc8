"""What users see of the outbox, and sending a decision again."""

import re

from sqlalchemy import Connection

from app.core.errors import Conflict, Invalid, NotFound
from app.core.notices import Facts, Notice
from app.core.units import format_instant
from app.schemas.deliveries import DeliveryOut, DeliveryStatus
from app.schemas.fields import ID_PATTERN
from app.schemas.state import Page
from app.services.queries.lookups import paged
from app.services.runtime.transaction import Transaction
from app.store import budgets, outbox
from app.store.outbox import Channel, Delivery


def list_deliveries(
    connection: Connection,
    budget_id: str,
    site_id: str | None = None,
    status: DeliveryStatus | None = None,
    cursor: str | None = None,
    limit: int = 100,
) -> Page[DeliveryOut]:
    budgets.get(connection, budget_id)
    found = outbox.newest(connection, budget_id, site_id, limit + 1, _place(cursor), status)
    cursors = {one.id: f"{one.queued_at}:{one.site_id}:{one.channel}:{one.frame}" for one in found}
    return paged([_shown(delivery) for delivery in found], limit, lambda shown: cursors[shown.id])


def send_again(transaction: Transaction, site_id: str, frame: int) -> Page[DeliveryOut]:
    """Queue the newest decision on each of the site's channels, even one that was added since."""
    site = transaction.site(site_id)
    if site is None or not 0 < frame <= site.frames:
        raise NotFound(f"Site {site_id!r} has no frame {frame}. Its frames route lists them.")
    if frame < site.frames:
        raise Conflict(
            f"Frame {frame} is outdated, and an older decision is never sent after a newer one. "
            f"Send frame {site.frames} instead."
        )
    if not (channels := transaction.channels(site_id)):
        raise Conflict("There is nowhere to send it. Set the budget's delivery_url first.")
    sent = [queue(transaction, site_id, channel, frame) for channel in channels]
    return Page(items=[_shown(delivery) for delivery in sent], next_cursor=None)


def warnings(connection: Connection, budget_id: str) -> list[Notice]:
    """One for the receiver, however many sites it fails. A campaign's link keeps its own."""
    posts = [one for one in outbox.failing(connection, budget_id) if one.channel == "webhook"]
    if not posts:
        return []
    last = max(posts, key=lambda one: one.attempted_at or 0)
    count = len({one.site_id for one in posts})
    alone = last.site_id if count == 1 else None
    facts: Facts = {"whose": alone or f"{count} campaigns", "outcome": last.outcome or ""}
    return [Notice("delivery_failing", alone, facts)]


def queue(transaction: Transaction, site_id: str, channel: Channel, frame: int) -> Delivery:
    connection, now = transaction.connection, transaction.real_time
    if not (old := outbox.get(connection, transaction.id, site_id, channel, frame)):
        return outbox.add(connection, transaction.id, [(site_id, channel, frame)], now)[0]
    new = old._replace(status="pending", due_at=now)
    outbox.change(connection, old, new)  # if it fails, the delivery is being sent right now
    return new


def _place(cursor: str | None) -> outbox.Place | None:
    if cursor is None:
        return None
    if not (
        match := re.fullmatch(f"([0-9]{{1,18}}):({ID_PATTERN}):([a-z]+):([0-9]{{1,18}})", cursor)
    ):
        raise Invalid("cursor: pass the `next_cursor` of the page before, or leave it out.")
    return int(match[1]), match[2], match[3], int(match[4])


def _shown(delivery: Delivery) -> DeliveryOut:
    return DeliveryOut(
        id=delivery.id,
        site=delivery.site_id,
        frame=delivery.frame,
        channel=delivery.channel,
        status=delivery.status,
        queued_at=format_instant(delivery.queued_at),
        attempts=delivery.attempts,
        attempted_at=format_instant(delivery.attempted_at),
        outcome=delivery.outcome,
        next_attempt_at=format_instant(delivery.due_at) if delivery.status == "pending" else None,
    )
