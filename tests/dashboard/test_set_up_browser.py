"""Each way to set a budget up, walked in a browser from an empty database."""

import re

from playwright.sync_api import expect

from tests.calls import ok, state
from tests.dashboard.browser import check, drop, follow, press
from tests.platforms.shop import ad_account  # noqa: F401
from tests.servers import eventually, in_thread, verify_all
from tests.uploads import report

CAMPAIGNS = {"Shoes": 100, "<b>Hats</b>": 60, "Bags": 40}  # 4,200 by the end of 21 June


def in_dialog(page, opener, *steps, confirm="Update the plan"):
    """Each step is a label to tick, or a label and what to type there."""
    press(page, opener)
    dialog = page.locator(":popover-open")
    for step in steps:
        if isinstance(step, str):
            dialog.get_by_label(step).check()
        else:
            dialog.get_by_label(step[0]).fill(step[1])
    dialog.get_by_role("button", name=confirm).click()
    expect(dialog).to_have_count(0)


def row(page, name):
    return page.get_by_role("row").filter(has=page.get_by_role("rowheader", name=name))


def test_from_sign_in_to_daily_budgets_and_a_calendar(page, sqlite_url, on_june, in_process):
    with in_thread(sqlite_url, api_key="key") as api:
        screens = []
        page.on("framenavigated", lambda frame: screens.append(frame.url.partition("?")[0]))
        page.goto(str(api.base_url))
        page.keyboard.type("key\n")
        page.get_by_label("Budget name").fill("Oak & Ash UK")
        page.get_by_label("Amount").fill("6000")
        expect(page.get_by_label("Time zone")).to_have_value("Europe/Berlin")

        # The reader asks, and is answered without choosing the file again.
        drop(page, report(-20, 21, CAMPAIGNS).replace("Conv. value", "Takings"))
        press(page, "Make a plan")
        expect(page.get_by_role("alert")).to_contain_text("has conversions but no revenue")
        assert "422" in page.errors.pop()  # the browser's own line for any refusal
        check(page)
        page.locator(".asked").get_by_label("Revenue column").fill("Takings")
        press(page, "Make a plan")

        expect(page.locator("#figures")).to_contain_text("€4,200")
        in_dialog(page, "Edit Shoes", "Fix its", ("Fixed at", "70"))
        expect(row(page, "Shoes")).to_contain_text("€70.00")
        in_dialog(page, "Edit <b>Hats</b>", ("At most", "90"), ("Share of its revenue", "50"))
        expect(row(page, "<b>Hats</b>")).to_contain_text("Counts 50%")
        in_dialog(page, "Edit Bags", "Leave it out")
        expect(page.locator("#figures")).to_contain_text("€3,360")
        in_dialog(page, "Add a campaign", ("Its name", "Sale"), ("Starting at", "140"))
        # 2,640 / 9 - 70 - 140 is 83.33, and a budget may stand a little above its spend.
        expect(row(page, "<b>Hats</b>")).to_contain_text(re.compile(r"€8[3-5]\."))
        press(page, "Edit Sale")
        check(page)
        page.keyboard.press("Escape")
        assert ok(api.get("/budgets"))["items"] == []

        press(page, "Apply the plan")
        expect(page.get_by_role("status")).to_have_text("The plan is applied.")
        expect(row(page, "Shoes")).to_contain_text("€70")
        assert len(set(screens)) == 4  # with the sign-in
        shown = state(api, "oak-ash-uk")
        assert (shown["budget"]["name"], shown["period"]["spent"]) == ("Oak & Ash UK", 3360)

        follow(page, "Calendar")
        page.get_by_label("Amount each month").fill("9000")
        page.get_by_role("combobox", name="From", exact=True).select_option(label="August 2026")
        page.get_by_role("spinbutton", name="Coming amount").first.fill("3400")
        entry = page.locator(".entry").first
        entry.get_by_label("First day").fill("2026-08-10")
        entry.get_by_label("Demand").fill("4")
        expect(page.locator(".entry")).to_have_count(2)
        page.get_by_role("combobox", name="Campaign").select_option(label="Shoes")
        page.get_by_label("Ends on").first.fill("2026-12-31")
        page.keyboard.press("Enter")  # it draws, and saves nothing
        expect(page.locator("#drawn")).to_contain_text("Mon 10 Aug: €400 planned")  # 4 of 34 days
        check(page)
        assert state(api, "oak-ash-uk")["budget"]["amount"] == 6000
        press(page, "Save")
        expect(page.get_by_role("status")).to_have_text("The amount and the calendar are saved.")
        budget = state(api, "oak-ash-uk")["budget"]
        assert (budget["amount"], budget["amounts"][0]["amount"]) == (9000, 3400)
        assert [(one["from"], one["demand"]) for one in budget["calendar"]] == [("2026-08-10", 4)]
        assert "2026-12-31" in [site["ends_on"] for site in ok(api.get("/sites"))["items"]]

        page.goto(str(api.base_url.join("/ui/budgets/oak-ash-uk/plan/reports")))
        expect(page.get_by_role("heading", level=1)).to_have_text("Plan again")
        check(page)
        page.goto(str(api.base_url.join("/ui/plan")))
        follow(page, "Run a backtest")
        expect(page).to_have_url(re.compile("/ui/backtest$"))
        page.go_back()
        follow(page, "Connect the account")
        expect(page.get_by_role("main")).to_contain_text("no access to an ad platform")
        check(page)
        page.close()
    verify_all(sqlite_url)


