"""The webhooks' short way answers exactly as FastAPI's own way does."""

import re

from app.api import shortcut
from tests.calls import add_site, at, sandbox
from tests.servers import in_thread

KEY = {"Authorization": "Bearer secret"}
REQUESTS = [
    ("a/frame-complete", b"", KEY),
    ("a/frame-complete", b"null", KEY),
    ("a/frame-complete", f'{{"revenue": 7.5, "occurred_at": "{at(3)}"}}'.encode(), KEY),
    ("a/frame-complete", b'{"frame": 1}', KEY | {"Content-Type": "text/plain"}),
    ("a/frame-complete", b'{"frame": 99}', KEY),
    ("a/frame-complete", b'{"frame": "1", "spend": -1}', KEY),
    ("a/frame-complete", b"[]", KEY),
    ("a/frame-complete", b"{", KEY),
    ("a/frame-complete", b"{}", KEY | {"Idempotency-Key": "k" * 256}),
    ("a/frame-complete", b"{}", {"Authorization": "Bearer wrong"}),
    ("a/frame-complete", b"{}", {"Authorization": "Bearer reader"}),
    ("a/frame-complete", b"{}", {"Authorization": "Bearer wrong", "webhook-signature": "v1,x"}),
    *[("a/frame-complete?event_id_field=id", body, KEY) for body in (b'{"id": 1}', b"")] * 2,
    ("nobody/frame-complete", b"{}", KEY),
    ("a/spend", b"", KEY),
    ("a/spend", b'{"total_spend": 5, "counter": "2026-06-01"}', KEY),
]


def answers(database_url):
    with in_thread(database_url, api_key="secret", read_key="reader") as api:
        sandbox(api)
        add_site(api)
        for path, body, headers in REQUESTS:
            sent = api.post(f"/sites/{path}", content=body, headers=headers | {"X-Request-ID": "1"})
            yield sent.status_code, sent.text, dict(sent.headers) | {"date": ""}


def test_both_ways_give_the_same_answers(tmp_path, monkeypatch):
    short = list(answers(f"sqlite:///{tmp_path}/short.db"))
    monkeypatch.setattr(shortcut, "_PATH", re.compile("no path"))
    assert short == list(answers(f"sqlite:///{tmp_path}/usual.db"))
    assert {status for status, *_ in short} == {200, 401, 403, 404, 409, 422}
