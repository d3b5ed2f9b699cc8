"""Decisions on their way out. Only a site's oldest pending one is ever claimed, by one replica."""

import secrets
from collections.abc import Iterable
from typing import Literal, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    exists,
    func,
    or_,
    select,
    text,
    tuple_,
    update,
)

from app.core.units import Instant
from app.store.database import put
from app.store.tables import outbox

Channel = Literal["webhook", "platform"]
# Only release 0.1.0 gave a delivery up as "failed".
Status = Literal["pending", "delivered", "skipped", "failed"]
Place = tuple[Instant, str, str, int]  # in order of time

# Spelt out, or SQLite would not see that the partial indexes apply.
_PENDING = text("outbox.status = 'pending'")
_FAILING = text("outbox.failing")
_BY_TIME = (outbox.c.queued_at, outbox.c.site_id, outbox.c.channel, outbox.c.frame)


class Delivery(NamedTuple):
    budget_id: str
    site_id: str
    channel: Channel
    frame: int
    id: str
    status: Status
    queued_at: Instant
    due_at: Instant
    claimed_until: Instant | None = None
    attempts: int = 0
    attempted_at: Instant | None = None
    outcome: str | None = None
    failing: bool = False


_DELIVERIES = select(*(outbox.c[name] for name in Delivery._fields))


def add(
    connection: Connection, budget_id: str, wanted: Iterable[tuple[str, Channel, int]], now: Instant
) -> list[Delivery]:
    """Queue each (site, channel, frame)."""
    queued = [
        Delivery(budget_id, *which, f"msg_{secrets.token_hex(16)}", "pending", now, now)
        for which in wanted
    ]
    put(connection, outbox, [delivery._asdict() for delivery in queued])
    return queued


def routes_due(connection: Connection, now: Instant) -> list[tuple[str, Channel]]:
    """The budgets with something to send, and by which channel."""
    query = select(outbox.c.budget_id, outbox.c.channel).where(_PENDING, outbox.c.due_at <= now)
    return [(row.budget_id, row.channel) for row in connection.execute(query.distinct())]


def skip_outdated(
    connection: Connection, budget_id: str, channel: Channel, now: Instant, backlog: int
) -> None:
    """Drop what has a newer decision behind it and was tried, or has `backlog` more behind it."""
    newer = outbox.alias("newer")

    def behind(count: int) -> ColumnElement[bool]:
        same = (newer.c[name] == outbox.c[name] for name in ("budget_id", "site_id", "channel"))
        return exists().where(*same, newer.c.frame >= outbox.c.frame + count)

    outdated = or_((outbox.c.attempts > 0) & behind(1), behind(backlog))
    query = update(outbox).where(*_route(budget_id, channel), _PENDING, _unclaimed(now), outdated)
    connection.execute(query.values(status="skipped", claimed_until=None))


def claim(
    connection: Connection,
    budget_id: str,
    channel: Channel,
    now: Instant,
    until: Instant,
    limit: int,
) -> list[Delivery]:
    oldest = select(outbox.c.site_id, func.min(outbox.c.frame).label("frame"))
    heads = (
        oldest.where(*_route(budget_id, channel), _PENDING).group_by(outbox.c.site_id).subquery()
    )
    ready = _DELIVERIES.join(
        heads, (heads.c.site_id == outbox.c.site_id) & (heads.c.frame == outbox.c.frame)
    )
    ready = ready.where(*_route(budget_id, channel), outbox.c.due_at <= now, _unclaimed(now))
    claimed = []
    for row in connection.execute(ready.order_by(outbox.c.due_at).limit(limit)).all():
        seen = Delivery(*row)
        ours = seen._replace(claimed_until=until, attempts=seen.attempts + 1, attempted_at=now)
        if change(connection, seen, ours):
            claimed.append(ours)
    return claimed


def change(connection: Connection, seen: Delivery, new: Delivery) -> bool:
    """False if another replica has changed it since it was seen."""
    unchanged = (
        outbox.c.frame == seen.frame,
        outbox.c.status == seen.status,
        outbox.c.attempts == seen.attempts,
        outbox.c.claimed_until.is_not_distinct_from(seen.claimed_until),
    )
    values = {
        name: value for name, value in new._asdict().items() if name not in outbox.primary_key
    }
    return (
        connection.execute(update(outbox).where(*_site(seen), *unchanged).values(values)).rowcount
        == 1
    )


def clear_failures(connection: Connection, delivered: Delivery) -> None:
    connection.execute(update(outbox).where(*_site(delivered), _FAILING).values(failing=False))


def hurry(connection: Connection, budget_id: str, channel: Channel, now: Instant) -> None:
    connection.execute(
        update(outbox).where(*_route(budget_id, channel), _PENDING).values(due_at=now)
    )


def cancel(
    connection: Connection, budget_id: str, channel: Channel, site_id: str | None = None
) -> None:
    on_route = update(outbox).where(*_route(budget_id, channel))
    if site_id:
        on_route = on_route.where(outbox.c.site_id == site_id)
    connection.execute(on_route.where(_PENDING).values(status="skipped"))
    connection.execute(on_route.where(_FAILING).values(failing=False))


def get(
    connection: Connection, budget_id: str, site_id: str, channel: Channel, frame: int
) -> Delivery | None:
    which = (*_route(budget_id, channel), outbox.c.site_id == site_id, outbox.c.frame == frame)
    row = connection.execute(_DELIVERIES.where(*which)).first()
    return Delivery(*row) if row else None


def newest(
    connection: Connection,
    budget_id: str,
    site_id: str | None,
    limit: int,
    before: Place | None = None,
    status: Status | None = None,
) -> list[Delivery]:
    query = _DELIVERIES.where(outbox.c.budget_id == budget_id)
    if site_id:
        query = query.where(outbox.c.site_id == site_id)
    if status:
        query = query.where(outbox.c.status == status)
    if before:
        query = query.where(tuple_(*_BY_TIME) < before)
    query = query.order_by(*(column.desc() for column in _BY_TIME)).limit(limit)
    return [Delivery(*row) for row in connection.execute(query)]


def waiting_sites(connection: Connection, budget_id: str, channel: Channel) -> set[str]:
    query = select(outbox.c.site_id).where(*_route(budget_id, channel), _PENDING)
    return set(connection.scalars(query))


def failing(connection: Connection, budget_id: str) -> list[Delivery]:
    query = _DELIVERIES.where(outbox.c.budget_id == budget_id, _FAILING)
    return [Delivery(*row) for row in connection.execute(query)]


def backlog(connection: Connection, now: Instant) -> tuple[int, Instant | None]:
    """How many are pending, and when the oldest that is due or failing was queued."""
    late = or_(outbox.c.due_at <= now, outbox.c.failing)
    query = select(func.count(), func.min(outbox.c.queued_at).filter(late)).where(_PENDING)
    count, oldest = connection.execute(query).one()
    return count, oldest


def _route(budget_id: str, channel: Channel) -> tuple[ColumnElement[bool], ...]:
    return outbox.c.budget_id == budget_id, outbox.c.channel == channel


def _site(delivery: Delivery) -> tuple[ColumnElement[bool], ...]:
    return *_route(delivery.budget_id, delivery.channel), outbox.c.site_id == delivery.site_id


def _unclaimed(now: Instant) -> ColumnElement[bool]:
    return func.coalesce(outbox.c.claimed_until, 0) <= now
