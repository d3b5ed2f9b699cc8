"""Each connector, through its SDK."""

import logging
from datetime import date

import pydantic
import pytest

from app.core.errors import Invalid
from app.core.units import MINUTE, UNIT
from app.platforms.connector import (
    Day,
    Denied,
    Pending,
    Rejected,
    Throttled,
    Unanswered,
    connector_for,
)
from tests.platforms.world import ACCESS_TOKEN, ACCOUNT, SECRETS, Ad

MAY = date(2026, 5, 1)


def connected(ads):
    connector = connector_for(ads.name)
    return connector, connector.account(ACCOUNT)


@pytest.mark.parametrize(("currency", "step"), [("EUR", 10_000), ("JPY", 1_000_000)])
def test_an_account_tells_its_currency_and_billable_step(ads, currency, step):
    ads.count_in(currency)
    _, account = connected(ads)
    assert (account.name, account.currency, account.step) == ("Shop", currency, step)


def test_campaigns_come_with_their_settings_and_obstacles(ads):
    ads.ads["222"] = Ad("Manual", 7_500_000, has_ceiling=False, paused=True)
    ads.ads["333"] = Ad("Pooled", UNIT, shared=True)
    connector, account = connected(ads)
    brand, manual, pooled = connector.campaigns(account)
    assert brand.settings == {"daily_budget": 50_000_000, "max_cpc": 2_000_000, "paused": False}
    assert manual.settings == {"daily_budget": 7_500_000, "paused": True}
    assert pooled.settings["max_cpc"] is None
    assert (brand.obstacle, manual.obstacle) == (None, None)
    assert "shared budget" in pooled.obstacle
    assert connector.campaigns(account, "222") == [manual]
    assert connector.campaigns(account, "444") == []


def test_spend_comes_in_micros_by_campaign_and_day_from_one_query(ads, clock):
    for days_ago in range(40):
        ads.spend("111", 1286.58, conversions=2.5, revenue=4000.1, days_ago=days_ago)
    connector, account = connected(ads)
    days = connector.spend(account, MAY, clock.now)
    assert len(days) == 32
    assert days[-1] == Day("111", date(2026, 6, 1), 1_286_580_000, 2_500_000, 4_000_100_000)
    assert ads.calls["spend"] == 1
    assert ads.calls["page"] == (4 if ads.name == "google_ads" else 0)
    assert ads.calls["token"] == 1


def test_an_empty_reply_is_no_days_and_no_campaigns(ads, clock):
    ads.ads.clear()
    connector, account = connected(ads)
    assert connector.spend(account, MAY, clock.now) == []
    assert connector.campaigns(account) == []


def test_a_page_that_fails_fails_the_whole_read(google, clock):
    for days_ago in range(20):
        google.spend("111", 1, days_ago=days_ago)
    google.faults["page"] = [None, "broken"]
    connector, account = connected(google)
    with pytest.raises(Unanswered):
        connector.spend(account, MAY, clock.now)


def test_each_setting_is_written_alone(ads):
    connector, account = connected(ads)
    [campaign] = connector.campaigns(account)
    writes = [("daily_budget", 19_990_000), ("max_cpc", 70_000), ("max_cpc", None)]
    writes += [("paused", True), ("paused", False)]
    for write in writes:
        connector.write(account, campaign, *write)
    assert ads.writes == [("111", *write) for write in writes]


@pytest.mark.parametrize(
    ("fault", "error", "words"),
    [
        ("quota", Throttled, "quota is spent"),
        ("denied", Denied, "denied access"),
        ("broken", Unanswered, "no usable answer"),
        ("refused", Rejected, "refused the request"),  # from Microsoft, a partial error in a 200
    ],
)
def test_each_failure_has_its_kind_and_is_not_retried_by_the_sdk(ads, fault, error, words):
    connector, account = connected(ads)
    [campaign] = connector.campaigns(account)
    ads.faults["write"] = [fault]
    with pytest.raises(error, match=words) as caught:
        connector.write(account, campaign, "paused", True)
    wait = {"google_ads": 40, "microsoft_ads": 1}[ads.name] * MINUTE
    assert caught.value.wait == (wait if fault == "quota" else 0)
    assert (ads.calls["write"], ads.writes) == (1, [])


def test_no_credential_reaches_an_error_or_a_debug_log(ads, clock, caplog):
    caplog.set_level(logging.DEBUG)
    ads.spend("111", 1)
    connector, account = connected(ads)
    connector.spend(account, MAY, clock.now)
    ads.expired, said = True, ""
    for _ in ("the access token", "then the refresh token"):
        with pytest.raises(Denied, match=f"new {ads.prefix}REFRESH_TOKEN") as caught:
            connector.campaigns(account)
        said += str(caught.value)
    assert "Token [hidden] has expired" in said
    logged = "".join(str(vars(record)) for record in caplog.records)
    assert logged
    for secret in (*SECRETS.values(), ACCESS_TOKEN, "/reports/"):
        assert secret not in said + logged


def test_a_report_that_is_being_made_is_asked_for_by_its_ticket(microsoft, clock):
    microsoft.spend("111", 3)
    microsoft.pending = 1
    connector, account = connected(microsoft)
    assert connector.spend(account, MAY, clock.now) == Pending("0")
    assert [day.spend for day in connector.spend(account, MAY, clock.now, "0")] == [3 * UNIT]
    assert microsoft.calls["spend"] == 1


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


def test_a_campaign_that_has_used_up_its_day_is_not_paused(microsoft):
    microsoft.spend("111", 50)
    connector, account = connected(microsoft)
    assert connector.campaigns(account)[0].settings["paused"] is False


def test_microsofts_sdk_leaves_pydantic_as_it_is(microsoft):
    connected(microsoft)
    assert pydantic.BaseModel.__setattr__.__module__ == "pydantic.main"


def test_missing_and_malformed_settings_are_all_named_before_any_call(ads, monkeypatch):
    monkeypatch.delenv(f"{ads.prefix}CLIENT_ID")
    monkeypatch.setenv(f"{ads.prefix}REFRESH_TOKEN", "s3cret\nmore")
    with pytest.raises(Denied, match=f"{ads.prefix}CLIENT_ID, a valid {ads.prefix}REFRESH") as why:
        connector_for(ads.name)
    assert "s3cret" not in str(why.value)
    assert not ads.calls


def test_a_stand_in_replaces_both_the_api_and_the_sign_in_or_neither(google, monkeypatch):
    monkeypatch.delenv("GOOGLE_ADS_STAND_IN_TOKEN_URL")
    with pytest.raises(Denied, match="loopback addresses in both"):
        connector_for("google_ads")  # which calls nothing


def test_an_unknown_platform_is_refused_with_the_known_ones():
    with pytest.raises(Invalid, match="google_ads or microsoft_ads"):
        connector_for("guard")