def test_connect_an_account_go_live_and_go_back(page, sqlite_url, ad_account, in_process):  # noqa: F811
    with in_thread(sqlite_url) as api:
        page.goto(str(api.base_url))
        follow(page, "Connect the account")
        page.get_by_label("Account id").fill("123-456-7890")
        press(page, "List its campaigns")
        expect(row(page, "Film")).to_contain_text("cannot change it")
        page.get_by_label("Generic").uncheck()
        page.get_by_label("Budget name").fill("Shop")
        page.get_by_label("Amount").fill("7000")
        check(page)
        press(page, "Fetch the history and plan")

        expect(page.locator("#apply")).to_contain_text("3 campaigns will be connected in a dry run")
        expect(row(page, "Film")).to_contain_text("$30.00")  # nothing can change a Video campaign
        in_dialog(page, "Edit Brand", "Fix its", ("Fixed at", "44"))
        expect(row(page, "Brand")).to_contain_text("$44.00")
        follow(page, "Edit the amount and calendar")
        expect(page.get_by_role("heading", level=1)).to_have_text("Amount and calendar")
        check(page)
        follow(page, "The plan for Shop")
        press(page, "Apply the plan")
        expect(page.get_by_role("status")).to_have_text("The plan is applied.")
        follow(page, "Connection")
        expect(page.get_by_role("heading", level=1)).to_have_text("In a dry run")
        expect(row(page, "Film")).to_contain_text("Counted only")
        check(page)
        assert ad_account.writes == []

        press(page, "Go live…")
        dialog = page.locator(":popover-open")
        expect(dialog).to_contain_text(re.compile(r"Brand\s*\$50 → \$44"))
        dialog.get_by_label("Shoes").uncheck()
        dialog.get_by_role("button", name="Go live").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("Partly live")
        eventually(lambda: ad_account.ads["111"].daily_budget == 44_000_000)
        eventually(lambda: ok(api.get("/budgets/shop/campaigns"))["items"][0]["found"])

        in_dialog(page, "Go back to a dry run…", confirm="Go back")
        expect(page.get_by_role("heading", level=1)).to_have_text("In a dry run")
        in_dialog(page, "Put back what adpace found…", confirm="Put them back")
        assert ad_account.writes == [
            ("111", "daily_budget", 44_000_000),
            ("111", "daily_budget", 50_000_000),
        ]
        page.close()
    verify_all(sqlite_url)


def test_a_second_file_joins_the_first(page, quick, on_june, in_process):
    page.goto(f"{quick.base_url}/ui/plan")
    drop(page, "one,two\n1,2\n", "wrong.csv")
    press(page, "Remove these files")
    drop(page, report(-20, 21, {"Shoes": 100}), "google.csv")
    drop(page, report(-20, 21, {"Hats": 60}), "meta.csv")
    expect(page.locator(".drop label")).to_have_text("google.csv, meta.csv")
    page.get_by_label("Budget name").fill("Shop")
    page.get_by_label("Amount").fill("6000")
    press(page, "Make a plan")
    expect(page.locator("#figures")).to_contain_text("€3,360")


def test_a_double_click_makes_one_key_and_shows_it(page, quick):
    page.goto(f"{quick.base_url}/ui/keys")
    page.get_by_label("Whose is it?").fill("Ann")
    page.get_by_label("All budgets").check()
    posts = []
    page.route("**/ui/keys", lambda route: posts.append(route))  # a slow server
    page.get_by_role("button", name="Make the key").dblclick(no_wait_after=True, delay=50)
    assert len(posts) == 1
    posts[0].continue_()
    expect(page.locator("#new-key")).to_be_visible()
