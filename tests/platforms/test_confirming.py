"""A confirmation is a promise: the platform gets what the dialog showed, or nothing."""

import re

import pytest
from playwright.sync_api import expect

from app.core.units import UNIT
from tests.calls import ok, refused
from tests.dashboard.browser import follow, press
from tests.dashboard.conftest import chromium, page  # noqa: F401
from tests.dashboard.pages import text
from tests.platforms.world import Ad
from tests.services.test_change_log import log

NAMES = {"111": "Brand", "222": "Shoes", "333": "Hats"}
BUDGET, CONNECTION = "/budgets/default", "/ui/budgets/default/connection"


def connect(ads, run):
    """In a dry run, on 1 June. Each spends 5,000 yen a day, and the amount allows 21,000 in all."""
    ads.count_in("JPY")
    ads.page, ads.ads = 100, {}
    budget = {"amount": 630_000, "per": "month", "currency": "JPY", "spent_so_far": 0}
    ok(run.post("/budgets", json=budget))
    for roas, (campaign_id, name) in zip((6, 4, 3), NAMES.items(), strict=True):
        ads.ads[campaign_id] = Ad(name, 5000 * UNIT, has_ceiling=False)
        for days_ago in range(1, 15):
            ads.spend(campaign_id, 5000, 10, roas * 5000, days_ago)
        site = {"id": name.lower(), "name": name, "platform": ads.platform(campaign_id, True)}
        ok(run.post("/sites", json=site | {"curve": {"daily_spend": 5000, "daily_revenue": 2e4}}))
    for name in NAMES.values():
        ok(run.post(f"/sites/{name.lower()}/start"))
    run.work()
    run.wait(15)


def settle(run):
    """Meta takes an account's writes a minute apart."""
    for minutes in (0, 1.1, 1.1):
        run.wait(minutes)


def shown(page):  # noqa: F811
    """The open dialog's new daily budgets, by name."""
    found = re.findall(r"(\w+)\s+¥[\d,]+ → ¥([\d,]+)", page.locator(":popover-open").inner_text())
    return {name: int(figure.replace(",", "")) for name, figure in found}


def received(ads):
    """All writes since the last look, by name."""
    writes, ads.writes = ads.writes, []
    assert len({campaign_id for campaign_id, *_ in writes}) == len(writes)
    return {NAMES[campaign_id]: value / UNIT for campaign_id, _, value in writes}


def test_going_live_and_restoring_write_what_their_dialogs_showed(each, run, page):  # noqa: F811
    connect(each, run)
    dialog, heading = page.locator(":popover-open"), page.get_by_role("heading", level=1)
    page.goto(run.serve() + CONNECTION)
    press(page, "Go live…")
    together = shown(page)
    dialog.get_by_label("Hats").uncheck()
    expect(dialog).to_contain_text("stays in a dry run")
    without_hats = shown(page)
    assert sum(together.values()) == pytest.approx(21_000, rel=0.02)
    assert sum(without_hats.values()) == pytest.approx(21_000 - 5000, rel=0.02)

    # The amount changes while the dialog is open.
    ok(run.patch(BUDGET, json={"amount": 750_000}))
    with page.expect_response("**/preview"):
        dialog.get_by_role("button", name="Go live").click()
    expect(dialog).not_to_contain_text(f"→ ¥{without_hats['Brand']:,}")
    expect(dialog.get_by_role("alert")).to_contain_text("Nothing was written")
    assert "409" in page.errors.pop()
    run.work()
    assert received(each) == {}

    confirmed = shown(page)
    assert confirmed.keys() == {"Brand", "Shoes"}
    dialog.get_by_role("button", name="Go live").click()
    expect(heading).to_have_text("2 writes to go")
    each.ads["111"].locked = True
    settle(run)
    assert received(each) == {"Shoes": confirmed["Shoes"]}
    page.reload()
    expect(heading).to_have_text("1 write failed")
    expect(page.locator("#row-brand")).to_contain_text("Failed")
    expect(page.locator("#row-shoes")).to_contain_text("Live")
    each.ads["111"].locked = False
    run.wait(20)
    settle(run)
    assert received(each) == {"Brand": confirmed["Brand"]}
    page.reload()
    expect(heading).to_have_text("Partly live")

    press(page, "Go back to a dry run…")
    dialog.get_by_role("button", name="Go back").click()
    expect(heading).to_have_text("In a dry run")
    run.wait(20)
    press(page, "Put back what adpace found…")
    assert shown(page) == {"Brand": 5000, "Shoes": 5000}
    each.ads["111"].locked = True
    dialog.get_by_role("button", name="Put them back").click()
    expect(heading).to_have_text("1 write failed")
    expect(page.locator("#row-brand")).to_contain_text("keeps trying to put back")
    settle(run)
    assert received(each) == {"Shoes": 5000}
    each.ads["111"].locked = False
    run.wait(20)
    settle(run)
    assert received(each) == {"Brand": 5000}

    follow(page, "This week")
    row = page.locator("#change-shoes")
    [(now, new)] = re.findall(r"¥([\d,]+)\s*→\s*¥([\d,]+)", row.inner_text())
    assert now == "5,000"
    each.ads["222"].locked = True
    press(page, "Approve Shoes")
    expect(row).to_contain_text("Failed")
    assert "422" in page.errors.pop()
    each.ads["222"].locked = False
    run.wait(20)
    press(page, "Approve Shoes")
    expect(row).to_contain_text("Set")
    assert received(each) == {"Shoes": int(new.replace(",", ""))}
    page.close()


