"""Amounts, flights and dates, as a client sets and reads them."""

import pytest

from tests.calls import add_site, at, complete, move, ok, refused, sandbox, state
from tests.servers import in_thread, verify_all

JULY = [{"from": "2026-07-15", "amount": 4000}]


@pytest.fixture
def api(sqlite_url):
    with in_thread(sqlite_url) as client:
        yield client
    verify_all(sqlite_url)


def patch(api, **fields):
    return ok(api.patch("/budgets/default", json=fields))


def test_a_coming_amount_holds_from_the_period_of_its_day(api):
    assert sandbox(api, amounts=JULY, name="Oak & Ash UK")["amounts"] == JULY
    assert (patch(api, amount=9000)["amounts"], state(api)["period"]["allowance"]) == (JULY, 9000)
    move(api, 30 * 24)
    assert (state(api)["budget"]["amount"], state(api)["period"]["allowance"]) == (4000, 4000)
    assert patch(api, amounts=[{"from": "2026-08-01", "amount": 1}])["amount"] == 4000
    assert patch(api, amount=5000)["amount"] == 5000


def test_a_budget_reads_in_the_present_period_without_an_event(api, monkeypatch):
    ok(
        api.post(
            "/budgets",
            json={"amount": 1, "per": "month", "amounts": [{"from": "2199-01-01", "amount": 7}]},
        )
    )
    monkeypatch.setattr("app.store.database.now", lambda _: 7_230_000_000 * 10**6)
    listed = ok(api.get("/budgets"))["items"][0]
    assert listed["amount"] == ok(api.get("/budgets/default"))["amount"] == 7


def test_an_amount_that_was_lowered_too_soon_is_a_warning_for_as_long_as_it_holds(api):
    sandbox(api, amount=10000)
    add_site(api)
    ok(complete(api, spend=9000, occurred_at=at(10)))
    ok(api.post("/sites/a/pause"))
    patch(api, amount=4000)
    for days, codes in ((30, ["repaying"]), (61, ["repaying"]), (92, [])):
        move(api, days * 24)
        warnings = state(api)["warnings"]
        assert [one["code"] for one in warnings] == codes
        assert all("`amounts`" in one["remedy"] for one in warnings)


def test_a_flight_funds_its_own_days_and_a_site_its_own_dates(api):
    sandbox(api, amount=1000, per="flight", starts_on="2026-06-03", ends_on="2026-06-06")
    add_site(api, control="daily_budget")
    add_site(api, "b", control="daily_budget", starts_on="2026-06-05")
    funded = {(d["site"], d["decided_at"][8:10]) for d in move(api, 9 * 24) if d["daily_budget"]}
    assert sorted(funded) == [*(("a", f"0{n}") for n in range(3, 7)), ("b", "05"), ("b", "06")]
    period = state(api)["period"]
    assert (period["starts_at"], period["ends_at"], period["allowance"]) == (at(48), at(144), 1000)


def test_a_new_budget_gets_the_share_of_its_calendar_that_is_left(api):
    sale = [{"from": "2026-06-21", "to": "2026-06-25", "demand": 3, "name": "Sale"}]
    budget = {"amount": 4000, "per": "month", "calendar": sale, "sandbox_time": at(20 * 24)}
    assert ok(api.post("/budgets", json=budget))["calendar"] == sale
    assert state(api)["period"]["allowance"] == 2000


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"per": "flight"}, "starts_on"),
        ({"ends_on": "2026-06-09"}, "flight"),
        ({"weekdays": [0] * 7}, "all seven"),
        ({"weekdays": [1] * 5}, "weekdays"),
        ({"amounts": JULY * 2}, "same day"),
        ({"calendar": [{"from": "27/11/2026", "demand": 2}]}, "2026-11-27"),
        ({"calendar": [{"from": "2026-11-27", "to": "2026-11-01", "demand": 2}]}, "swap"),
    ],
)
def test_a_calendar_that_makes_no_sense_is_refused(api, fields, words):
    refused(api.post("/budgets", json={"amount": 1, "per": "month"} | fields), 422, words)
