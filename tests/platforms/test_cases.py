"""One suite of cases for every platform, through the service. Amounts are yen."""

from datetime import UTC, date, datetime

import pytest

from app.core.units import HOUR, UNIT, to_instant
from tests import calls
from tests.calls import ok, refused
from tests.platforms.connected import all_but
from tests.platforms.stepped import IN_YEN
from tests.platforms.world import Ad

BUDGET = ("111", "daily_budget", 24_000 * UNIT)
PAUSE, RESUME = ("111", "paused", True), ("111", "paused", False)


@pytest.fixture(autouse=True)
def _within_quota(each):
    yield
    assert each.over_quota == []


def act(run, what):
    """A minute apart, which Meta needs between edits."""
    run.wait(1)
    run.act(what)


def test_every_page_is_booked_and_a_restated_day_replaces_the_old(each, run):
    calls.live(run, currency="JPY", amount=720_000, spent_so_far=0)
    run.clock.now += 19 * 24 * HOUR
    for days_ago in range(20):
        each.spend("111", 1000, 1, 3000, days_ago)
    run.site(each)
    run.wait(15)
    assert (run.period()["spent"], run.period()["revenue"]) == (20_000, 60_000)
    each.spend("111", -300, 1, 2500, days_ago=12)
    each.spend("111", -1000, -1, -3000, days_ago=5)  # all zeros, so the day is left out
    run.wait(15)
    assert (run.period()["spent"], run.period()["revenue"]) == (18_700, 59_500)
    each.days.clear()  # an empty reply takes nothing back
    run.wait(15)
    assert run.period()["spent"] == 18_700


def test_spend_after_the_accounts_midnight_is_booked_at_once_and_only_once(each, run):
    each.timezone = "Asia/Tokyo"  # of which Microsoft's guide says that reports ignore it
    run.site(each)
    each.spend("111", 500)
    run.clock.now += 10 * HOUR  # 01:00 on 2 June there, and 16:00 on 1 June in UTC
    each.spend("111", 70)
    run.wait(0)
    assert run.period()["spent"] == 570
    run.wait(12 * 60)
    days = run.stored()[1]
    assert [days[date(2026, 6, day)].figures.spend / UNIT for day in (1, 2)] == [500, 70]


def test_a_throttled_account_is_left_alone_for_as_long_as_it_asks(each, run):
    run.site(each)
    each.faults["write"] = ["quota"]
    act(run, "pause")
    assert "quota is spent" in run.warnings()["write_failing"]["message"]
    before = each.calls.copy()
    run.wait(0.4)
    assert each.calls == before
    run.wait(40)
    assert (each.writes, run.warnings()) == ([BUDGET, PAUSE], {})


def test_with_expired_credentials_the_old_budget_is_assumed_and_the_pause_follows_later(each, run):
    run.site(each)
    each.expired = True
    run.act("pause")
    run.wait(12 * 60)
    assert run.warnings().keys() == {"platform_unread", "write_failing"}
    assert run.period()["committed"] == 12_000
    each.expired = False
    run.wait(15)
    assert (each.writes, run.warnings()) == ([BUDGET, PAUSE], {})


def test_a_decision_that_partly_fails_is_finished_later(each, run):
    run.site(each, actions=[IN_YEN | {"freeze_seconds": 60}])
    each.faults["write"] = [None, "refused", "refused"]
    run.wait(1)
    run.wait(1)
    assert each.writes == [PAUSE, BUDGET]
    assert "refused" in run.warnings()["write_failing"]["message"]
    run.wait(2)
    run.wait(6)
    assert (each.writes, run.warnings()) == ([PAUSE, BUDGET, RESUME], {})


def test_a_pause_whose_answer_was_lost_is_not_repeated_and_is_ours_to_lift(each, run):
    run.site(each)
    each.faults["write"] = ["lost"]
    act(run, "pause")
    assert "no usable answer" in run.delivery()["outcome"]
    run.wait(1)
    act(run, "start")
    assert (each.writes, run.warnings()) == ([BUDGET, PAUSE, RESUME], {})


def test_a_persons_budget_is_named_and_a_persons_pause_stays(each, run):
    run.site(each)
    each.ads["111"].daily_budget = 90_000 * UNIT
    run.wait(15)
    assert "daily budget 90,000 JPY" in run.warnings()["changed_by_person"]["message"]
    each.ads["111"].paused = True
    run.wait(15)
    act(run, "pause")
    act(run, "start")
    assert each.ads["111"].paused
    assert "paused_by_person" in run.warnings()


def test_a_campaign_that_cannot_be_written_does_not_go_live(each, run):
    run.site(each, dry_run=True)
    each.read_only = True
    refused(run.patch("/sites/a", json={"platform": each.platform()}), 422)
    assert (ok(run.get("/sites/a"))["platform"]["dry_run"], each.writes) == (True, [])


def test_a_budget_that_is_too_low_is_raised_until_it_is_taken(each, run):
    each.ads["111"].daily_budget, each.ads["111"].least_budget = 40_000 * UNIT, 35_000 * UNIT
    run.site(each)
    for _ in range(4):
        run.wait(16)
    # Google names its minimum. Elsewhere 24,000 fails, and then 32,000.
    taken = 35_000 if each.name == "google_ads" else 36_000
    assert each.writes == [("111", "daily_budget", taken * UNIT)]
    assert ok(run.get("/sites/a/decision"))["daily_budget"] == taken


