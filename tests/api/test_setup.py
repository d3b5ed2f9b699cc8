from tests.calls import (
    DEPOSIT,
    EAGER,
    add_site,
    at,
    complete,
    frames,
    move,
    ok,
    refused,
    sandbox,
    state,
)


def test_a_bare_state_is_of_default_or_of_the_only_budget_that_the_caller_sees(api):
    def shown(**more):
        return ok(api.get("/state", **more))["budget"]["id"]

    refused(api.get("/state"), 404, "POST /budgets")
    sandbox(api, id="a")
    assert shown() == "a"
    refused(api.get("/state?budget=default"), 404, "default")
    sandbox(api, id="b")
    refused(api.get("/state"), 404, "/state?budget=a")
    sandbox(api)
    assert shown() == "default"
    key = ok(api.post("/keys", json={"name": "b", "role": "viewer", "budgets": ["b"]}))["key"]
    assert shown(headers={"Authorization": f"Bearer {key}"}) == "b"


def test_a_budget_has_the_documented_defaults_and_is_made_once(api):
    made = api.post("/budgets", json={"amount": "90.1234567", "per": "week"})
    assert made.status_code == 201
    expected = {"id": "default", "amount": 90.123457, "currency": "USD", "timezone": "UTC"}
    assert made.json() == made.json() | expected | {
        "policy": {"name": "adaptive"},
        "hard_cap": True,
    }
    refused(api.post("/budgets", json={"amount": 1, "per": "day"}), 409, "PATCH")
    assert ok(api.get("/budgets/default")) == made.json()
    assert state(api)["deficit_bound"] is None


def test_a_new_amount_is_a_decision_point(api):
    sandbox(api, amount=720)
    add_site(api)
    move(api, 5)
    ok(api.patch("/budgets/default", json={"amount": 1440}))
    assert (state(api)["deficit"], state(api)["period"]["allowance"]) == (50, 1440)
    assert ok(complete(api, occurred_at=at(10)))["deficit"] == 50 - 5 * 2 + 50
    refused(api.patch("/budgets/default", json={"currency": "EUR"}), 409, "currency")


def test_a_budget_can_change_its_policy_while_it_runs(api):
    sandbox(api)
    add_site(api)
    for hours, policy in enumerate(({"name": "adaptive"}, EAGER, {"name": "adaptive"}), 1):
        ok(api.patch("/budgets/default", json={"policy": policy}))
        assert ok(complete(api, occurred_at=at(9 * hours)))["reason"]["policy"] == policy["name"]


def test_site_ids_are_unique_across_budgets(api):
    sandbox(api)
    sandbox(api, id="other")
    add_site(api)
    for budget in ("default", "other"):
        site = {"id": "a", "budget": budget, "actions": [DEPOSIT]}
        refused(api.post("/sites", json=site), 409, "'a'")
    assert state(api, "other")["sites"] == []
    refused(api.post("/sites", json=site | {"id": "b", "budget": "none"}), 404, "POST /budgets")


def test_a_new_catalog_applies_from_the_next_frame(api):
    sandbox(api)
    add_site(api)
    for body in ([DEPOSIT | {"investment": 7}], {"actions": [DEPOSIT | {"investment": 8}]}):
        ok(api.put("/sites/a/actions", json=body))
    listed = ok(api.get("/sites/a/actions"))["items"]
    assert [(row["investment"], row["freeze_seconds"]) for row in listed] == [(8, 0), (0, 9000)]
    assert ok(api.get("/sites/a/decision"))["investment"] == 100
    assert ok(complete(api))["investment"] == 8


def test_a_patch_leaves_the_other_fields_alone(api):
    sandbox(api)
    add_site(api, name="Brand", max_daily_spend=500)
    site = ok(api.patch("/sites/a", json={"min_daily_spend": 10}))
    assert (site["name"], site["min_daily_spend"], site["max_daily_spend"]) == ("Brand", 10, 500)
    assert ok(api.patch("/sites/a", json={"max_daily_spend": None}))["max_daily_spend"] is None


def test_minimums_past_the_amount_are_refused_with_the_figures(api):
    sandbox(api)
    add_site(api, min_daily_spend=200)
    site = {"id": "b", "actions": [DEPOSIT], "min_daily_spend": 50}
    refused(api.post("/sites", json=site), 422, "7,500", "7,200")
    refused(api.patch("/budgets/default", json={"amount": 5000}), 422, "6,000", "5,000")
    refused(api.get("/sites/b"), 404)
    ok(api.post("/sites", json=site | {"min_daily_spend": 40}))


def test_a_deleted_site_keeps_its_history_and_can_come_back(api):
    sandbox(api)
    first_secret = add_site(api)["webhook_secret"]
    move(api, 3)
    assert api.delete("/sites/a").status_code == 204
    for gone in (
        api.get("/sites/a"),
        api.delete("/sites/a"),
        complete(api),
        api.post("/sites/a/start"),
    ):
        refused(gone, 404)
    assert (state(api)["period"]["committed"], state(api)["sites"]) == (30, [])
    assert [(frame["cause"], frame["spend"]) for frame in frames(api)] == [
        ("start", 30),
        ("delete", None),
    ]
    assert add_site(api)["webhook_secret"] != first_secret
    assert ok(api.get("/sites/a/decision"))["frame"] == 3


def test_lists_page_without_gaps(api):
    for name in ("b", "A", "a"):
        sandbox(api, id=name)
        add_site(api, name, budget="b")
    for _ in range(4):
        ok(complete(api))

    def walk(path, field, items="items", **params):
        page = ok(api.get(path, params=params | {"limit": 2}))
        rest = (
            walk(path, field, items, **params | {"cursor": page["next_cursor"]})
            if page["next_cursor"]
            else []
        )
        return [item[field] for item in page[items]] + rest

    assert walk("/budgets", "id") == walk("/sites", "id") == ["A", "a", "b"]
    assert walk("/state", "id", "sites", budget="b") == ["A", "a", "b"]
    assert walk("/sites", "id", budget="a") == []
    assert walk("/sites/a/frames", "frame") == [5, 4, 3, 2, 1]


def test_a_catalog_that_cannot_fit_the_amount_is_a_warning(api):
    sandbox(api, amount=3000, hard_cap=True)
    add_site(api, min_daily_spend=50)  # its only deposit spends 240 a day
    add_site(api, "b", actions=[DEPOSIT | {"investment": 3001}])
    warnings = {one["code"]: one for one in state(api)["warnings"]}
    assert "7,200" in warnings["minimums"]["message"]
    assert warnings["deposits_too_large"]["site"] == "b"


def test_a_long_idle_action_does_not_park_an_adaptive_site_for_the_month(api):
    sandbox(api, amount=500, policy={"name": "adaptive"})
    add_site(api, actions=[DEPOSIT, {"investment": 0, "freeze_seconds": 30 * 86400}])
    ok(complete(api, frame=1, occurred_at=at(10)))
    assert max(frame["freeze_seconds"] for frame in frames(api)) == 3 * 86400
