"""The paper's rule decides today what each release decided, given the same events."""

import gzip
from contextlib import closing
from pathlib import Path

import pytest
from msgspec import json

from app.core import events
from app.core.portfolio import Portfolio
from app.core.state import Decision
from app.core.transition import create
from app.store import raw, tables
from app.store.migrate import open_database

HERE = Path(__file__).parent


@pytest.mark.parametrize(
    ("recording", "budget_id"),
    [
        ("0.1.0/adpace.sqlite", "live"),
        ("0.1.0/months/adpace.sqlite.gz", "hourly"),
        ("0.1.0/months/adpace.sqlite.gz", "posted"),
        ("0.1.0/months/adpace.sqlite.gz", "vancouver"),
        ("0.2.0/adpace.sqlite", "live"),
    ],
)
def test_a_recorded_budget_replays_exactly(recording, budget_id, sqlite_url):
    stored = (HERE / recording).read_bytes()
    stored = gzip.decompress(stored) if recording.endswith(".gz") else stored
    Path(sqlite_url.removeprefix("sqlite:///")).write_bytes(stored)
    with closing(open_database(sqlite_url)) as database, database.read() as connection:
        first, *rest = raw.rows(connection, tables.ledger, budget_id)

    portfolio = Portfolio(create(json.decode(first.event, type=events.Event), first.at))
    assert portfolio.budget.settings.policy.name == "ai"
    for entry in rest:
        if '"Migrated"' in entry.event:  # a migration's, which no engine runs
            continue
        decided = portfolio.apply(json.decode(entry.event, type=events.Event), entry.at).decision
        assert decided == json.decode(entry.decision or "null", type=Decision | None), entry.number
    assert portfolio.budget.decisions > 1
