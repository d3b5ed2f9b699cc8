"""A marketer's journeys, in a real browser."""

from playwright.sync_api import expect

from tests.calls import add_site, at, complete, live, move, ok, sandbox
from tests.dashboard.browser import check, drop, follow, press
from tests.dashboard.pages import HOSTILE
from tests.platforms.shop import ad_account  # noqa: F401
from tests.servers import ROOT, eventually, in_thread, verify_all
from tests.uploads import Account, report


def test_the_weekly_round_from_all_budgets_to_a_clients_report(page, sqlite_url, tmp_path):
    with in_thread(sqlite_url, api_key="key") as api:
        sandbox(api, id="another", name="A quiet client")
        account = Account(api, tmp_path).open(on=2, name="Oak & Ash UK")
        account.upload(report(-30, 1, {"Shoes": 60, "Hats": 30}))
        account.reach(11)
        page.goto(str(api.base_url))
        check(page)
        page.keyboard.type("key\n")
        expect(page.locator("#budgets tbody tr").first).to_contain_text("Reports needed")
        check(page)
        follow(page, "Add reports to Oak & Ash UK")

        drop(page, "one,two\n1,2\n")
        press(page, "Update the daily budgets")
        expect(page.get_by_role("alert")).to_contain_text("report.csv: no column of costs")
        assert "422" in page.errors.pop()  # the browser's own line for any refusal
        drop(page, report(2, 10, {"Shoes": 90, "Hats": 50, "Gloves": 20, "Jobs": 5}))
        press(page, "Update the daily budgets")
        expect(page.locator("#uploaded")).to_contain_text("Your reports are booked")
        expect(page.locator("#figures")).to_contain_text("€1,575")  # 90, then 165 for nine days
        check(page)

        press(page, "Leave out Jobs")
        expect(page.locator("#figures")).to_contain_text("€1,530")
        press(page, "Add Gloves")
        expect(page.locator("#changes tbody tr")).to_have_count(3)
        shoes = f"{account.daily_budget('shoes'):.2f}".removesuffix(".00")
        with page.expect_download() as download:
            follow(page, "Download")
        assert f",{shoes}," in download.value.path().read_text()
        page.set_viewport_size({"width": 360, "height": 720})
        expect(page.locator("#change-shoes").get_by_text(f"€{shoes}", exact=True)).to_be_visible()
        press(page, "Tick off Shoes")
        expect(page.locator("#changes-title")).to_have_text("2 changes to make")
        press(page, "Tick all off")
        expect(page.locator("#changes-title")).to_have_text("Every change is made")
        assert ok(api.get("/overview"))["items"][0]["changes_waiting"] == 0

        follow(page, "Overview")  # still on a phone
        expect(page.locator("#row-shoes").get_by_text(f"€{shoes}", exact=True)).to_be_visible()
        check(page)
        follow(page, "Shoes")
        page.get_by_label("Its daily budget on the platform").fill("12")
        press(page, "Note it")
        expect(page.locator("#why")).to_contain_text("Set its daily budget to")
        shoes = f"{account.daily_budget('shoes'):.2f}".removesuffix(".00")  # news brings advice
        expect(page.locator("#why")).to_contain_text(f"Set its daily budget to €{shoes}")
        check(page)

        follow(page, "Results")
        page.get_by_text("Other days").click()
        follow(page, "May 2026")
        expect(page.locator("#by-campaign .total")).to_contain_text("€2,790.00")  # 31 days at 90
        check(page)
        follow(page, "Client report")
        check(page)
        page.emulate_media(media="print")
        expect(page.locator("#row-shoes")).to_contain_text("€1,860.00")
        expect(page.locator("a:visible, button:visible")).to_have_count(0)
        page.close()
    verify_all(sqlite_url)


