import pytest

from app.core.units import HOUR, UNIT
from app.dashboard.charts import ticks
from app.services.runtime import glancing
from app.store import outbox
from app.wording.say import Say
from tests.calls import DEPOSIT, add_site, at, complete, move, ok, sandbox, state
from tests.dashboard.pages import HOSTILE, chart, listed, text
from tests.servers import PATIENCE, in_thread

# 10 or 20 an hour, for 30 or 50: the second 10 bring 2 each.
TWO_SIZES = [DEPOSIT, DEPOSIT | {"investment": 200, "expected_revenue": 500}]


def test_the_overview_shows_spend_revenue_and_return_in_the_budgets_money_and_zone(api):
    sandbox(api, timezone="Asia/Tokyo")
    assert "June 2026 · as of 1 Jun, 09:00" in text(api.get("/"))
    sandbox(api, id="b", currency="EUR")
    add_site(api, "b1", budget="b", name="Shoes")
    ok(complete(api, "b1", occurred_at=at(10), revenue=450))
    ok(complete(api, "b1", occurred_at=at(20)))
    move(api, 25, "b")
    page = api.get("/?budget=b")
    assert "On pace Expected to spend the full €7,200 this month" in text(page)
    assert "Spent so far €250 €200 reported + €50 assumed Revenue €450" in text(page)
    assert "ROAS 4.50" in text(page)
    assert "Running €240 €200 €450 4.50" in text(page)
    series = chart(page)
    assert [point["y"] for point in series["spent"] + series["assumed"]] == [0, 200, 200, 250]
    assert series["now"][0]["x"] == pytest.approx(25 / 720)
    for point in series["projected"] + series["reference"]:  # 10 an hour throughout
        assert point["y"] == pytest.approx(7200 * point["x"])


@pytest.mark.parametrize(
    ("spend", "headline"),
    [(100, "On pace"), (900, "Ahead of pace"), (8000, "Over budget")],
)
def test_the_headline_follows_the_spend(quick, spend, headline):
    sandbox(quick)
    add_site(quick)
    ok(complete(quick, occurred_at=at(10), spend=spend))
    assert f"10:00 {headline} " in text(quick.get("/"))


def test_each_quiet_state_says_what_it_is_and_a_warning_comes_with_its_remedy(quick):
    assert "set up your budget" in text(quick.get("/"))
    sandbox(quick, amount=9000)
    assert "No campaigns yet" in text(quick.get("/"))
    add_site(quick, start=False, name="Shoes")
    assert "Not started adpace has decided nothing" in text(quick.get("/"))
    assert "No decision yet" in text(quick.get("/ui/sites/a"))
    quick.post("/ui/budgets/default/sites/start")
    assert "Set to underspend Expected to spend $7,200 of $9,000" in text(quick.get("/"))
    move(quick, 30)
    for path in ("/", "/ui/sites/a"):
        assert "Needs attention Shoes has not reported" in text(quick.get(path))
        assert "then start it again" in text(quick.get(path))
    quick.post("/ui/budgets/default/sites/start")
    assert state(quick)["sites"][0]["status"] == "overdue"
    quick.post("/ui/budgets/default/sites/pause")
    assert "Paused adpace gives no money" in text(quick.get("/"))
    for path in ("/?budget=none", "/ui/sites/none", "/ui/sites/%00", "/?page=x"):
        assert "no such page" in text(quick.get(path), 404)


def test_several_overdue_sites_make_one_warning(quick):
    sandbox(quick)
    for site_id in "abc":
        add_site(quick, site_id)
    move(quick, 30)
    assert "Needs attention Several campaigns are long overdue" in text(quick.get("/"))
    assert "has not reported" not in text(quick.get("/"))


def test_the_table_is_searched_sorted_and_paged_over_all_sites(quick):
    sandbox(quick)
    for n in range(23):
        add_site(quick, f"s{n:02}", start=n == 21, name=f"{'Boots' if n % 2 else 'coats'} {n:02}")
    ok(complete(quick, "s21", occurred_at=at(1)))
    assert listed(quick.get("/"))[:2] == ["s21", "s00"]
    assert listed(quick.get("/?sort=name&page=2")) == ["s18", "s20", "s22"]
    assert listed(quick.get("/?sort=-name&q=COATS+2")) == ["s22", "s20", "s12", "s02"]
    assert listed(quick.get("/?q=running&page=99&sort=nonsense")) == ["s21"]
    assert "No campaign matches" in text(quick.get("/?q=hats"))


