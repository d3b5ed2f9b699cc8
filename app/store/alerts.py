"""Alerts on their way out. Each is deleted once it has been sent."""

import secrets
from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple

from msgspec import Struct, json
from sqlalchemy import ColumnElement, Connection, bindparam, delete, func, select, tuple_, update

from app.core.units import Instant
from app.store.database import put
from app.store.tables import alerts

_ANY_DUE = select(alerts.c.id).where(alerts.c.due_at <= bindparam("now")).limit(1)


class Address(NamedTuple):
    """One URL of a channel. Each gets its own copy, so a retry repeats nothing at the others."""

    channel: str  # its variable, such as ADPACE_CHANNEL_SALES
    position: int

    def __str__(self) -> str:
        return f"URL {self.position + 1} of {self.channel}" if self.position else self.channel


class Alert(Struct, frozen=True, omit_defaults=True):
    kind: Literal["begins", "ends", "stands", "digest"]
    budget_id: str
    budget_name: str
    message: str
    remedy: str = ""
    code: str = ""
    site: str | None = None
    page: str | None = None


class Claimed(NamedTuple):
    alerts: list[Alert]  # oldest first
    ids: list[str]
    attempts: int
    until: Instant


def add(connection: Connection, new: Iterable[tuple[Address, Alert]], due_at: Instant) -> None:
    batch = f"{due_at:016x}{secrets.token_hex(2)}"
    fresh = {"due_at": due_at, "claimed_until": 0, "attempts": 0}
    rows = [
        {"budget_id": alert.budget_id, "id": f"{batch}{place:06x}", **address._asdict(), **fresh}
        | {"state": json.encode(alert).decode()}
        for place, (address, alert) in enumerate(new)
    ]
    put(connection, alerts, rows)


def cancel_others(connection: Connection, budget_id: str, kept: Collection[Address]) -> None:
    """Those that wait for a channel which the budget, or the server, no longer has."""
    elsewhere = tuple_(alerts.c.channel, alerts.c.position).not_in([tuple(to) for to in kept])
    connection.execute(delete(alerts).where(alerts.c.budget_id == budget_id, elsewhere))


def addresses_due(connection: Connection, now: Instant) -> list[Address]:
    """Not one to which a message is being sent, or a warning's end could pass its beginning."""
    if connection.execute(_ANY_DUE, {"now": now}).first() is None:
        return []
    query = select(alerts.c.channel, alerts.c.position).group_by("channel", "position")
    query = query.having(func.min(alerts.c.due_at) <= now, func.max(alerts.c.claimed_until) <= now)
    return [Address(*row) for row in connection.execute(query)]


def claim(connection: Connection, address: Address, now: Instant, until: Instant) -> Claimed | None:
    """All that waits for the address, unless another replica was quicker."""
    if address not in addresses_due(connection, now):
        return None
    query = update(alerts).where(*_to(address), alerts.c.claimed_until <= now)
    query = query.values(claimed_until=until, attempts=alerts.c.attempts + 1)
    rows = sorted(
        connection.execute(query.returning(alerts.c.id, alerts.c.state, alerts.c.attempts))
    )
    found = [json.decode(row.state, type=Alert) for row in rows]
    ids = [row.id for row in rows]
    return Claimed(found, ids, max(row.attempts for row in rows), until) if rows else None


def remove(
    connection: Connection,
    address: Address,
    claimed: Claimed,
    left: Sequence[Alert],
    due_at: Instant,
) -> None:
    """Those that were sent. Those that are `left` for another message wait again."""
    own, waiting = (*_to(address), alerts.c.claimed_until == claimed.until), set(map(id, left))
    kept = [key for key, one in zip(claimed.ids, claimed.alerts, strict=True) if id(one) in waiting]
    query = update(alerts).where(*own, alerts.c.id.in_(kept))
    connection.execute(query.values(claimed_until=0, attempts=0, failure=None, due_at=due_at))
    connection.execute(delete(alerts).where(*own))


def postpone(
    connection: Connection, address: Address, claimed: Claimed, failure: str, due_at: Instant
) -> None:
    query = update(alerts).where(*_to(address), alerts.c.claimed_until == claimed.until)
    connection.execute(query.values(claimed_until=0, failure=failure, due_at=due_at))


def failures(connection: Connection, budget_id: str) -> dict[Address, str]:
    query = select(alerts.c.channel, alerts.c.position, alerts.c.failure).distinct()
    query = query.where(alerts.c.budget_id == budget_id, alerts.c.failure.is_not(None))
    return {Address(*row[:2]): row.failure for row in sorted(connection.execute(query))}


def _to(address: Address) -> Sequence[ColumnElement[bool]]:
    return alerts.c.channel == address.channel, alerts.c.position == address.position
