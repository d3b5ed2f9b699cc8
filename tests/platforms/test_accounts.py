"""Looking at an account, and what only some platforms put in the way."""

import csv
import time
from datetime import date

import pytest
import yaml

from app.core.errors import Refusal
from app.core.units import SECOND, UNIT
from app.schemas.files import Setup
from app.services.budgets.apply import apply
from tests import calls
from tests.calls import ok, refused
from tests.platforms.stepped import DEPOSIT, IN_YEN
from tests.platforms.test_days import adpace
from tests.platforms.world import Ad


def test_the_server_says_which_platforms_it_can_call(meta, run):
    needs = {one["name"]: one["needs"] for one in ok(run.get("/platforms"))["items"]}
    assert needs["meta_ads"] is None
    assert "YAHOO_JAPAN_ADS_REFRESH_TOKEN" in needs["yahoo_japan_ads"]
    assert not meta.calls


def test_an_account_lists_every_obstacle_with_its_remedy_and_each_campaigns_site(google, run):
    google.ads |= {
        "112": Ad("Brand trial", 50 * UNIT, base="111"),
        "222": Ad("Film", 9 * UNIT, kind="video"),
        "333": Ad("Leads", 9 * UNIT, kind="pays for conversions", learning=True),
    }
    google.spend("112", 1)
    run.site(google, dry_run=True)
    google.undeclared = {"333"}
    account = ok(run.get("/platforms/google_ads/accounts/123-456-7890"))
    assert "EU political" in account["obstacles"][0]["cause"]
    assert [(c["campaign_id"], c["can_be"], c["site"]) for c in account["campaigns"]] == [
        ("111", "driven", "a"),
        ("112", "neither", "a"),
        ("222", "counted", None),
        ("333", "driven", None),
    ]
    said = adpace("connect", "google_ads", "123-456-7890")
    for words in (
        "Mend before any site goes live: The account: Google refuses",
        "running, learning",
    ):
        assert words in said
    assert 'Left out: "Film" (222): it is a Video campaign' in said
    assert 'Take care: "Leads" (333): it pays for conversions' in said
    assert google.writes == []


def test_connect_finds_out_by_a_trial_that_the_user_may_not_write(google):
    google.read_only = True
    assert "a trial write failed" in adpace("connect", "google_ads", "123-456-7890")


def test_a_meta_campaign_past_its_end_is_not_listed_as_running_nor_tried(meta, run):
    meta.ads["111"].ends_on = date(2020, 1, 31)
    [campaign] = ok(run.get("/platforms/meta_ads/accounts/act_1234567890"))["campaigns"]
    assert (campaign["status"], meta.calls["proof"]) == ("it has ended", 0)


def test_what_an_ad_set_spent_stays_booked_when_meta_no_longer_reports_it(meta, run):
    meta.ads["112"] = Ad("Second ad set", UNIT, base="111")
    run.site(meta)
    meta.spend("111", 30)
    meta.spend("112", 20)
    run.wait(24 * 60)
    del meta.ads["112"], meta.days["112", date(2026, 6, 1)]
    meta.spend("111", 9)
    run.wait(15)
    assert run.period()["spent"] == 30 + 20 + 9
    meta.spend("111", -2)  # a day that it had no part in can still be restated
    run.wait(15)
    assert run.period()["spent"] == 30 + 20 + 7


def test_history_sums_what_belongs_together_and_makes_a_plan(
    each, run, clock, monkeypatch, tmp_path
):
    monkeypatch.setattr(time, "time_ns", lambda: clock.now * 1000)
    each.ads["112"] = Ad("Brand trial", 5000 * UNIT, base="111")
    for days_ago in range(20):
        each.spend("111", 3000 + 100 * days_ago, 2, 9000, days_ago)
        each.spend("112", 1000, 1, 2000, days_ago)
    reply = run.get(f"/platforms/{each.name}/accounts/1234567890/history.csv", params={"days": 15})
    rows = list(csv.DictReader(reply.content.decode("utf-8-sig").splitlines()))
    assert len(rows) == 15
    wanted = {
        "Day": "2026-05-31",
        "Campaign ID": "111",
        "Cost": "4100.00",
        "Daily budget": "5000.00",
    }
    assert wanted.items() <= rows[-1].items()
    assert rows[-2]["Daily budget"] == ""
    (history := tmp_path / "history.csv").write_bytes(reply.content)
    adpace("plan", history, "--amount", 150_000, "--out", plan := tmp_path / "plan.yaml")
    assert yaml.safe_load(plan.read_text())["sites"][0]["platform"]["name"] == each.name


def test_an_upload_does_not_count_again_what_polls_book_under_another_name(google, run):
    google.ads["112"] = Ad("Brand trial", 50 * UNIT, base="111")
    google.spend("111", 30)
    google.spend("112", 20)
    run.site(google, name="Brand")
    run.wait(24 * 60)
    rows = "Day,Campaign,Cost\n2026-06-01,Brand,30\n2026-06-01,Brand trial,20\n2026-06-01,Print,4\n"
    ok(run.post("/budgets/default/reports", files={"reports": ("week.csv", rows)}))
    assert run.period()["spent"] == 30 + 20 + 4