def test_a_large_budgets_page_is_read_from_its_stored_glance_and_says_when_it_is_behind(
    sqlite_url, monkeypatch
):
    monkeypatch.setattr(glancing, "MANY_SITES", 1)
    monkeypatch.setattr(glancing, "ROUND_SECONDS", PATIENCE)  # so that only this test refreshes
    with in_thread(sqlite_url) as api:
        sandbox(api)
        add_site(api, name="Shoes")
        ok(complete(api, occurred_at=at(10), revenue=450))
        worked_out = text(api.get("/"))
        glancing.refresh(api.service, "default")
        assert text(api.get("/")) == worked_out

        ok(api.post("/sites/a/pause"))
        assert "On pace" in text(api.get("/"))
        assert "Newer events are being taken in" in text(api.get("/"))
        assert "Shoes Paused" in text(api.get("/"))
        glancing.refresh(api.service, "default")
        assert "Paused adpace gives no money" in text(api.get("/"))
        assert "Newer events" not in text(api.get("/"))


def test_limits_are_set_removed_or_refused(quick):
    def limits(least, most):
        form = {"min_daily_spend": least, "max_daily_spend": most}
        response, site = quick.post("/ui/sites/a/limits", data=form), ok(quick.get("/sites/a"))
        return response.status_code, site["min_daily_spend"], site["max_daily_spend"]

    sandbox(quick)
    add_site(quick)
    assert limits("100", "300") == (303, 100, 300)
    assert limits("300", "100") == limits("ten", "") == (422, 100, 300)
    assert limits("", "0") == (303, None, 0)


def test_a_sites_page_draws_its_frames_by_the_day_and_marks_dry_runs(quick):
    sandbox(quick, policy={"name": "adaptive"})
    add_site(quick, actions=TWO_SIZES)
    ok(complete(quick, occurred_at=at(12), spend=100, revenue=900))
    with quick.service.database.write() as connection:
        [write] = outbox.add(connection, "default", [("a", "platform", 1)], 0)
        done = write._replace(status="delivered", outcome="Dry run: would pause.")
        outbox.change(connection, write, done)
    page = quick.get("/ui/sites/a")
    series = {name: [(p["x"], p["y"]) for p in points] for name, points in chart(page).items()}
    assert series["reference"] == [(240, 720), (480, 1200)]
    assert series["observed"] == [(200, 1800)]
    assert series["curve"][0][1] / series["curve"][0][0] > 3
    assert "Spend $100 over about 10 hours to earn about $300" in text(page)
    assert "would pause. The ad platform Dry run" in text(page)
    assert len(quick.get("/ui/sites/a/history.csv").text.splitlines()) == 3


def test_names_are_text_on_every_page(quick):
    sandbox(quick)
    add_site(quick, name=HOSTILE, actions=[DEPOSIT | {"configuration": {HOSTILE: HOSTILE}}])
    move(quick, 30)
    for page in (quick.get("/"), quick.get("/ui/sites/a"), quick.get("/", params={"q": HOSTILE})):
        assert HOSTILE in text(page)
        assert "<img src=x" not in page.text


def test_pages_stay_out_of_the_apis_document(quick):
    assert not [p for p in ok(quick.get("/openapi.json"))["paths"] if p == "/" or "/ui" in p]


def test_ticks_fall_on_the_zones_midnights_across_a_change_of_the_clocks():
    start = 1_792_792_800 * UNIT  # 24 October 2026, 00:00 in Berlin; the next day has 25 hours
    found = ticks(start, start + 73 * HOUR, 4, Say("EUR", "Europe/Berlin"))
    hours = [((time - start) // HOUR, label) for time, label in found]
    assert hours == [(0, "24 Oct"), (24, "25 Oct"), (49, "26 Oct"), (73, "27 Oct")]
