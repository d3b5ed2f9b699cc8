"""The set-up's pages without a browser, so without their script. It is the start of 22 June."""

import html
import re

import pytest

from app.services.runtime.glancing import refresh
from tests.calls import ok, refused
from tests.dashboard.pages import HOSTILE, text
from tests.drafts import files
from tests.platforms.shop import ad_account  # noqa: F401
from tests.servers import eventually, in_thread, verify_all
from tests.uploads import report

REPORT = report(-20, 21, {"Shoes": 100, "Hats": 60, "Bags": 40})  # 4,200 in June
PLAN, CALENDAR = "/ui/budgets/shop/plan", "/ui/budgets/shop/calendar"


@pytest.fixture
def empty(sqlite_url, in_process):
    with in_thread(sqlite_url) as api:
        yield api
    verify_all(sqlite_url)


@pytest.fixture
def drafted(on_june, empty):
    plan(empty, REPORT)
    return empty


@pytest.fixture
def shop(drafted):
    apply(drafted)
    return drafted


def plan(api, content, **fields):
    sent = api.post(
        "/ui/plan", files=files(content), data={"name": "Shop", "amount": 6000} | fields
    )
    assert sent.status_code == 303, sent.text


def apply(api):
    sent = api.post(f"{PLAN}/apply", data={"version": form(api.get(PLAN))["version"]})
    assert sent.headers["location"] == "/ui/budgets/shop/changes?done=plan"


def form(page):
    """What a browser would send of the page's inputs."""
    fields = {}
    for tag in re.findall("<input [^>]*name=[^>]*>", page.text):
        name, value = (re.search(f' {part}="([^"]*)"', tag) for part in ("name", "value"))
        if "checkbox" not in tag or " checked" in tag:
            fields[name[1]] = html.unescape(value[1]) if value else "on"
    return fields


def ids(api):
    return {one["name"]: one["id"] for one in ok(api.get("/sites"))["items"]}


def test_the_plans_page_has_the_figures_of_the_api(drafted):
    draft, page = ok(drafted.get("/budgets/shop/draft")), text(drafted.get(PLAN))
    assert "Spent in June 2026 €4,200 Reported Left €1,800 For 9 days" in page
    for one in draft["campaigns"]:
        figures = [
            f"€{one[name]:.2f}" for name in ("daily_spend_lately", "first_step", "daily_budget")
        ]
        assert f"4.00 {' '.join(figures)} Edit" in page
    assert re.search(r"Total €200.00 €(200.00|199.99|200.01)", page)


def test_days_that_no_report_covers_are_called_assumed(on_june, empty):
    plan(empty, report(-20, 18, {"Shoes": 100}))  # 19, 20 and 21 June go on at 100
    assert "€2,100 €1,800 reported, €300 assumed" in text(empty.get(PLAN))


def test_an_account_that_buys_leads_reads_in_leads(on_june, empty):
    plan(empty, re.sub("(?m),[^,]*$", "", REPORT), value_per_conversion=30)
    page = text(empty.get(PLAN))
    assert re.search(r"Estimated leads \d+ leads", page)
    assert "cost per lead €10.00" in page
    assert "ROAS" not in page


def test_a_question_of_the_plan_is_answered_on_its_page(on_june, empty):
    plan(empty, REPORT.replace("Currency code,", "").replace("EUR,", ""))
    assert 'the option "currency" if that is wrong. Set it' in text(empty.get(PLAN))
    assert empty.post(f"{PLAN}/options", data={"currency": "gbp"}).status_code == 303
    assert "£6,000 each month" in text(empty.get(PLAN))


def test_names_are_text_on_each_page(on_june, empty):
    named = '"' + HOSTILE.replace('"', '""') + '"'
    plan(empty, report(-20, 21, {named: 100}), name=f"Shop {HOSTILE}")
    [budget_id] = re.findall('href="/ui/budgets/(shop[^/]*)/plan"', empty.get("/ui/plan").text)
    url = f"/ui/budgets/{budget_id}"
    entry = {"calendar": [{"from": "2026-06-25", "demand": 2, "name": HOSTILE}]}
    seen = {"version": ok(empty.patch(f"/budgets/{budget_id}/draft", json=entry))["version"]}
    pages = [empty.get(path) for path in ("/", f"{url}/plan", f"{url}/plan/calendar")]
    pages.append(empty.get(f"{url}/plan/reports"))
    empty.post(f"{url}/plan/apply", data=seen)
    for page in [*pages, empty.get(f"{url}/calendar")]:
        assert "onerror" in page.text
        assert "<img src=x" not in page.text