def test_an_experiments_spend_is_its_base_campaigns_also_once_it_has_graduated(each, run):
    each.ads["112"] = Ad("Brand trial", 5000 * UNIT, base="111")
    run.site(each)
    each.spend("111", 300)
    each.spend("112", 300)
    run.wait(15)
    assert (run.period()["spent"], run.warnings()) == (600, {})
    run.wait(24 * 60)
    each.ads["112"].base = None
    each.ads["112"].kind = "ad set"  # which only Meta knows
    each.spend("112", 70)
    run.wait(15)
    assert run.period()["spent"] == 600
    assert " 70 JPY " in run.warnings()["unseen_spend"]["message"]


def test_spend_that_belongs_to_no_site_is_shown_until_it_has_one(each, run):
    each.ads["222"] = Ad("Forgotten", 900 * UNIT)
    each.spend("222", 800)
    each.spend("222", 5000, days_ago=2)  # in May
    run.site(each)
    message = run.warnings()["unseen_spend"]["message"]
    assert 'spent 800 JPY on campaigns that no budget counts, such as "Forgotten" (222)' in message
    run.site(each, "b", "222", dry_run=True, budget="other")
    run.wait(15)
    assert run.warnings() == {}


def test_a_campaign_that_spends_on_after_its_pause_is_the_first_warning(each, run):
    run.site(each)
    act(run, "pause")
    each.spend("111", 3000)  # from before the pause, and shown late
    for _ in range(3):
        run.wait(5 * 60)
    assert run.warnings() == {}
    each.spend("111", 900)
    run.wait(15)
    code, warning = next(iter(run.warnings().items()))
    assert (code, "at least 900 JPY since" in warning["message"]) == ("spends_on", True)
    act(run, "start")
    assert run.warnings() == {}


@all_but("meta")
def test_a_shared_budget_is_one_site(each, run):
    for campaign_id in ("222", "333", "444"):
        each.ads[campaign_id] = Ad("Shoes", 900 * UNIT, shared=True, paused=campaign_id == "444")
        each.spend(campaign_id, 100)
    run.site(each, campaign_id="shared-5")
    assert (each.ads["333"].daily_budget, run.period()["spent"]) == (24_000 * UNIT, 300)

    def paused():
        return [ad.paused for ad in each.sharing().values()]

    for what, outcome in (("pause", [True] * 3), ("start", [False, False, True])):
        each.ads["333"].locked = True  # Google then refuses all, and the others only this one
        run.act(what)
        assert "write_failing" in run.warnings()
        each.ads["333"].locked = False
        run.wait(1)
        assert (paused(), run.warnings()) == (outcome, {})

    run.wait(24 * 60)
    each.ads["333"].shared, each.ads["111"].shared = False, True
    each.ads["111"].daily_budget = 24_000 * UNIT
    each.spend("111", 1000, days_ago=1)  # before it joined
    each.spend("111", 20)
    each.spend("333", 7)  # after it left
    run.wait(15)
    assert run.period()["spent"] == 300 + 20
    assert " 1,007 JPY " in run.warnings()["unseen_spend"]["message"]


def test_dates_days_off_and_the_budget_in_force_reach_the_site(each, run):
    ad = each.ads["111"]
    ad.runs_on, ad.ends_on = ("Monday", "Tuesday", "Wednesday"), date(2026, 6, 2)
    ad.learning, ad.lost_to_budget, ad.curve = True, 0.4, ((100, 300), (400, 600))
    each.spend("111", 100)
    run.site(each)
    run.wait(15)
    site, days = run.stored()
    facts, today = site.settings.facts, days[date(2026, 6, 1)]
    assert facts.schedule.weekdays == (1, 1, 1, 0, 0, 0, 0)
    assert facts.learning == (each.name != "microsoft_ads")
    assert facts.elasticity == (0.5 if each.name in ("google_ads", "microsoft_ads") else None)
    assert today.daily_budget == 24_000 * UNIT
    assert today.lost_to_budget == (None if each.name == "meta_ads" else 0.4)
    assert today.limited == (each.name == "google_ads")
    run.wait(2 * 24 * 60)
    assert ok(run.get("/sites/a/decision"))["daily_budget"] == 0


@all_but("meta")
def test_a_suspended_campaign_is_named_and_left_alone_until_it_serves_again(each, run):
    run.site(each)
    each.ads["111"].suspended = True
    run.wait(15)
    assert run.warnings().keys() == {"not_serving"}
    assert ok(run.get("/sites/a/decision"))["daily_budget"] == 0
    each.ads["111"].suspended = False
    run.wait(15)
    assert (ok(run.get("/sites/a/decision"))["daily_budget"], each.writes) == (24_000, [BUDGET])


@pytest.mark.parametrize("each", ["meta", "yahoo"], indirect=True)
def test_the_end_of_an_api_version_is_a_warning_three_months_ahead(each, run):
    month = 5 if each.name == "yahoo_japan_ads" else 8
    run.clock.now = to_instant(datetime(2027, month, 2, 6, tzinfo=UTC))
    run.site(each, dry_run=True)
    assert "api_version_ends" not in run.warnings()
    run.wait(24 * 60)
    assert run.warnings()["api_version_ends"]["remedy"] == "Upgrade adpace."
