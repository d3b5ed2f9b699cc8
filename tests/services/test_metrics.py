"""What an operator sees of several budgets at once, also when one of them is damaged."""

import pytest
from sqlalchemy import text

from tests.calls import DEPOSIT, add_site, complete, live, ok, refused, samples
from tests.platforms.conftest import clock  # noqa: F401
from tests.platforms.stepped import SteppedService


@pytest.fixture
def api(sqlite_url, clock):  # noqa: F811
    """At 06:00 on 1 June."""
    with SteppedService(sqlite_url, clock) as service:
        yield service


def three_budgets_after(api, damage):
    for name in "abc":
        live(api, id=name, spent_so_far=0)
        add_site(api, name, budget=name)
    with api.service.database.write() as connection:
        connection.execute(text(f"{damage} WHERE id = 'b'"))


def listed(api, path):
    page = ok(api.get(path))
    return [one["id"] for one in page["items"]], page["damaged_budgets"], page["next_cursor"]


@pytest.mark.parametrize("state", ["substr(state, 1, 40)", "'{}'"])
def test_the_lists_serve_the_rest_and_name_a_damaged_budget(api, state):
    three_budgets_after(api, f"UPDATE budgets SET state = {state}")
    for path in ("/budgets", "/sites"):
        assert listed(api, path) == (["a", "c"], ["b"], None)
        assert listed(api, f"{path}?limit=1") == (["a"], [], "a")
        assert listed(api, f"{path}?limit=1&cursor=a") == ([], ["b"], "b")
        assert listed(api, f"{path}?limit=1&cursor=b") == (["c"], [], None)
    for answer in (api.get("/budgets/b"), api.get("/sites?budget=b"), complete(api, "b")):
        refused(answer, 500, "'b' is damaged", "adpace verify")
    assert ok(complete(api, "c"))["frame"] == 2


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE budgets SET state = substr(state, 1, 40)",
        "UPDATE budgets SET state = replace(json_set(state, '$.period.ends_at', 0), 'UTC', 'X')",
        "UPDATE sites SET state = '{', timer = NULL, due_at = NULL",
    ],
)
def test_the_metrics_serve_the_rest_and_name_a_damaged_budget(api, damage):
    three_budgets_after(api, damage)
    seen = samples(api)
    assert [seen["adpace_budget_damaged", name] for name in "abc"] == [0, 1, 0]
    assert seen["adpace_committed_ratio", "c"] == pytest.approx(100 / 7200)
    assert seen["adpace_database_up",] == 1


def test_a_daily_budget_on_pace_is_a_whole_allowance_but_only_a_day_off_the_even_line(api):
    """That is why the alert AdpaceOffPace reads the verdict, and not these."""
    live(api, amount=100, per="day", policy={"name": "adaptive"})
    live(api, id="monthly")
    api.wait(18 * 60)
    add_site(api, actions=[DEPOSIT | {"expected_duration_seconds": 86400}])
    seen = samples(api)
    assert seen["adpace_committed_ratio", "default"] == 1
    assert seen["adpace_elapsed_ratio", "default"] == 0
    assert seen["adpace_period_seconds", "default"] == 86400
    assert seen["adpace_period_seconds", "monthly"] == (30 * 24 - 6) * 3600