def test_a_bad_first_form_is_refused_in_the_words_of_its_labels(on_june, empty):
    for fields, words in [
        ({"amount": "0"}, "Amount: must be more than 0"),
        ({"timezone": "Mars"}, "Time zone: is not a known time zone"),
        ({"per": "flight", "starts_on": "2026-07-01"}, "needs its first and its last day"),
        ({"per": "flight", "starts_on": "2026-05-01", "ends_on": "2026-05-09"}, "is over"),
    ]:
        data = {"name": "Shop", "amount": 6000} | fields
        assert words in text(empty.post("/ui/plan", files=files(REPORT), data=data), 422)


def test_the_calendar_of_a_plan_is_previewed_and_then_changed(drafted):
    sale = {"entry.0.from": "2026-06-30", "entry.0.demand": "10", "entry.0.name": "Sale"}
    typed = form(drafted.get(f"{PLAN}/calendar")) | sale
    page = text(drafted.post(f"{PLAN}/calendar/preview", data=typed))
    planned = re.search(r"Tue 30 Jun: €([\d,]+) planned", page)[1]
    assert int(planned.replace(",", "")) == pytest.approx(1000, rel=0.01)  # 10 of 18 days
    assert ok(drafted.get("/budgets/shop/draft"))["calendar"] == []
    assert drafted.post(f"{PLAN}/calendar", data=typed).status_code == 303
    apply(drafted)
    assert ok(drafted.get("/budgets/shop"))["calendar"][0]["name"] == "Sale"


def test_a_discarded_plan_is_gone(drafted):
    assert drafted.post(f"{PLAN}/discard").status_code == 303
    assert "Not applied yet" not in text(drafted.get("/"))
    assert drafted.get(PLAN).status_code == 404


def test_a_much_lower_amount_is_previewed_past_minimums_that_are_named(shop):
    ok(shop.patch(f"/sites/{ids(shop)['Shoes']}", json={"min_daily_spend": 160}))
    typed = form(shop.get(CALENDAR)) | {"amount": "4290"}
    page = text(shop.post(f"{CALENDAR}/preview", data=typed))
    assert "Remove the daily minimums Shoes €160" in page
    assert "daily minimums add up" in text(shop.post(CALENDAR, data=typed), 422)

    typed["drop_minimums"] = "on"
    page = text(shop.post(f"{CALENDAR}/preview", data=typed))
    assert float(re.search(r"30 Jun 2026 €(\S+) a day", page)[1]) == pytest.approx(10, rel=0.01)
    assert "would spend €1,710 less" in page
    assert shop.post(CALENDAR, data=typed).status_code == 303
    assert ok(shop.get("/budgets/shop"))["amount"] == 4290


def test_a_coming_amount_below_the_minimums_is_refused_as_it_is_typed(shop):
    ok(shop.patch(f"/sites/{ids(shop)['Shoes']}", json={"min_daily_spend": 160}))
    typed = form(shop.get(CALENDAR)) | {"coming.0.from": "2026-08-01", "coming.0.amount": "3000"}
    page = text(shop.post(f"{CALENDAR}/preview", data=typed))
    assert (
        "Coming amounts: the daily minimums add up to 4,960 EUR in the month from 2026-08" in page
    )
    assert "Remove the daily minimums Shoes €160" in page
    assert "daily minimums add up" in text(shop.post(CALENDAR, data=typed), 422)


def test_the_days_between_visits_are_saved(shop):
    typed = form(shop.get(CALENDAR))
    assert "from 1 to 92" in text(
        shop.post(CALENDAR, data=typed | {"visit_every_days": "2.5"}), 422
    )
    assert shop.post(CALENDAR, data=typed | {"visit_every_days": "14"}).status_code == 303
    assert ok(shop.get("/budgets/shop"))["visit_every_days"] == 14