def test_refused_writes_are_named_wherever_their_campaign_is(google, run):
    connect(google, run)
    ok(run.post(f"{BUDGET}/campaigns/live"))
    google.ads["222"].locked = True
    settle(run)
    week = text(run.get("/ui/budgets/default/changes"))
    assert ("1 change not written yet" in week, "Every change is made" in week) == (True, False)
    for path in ("budgets/default/changes", "budgets/default/connection", "sites/shoes"):
        assert '"Shoes" (222): adpace could not set the daily' in text(run.get(f"/ui/{path}"))
    assert "Failed write · Shoes" in text(run.get("/ui/budgets/default/log"))
    assert [site for _, _, site, _ in log(run, kind="failure")] == ["shoes"]  # tried three times


def test_going_live_asks_again_if_the_platform_has_another_budget_than_was_shown(google, run):
    connect(google, run)
    live = f"{BUDGET}/campaigns/live"
    seen = ok(run.get(live, params={"site": "hats"})) | {"sites": ["hats"]}
    google.ads["333"].daily_budget = 3000 * UNIT
    refused(run.post(live, json=seen), 409, '"Hats" (333) has been changed')
    seen |= ok(run.get(live, params={"site": "hats"}))
    google.spend("111", 40_000)  # which the next poll finds, and which must not come first
    ok(run.post(live, json=seen))
    run.work()
    assert received(google) == {"Hats": seen["writes"]["hats"]["daily_budget"]}


@pytest.mark.parametrize("by_hand", [None, 7000])
def test_a_restore_keeps_to_what_was_shown_and_yields_to_a_person(google, run, by_hand):
    connect(google, run)
    ok(run.post(f"{BUDGET}/campaigns/live"))
    run.work()
    ok(run.post(f"{BUDGET}/campaigns/dry-run"))
    restore, google.writes = "/sites/hats/campaigns/restore", []
    refused(run.post(restore, json={"found": {"daily_budget": 4000}}), 409, "has changed")
    google.faults["write"] = ["refused"]
    refused(run.post(restore, json={"found": {"daily_budget": 5000}}), 422, "refused")
    if by_hand:
        google.ads["333"].daily_budget = by_hand * UNIT
    run.work()
    assert received(google) == ({} if by_hand else {"Hats": 5000})
    assert run.stored("hats")[0].in_force.daily_budget == (by_hand or 5000) * UNIT
    assert "write_failing" not in run.warnings()
