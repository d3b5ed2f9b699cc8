"""The ledger: each event that changed a budget, with the decision that it led to. Append only."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec import json
from sqlalchemy import Connection

from app.core.events import Event
from app.core.state import Decision
from app.core.units import Instant
from app.store.database import put
from app.store.tables import ledger


class Entry(NamedTuple):
    at: Instant
    event: Event
    decision: Decision | None


def append(connection: Connection, budget_id: str, after: int, entries: Sequence[Entry]) -> None:
    rows = [
        {
            "budget_id": budget_id,
            "number": number,
            "at": at,
            "event": json.encode(event).decode(),
            "decision": decision and json.encode(decision).decode(),
        }
        for number, (at, event, decision) in enumerate(entries, after + 1)
    ]
    put(connection, ledger, rows)
