import csv
import io

import pytest

from app.core.errors import Invalid
from app.services.queries import daily_budgets, import_files
from app.services.uploads import update
from app.store import budgets
from tests.calls import DEPOSIT, complete, frames, ok, refused, state
from tests.servers import in_thread, verify_all
from tests.uploads import Account, june, report

BOTH = {"Shoes": 60, "Hats": 30}


def from_meta(text):
    return text.replace("Cost", "Amount spent")


def uneven(base):
    return lambda day: base + day * 7 % 11


@pytest.fixture
def account(sqlite_url, tmp_path):
    with in_thread(sqlite_url) as api:
        yield Account(api, tmp_path)
    verify_all(sqlite_url)


def codes(result):
    return [warning.code for warning in result.warnings]


def entries(account):
    with account.api.service.database.read() as connection:
        return budgets.get(connection, "default").head.entries


def test_the_period_the_days_and_the_export_agree(api, tmp_path):
    account = Account(api, tmp_path).open(on=11)
    account.add("Hooks", control="deposit", curve=None, actions=[DEPOSIT])
    ok(api.post("/sites/hooks/start"))
    ok(complete(api, "hooks", frame=1, spend=7, revenue=9))
    account.upload(report(-4, 10, BOTH | {"Gloves": 5}))

    period = account.period
    assert (period["allowance"], period["spent"], period["revenue"]) == (3000, 957, 3809)
    days = account.days()
    assert (len(days), days["2026-05-27"]["spend"], days["2026-06-11"]["spend"]) == (16, 95, 7)
    assert sum(day["spend"] for day in account.days(**{"from": "2026-06-01"}).values()) == 957
    assert account.days("hats")["2026-06-03"].items() >= {"revenue": 120, "conversions": 3}.items()
    text = api.get("/budgets/default/days.csv", params={"from": "2026-06-01"}).text
    rows = csv.DictReader(io.StringIO(text.removeprefix("\ufeff")))
    assert sum(float(row["spend"] or 0) for row in rows) == 957
    page = ok(api.get("/budgets/default/days", params={"limit": 15}))
    assert [*account.days(cursor=page["next_cursor"])] == ["2026-06-11"]


@pytest.mark.parametrize(
    ("budget", "first", "left"),
    [
        ({}, 1, 3000 - 900),
        ({"spent_so_far": 2500}, -20, 3000 - 900),
        ({}, 6, 3000 - 450 - 500),  # the five days before the report keep their share
        ({"spent_so_far": 800}, 6, 3000 - 450 - 400),
    ],
)
def test_reported_days_replace_what_was_presumed_of_the_first_period(account, budget, first, left):
    account.open(on=11, **budget).upload(report(first, 10, BOTH))
    assert account.period["allowance"] - account.period["spent"] == left


def test_they_replace_it_also_once_the_first_period_is_over(account):
    account.open(on=21, carry_over=True).reach(31)
    ok(account.api.patch("/budgets/default", json={"amount": 1000}))
    account.upload(report(1, 30, BOTH))
    assert account.period["allowance"] == 1000 + 3000 - 2700


def test_days_between_a_report_and_the_budgets_start_are_assumed(account):
    account.open(on=11).upload(report(1, 7, BOTH))
    assert (account.period["spent"], account.period["assumed"]) == (630, 270)
    account.upload(report(1, 10, BOTH))
    assert (account.period["spent"], account.period["assumed"]) == (900, 0)


def test_one_platforms_report_does_not_say_that_the_others_spent_nothing(account):
    account.open(on=21, campaigns=(), spent_so_far=2000)
    for name, platform in (("Shoes", "google_ads"), ("Hats", "meta")):
        account.add(name, in_reports={"platform": platform, "name": name})
    account.upload(report(-20, -10, {"Shoes": 40}))  # mere history leaves `spent_so_far` alone
    assert (account.period["allowance"], account.period["assumed"] < 1000) == (1000, True)

    for _ in range(2):
        result = account.upload(report(1, 20, {"Shoes": 40}))
        assert (result.period.spent, result.period.assumed) == (800, 20 * 50)  # as its curve says
    result = account.upload(from_meta(report(14, 20, {"Hats": 30})))
    assert (result.period.spent, result.period.assumed) == (800 + 7 * 30, 13 * 50)
    assert "days_missing" in codes(result)
    result = account.upload(from_meta(report(1, 20, {"Hats": 30})))
    assert (result.period.allowance, result.period.spent, result.period.assumed) == (3000, 1400, 0)