def test_the_calendars_form_gives_back_what_is_saved(shop):
    saved = {
        "amounts": [{"from": "2026-06-01", "amount": 7000}, {"from": "2026-08-15", "amount": 10}],
        "calendar": [
            {"from": "2026-01-01", "demand": 1.234567891},
            {"from": "2026-11-27", "demand": 2, "name": "Black Friday (proposed)"},
            {"from": "2026-12-25", "demand": 0},
        ],
        "weekdays": [1, 1, 1, 1, 1, 0.5, 0],
        "max_daily_spend": 900.5,
        "sites": {ids(shop)["Hats"]: {"starts_on": "2026-06-01"}},
    }
    before = ok(shop.patch("/budgets/shop/calendar", json=saved))
    typed = form(shop.get(CALENDAR)) | {"coming.1.from": "2026-08-01"}  # its <select>
    assert shop.post(CALENDAR, data=typed).status_code == 303
    assert ok(shop.get("/budgets/shop")) == before

    del typed["entry.2.use"]
    typed |= {"entry.1.demand": "3", "coming.1.amount": "", "site.1.starts_on": ""}
    assert shop.post(CALENDAR, data=typed).status_code == 303
    after = ok(shop.get("/budgets/shop"))
    assert (after["amount"], after["amounts"]) == (7000, [])
    assert [(one["demand"], one["name"]) for one in after["calendar"]] == [
        (1.234567891, None),
        (3, "Black Friday"),
    ]
    assert ok(shop.get(f"/sites/{ids(shop)['Hats']}"))["starts_on"] is None
    assert "changed since this page was loaded" in text(shop.post(CALENDAR, data=typed), 409)


def test_a_bad_calendar_is_refused_with_its_cause_and_keeps_what_was_typed(shop):
    saved, before = form(shop.get(CALENDAR)), ok(shop.get("/budgets/shop"))
    for typed, words in [
        ({"entry.0.name": "Sale"}, "“Sale” needs a first day and a demand"),
        ({"entry.0.from": "2026-07-02", "entry.0.to": "2026-07-01", "entry.0.demand": 2}, "Swap"),
        ({"entry.0.from": "soon", "entry.0.demand": 2}, "First day: must be a day"),
        ({"entry.0.from": "2026-07-02", "entry.0.demand": "nan"}, "Demand: should be"),
        ({"coming.0.from": "2026-06-25", "coming.0.amount": 5}, "next period is the earliest"),
        ({f"weekday.{n}": 0 for n in range(7)}, "All seven weekdays"),
        ({"site.0.ends_on": "2026-07-01"}, "Choose the campaign"),
        ({"amount": "1,5"}, "Amount: must be a number"),
    ]:
        previewed = shop.post(f"{CALENDAR}/preview", data=saved | typed)
        assert words in text(previewed)
        assert str(list(typed.values())[-1]) in form(previewed).values()
        assert words in text(shop.post(CALENDAR, data=saved | typed), 422)
    assert ok(shop.get("/budgets/shop")) == before


def test_a_viewer_sees_the_calendar_and_no_client_sees_an_ad_account(shop):
    def key(role):
        made = ok(shop.post("/keys", json={"name": role, "role": role, "budgets": ["shop"]}))
        return {"Authorization": f"Bearer {made['key']}"}

    page = text(shop.get(CALENDAR, headers=key("viewer")))
    assert "Mon 22 Jun: €200 planned" in page
    assert "Save" not in page
    admin, account = key("admin"), {"platform": "google_ads", "account_id": "1"}
    for path in ("/ui/connect", "/ui/budgets/shop/connection/account"):
        assert shop.get(path, params={"account": "1"}, headers=admin).status_code == 403
        assert shop.post(path, data=account, headers=admin).status_code == 403
    wanted = account | {"campaign_ids": ["2"]}
    refused(shop.post("/budgets/shop/draft/from-account", json=wanted, headers=admin), 403)


def test_without_credentials_the_page_says_what_the_server_needs(empty):
    page = text(empty.get("/ui/connect"))
    assert "no access to an ad platform" in page
    assert "GOOGLE_ADS_" in page


