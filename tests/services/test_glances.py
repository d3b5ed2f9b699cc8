"""All budgets in brief, and ticking changes off."""

import pytest
from sqlalchemy import select, update

from app.services.runtime import glancing
from app.store import database, glances, tables
from tests.calls import DEPOSIT, add_site, ok, refused, sandbox, state
from tests.servers import in_thread
from tests.uploads import Account, report


@pytest.fixture
def account(sqlite_url, tmp_path):
    with in_thread(sqlite_url) as api:
        yield Account(api, tmp_path)


def stored(api, budget_id="default"):
    with api.service.database.read() as connection:
        return glances.read(connection, database.now(connection), budget_id)[0]


def tick_off(api, **in_force):
    return api.patch("/budgets/default/daily-budgets", json={"in_force": in_force})


def test_the_worst_budget_comes_first_with_the_figures_of_its_state(api, tmp_path):
    sandbox(api, id="a-quiet-one")
    account = Account(api, tmp_path).open(on=11, name="Oak & Ash UK")
    account.upload(report(1, 10, {"Shoes": 300, "Hats": 30}))

    first, second = ok(api.get("/overview"))["items"]
    assert (first["name"], first["pace"], first["reported"]) == ("Oak & Ash UK", "over", 3300)
    assert first["planned"] == 1000  # ten of June's thirty days
    assert first["expected_spend"] == state(api)["projection"]["spend"]
    assert (second["id"], second["pace"]) == ("a-quiet-one", "no_campaigns")


def test_a_stored_glance_is_outdated_by_the_next_event(api):
    sandbox(api)
    glancing.refresh(api.service, "default")
    assert stored(api).is_current
    assert stored(api).glance.sites == 0
    add_site(api)
    assert not stored(api).is_current
    glancing.refresh(api.service, "default")
    assert stored(api).is_current
    assert stored(api).glance.sites == 1


def test_a_damaged_budget_is_named_and_the_others_are_listed(account):
    api = account.api
    sandbox(api, id="broken")
    sandbox(api, id="whole")
    with api.service.database.write() as connection:
        broken = update(tables.budgets).where(tables.budgets.c.id == "broken")
        connection.execute(broken.values(state="{}", entries=99))
    found = ok(api.get("/overview"))
    assert ([one["id"] for one in found["items"]], found["damaged_budgets"]) == (
        ["whole"],
        ["broken"],
    )


def test_a_change_waits_until_its_present_figure_is_ticked_off(account):
    api = account.open(on=11).api
    account.upload(report(1, 10, {"Shoes": 60, "Hats": 30}))
    shoes, hats = account.daily_budget("shoes"), account.daily_budget("hats")

    after = ok(tick_off(api, shoes=shoes, hats=2 * hats))
    assert {one["id"]: one["needs_change"] for one in after["sites"]} == {
        "shoes": False,
        "hats": True,
    }
    assert ok(api.get("/overview"))["items"][0]["changes_waiting"] == 1
    account.add("Hooks", control="deposit", curve=None, actions=[DEPOSIT])
    refused(tick_off(api, hats=hats, hooks=5), 409, "deposits")
    assert ok(api.get("/overview"))["items"][0]["changes_waiting"] == 1


def test_only_a_budget_with_news_is_looked_at(api, monkeypatch):
    def outdated():
        with api.service.database.write() as connection:
            glances.mark_seen(connection)
            flagged = select(tables.budgets.c.id).where(tables.budgets.c.unseen)
            now = database.now(connection)
            return glances.outdated(connection, now, now + 1), list(connection.scalars(flagged))

    monkeypatch.setattr(glancing, "_outdated", lambda _: [])  # the service itself must not look
    for budget_id in ("default", "quiet"):
        sandbox(api, id=budget_id)
        glancing.refresh(api.service, budget_id)
    assert outdated() == ([], [])
    add_site(api)
    assert outdated() == (["default"], ["default"])

    def with_a_poll_meanwhile(connection, budget_id, real=glancing.standing):
        with api.service.database.write() as other:
            glances.outdate(other, budget_id, database.now(other))
        return real(connection, budget_id)

    monkeypatch.setattr(glancing, "standing", with_a_poll_meanwhile)
    glancing.refresh(api.service, "default")
    assert outdated() == (["default"], [])