def test_between_uploads_spend_is_assumed_and_then_called_stale(account):
    account.open(on=8).upload(report(1, 7, BOTH))
    daily = account.daily_budget("shoes") + account.daily_budget("hats")
    account.reach(13)
    period = account.period
    assert (period["spent"], period["reported_until"][:10]) == (630, "2026-06-08")
    assert period["assumed"] == pytest.approx(5 * daily, rel=0.15)
    assert "stale_figures" not in account.warnings
    assert len(account.days(assumed=True)) == len(account.days()) + 6
    account.reach(17)
    assert "no report after 7 Jun" in account.warnings["stale_figures"]["message"]
    assert {site["status"] for site in state(account.api)["sites"]} == {"advertising"}
    account.upload(report(8, 16, BOTH))
    assert (account.period["spent"], account.period["assumed"]) == (16 * 90, 0)
    assert [frame["spend"] for frame in frames(account.api, "shoes")[:9]] == [60] * 9


def test_the_same_upload_again_changes_nothing_though_it_holds_a_part_of_today(account):
    account.open(on=8).reach(8, "10:00")
    first = account.upload(text := report(1, 8, BOTH))
    account.reach(8, "15:00")
    before = entries(account)
    again = account.upload(text)
    assert (entries(account), first.days_booked, again.days_booked) == (before, 16, 0)
    assert [(s.daily_budget, s.previous_daily_budget) for s in again.sites] == [
        (s.daily_budget, s.daily_budget) for s in first.sites
    ]


def test_a_later_upload_restates_its_days_and_an_older_one_does_not_undo_that(account):
    account.open(on=15).upload(old := report(1, 7, BOTH))
    newer = account.upload(report(5, 14, {"Shoes": 50, "Hats": lambda day: 30 * (day != 6)}))
    assert account.period["spent"] == 4 * 90 + 10 * 50 + 9 * 30
    assert "differs by 60 EUR" in newer.warnings[0].message
    assert "older_report" in codes(account.upload(old))
    assert account.period["spent"] == 1130
    account.upload(old, force=True)
    assert account.period["spent"] == 1130 + 60


def test_refunds_and_credits_count(account):
    account.open(on=3).upload(report(1, 2, BOTH) + "2026-06-02,Gloves,EUR,-4.50,0,-100\n")
    assert (account.period["spent"], account.period["revenue"]) == (175.5, 620)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (report(1, 20, BOTH, "USD"), "count in USD, but the budget 'default' in EUR"),
        (report(1, 20, {"Pizza": 9, "Pasta": 8}), "another account.*none of its campaigns"),
        (report(1, 20, {"Shoes": uneven(20), "Hats": uneven(9)}), "same names, but other spend"),
        (report(1, 23, BOTH), "2026-06-23, a day that has not begun"),
        ("Campaign,Cost\nShoes,10\n", "split by day"),
    ],
    ids=["currency", "names", "figures", "future", "undated"],
)
def test_a_file_that_does_not_belong_is_refused_and_books_nothing(account, text, words):
    account.open(on=21).upload(report(1, 14, BOTH))
    before = entries(account)
    with pytest.raises(Invalid, match=words):
        account.upload(text)
    assert entries(account) == before


def test_one_shared_name_does_not_make_a_file_this_accounts(account):
    account.open(on=8, campaigns=("Brand", "Shoes", "Hats"))
    with pytest.raises(Invalid, match="lacks most"):
        account.upload(report(1, 7, {"Brand": 5, "Pizza": 40}))


def test_a_site_made_by_hand_is_not_overwritten_by_another_platforms_namesake(account):
    account.open(on=8).upload(report(1, 7, BOTH))
    account.upload(from_meta(report(1, 7, {"Shoes": 10})), force=True)
    assert account.period["spent"] == 700


@pytest.mark.parametrize("way", ["overlap", "one day's overlap", "late overlap", "second site"])
def test_a_renamed_campaign_stays_its_site_and_counts_once(account, way):
    account.open(on=15).upload(old := report(1, 7, {"Shoes": uneven(50), "Hats": 30}))
    renamed = {"Footwear": uneven(50), "Hats": 30}
    if way == "late overlap":
        account.upload(report(8, 14, renamed))
    if way == "second site":
        account.add("Footwear")
    result = account.upload(report(7 if way == "one day's overlap" else 1, 14, renamed))
    assert "Shoes to Footwear" in {w.code: w.message for w in result.warnings}["renamed"]
    account.upload(old)
    assert account.period["spent"] == sum(30 + uneven(50)(day) for day in range(1, 15))
    assert {site["name"] for site in state(account.api)["sites"]} == {"Footwear", "Hats"}
    assert account.daily_budget("shoes") > 0


