"""What each platform alone does."""

from datetime import date

import pydantic
import pytest

from app.core.units import HOUR, SECOND, UNIT
from app.platforms.connector import (
    TOTAL_BUDGET,
    Denied,
    Rejected,
    TooLow,
    TooSoon,
    Unanswered,
    connector_for,
)
from tests.calls import ok
from tests.platforms.connected import MAY, all_but, connected, listed
from tests.platforms.meta import PARENT
from tests.platforms.world import Ad


@all_but("yahoo")
def test_a_total_budget_is_an_obstacle_and_is_not_taken_for_a_daily_one(each):
    each.ads["111"].kind = "total"
    campaign = listed(each)["111"]
    assert (campaign.obstacles, campaign.settings["daily_budget"]) == ((TOTAL_BUDGET,), 0)


def test_a_platforms_own_curve_is_read(ads):
    ads.ads["111"].curve = ((100, 400), (200, 600))
    connector, account = connected(ads)
    [(low, at_low), (high, at_high)] = connector.details(account, [listed(ads)["111"]])["111"].curve
    assert (high / low, at_high / at_low) == (2, 1.5)


# Google


def test_a_video_campaign_cannot_be_driven_nor_can_a_budget_that_it_shares(google):
    google.ads["222"] = Ad("Film", UNIT, kind="video", shared=True)
    google.ads["333"] = Ad("Shoes", UNIT, shared=True)
    [obstacle] = listed(google)["shared-5"].obstacles
    assert obstacle.cause.startswith("of its campaign 222, it is a Video campaign")


def test_one_campaign_without_its_eu_declaration_blocks_the_account(google):
    google.ads["222"] = Ad("Old", UNIT, paused=True)
    google.undeclared = {"222"}
    connector, account = connected(google)
    [obstacle] = connector.check(account).obstacles
    assert obstacle.cause.endswith("EU political advertising (222)")
    with pytest.raises(Rejected, match="answer the question about EU political ads"):
        connector.write(account, listed(google)["111"], "paused", True)


def test_google_tells_what_limits_a_campaign_and_whether_it_is_learning(google):
    google.ads["222"] = Ad("New", UNIT, learning=True, lost_to_budget=0.3)
    google.ads["333"] = Ad("Old", UNIT, ends_on=date(2026, 5, 31), kind="pays for conversions")
    brand, new, old = listed(google).values()
    assert (brand.limited, brand.learning, new.limited, new.learning) == (False, False, True, True)
    assert old.halted == "it has ended"
    assert "more than twice" in old.cautions[0].cause


def test_what_performance_max_loses_in_search_alone_is_not_read(google, clock):
    google.ads["111"].kind, google.ads["111"].lost_to_budget = "pmax", 0
    google.spend("111", 50)
    connector, account = connected(google)
    assert [day.lost_to_budget for day in connector.spend(account, MAY, clock.now)] == [None]


def test_test_access_and_a_consent_screen_in_testing_are_named(google):
    google.test_access = True
    with pytest.raises(Denied, match="Apply for Explorer access"):
        connected(google)
    google.expired = True
    with pytest.raises(Denied, match="a token lasts 7 days"):
        connected(google)


def test_googles_quota_is_a_setting(google, monkeypatch):
    monkeypatch.setenv("GOOGLE_ADS_DAILY_OPERATIONS", "15000")
    assert connector_for("google_ads").limits.daily_operations == 15000


# Microsoft


@pytest.mark.parametrize(
    ("currency", "least"), [("CNY", (30_000_000, 10_000)), ("ZAR", (100_000, 400_000))]
)
def test_microsofts_minimums_are_those_of_its_table(microsoft, currency, least):
    microsoft.count_in(currency)
    _, account = connected(microsoft)
    assert (account.least_budget, account.least_cpc, account.step) == (*least, 10_000)


def test_cpm_campaigns_are_listed_and_performance_max_has_no_ceiling(microsoft):
    microsoft.ads |= {"222": Ad("Banner", UNIT, kind="cpm"), "333": Ad("All", UNIT, kind="pmax")}
    found = listed(microsoft)
    assert found["222"].settings == found["333"].settings == {"daily_budget": UNIT, "paused": False}


@pytest.mark.parametrize(
    ("each", "kind"),
    [
        ("microsoft", "target cpa"),
        ("microsoft", "target roas"),
        ("microsoft", "impression share"),
        ("yahoo", "impression share"),
    ],
    indirect=["each"],
)
def test_a_ceiling_is_written_with_the_strategys_targets_kept(each, kind):
    each.ads["111"].kind = kind
    connector, account = connected(each)
    connector.write(account, listed(each)["111"], "max_cpc", 90 * UNIT)
    assert listed(each)["111"].settings["max_cpc"] == 90 * UNIT


def test_campaigns_are_listed_even_if_the_undocumented_type_is_refused(microsoft):
    microsoft.unknown_types = {"ObjectiveBased"}
    assert list(listed(microsoft)) == ["111"]