def test_a_budget_run_from_reports_is_connected_without_counting_twice(empty, ad_account):  # noqa: F811
    url = "/platforms/google_ads/accounts/1234567890/history.csv?campaign=111&campaign=222"
    plan(empty, empty.get(url).text)
    apply(empty)
    assert [one["platform"] for one in ok(empty.get("/sites"))["items"]] == [None, None]
    sites, days = ids(empty), ok(empty.get("/budgets/shop/days"))["items"]
    ok(empty.patch(f"/sites/{sites['Shoes']}", json={"max_daily_spend": 99}))

    path = "/ui/budgets/shop/connection/account"
    typed = form(empty.get(path, params={"platform": "google_ads", "account": "1234567890"}))
    assert {name for name in typed if "campaign." in name} == {"campaign.111", "campaign.222"}
    assert empty.post(path, data=typed).status_code == 303
    apply(empty)
    shoes = ok(empty.get(f"/sites/{sites['Shoes']}"))
    assert (shoes["platform"]["dry_run"], shoes["max_daily_spend"], ids(empty)) == (True, 99, sites)
    assert ok(empty.get("/budgets/shop/days"))["items"][:60] == days[:60]

    again = {"platform": "google_ads", "account_id": "1234567890", "campaign_ids": ["222"]}
    again["options"] = {"name": "Other", "amount": 5}
    refused(empty.post("/drafts/from-account", json=again), 409, "another budget")
    assert ad_account.writes == []


def test_the_name_of_a_waiting_plan_is_refused_except_on_its_own_page(drafted):
    before = ok(drafted.get("/budgets/shop/draft"))
    fields = {"name": "Shop", "amount": 100}
    again = drafted.post("/ui/plan", files=files(REPORT), data=fields)
    assert "is waiting to be applied" in text(again, 409)
    assert ok(drafted.get("/budgets/shop/draft")) == before
    plan(drafted, REPORT, amount=7000, replaces=form(drafted.get(f"{PLAN}/reports"))["replaces"])
    assert ok(drafted.get("/budgets/shop/draft"))["amount"] == 7000


def test_a_name_that_is_added_twice_is_refused(drafted):
    def add(name, start):
        fields = {"name": name, "needs_start": 1, "daily_budget": start}
        return drafted.post(f"{PLAN}/campaign", data=fields)

    assert add("Summer sale", 20).status_code == 303
    before = ok(drafted.get("/budgets/shop/draft"))
    for name in ("Summer sale", "summer  sale"):
        assert "already. Edit that one" in text(add(name, 90), 422)
    assert ok(drafted.get("/budgets/shop/draft")) == before


@pytest.fixture
def connected(empty, ad_account):  # noqa: F811
    """Brand and Shoes, in a dry run. Generic and Film are another client's."""
    typed = form(
        empty.get("/ui/connect", params={"platform": "google_ads", "account": "1234567890"})
    )
    typed = {name: value for name, value in typed.items() if name[-3:] not in ("333", "444")}
    assert (
        empty.post("/ui/connect", data=typed | {"name": "Shop", "amount": "6000"}).status_code
        == 303
    )
    apply(empty)
    eventually(lambda: "Generic" in empty.get("/state?budget=shop").text)
    return empty


def test_a_key_for_one_budget_has_the_apis_rights_and_sees_no_other_campaign(connected):
    def key(role):
        made = ok(connected.post("/keys", json={"name": role, "role": role, "budgets": ["shop"]}))
        return {"Authorization": f"Bearer {made['key']}"}

    viewer, editor, path = key("viewer"), key("editor"), "/ui/budgets/shop/connection"
    refresh(connected.service, "shop")  # what is stored for the first page, and sent as alerts
    for other in (path, "/", "/ui/budgets/shop", "/ui/budgets/shop/changes", "/state?budget=shop"):
        assert "Generic" not in connected.get(other, headers=viewer).raise_for_status().text
    assert "Go live" not in text(connected.get(path, headers=viewer))
    typed = form(connected.get(path, headers=editor))
    assert connected.post(f"{path}/live", data=typed, headers=viewer).status_code == 403
    assert connected.post(f"{path}/live", data=typed, headers=editor).status_code == 303
    campaigns = ok(connected.get("/budgets/shop/campaigns"))["items"]
    assert [one["mode"] for one in campaigns] == ["live", "live"]


def test_a_connected_campaign_that_is_unticked_is_left_out(connected):
    path = "/ui/budgets/shop/connection/account"
    typed = form(connected.get(path, params={"platform": "google_ads", "account": "1234567890"}))
    del typed["campaign.111"]
    assert connected.post(path, data=typed).status_code == 303
    apply(connected)
    assert [one["name"] for one in ok(connected.get("/budgets/shop/campaigns"))["items"]] == [
        "Shoes"
    ]
    assert list(ids(connected)) == ["Shoes"]
