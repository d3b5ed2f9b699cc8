import json

import pytest

from tests.calls import DEPOSIT, add_site, frames, ok, refused, sandbox, state
from tests.servers import in_thread

BUDGET = {"id": "new", "amount": 10, "per": "day"}
COMPLETE = "/sites/a/frame-complete"


def nested(depth):
    return {"k": nested(depth - 1)} if depth else 1


def site(**action):
    return {"id": "new", "actions": [DEPOSIT | action]}


CASES = [
    ("/budgets", BUDGET | {"amount": float("nan")}, "amount", "finite"),
    ("/budgets", BUDGET | {"amount": "Infinity"}, "amount", "number"),
    ("/budgets", BUDGET | {"amount": -1}, "amount", "negative"),
    ("/budgets", BUDGET | {"amount": 1e13}, "amount", "10^12"),
    ("/budgets", BUDGET | {"amount": True}, "amount", "number"),
    ("/budgets", BUDGET | {"amount": 1e-9}, "amount", "more than 0"),
    ("/budgets", BUDGET | {"timezone": "../etc/passwd"}, "timezone", "IANA"),
    ("/budgets", BUDGET | {"currency": "euros"}, "currency", "EUR"),
    ("/budgets", BUDGET | {"per": "year"}, "per", "month"),
    ("/budgets", BUDGET | {"ammount": 1}, "ammount", "spelling"),
    ("/budgets", BUDGET | {"\ud800": 1}, "body", "surrogate"),
    ("/budgets", BUDGET | {"id": "a b"}, "id", "letters"),
    ("/budgets", BUDGET | {"id": "a\n"}, "id", "letters"),
    ("/budgets", BUDGET | {"policy": {"name": "ai"}}, "policy", "`v`"),
    ("/budgets", BUDGET | {"sandbox_time": "9999-12-31T23:59:59Z"}, "sandbox_time", "2200"),
    ("/budgets", BUDGET | {"delivery_url": "ftp://example.com"}, "delivery_url", "https://"),
    ("/budgets", BUDGET | {"delivery_url": "http://localhost/"}, "delivery_url", "ALLOW_PRIVATE"),
    ("/budgets", [], "body", "object"),
    ("/sites", {"id": "new", "actions": []}, "actions", "empty"),
    ("/sites", {"id": "new"}, "body", "`actions`"),
    ("/sites", {"id": "new", "actions": [DEPOSIT] * 2001}, "actions", "2000"),
    ("/sites", {"id": "new", "actions": [{"investment": 0}]}, "actions[0]", "freeze_seconds"),
    ("/sites", site() | {"name": "a\0"}, "name", "NUL"),
    ("/sites", site() | {"name": "\udc00"}, "name", "surrogate"),
    ("/sites", site(expected_duration_seconds=0), "actions[0]", "expected_duration_seconds"),
    ("/sites", site(freeze_seconds=4e8), "actions[0].freeze_seconds", "10 years"),
    ("/sites", site(configuration=nested(9)), "configuration", "8 levels"),
    ("/sites", site(configuration={"k": "x" * 5000}), "configuration", "4 KB"),
    ("/sites", site(configuration={"k": [float("inf")]}), "configuration", "finite"),
    ("/sites", site(configuration={"\0": 1}), "configuration", "NUL"),
    (COMPLETE, {"occurred_at": "2026-06-01T10:00:00"}, "occurred_at", "offset"),
    (COMPLETE, {"occurred_at": 1780272000000}, "occurred_at", "milliseconds"),
    (COMPLETE, {"revenue": "1,5"}, "revenue", "commas"),
    (COMPLETE, {"frame": 10**30}, "frame", "less than"),
    (COMPLETE, b'{"frame": 1', "body", "line 1"),
    (COMPLETE, b"[" * 100_000, "body", "nested"),
    (COMPLETE, b'{"spend": ' + b"9" * 5000 + b"}", "body", "digits"),
    (COMPLETE, b'{"x": "\xff"}', "body", "UTF-8"),
    ("/sites/a/spend", {}, "total_spend", "missing"),
    ("/sites/a/spend", {"total_spend": 1, "counter": "June"}, "counter", "2026-06"),
]


@pytest.fixture
def running(api):
    sandbox(api)
    add_site(api)
    return api


def test_bad_input_is_refused_with_its_field_and_changes_nothing(running):
    def everything():
        return state(running), frames(running), running.get("/budgets").text

    before = everything()
    for path, body, *words in CASES:
        content = body if isinstance(body, bytes) else json.dumps(body)
        refused(running.post(path, content=content), 422, *words)
    assert everything() == before


def test_odd_paths_and_queries_are_problems_too(running):
    refused(running.post("/sites/nobody/frame-complete"), 404, "nobody", "POST /sites")
    refused(running.get("/sites/a%00"), 422, "site_id")
    refused(running.get("/state?budget=other"), 404, "other")
    refused(running.get("/sites?limit=0"), 422, "limit")
    refused(running.get("/sites/a/frames?cursor=x"), 422, "cursor")
    refused(running.get("/budgets/default/deliveries?cursor=%00"), 422, "cursor")
    refused(running.get("/nowhere"), 404, "/docs")
    refused(running.get(COMPLETE), 405, "method")
    refused(running.post(COMPLETE, headers={"Idempotency-Key": "k" * 256}), 422, "255")


def test_a_body_past_the_limit_is_refused_however_it_is_framed(sqlite_url):
    with in_thread(sqlite_url) as api:
        refused(api.post("/budgets", content=b" " * (2**21 + 1)), 413, "2 MB")
        refused(api.post("/budgets", content=iter([b" " * 2**20] * 3)), 413, "2 MB")


def test_json_is_read_whatever_the_sender_calls_it(running):
    as_curl_sends = {"content-type": "application/x-www-form-urlencoded"}
    body = '\ufeff{"revenue": 12, "theirs": [1]}'.encode()
    ok(running.post(COMPLETE, content=body, headers=as_curl_sends))
    assert frames(running)[0]["revenue"] == 12


def test_odd_but_valid_text_comes_back_as_it_went_in(running):
    text = "'; DROP TABLE sites; -- <b>%s 検索 😀\n"
    configuration = {text: [text, 10**30, 0.1, None], "deep": nested(7)}
    add_site(running, "b", name=text, actions=[DEPOSIT | {"configuration": configuration}])
    assert ok(running.get("/sites/b"))["name"] == text
    assert ok(running.get("/sites/b/decision"))["configuration"] == configuration
