"""What a person does from the pages: pick campaigns, approve a change, go live and go back."""

import csv
import json

import pytest
from sqlalchemy import select

from app.core.units import UNIT
from app.store.tables import ledger
from tests import calls
from tests.calls import ok, refused
from tests.platforms.shop import ad_account  # noqa: F401
from tests.platforms.stepped import IN_YEN
from tests.platforms.world import Ad
from tests.servers import eventually, in_thread

HISTORY = "/platforms/google_ads/accounts/123-456-7890/history.csv"


def approve(run, daily_budget, now=None):
    seen = {"daily_budget": daily_budget, "daily_budget_now": now}
    return run.post("/sites/a/campaigns/approve", json=seen)


def approvals(run):
    """(who, daily budget) from the ledger."""
    with run.service.database.read() as connection:
        rows = connection.execute(select(ledger).order_by(ledger.c.number))
        events = [(row.actor, json.loads(row.event)) for row in rows]
    return [(who, e["daily_budget"] / UNIT) for who, e in events if e["type"] == "Approved"]


def modes(reply):
    return {one["site"]: one["mode"] for one in ok(reply)["items"]}


@pytest.mark.parametrize("each", ["google", "meta"], indirect=True)
def test_an_approval_writes_the_figure_that_was_seen_and_nothing_else(each, run):
    run.site(each, dry_run=True, actions=[IN_YEN | {"configuration": {"max_cpc": 85}}])
    refused(approve(run, 23_900), 409, "24,000 JPY")
    assert (each.writes, approvals(run)) == ([], [])
    assert run.stored()[0].in_force.daily_budget == 5000 * UNIT
    reply = ok(approve(run, 24_000, now=5000))
    assert reply["outcome"] == "Done: set the daily budget to 24,000 JPY."
    assert reply["campaign"]["mode"] == "dry_run"
    assert reply["campaign"]["found"] == {"daily_budget": 5000}
    assert run.stored()[0].in_force.daily_budget == 24_000 * UNIT
    assert approvals(run) == [("this machine", 24_000)]
    run.wait(1)
    assert run.delivery()["outcome"] == "Approved, and done: set the daily budget to 24,000 JPY."
    run.act("pause")  # which nobody approves
    assert each.writes == [("111", "daily_budget", 24_000 * UNIT)]
    assert run.warnings().keys() == {"dry_run"}


def test_an_approval_does_not_overwrite_a_change_that_its_page_did_not_show(google, run):
    run.site(google, dry_run=True)
    google.ads["111"].daily_budget = 500 * UNIT  # since the last poll
    refused(approve(run, 240, now=50), 409, "now has a daily budget of 500 USD")
    assert (google.writes, approvals(run)) == ([], [])
    assert run.stored()[0].in_force.daily_budget == 500 * UNIT  # which the next page shows
    ok(approve(run, 240, now=500))
    assert google.writes == [("111", "daily_budget", 240 * UNIT)]


def test_an_approval_whose_answer_was_lost_is_in_the_ledger_and_can_be_sent_again(google, run):
    run.site(google, dry_run=True)
    google.faults["write"] = ["lost"]
    refused(approve(run, 240, now=50), 503, "no usable answer")
    assert approvals(run) == [("this machine", 240)]
    assert ok(approve(run, 240, now=50))["outcome"] == "Nothing to change."
    assert google.writes == [("111", "daily_budget", 240 * UNIT)]


def test_an_approved_pause_is_lifted_by_the_next_approval(google, run):
    run.site(google, dry_run=True)
    run.act("pause")
    refused(approve(run, 240), 409, "now advises a pause")
    ok(approve(run, 0, now=50))
    assert google.ads["111"].paused
    run.act("start")
    ok(approve(run, 240, now=0))
    assert google.ads["111"] == Ad("Brand", 240 * UNIT, max_cpc=2 * UNIT)


def test_only_a_started_site_in_dry_run_has_anything_to_approve(google, run):
    run.site(google)
    calls.add_site(run, "b")
    seen = {"daily_budget": 240}
    refused(run.post("/sites/a/campaigns/approve", json=seen), 409, "is live")
    refused(run.post("/sites/b/campaigns/approve", json=seen), 409, "no `platform`")
    refused(run.post("/sites/c/campaigns/approve", json=seen), 404)


def test_sites_go_live_together_or_not_at_all_and_go_back_during_an_outage(google, run):
    google.ads |= {"222": Ad("Shoes", UNIT, locked=True), "333": Ad("Film", UNIT, kind="video")}
    for site_id, campaign_id in zip("abc", google.ads, strict=True):
        run.site(google, site_id, campaign_id, dry_run=True)
    campaigns = "/budgets/default/campaigns"
    refused(run.post(f"{campaigns}/live"), 422, '"Shoes" (222) cannot be driven')
    refused(run.post(f"{campaigns}/live", json={"sites": ["a", "c"]}), 422, "Video campaign")
    refused(run.post(f"{campaigns}/live", json={"sites": ["x"]}), 422, "no site 'x'")
    assert set(modes(run.post(f"{campaigns}/live", json={"sites": []})).values()) == {"dry_run"}
    google.ads["222"].locked = False
    assert modes(run.post(f"{campaigns}/live")) == {"a": "live", "b": "live", "c": "dry_run"}
    run.work()
    assert {campaign_id for campaign_id, *_ in google.writes} == {"111", "222"}
    google.expired = True
    back = run.post(f"{campaigns}/dry-run", json={"sites": ["b"]})
    assert modes(back) == modes(run.get(campaigns)) == {"a": "live", "b": "dry_run", "c": "dry_run"}


def test_a_whole_server_fetches_the_picked_campaigns_and_goes_live(ad_account, sqlite_url):  # noqa: F811
    def names(**query):
        rows = csv.DictReader(api.get(HISTORY, params=query).text.splitlines())
        return {row["Campaign"] for row in rows}

    with in_thread(sqlite_url) as api:
        assert names() == {"Brand", "Shoes", "Generic"}
        assert names(campaign=["222", "444"]) == {"Shoes", "Film"}
        refused(api.get(HISTORY, params={"campaign": "9"}), 422, "no campaign '9'")
        calls.live(api, amount=10**6)
        calls.add_site(api, "a", platform=ad_account.platform(dry_run=True))
        ok(api.post("/budgets/default/campaigns/live"))
        eventually(lambda: ad_account.writes)


def test_an_approval_or_going_live_that_names_outdated_advice_writes_nothing(google, run):
    run.site(google, dry_run=True)
    ok(run.patch("/budgets/default", json={"policy": {"name": "adaptive"}}))
    shown = ok(run.get("/budgets/default/daily-budgets"))
    change, old = (
        {"daily_budget": shown["sites"][0]["daily_budget"]},
        {"advice": shown["advice"] - 1},
    )
    refused(run.post("/sites/a/campaigns/approve", json=change | old), 409, "out of date")
    refused(run.post("/budgets/default/campaigns/live", json=old), 409, "out of date")
    run.work()
    assert (google.writes, approvals(run)) == ([], [])
    reply = run.post("/budgets/default/campaigns/live", json={"advice": shown["advice"]})
    assert modes(reply) == {"a": "live"}
