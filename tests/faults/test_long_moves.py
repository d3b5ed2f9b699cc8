"""A sandbox that moves far holds up no live budget, and a refused move changes nothing."""

from collections import Counter

import pytest
from sqlalchemy import event

from app.core import portfolio
from app.services.runtime import sandbox as moves
from app.services.runtime.transaction import Transaction
from tests.calls import DEPOSIT, add_site, at, complete, frames, live, move, ok, refused, sandbox
from tests.calls import state as state_of
from tests.servers import in_thread, verify_all

DAILY = {"control": "daily_budget", "curve": {"daily_spend": 50, "daily_revenue": 200}}


@pytest.fixture
def on_sqlite(sqlite_url):
    with in_thread(sqlite_url) as api:
        yield api
    verify_all(sqlite_url)


@pytest.fixture
def timers(monkeypatch):
    """How many timers each transaction fired."""
    fired, real = Counter(), portfolio.transition

    def counting(budget, site, happened, at, transaction, *rest):
        if type(happened).__name__ in ("TimerFired", "SiteAdvised"):
            fired[transaction] += 1
        return real(budget, site, happened, at, transaction, *rest)

    monkeypatch.setattr(portfolio, "transition", counting)
    return fired


def resting(api, hours, rows=0):
    """Sites that are decided again after that many hours, as their `rows` earn nothing."""
    sandbox(api, policy={"name": "ai", "v": 1}, min_roas=1)
    useless = [DEPOSIT | {"investment": n + 1, "expected_revenue": 0} for n in range(rows)]
    for site_id, freeze in hours.items():
        add_site(
            api, site_id, actions=[{"investment": 0, "freeze_seconds": freeze * 3600}, *useless]
        )


def stands_still(api):
    return (state_of(api)["as_of"], len(frames(api))) == (at(0), 1)


def test_a_long_move_goes_in_short_steps_and_fires_each_timer_in_order(api, timers, monkeypatch):
    monkeypatch.setattr(moves, "STEPS", moves.MAX_TIMERS // 3)  # fewer timers than there are sites
    hours = {"a": 2, "b": 3, "c": 4, "d": 6, "e": 12}
    resting(api, hours)
    expected = sorted((n, site) for site, step in hours.items() for n in range(step, 25, step))
    fired = [(one["decided_at"], one["site"]) for one in move(api, 24.5)]
    assert fired == [(at(hour), site) for hour, site in expected]
    assert max(timers.values()) == 3
    assert state_of(api)["as_of"] == at(24.5)


def test_a_live_webhook_is_answered_in_the_middle_of_a_rehearsal(on_sqlite, monkeypatch):
    api, answers, real = on_sqlite, [], Transaction.timers_until
    resting(api, {"a": 1})
    live(api, id="live")
    add_site(api, "z", budget="live")

    def interrupted(transaction, *given):
        for count, fired in enumerate(real(transaction, *given)):
            if count == 300:  # more than any transaction with a lock may fire
                answers.append(complete(api, "z").status_code)
            yield fired

    monkeypatch.setattr(Transaction, "timers_until", interrupted)
    assert ok(complete(api, occurred_at=at(400)))["frame"] == 401
    assert answers == [200]


def test_an_event_that_is_refused_after_a_long_move_changes_nothing(on_sqlite):
    resting(on_sqlite, {"a": 1})
    refused(complete(on_sqlite, frame=999, occurred_at=at(400)), 409, "has had 401 frames")
    assert stands_still(on_sqlite)


def test_a_year_of_large_catalogs_is_refused_after_a_few_timers(postgres_url, timers):
    with in_thread(postgres_url) as api:
        resting(api, {"a": 6, "b": 6}, rows=1999)  # 2,920 timers of 2,000 rows
        refused(api.post("/budgets/default/clock", json={"now": at(8760)}), 422, "5,000,000 rows")
        assert stands_still(api)
    assert timers.total() < 150


def test_daily_budgets_move_with_no_rehearsal_and_no_query_for_each_site(on_sqlite, timers):
    api, statements = on_sqlite, []
    sandbox(api, policy={"name": "adaptive"})
    for number in range(40):
        ok(api.post("/sites", json={"id": f"s{number}"} | DAILY))
    for number in range(40):
        ok(api.post(f"/sites/s{number}/start"))
    move(api, 0)
    note = lambda _connection, _cursor, sql, *_: statements.append(sql)  # noqa: E731
    event.listen(api.service.database.engine, "before_cursor_execute", note)
    assert len(move(api, 7 * 24)) == 280
    assert not any(transaction.is_rehearsal for transaction in timers)
    assert sum("FROM days" in sql for sql in statements) < 10

    timers.clear()  # 40 sites for 2,600 days
    refused(api.post("/budgets/default/clock", json={"now": at(24 * 2607)}), 422, "104,000")
    assert timers.total() == 200