def test_an_import_that_overwrites_budgets_is_a_caution(microsoft):
    connector, account = connected(microsoft)
    harmless = {"update_campaign_budgets": False, "update_status_for_campaigns": False}
    microsoft.imports = [
        ("Pause", {}),
        ("Active", harmless),
        ("Active", {"update_entities": False}),
    ]
    assert connector.check(account) == ([], [])
    microsoft.imports.append(("Active", {"update_campaign_budgets": False}))
    assert "import from Google Ads" in connector.check(account).cautions[0].cause


def test_a_damaged_report_or_a_link_to_a_file_is_no_answer(microsoft, clock, tmp_path):
    microsoft.spend("111", 3)
    connector, account = connected(microsoft)
    connector.spend(account, MAY, clock.now)
    (file := tmp_path / "report.zip").write_bytes(microsoft.reports[0])
    microsoft.reports[0] = microsoft.reports[0][:40]
    with pytest.raises(Unanswered, match="the report"):
        connector.spend(account, MAY, clock.now, "0")
    microsoft.link = file.as_uri()
    with pytest.raises(Unanswered, match="not safe"):
        connector.spend(account, MAY, clock.now)


def test_a_campaign_that_has_used_up_its_day_is_limited_and_not_paused(microsoft):
    microsoft.spend("111", 50)
    campaign = listed(microsoft)["111"]
    assert (campaign.limited, campaign.settings["paused"]) == (True, False)


def test_microsofts_sdk_leaves_pydantic_as_it_is(microsoft):
    connected(microsoft)
    assert pydantic.BaseModel.__setattr__.__module__ == "pydantic.main"


# Meta


@pytest.mark.parametrize(("currency", "sent"), [("USD", "25000"), ("HUF", "250"), ("BHD", "25000")])
def test_a_budget_is_sent_in_metas_offset_and_spend_comes_in_whole_units(
    meta, clock, monkeypatch, currency, sent
):
    meta.count_in(currency)
    meta.spend("111", 12)
    connector, account = connected(meta)
    assert connector.spend(account, MAY, clock.now)[0].spend == 12 * UNIT
    campaign, bodies = listed(meta)["111"], []
    monkeypatch.setattr(
        meta, "answer", lambda *call: bodies.append(call[3]) or (200, {"success": True})
    )
    connector.write(account, campaign, "daily_budget", 250 * UNIT)
    assert bodies[0].decode().startswith(f"daily_budget={sent}&")


def test_budgets_on_ad_sets_make_each_ad_set_a_campaign_to_drive(meta):
    meta.ads["301"] = Ad("Women", 20 * UNIT, kind="ad set", learning=True)
    meta.ads["302"] = Ad("Men", 30 * UNIT, kind="ad set")
    connector, account = connected(meta)
    _, parent, women, men = listed(meta).values()
    assert (parent.id, parent.borrows) == (PARENT, True)
    assert (women.name, women.learning, men.learning) == ("Prospecting / Women", True, False)
    connector.write(account, men, "daily_budget", 45 * UNIT)
    assert meta.writes == [("302", "daily_budget", 45 * UNIT)]
    meta.parent |= {"status": "PAUSED", "is_adset_budget_sharing_enabled": True}
    men = listed(meta)["302"]
    assert (men.halted, men.settings["paused"]) == ("its campaign is paused", False)
    assert "share 20%" in men.cautions[0].cause


def test_one_chosen_type_of_conversion_counts_for_each_campaign(meta, clock, monkeypatch):
    monkeypatch.setenv("META_ADS_CONVERSION_TYPE", "purchase, 222=lead")
    meta.ads |= {"222": Ad("Forms", UNIT), "333": Ad("More forms", UNIT)}
    meta.leads = {"222": 9, "333": 4}
    for campaign_id in meta.ads:
        meta.spend(campaign_id, 10, conversions=2, revenue=50)
    connector, account = connected(meta)
    days = connector.spend(account, MAY, clock.now)
    results = [(day.conversions / UNIT, day.revenue / UNIT) for day in days]
    assert results == [(2, 50), (9, 0), (2, 50)]
    assert [len(campaign.cautions) for campaign in listed(meta).values()] == [0, 0, 1]


def test_two_types_of_conversion_at_once_are_refused(meta, monkeypatch):
    monkeypatch.setenv("META_ADS_CONVERSION_TYPE", "purchase,omni_purchase")
    with pytest.raises(Denied, match="give one action type"):
        connector_for("meta_ads")


def test_what_a_deleted_campaign_spent_is_still_read(meta, clock):
    meta.spend("222", 10)
    meta.deleted = {"222"}
    connector, account = connected(meta)
    assert [day.base_id for day in connector.spend(account, MAY, clock.now)] == ["222"]


def test_a_page_that_is_too_large_for_meta_is_asked_for_in_smaller_ones(meta):
    meta.largest_page = 100
    assert list(listed(meta)) == ["111"]
    meta.largest_page = 50
    with pytest.raises(Unanswered, match="reduce the amount"):
        listed(meta)


def test_a_legacy_advantage_campaign_cannot_be_driven(meta):
    meta.ads["111"].kind = "legacy"
    assert "legacy Advantage+" in listed(meta)["111"].obstacles[0].cause


