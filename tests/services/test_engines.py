"""A ledger outlives the code that wrote it."""

import shutil
import subprocess
import sys

import pytest
from sqlalchemy import select, text

from app.services.runtime import engine, transaction
from app.services.verify import audit
from app.services.verify.differences import Difference, Drift, compare
from app.store import ledger, raw, tables
from tests.calls import add_site, at, complete, ok, sandbox
from tests.servers import ROOT, adpace, environment, in_thread
from tests.uploads import Account, report

# A constant of `adaptive`, a new setting, and another rule for booking.
EDITS = [
    ("policies/adaptive/demand.py", "STEPS = 12", "STEPS = 24"),
    ("state.py", "    min_roas: float = 0.0\n", "    min_roas: float = 0.0\n    mood: int = 1\n"),
    ("booking/shares.py", "reversed(list(shares))", "list(shares)"),
]
ONE_MORE_DAY = """
from app.core import events
from tests.servers import service_on
import os
service = service_on(os.environ["ADPACE_DATABASE_URL"])
with service.transaction("default") as transaction:
    transaction.move_clock(transaction.now + 86400 * 10**6)
"""


def verified(api):
    with api.service.database.read() as connection:
        return audit.verify(connection, "default", print)


def test_a_database_verifies_under_a_changed_core_and_goes_on(sqlite_url, tmp_path):
    with in_thread(sqlite_url) as api:
        account = Account(api, tmp_path).open(on=8)
        account.upload(report(1, 7, {"Shoes": 60, "Hats": 30}))
        account.reach(10)
        entries = verified(api).replayed
    shutil.copytree(ROOT / "app", tmp_path / "changed" / "app")
    for name, old, new in EDITS:
        path = tmp_path / "changed" / "app" / "core" / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new, 1))

    def run(code, *arguments):
        env = environment(sqlite_url) | {"PYTHONPATH": str(ROOT)}
        command = [sys.executable, "-c", code, *arguments]
        return subprocess.check_output(command, cwd=tmp_path / "changed", env=env, text=True)

    run(ONE_MORE_DAY)
    # The upgrade, the two sites' parts of its advice, and all three parts of midnight's.
    said = run("from app.cli import main; main()", "verify")
    assert f"OK. Its {entries + 6} ledger entries" in said
    assert " 6 of them were replayed" in said


def test_a_replay_starts_from_each_checkpoint_and_reads_rows_as_they_were(api, monkeypatch):
    monkeypatch.setattr(transaction, "engine_for", lambda zone: "an older one")
    sandbox(api)
    add_site(api)
    for hours, total in ((0, 0), (10, 100), (12, 130)):
        totals = {"total_spend": total, "occurred_at": at(hours), "counter": "2026-06-01"}
        ok(api.post("/sites/a/spend", json=totals))
    assert verified(api).replayed == 0
    monkeypatch.undo()
    monkeypatch.setattr(transaction, "CHECKPOINT_EVERY", 2)
    monkeypatch.setattr(transaction, "ENTRIES_A_SITE", 0)
    for total in (90, 80, 70):
        ok(api.post("/sites/a/spend", json={"total_spend": total, "counter": "2026-06-01"}))
    assert verified(api).replayed == 4
    with api.service.database.write() as connection:
        assert len(raw.checkpoint_numbers(connection, "default")) == 2
        connection.execute(text("UPDATE checkpoints SET state = state || ' '"))
        with pytest.raises(Difference, match="checkpoint after entry 8"):
            audit.verify(connection, "default", print)
        connection.rollback()


def test_money_is_audited_where_nothing_can_be_replayed(sqlite_url, monkeypatch):
    monkeypatch.setattr(audit, "engine_for", lambda zone: "a newer one")
    with in_thread(sqlite_url) as api:
        sandbox(api, hard_cap=True)
        add_site(api)
        ok(complete(api, occurred_at=at(9), spend=77))
        assert verified(api).replayed == 0
        with api.service.database.write() as connection:
            cheaper = "state = replace(state, '77000000', '7'), spend = 7, own_spend = 7"
            connection.execute(text(f"UPDATE frames SET {cheaper} WHERE number = 1"))
            with pytest.raises(Difference, match=r"stored as 100000007 micros.*177000000"):
                audit.verify(connection, "default", print)
            connection.rollback()

        with api.service.database.write() as connection:  # a well-formed entry past the cap
            before, last = connection.execute(select(tables.ledger).offset(3)).all()
            effects = last.effects.replace("7200000000,[", "176999999,[")
            digest = ledger.entry_hash(before.hash, last._asdict() | {"effects": effects})
            change = tables.ledger.update().where(tables.ledger.c.number == 5)
            connection.execute(change.values(effects=effects, hash=digest))
            with pytest.raises(Difference, match=r"entry 5 .* past the cap"):
                audit.verify(connection, "default", print)


@pytest.mark.parametrize(
    ("name", "stored", "is_drift"),
    [
        ("decision", 31_000_000_001, True),
        ("decision", 32 * 10**9, False),
        ("spend", 31_000_000_001, False),
    ],
)
def test_only_an_estimate_may_be_off_by_rounding(name, stored, is_drift):
    with pytest.raises(Difference) as found:
        compare("entry 1", name, f"[{stored}]", [31 * 10**9])
    assert isinstance(found.value, Drift) == is_drift


def test_other_rules_for_a_time_zone_make_another_engine():
    names = map(engine.engine_for, ("America/Vancouver", "America/Phoenix", "US/Arizona"))
    assert next(names) != next(names) == next(names)


def test_an_older_releases_database_verifies_and_is_left_as_it_is(tmp_path):
    old = ROOT / "tests" / "releases" / "0.1.0" / "adpace.sqlite"
    shutil.copyfile(old, tmp_path / "old.db")
    for _ in range(2):
        said = adpace("verify", database_url=f"sqlite:///{tmp_path}/old.db").stdout
        assert said.count(": OK.") == 2
    assert b"checkpoints" not in (tmp_path / "old.db").read_bytes()