def test_a_change_is_approved_only_as_it_was_shown(page, ad_account, sqlite_url):  # noqa: F811
    with in_thread(sqlite_url) as api:
        live(api, amount=10**5, policy={"name": "adaptive"})
        site = {"id": "brand", "name": "Brand", "curve": {"daily_spend": 50, "daily_revenue": 400}}
        limits = {"min_daily_spend": 55, "max_daily_spend": 55}
        ok(api.post("/sites", json=site | limits | {"platform": ad_account.platform(dry_run=True)}))
        ok(api.post("/sites/brand/start"))
        eventually(
            lambda: ok(api.get("/budgets/default/daily-budgets"))["sites"][0]["now_known_by"]
        )
        page.goto(f"{api.base_url}/ui/budgets/default/changes")
        expect(page.locator("#change-brand")).to_contain_text("$50 → $55")
        check(page)

        ok(api.patch("/sites/brand", json={"min_daily_spend": 58, "max_daily_spend": 58}))
        press(page, "Approve Brand")
        expect(page.get_by_role("status")).to_contain_text("Nothing was written")
        assert "409" in page.errors.pop()
        assert ad_account.writes == []
        expect(page.locator("#change-brand")).to_contain_text("$50 → $58")
        press(page, "Approve Brand")
        expect(page.locator("#changes-title")).to_have_text("Every change is made")
        assert ad_account.ads["111"].daily_budget == 58_000_000
        assert ok(api.get("/sites/brand"))["platform"]["dry_run"]
        page.close()


def test_a_backtest_is_shown_as_simulated_with_its_range_and_assumption(page, quick):
    page.goto(f"{quick.base_url}/ui/backtest")
    check(page)
    drop(page, (ROOT / "examples/reports/google.csv").read_text())
    page.get_by_label("Months to play").select_option("1")
    press(page, "Run the backtest")
    expect(page.get_by_role("heading", level=1)).to_have_text("Your past months, simulated")
    expect(page.locator("#figures")).to_contain_text("over all assumptions")
    expect(page.get_by_text("The figures above assume")).to_contain_text("Campaigns could spend")
    expect(page.locator("#forecasts")).to_contain_text("June 2026")
    check(page)


def test_a_page_refreshes_without_losing_the_readers_place(page, sqlite_url):
    with in_thread(sqlite_url) as api:
        sandbox(api)
        add_site(api, "a", name=HOSTILE + "x" * 200)
        add_site(api, "b", name="Boots")
        for number in range(7):  # enough for a search field
            add_site(api, f"new-{number}", start=False)
        ok(complete(api, "b", occurred_at=at(25), revenue=300))
        move(api, 31)
        page.clock.install()
        page.goto(str(api.base_url))
        check(page)

        search = page.get_by_role("searchbox")
        search.fill("boo")
        expect(page.locator("#sites tbody tr")).to_have_count(1)
        page.evaluate("scrollTo(0, 300)")
        top = search.bounding_box()["y"]
        move(api, 32)
        page.clock.fast_forward(15_000)
        expect(page.locator("#as-of")).to_have_text("2 Jun, 08:00")
        expect(search).to_be_focused()
        expect(search).to_have_value("boo")
        assert search.bounding_box()["y"] == top

        page.get_by_role("link", name="Boots").click()
        page.get_by_label("Daily maximum").fill("250")
        ok(complete(api, "b", revenue=280))
        page.clock.fast_forward(15_000)
        expect(page.locator("#decisions tbody tr")).to_have_count(3)
        press(page, "Save limits")
        expect(page.get_by_role("status")).to_contain_text("saved")
        expect(page.get_by_label("Daily maximum")).to_have_value("250")
        assert ok(api.get("/sites/b"))["max_daily_spend"] == 250
        check(page)

        page.get_by_role("link", name="Overview").first.click()
        page.get_by_text("More", exact=True).click()
        press(page, "Pause all…")
        page.get_by_role("button", name="Pause all", exact=True).click()
        expect(page.get_by_role("heading", level=1)).to_have_text("Paused")
        page.close()