def test_a_shared_budget_stays_paused_once_all_that_we_paused_have_left_it(yahoo, run):
    yahoo.ads = {n: Ad("Shoes", 900 * UNIT, shared=True, paused=n == "333") for n in ("222", "333")}
    run.site(yahoo, campaign_id="shared-5")
    run.act("pause")
    yahoo.ads["222"].shared = False
    run.act("start")
    assert (yahoo.ads["333"].paused, run.delivery()["status"]) == (True, "delivered")


def test_a_video_campaign_is_counted_in_dry_run_and_never_goes_live(google, run):
    google.ads["111"].kind = "video"
    google.spend("111", 30)
    run.site(google, dry_run=True)
    assert (run.period()["spent"], run.warnings().keys()) == (30, {"undrivable"})
    assert run.stored()[0].settings.facts.fixed_budget == 50 * UNIT
    refused(run.patch("/sites/a", json={"platform": google.platform()}), 422, "Video campaign")


def test_a_missing_eu_declaration_stops_going_live_and_is_noticed_later(google, run):
    google.ads["222"] = Ad("Old", UNIT, paused=True)
    run.site(google)
    google.undeclared = {"222"}
    site = {"id": "b", "actions": [DEPOSIT], "platform": google.platform("222")}
    refused(run.post("/sites", json=site), 422, "EU political advertising (222)")
    run.wait(24 * 60)
    assert "answer the question" in run.warnings()["account_blocked"]["remedy"]
    google.undeclared = set()
    run.wait(60)
    assert run.warnings() == {}


def test_a_scheduled_import_is_a_warning(microsoft, run):
    microsoft.imports = [("Active", {})]
    run.site(microsoft)
    assert "import from Google Ads" in run.warnings()["platform_caution"]["message"]


def test_a_daily_check_that_fails_stops_no_poll(google, run):
    google.faults["curves"] = ["broken"]
    google.spend("111", 3)
    run.site(google)
    assert (run.period()["spent"], run.warnings()) == (3, {})


def test_spend_is_booked_although_the_campaigns_cannot_be_read(google, run):
    run.site(google)
    google.spend("111", 3)
    google.faults["campaigns"] = ["broken"]
    run.wait(15)
    assert (run.period()["spent"], run.warnings().keys()) == (3, {"platform_unread"})


def test_a_yahoo_decision_is_in_steps_of_100_yen_and_within_the_sites_limit(yahoo, run):
    yahoo.ads["111"] = Ad("Brand", 5000 * UNIT)
    action = IN_YEN | {"investment": 1030, "configuration": {"max_cpc": 85}}  # 2,472 a day
    run.site(yahoo, actions=[action], max_daily_spend=2480)
    assert ok(run.get("/sites/a/decision"))["daily_budget"] == 2400
    assert yahoo.ads["111"] == Ad("Brand", 2400 * UNIT, 85 * UNIT)


def meta_sites(meta, count, dry_run):
    meta.page = 100
    meta.ads = {str(300 + n): Ad("Ad set", 50 * UNIT, kind="ad set") for n in range(1, count + 1)}
    sites = [
        {"id": n, "actions": [DEPOSIT], "platform": meta.platform(n, dry_run)} for n in meta.ads
    ]
    budget = {"amount": 10**6, "per": "month", "policy": calls.EAGER}
    return Setup.model_validate({"budget": budget, "sites": sites})


def test_writes_to_one_meta_account_keep_to_its_quota_without_failing(meta, run):
    apply(run.service, meta_sites(meta, 5, dry_run=False))
    run.wait(5)
    apply(run.service, meta_sites(meta, 10, dry_run=False))
    for site_id in meta.ads:
        ok(run.post(f"/sites/{site_id}/start"))
    for _ in range(14):
        run.wait(1)
        assert "write_failing" not in run.warnings()
    assert {ad.daily_budget for ad in meta.ads.values()} == {240 * UNIT}
    assert meta.over_quota == []


def test_more_meta_sites_than_can_be_proved_are_refused_before_any_trial(meta, run):
    with pytest.raises(Refusal, match="to false on 5 at a time"):
        apply(run.service, meta_sites(meta, 6, dry_run=False))
    assert meta.calls["proof"] == 0


def test_a_meta_budget_daily_budgets_at_most_four_times_an_hour(meta, run):
    run.site(meta)
    for minute in range(1, 13):
        ok(run.put("/sites/a/actions", json=[DEPOSIT | {"investment": 100 + minute}]))
        run.act("pause")
        run.act("start")
        run.wait(5)
    assert [setting for _, setting, _ in meta.writes].count("daily_budget") == 4
    assert meta.over_quota == []


def test_restoring_a_meta_campaign_waits_between_its_settings(meta, run, monkeypatch):
    monkeypatch.setenv("ADPACE_DATABASE_URL", run.database_url)
    run.site(meta)
    run.wait(20)
    run.act("pause")
    run.set_platform(meta.platform(dry_run=True))

    def sleep(seconds):
        run.clock.now += round(seconds * SECOND)

    monkeypatch.setattr("app.cli.connect.time", type("time", (), {"sleep": sleep}))
    adpace("connect", "meta_ads", "act_1234567890", "--restore")
    assert (meta.ads["111"].daily_budget, meta.ads["111"].paused) == (50 * UNIT, False)
