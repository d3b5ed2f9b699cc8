"""What each kind of channel is sent, through Apprise's own code for it."""

import json
import re

import pytest
from requests import Response
from requests.adapters import HTTPAdapter

from app.core.errors import Invalid
from app.services.alerts import sending
from app.services.alerts.messages import compose
from app.settings import load_settings
from app.store.alerts import Alert
from tests.alerts.inboxes import SECRET, Hook
from tests.servers import adpace

NAME = '<!channel> @here <a href="x">*靴*</a> [Pay](x)\r\nBcc: thief@example.com'
ALERT = Alert("begins", "uk", NAME, f"{NAME} is overdue.", "Look.", "overdue", "a")
MESSAGE = compose([ALERT], "https://ads.example")


@pytest.fixture
def posted(monkeypatch):
    """Chats have addresses of their own, so their requests are caught before any socket."""
    bodies = []

    def catch(_, request, **__):
        bodies.append(json.loads(request.body))
        answer = Response()
        answer.status_code, answer._content = 200, b"ok"
        return answer

    monkeypatch.setattr(HTTPAdapter, "send", catch)
    return bodies


def test_a_name_stays_text_in_mail_and_json(mailbox, hook):
    for url in (mailbox.url, f"{mailbox.url}&format=html", hook.url):
        assert sending.send(url, MESSAGE) is None
    mail, as_html = mailbox.mails
    assert mail.get_content_type() == "text/plain"
    assert (mail["Subject"], mail["Bcc"]) == ("adpace, uk: 1 new warning", None)
    html = as_html.get_body(["html"]).get_content()
    assert ("<a " in html, "&lt;!channel&gt;" in html) == (False, True)
    for body in (mailbox.bodies[0], *hook.bodies):
        assert body.splitlines()[0] == "Budget: " + NAME.replace("\r\n", " ")


def test_a_name_stays_text_in_slack_teams_and_other_chats(posted):
    for url in (
        "slack://T1/B1/CCC",
        "workflows://teams.invalid/flow/sig",
        "mmost://chat.invalid/t",
    ):
        assert sending.send(url, MESSAGE) is None
    slack, teams, other = posted
    assert slack["mrkdwn"] is False
    assert not {"<", ">"} & set(slack["attachments"][0]["text"])
    card = teams["attachments"][0]["content"]["body"][-1]["text"]
    assert "靴" in card
    assert not re.search(r"(?<!\\)[*<\[\]]", card)  # each is escaped
    assert not re.search(r"<!|@here|\]\(", other["text"])
    assert "https://ads.example/ui/sites/a" in other["text"]


def test_a_long_message_loses_no_budget_in_a_chat(posted):
    message = compose([Alert("begins", f"b{n}", f"b{n}", "x " * 100) for n in range(20)], "")
    for url, parts in (("workflows://teams.invalid/flow/sig", 1), ("mmost://chat.invalid/t", 2)):
        posted.clear()
        assert sending.send(url, message) is None
        assert (len(posted), str(posted).count("/ui/budgets/b")) == (parts, 20)


def test_each_part_that_fits_a_chat_is_one_request(posted):
    url, left = (
        "mmost://chat.invalid/t",
        [Alert("begins", f"b{n}", "b", "x " * 100) for n in range(20)],
    )
    for parts in (1, 2):
        message = compose(left, "", sending.room(url))
        assert (sending.send(url, message), len(posted)) == (None, parts)
        left = message.left
    assert (left, str(posted).count("/ui/budgets/b")) == ([], 20)


def test_a_channel_that_hangs_is_given_up(monkeypatch):
    monkeypatch.setattr(sending, "TIMEOUT_SECONDS", 0.2)
    with Hook(status="hang") as silent:
        assert sending.send(silent.url, MESSAGE)


def test_the_command_tries_each_url_and_prints_none(mailbox, tmp_path):
    with Hook(status=403) as refusing:
        urls = {"notify_urls": mailbox.url, "channel_sales": refusing.url}
        done = adpace("alerts", "test", cwd=tmp_path, **urls)
    assert (done.returncode, done.stderr, len(mailbox.mails)) == (1, "", 1)
    assert done.stdout.splitlines() == [
        "ADPACE_NOTIFY_URLS: sent.",
        "ADPACE_CHANNEL_SALES: FAILED, as it answered 403.",
    ]


@pytest.mark.parametrize("urls", [f"{SECRET}@example.com", f"json://a/{SECRET},json://b"])
def test_urls_that_are_written_wrongly_are_refused_unquoted(monkeypatch, urls):
    monkeypatch.setenv("ADPACE_CHANNEL_SALES", urls)
    with pytest.raises(Invalid, match="ADPACE_CHANNEL_SALES must hold Apprise URLs") as refusal:
        load_settings()
    assert SECRET not in str(refusal.value)