def test_two_campaigns_that_spend_the_same_round_budget_stay_two(account):
    account.open(on=8, campaigns=("Shoes", "Hats", "Gloves")).upload(report(1, 7, {"Shoes": 20}))
    account.upload(report(1, 7, {"Hats": 20}))
    assert account.period["spent"] == 280


def test_a_campaign_with_an_id_takes_its_new_name_at_once(account):
    def with_ids(text):
        text = text.replace("\n", ",Google,1234567890,77\n")
        return text.replace("Google,1234567890,77", "Platform,Account ID,Campaign ID", 1)

    account.open(on=15, campaigns=("Shoes",)).upload(with_ids(report(1, 7, {"Shoes": 60})))
    [site] = account.upload(with_ids(report(8, 14, {"Boots": 60}))).sites
    assert (site.id, site.campaign, site.platform) == ("shoes", "Boots", "google_ads")


def test_an_unlisted_campaign_counts_until_it_is_left_out_or_added(account):
    account.open(on=11).upload(report(1, 10, BOTH | {"Gloves": 20, "Socks": 10}))
    assert "spent 300 EUR" in account.warnings["unlisted_campaigns"]["message"]
    assert state(account.api)["projection"]["spend"] == pytest.approx(3000, rel=0.02)
    gloves, socks = (one["id"] for one in ok(account.api.get("/budgets/default/unlisted"))["items"])

    assert account.api.post(f"/budgets/default/unlisted/{socks}/leave-out").status_code == 204
    site = ok(account.api.post(f"/budgets/default/unlisted/{gloves}/add"))
    assert (site["name"], site["status"]) == ("Gloves", "advertising")
    account.reach(12)
    account.upload(report(1, 11, BOTH | {"Gloves": 20, "Socks": 10}))
    assert account.period["spent"] == 11 * 110 == sum(d["spend"] for d in account.days().values())
    assert "unlisted_campaigns" not in account.warnings
    refused(account.api.post("/budgets/default/unlisted/shoes/add"), 404, "no unlisted campaign")


def test_a_campaign_that_ended_long_ago_is_history_and_holds_no_money(account):
    account.open(on=11).upload(report(-30, 10, BOTH | {"Winter": lambda day: 80 * (day < -20)}))
    assert account.period["committed"] < 900 + 150  # and today's budgets
    assert account.warnings.keys().isdisjoint({"unlisted_campaigns", "overspent"})


def test_a_site_made_by_hand_takes_over_from_its_unlisted_campaign(account):
    account.open(on=11).upload(report(1, 10, BOTH | {"Gloves": 20}))
    account.add("Gloves")
    account.upload(report(4, 10, BOTH | {"Gloves": 20}))
    assert account.period["spent"] == 1100
    assert "unlisted_campaigns" not in account.warnings


def test_it_takes_over_no_days_by_an_older_report_and_keeps_them_once_deleted(account):
    everyone = BOTH | {"Gloves": 20}
    account.open(on=11).upload(report(1, 10, everyone))
    account.add("Gloves")
    assert "older_report" in codes(account.upload(report(1, 5, everyone)))
    assert account.period["spent"] == 1100
    account.upload(report(4, 10, everyone))
    account.api.delete("/sites/gloves")
    account.reach(13)
    account.upload(report(4, 12, everyone))
    assert account.period["spent"] == 12 * 110


@pytest.mark.parametrize(("policy", "weeks"), [("adaptive", 2), ("ai", 1)])
def test_a_campaign_that_has_ended_is_not_funded_until_it_spends_again(account, policy, weeks):
    rule = {"name": policy} | ({"v": 10**6} if policy == "ai" else {})
    account.open(on=8, policy=rule).upload(report(1, 7, BOTH))
    for last in (14, 21)[:weeks]:
        assert account.daily_budget("hats") > 0
        account.reach(last + 1)
        result = account.upload(report(8, last, {"Shoes": 60}))
    assert {"not_in_report", "ended"} <= {*codes(result)}
    assert (account.daily_budget("hats"), account.period["assumed"]) == (0, 0)
    account.reach(last + 8)
    assert account.daily_budget("hats") == 0
    account.upload(report(last + 1, last + 7, BOTH))
    assert account.daily_budget("hats") > 0


def test_a_filtered_download_takes_no_money_from_the_campaigns_that_it_lacks(account):
    account.open(on=8, campaigns=("Shoes", "Hats", "Gloves"))
    account.upload(report(1, 7, BOTH | {"Gloves": 10}))
    account.reach(15)
    account.upload(report(1, 14, {"Shoes": 60}))
    assert account.period["spent"] == 14 * 60 + 7 * 40
    assert account.period["assumed"] > 0 < account.daily_budget("hats")


