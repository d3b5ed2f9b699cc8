"""The weeks of `autumn.py`, as each release since 0.2.0 recorded them."""

import gzip
import json
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
from msgspec.structs import replace
from sqlalchemy import text

from app.core.units import HOUR, UNIT, format_instant
from app.services.verify import audit
from app.store import budgets, database, sites
from app.store.migrate import open_database
from tests.calls import frames, ok, state
from tests.releases import autumn
from tests.releases.test_months import cut_to
from tests.servers import eventually, in_thread, verify_all

# Oldest first, and `next` last if the core has changed since the last release.
RECORDED = sorted(
    Path(__file__).parent.glob("*/autumn"),
    key=lambda folder: [int(n) if n.isdigit() else 10**9 for n in folder.parent.name.split(".")],
)
RELEASED = [folder for folder in RECORDED if folder.parent.name != "next"]


def restore(folder, url):
    """It returns the name of the database's engine."""
    if url.startswith("sqlite"):
        database = gzip.decompress((folder / "adpace.sqlite.gz").read_bytes())
        Path(url.removeprefix("sqlite:///")).write_bytes(database)
        return "sqlite"
    with psycopg.connect(url) as connection:
        connection.execute(gzip.decompress((folder / "postgres.sql.gz").read_bytes()))
    return "postgres"


def without_wording(value):
    if isinstance(value, dict):
        return {key: without_wording(one) for key, one in value.items() if key != "sentence"}
    return [*map(without_wording, value)] if isinstance(value, list) else value


@pytest.mark.parametrize("folder", RELEASED, ids=lambda folder: folder.parent.name)
def test_it_shows_the_same_books_its_next_day_once_and_verifies(folder, database_url):
    kind = restore(folder, database_url)
    recorded = json.loads(gzip.decompress((folder / f"{kind}.json.gz").read_bytes()))
    with in_thread(database_url) as api:
        for path, then in without_wording(recorded).items():
            assert cut_to(ok(api.get(path)), then) == then, path
        ok(api.post("/budgets/polled/clock", json={"now": autumn.moment(autumn.DAYS, 4)}))
        before = state(api, "polled")["period"]["spent"]
        for _ in range(2):
            totals = {"counter": "2026-12-07", "total_spend": 81.5}
            assert ok(api.post("/sites/shopping/spend", json=totals))["daily_budget"] > 0
        assert state(api, "polled")["period"]["spent"] == pytest.approx(before + 81.5, abs=1e-6)
    assert verify_all(database_url) > 1000


def test_the_core_decides_as_it_did_when_last_recorded(sqlite_url, monkeypatch):
    """If you meant to change what it decides: python -m tests.releases.record next"""
    restore(RECORDED[-1], sqlite_url)
    with closing(open_database(sqlite_url)) as opened, opened.read() as connection:
        query = text("SELECT budget_id, engine FROM ledger WHERE number = 1")
        for budget_id, engine in connection.execute(query).all():
            monkeypatch.setattr(audit, "engine_for", lambda _, engine=engine: engine)
            found = audit.verify(connection, budget_id, lambda *_: None)
            assert found.replayed == found.entries or found.drift


def test_a_sandbox_of_0_2_0_gets_advice_when_asked_and_keeps_its_ticks(database_url):
    restore(RELEASED[0], database_url)
    with in_thread(database_url) as api:
        pages = ["/", "/ui/budgets/polled", "/ui/budgets/uploaded", "/ui/sites/sofas"]
        assert [api.get(page).status_code for page in pages] == [200] * 4
        before, ticked = state(api, "uploaded"), frames(api, "sofas")[-1]["frame"]
        with api.service.database.read() as connection:
            old = {site.id: site for site in sites.in_budget(connection, "uploaded")}

        first, again = (ok(api.get("/budgets/uploaded/daily-budgets")) for _ in range(2))
        assert (first["advice"], first) == (1, again)
        advised = {site["id"]: site for site in first["sites"]}
        for name in ("sofas", "lamps"):
            in_force = advised[name]["daily_budget_now"], advised[name]["now_known_by"]
            assert in_force == (old[name].in_force.daily_budget / UNIT, "person")
        assert advised["rugs"]["daily_budget"] == 0  # it had ended
        assert advised["sofas"]["frame"] == ticked + 1
        after = state(api, "uploaded")
        assert (after["as_of"], after["period"]["spent"]) == (
            before["as_of"],
            before["period"]["spent"],
        )
        assert [api.get(page).status_code for page in pages] == [200] * 4

        moved = ok(api.post("/budgets/polled/clock", json={"now": state(api, "polled")["as_of"]}))
        assert {one["site"] for one in moved["decisions"]} == {*autumn.POLLED} - {"mover"}
    verify_all(database_url)


def test_a_live_budget_of_0_2_0_gets_advice_unasked(database_url, monkeypatch):
    restore(RELEASED[0], database_url)
    with closing(open_database(database_url)) as opened, opened.write() as connection:
        stored = budgets.get(connection, "uploaded")
        budgets.save(connection, replace(stored.budget, sandbox=False), stored.head)
    monkeypatch.setattr(database, "now", lambda _: stored.budget.clock + HOUR)
    with in_thread(database_url) as api:
        now = format_instant(stored.budget.clock + HOUR)
        eventually(lambda: ok(api.get("/sites/sofas/decision"))["decided_at"] == now)
        with api.service.database.read() as connection:
            advice = [budgets.get(connection, one).budget.advice for one in ("uploaded", "polled")]
        assert (advice[0].number, advice[1]) == (1, None)  # the sandbox waits