def test_metas_limits_on_one_object_say_how_long_that_object_must_wait(meta, clock):
    connector, account = connected(meta)
    campaign, waits = listed(meta)["111"], []
    for seconds in (0, 10, 30, 30, 30, 30):
        clock.now += seconds * SECOND
        try:
            connector.write(account, campaign, "daily_budget", 9 * UNIT)
        except TooSoon as error:
            waits.append(error.wait)
    assert waits == [30 * SECOND, HOUR]


# Yahoo


@pytest.mark.parametrize("day_format", ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d"])
def test_a_yahoo_report_is_read_however_it_writes_days_and_is_removed(yahoo, clock, day_format):
    yahoo.day_format, yahoo.ads["111"].learning = day_format, True
    yahoo.spend("111", 300)
    connector, account = connected(yahoo)
    [day] = connector.spend(account, MAY, clock.now)
    assert (day.day, day.learning) == (date(2026, 6, 1), True)
    assert yahoo.reports == {}


def test_a_refusal_in_place_of_a_yahoo_report_is_not_read_as_an_empty_one(yahoo, clock):
    yahoo.faults["download"] = ["broken"]
    connector, account = connected(yahoo)
    with pytest.raises(Unanswered, match="130000"):
        connector.spend(account, MAY, clock.now)


def test_calls_to_yahoo_stay_under_five_a_second(yahoo):
    for _ in range(12):
        connected(yahoo)
    assert yahoo.over_quota == []


@pytest.mark.parametrize(
    ("ad_set", "bought"),
    [
        (
            {"promoted_object": {"custom_event_type": "COMPLETE_REGISTRATION"}},
            "complete registration",
        ),
        ({"promoted_object": None, "optimization_goal": "LINK_CLICKS"}, "link clicks"),
        ({"promoted_object": {}, "optimization_goal": "APP_INSTALLS"}, "app installs"),
    ],
)
def test_meta_warns_of_a_campaign_that_buys_something_else_than_purchases(meta, ad_set, bought):
    meta.ad_set["111"] = ad_set
    [caution] = listed(meta)["111"].cautions
    assert f"it buys {bought}, but purchases" in caution.cause


def test_meta_tells_of_spending_limits_and_of_the_end_of_the_last_ad_set(meta):
    meta.ads |= {"222": Ad("Free", UNIT), "112": Ad("Second", UNIT, base="111")}
    meta.campaign = {"111": {"spend_cap": "90000"}, "222": {"spend_cap": "922337203685478"}}
    meta.ad_set["111"] = {"end_time": "2026-05-20T12:00:00+0000"}
    assert listed(meta)["111"].ends_on is None
    meta.ad_set["112"] = {"end_time": "2026-05-25T12:00:00+0000"}
    capped, free = listed(meta).values()
    assert (capped.ends_on, free.cautions) == (date(2026, 5, 25), ())
    assert "spent 900 USD in all" in capped.cautions[0].cause
    connector, account = connected(meta)
    assert connector.check(account).cautions == []
    meta.account = {"spend_cap": "500", "amount_spent": "500"}
    assert "has stopped all ads" in connector.check(account).cautions[0].cause


def test_meta_is_asked_for_fewer_days_at_once_and_a_failed_report_says_why(meta, clock):
    for days_ago in range(32):
        meta.spend("111", 10, days_ago=days_ago)
    connector, account = connected(meta)
    meta.most_days = 10
    assert [day.spend for day in connector.spend(account, MAY, clock.now)] == [10 * UNIT] * 32
    meta.job = {"async_status": "Job Failed", "error_user_msg": "The account is closed"}
    with pytest.raises(Unanswered, match="The account is closed"):
        connector.spend(account, MAY, clock.now, "7000")


@pytest.mark.parametrize(
    ("code", "new", "is_too_low"), [(4912, 20, True), (1106, 20, True), (1106, 60, False)]
)
def test_microsofts_invalid_budget_is_too_low_only_on_a_cut(
    microsoft, monkeypatch, code, new, is_too_low
):
    monkeypatch.setattr(microsoft, "too_low", (code, "Refused"))
    microsoft.ads["111"].least_budget = 100 * UNIT
    connector, account = connected(microsoft)
    with pytest.raises(Rejected) as refusal:
        connector.write(account, listed(microsoft)["111"], "daily_budget", new * UNIT)
    assert isinstance(refusal.value, TooLow) == is_too_low


def test_a_yahoo_campaign_that_is_run_from_reports_gets_steps_of_100_yen(run):
    ok(run.post("/budgets", json={"amount": 251_930, "per": "month", "currency": "JPY"}))
    site = {
        "id": "a",
        "control": "daily_budget",
        "in_reports": {"platform": "yahoo_japan_ads", "name": "A"},
    }
    ok(run.post("/sites", json=site | {"curve": {"daily_spend": 8437, "daily_revenue": 40_000}}))
    ok(run.post("/sites/a/start"))
    daily_budget = ok(run.get("/sites/a/decision"))["daily_budget"]
    assert (daily_budget % 100, 7500 < daily_budget < 9500) == (0, True)