def test_an_older_download_makes_up_for_a_newer_one_that_was_filtered(account):
    account.open(on=8).upload(report(1, 7, BOTH))
    account.reach(23)
    account.upload(report(1, 22, {"Shoes": 60}))
    assert account.daily_budget("hats") == 0
    assert "older_report" not in codes(account.upload(report(1, 21, BOTH)))
    assert (account.period["spent"], account.daily_budget("hats") > 0) == (22 * 60 + 21 * 30, True)


def test_a_months_running_totals_do_not_book_again_what_uploads_have(account):
    def totals(month, spend):
        ok(account.api.post("/sites/shoes/spend", json={"counter": month, "total_spend": spend}))

    account.open(on=25, campaigns=("Shoes",)).reach(25, "12:00")
    totals("2026-06", 1470)
    account.reach(34)
    account.upload(report(1, 33, {"Shoes": 60}))
    account.reach(37)
    totals("2026-07", 6 * 60)  # three days in one sum, which lands on the last of them
    assert account.period["spent"] == 360
    account.upload(report(30, 36, {"Shoes": 60}))
    account.reach(38)
    totals("2026-07", 7 * 60)
    assert account.period["spent"] == 420


def test_a_day_is_one_fact_whether_webhooks_totals_or_an_upload_tell_of_it(account):
    account.open(on=1, campaigns=("Shoes",))
    ok(account.api.post("/sites/shoes/start"))
    ok(complete(account.api, "shoes", occurred_at=f"{june(1)}T20:00Z", spend=45))
    account.reach(3, "12:00")
    for day, total in ((2, 55), (3, 20)):
        totals = {"counter": str(june(day)), "total_spend": total}
        ok(account.api.post("/sites/shoes/spend", json=totals))
    assert account.period["spent"] == 120
    account.upload(report(1, 3, {"Shoes": lambda day: 60 if day < 3 else 25}))
    assert account.period["spent"] == 145
    ok(account.api.post("/sites/shoes/spend", json={"counter": str(june(3)), "total_spend": 31}))
    assert [day["spend"] for day in account.days().values()] == [60, 60, 31]


def test_an_upload_that_was_cut_off_is_finished_by_the_same_one(account, monkeypatch):
    account.open(on=8)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):  # noqa: PT012
        patch.setattr(update, "advise", lambda *_: 1 / 0)
        account.upload(report(1, 7, BOTH))
    assert len(account.upload(report(1, 7, BOTH)).sites) == 2
    assert account.period["spent"] == 630


def test_the_changes_open_rightly_in_a_spreadsheet_and_in_editor(account):
    account.open(on=8, campaigns=())
    names = {"a": "=1+1", "b": "Schuhe, 検索", "c": "Hats"}
    for site_id, name in names.items():
        limits = {"max_daily_spend": 0} if site_id == "c" else {"min_daily_spend": 25}
        source = {"platform": "google_ads", "name": name}
        account.add(name, id=site_id, in_reports=source, **{"max_daily_spend": 25} | limits)
    text = report(1, 7, {"=1+1": 20, '"Schuhe, 検索"': 20, "Hats": 20})
    result = account.upload(text.replace("\n", ",20\n").replace("value,20", "value,Daily budget"))
    rows = list(csv.reader(io.StringIO(daily_budgets.as_csv(result))))
    assert rows[0][0] == "\ufeffcampaign"
    assert [(row[0], *row[4:6]) for row in rows[1:]] == [
        ("'=1+1", "20", "25"),
        ("Schuhe, 検索", "20", "25"),
        ("Hats", "20", "0"),
    ]
    assert import_files.as_csv(result.sites, "google_ads_editor", None) == (
        '\ufeffCampaign,Campaign daily budget,Campaign status\r\n"Schuhe, 検索",25,\r\n'
        "Hats,,Paused\r\n"
    )
    assert [one.name for one in result.import_files[0].left_out] == ["=1+1"]


def test_the_route_books_and_moves_no_clock(account):
    account.open(on=8)
    files = {"reports": ("week.csv", report(1, 7, BOTH))}
    answer = ok(account.api.post("/budgets/default/reports", files=files))
    assert answer["sites"][0].keys() >= {"id", "name", "daily_budget", "previous_daily_budget"}
    assert (answer["period"]["spent"], state(account.api)["as_of"][:13]) == (630, "2026-06-08T00")
    refused(account.api.post("/budgets/none/reports", files=files), 404, "no budget")
