"""When alerts go out and what they say, on a clock that the test moves."""

import ast
import asyncio
from datetime import UTC, datetime
from itertools import count
from types import SimpleNamespace

import pytest
from sqlalchemy import select, text

from app.core.units import HOUR, SECOND, to_instant
from app.services.alerts import sending
from app.services.alerts.warnings import COSTS_MONEY, compare
from app.services.runtime import glancing
from app.settings import Settings
from app.store import database
from app.store.tables import metadata
from app.wording.warnings import Shown
from tests.alerts.inboxes import SECRET, Hook, lines
from tests.calls import DEPOSIT, add_site, complete, live, move, ok, refused, sandbox, state
from tests.platforms.stepped import SteppedService
from tests.servers import ROOT

OVERSPENT = "Warning: This month is 1,100 USD past its amount"


class Watched(SteppedService):
    def restart_with(self, **settings):
        self.service.settings = Settings(public_url="https://ads.example/", **settings)
        asyncio.run(glancing.after_start(self.service))

    def pass_time(self, seconds=120):
        """The result is how many looks it took."""
        looks = 0
        for _ in range(seconds // 10):
            self.clock.now += 10 * SECOND
            self.work()
            for budget_id in glancing._outdated(self.service):
                glancing.refresh(self.service, budget_id)
                looks += 1
        return looks

    def open(self, budget="default", **fields):
        """Its one site spends the whole 7,200, so it has no warning."""
        live(self, id=budget, hard_cap=True, spent_so_far=0, **fields)
        add_site(self, f"{budget}-a", budget=budget, actions=[DEPOSIT | {"investment": 110}])

    def overspend(self, budget="default"):
        ok(complete(self, f"{budget}-a", spend=8300))

    def pick(self, budget="default", **choices):
        return self.patch(f"/budgets/{budget}/alerts", json=choices)


@pytest.fixture
def run(sqlite_url, monkeypatch):
    clock = SimpleNamespace(now=to_instant(datetime(2026, 6, 1, tzinfo=UTC)))
    monkeypatch.setattr(database, "now", lambda _: clock.now)
    with Watched(sqlite_url, clock) as running:
        yield running


def test_a_message_in_parts_repeats_none_when_a_later_one_fails(run, hook, monkeypatch):
    send, tries = sending.send, count()
    monkeypatch.setattr(sending, "room", lambda url: 400)  # one budget's warning
    monkeypatch.setattr(sending, "send", lambda *to: "no" if next(tries) == 1 else send(*to))
    run.restart_with(notify_urls=hook.url)
    for budget in "abc":
        run.open(budget)
        run.overspend(budget)
    run.pass_time(180)
    told = [body.splitlines()[0] for body in hook.bodies if OVERSPENT in body]
    assert told == ["Budget: a", "Budget: b", "Budget: c"]
    assert len(lines(hook, OVERSPENT)) == 3


def test_a_warning_is_sent_within_two_minutes_once_as_it_begins_and_once_as_it_ends(
    run, hook, mailbox
):
    run.restart_with(notify_urls=f"{hook.url} {mailbox.url}")
    run.open(name="Shoes UK")
    run.pass_time()
    assert hook.posts == []
    run.overspend()
    run.pass_time()
    [post], [mail] = hook.posts, mailbox.mails
    assert post["title"] == mail["Subject"] == "adpace, default: 1 new warning"
    name, link, warning, remedy, mend = post["message"].splitlines()
    assert (name, link) == ("Budget: Shoes UK", "https://ads.example/ui/budgets/default")
    assert (warning.startswith(OVERSPENT), remedy.startswith("What to do: Raise")) == (True, True)
    assert run.get(mend.removeprefix("https://ads.example")).status_code == 200

    ok(run.patch("/sites/default-a/frames/1", json={"spend": 8400}))  # its figure moves
    run.restart_with(notify_urls=f"{hook.url} {mailbox.url}")
    run.pass_time(20)
    for amount in (8500, 7200):  # and it flickers
        ok(run.patch("/budgets/default", json={"amount": amount}))
        run.pass_time(10)
    run.pass_time()
    assert len(hook.posts) == 1

    ok(run.patch("/budgets/default", json={"amount": 8500}))
    run.pass_time()
    for inbox in (hook, mailbox):
        assert [len(lines(inbox, start)) for start in ("Warning", "No longer true")] == [1, 1]
        [now] = lines(inbox, "Now: ")
        assert "8,400 USD is reported as spent" in now
    assert run.pass_time(300) == 0  # with nothing due, nothing is looked at


def test_many_warnings_make_one_message_and_a_sandbox_sends_none(run, hook):
    run.restart_with(notify_urls=hook.url)
    sandbox(run, id="sandbox")
    add_site(run, "in-sandbox", budget="sandbox")
    move(run, 40, "sandbox")
    assert "overdue" in {warning["code"] for warning in state(run, "sandbox")["warnings"]}
    refused(run.pick("sandbox", digest_hour=8), 409, "sandbox")
    for budget in ("default", "other"):
        live(run, id=budget)
        for number in range(5):
            add_site(run, f"{budget}-{number}", budget=budget)
    run.clock.now += 31 * HOUR  # three times as long as a deposit should last
    run.pass_time()
    [body] = hook.bodies
    assert lines(hook, "Budget") == ["Budget: default", "Budget: other"]
    assert lines(hook, "And") == ["And 2 more like it."] * 2
    assert "https://ads.example/ui/sites/other-0" in body.splitlines()


def test_a_budget_picks_its_channels_and_a_new_one_hears_of_what_stands(run, hook, mailbox):
    run.restart_with(channels={"uk": hook.url, "de": mailbox.url})
    for budget in ("uk", "de"):
        run.open(budget)
        run.overspend(budget)
    ok(run.pick("uk", channels=["UK"]))
    refused(run.pick("de", channels=["fr"]), 422, "ADPACE_CHANNEL_FR", "de, uk")
    refused(run.pick("de", channels=[hook.url]), 422)
    run.pass_time()
    form = {"picks": "yes", "channel:de": "on"}
    assert run.post("/ui/budgets/de/alerts", data=form).status_code == 303
    run.pass_time()
    assert (lines(hook, "Budget"), lines(mailbox, "Budget")) == (["Budget: uk"], ["Budget: de"])

    run.restart_with(channels={"de": mailbox.url})
    run.pass_time(30)
    assert "ADPACE_CHANNEL_UK: the server does not have" in run.get("/ui/budgets/uk/alerts").text


def test_channels_that_are_set_up_later_hear_of_what_stands(run, hook):
    run.open()
    run.overspend()
    run.pass_time(20)
    run.restart_with(notify_urls=hook.url)
    run.pass_time()
    assert len(lines(hook, OVERSPENT)) == 1


def test_a_failing_channel_is_retried_and_shown_without_its_secret(run, hook, caplog):
    with Hook(status=500) as failing:
        run.restart_with(notify_urls=f"{hook.url} {failing.url} nosuch://{SECRET}")
        run.open()
        run.overspend()
        run.pass_time()
        assert failing.tries > 2
        said = "Alerts are not reaching URL 2 of ADPACE_NOTIFY_URLS: it answered 500."
        assert said in [warning["message"] for warning in state(run)["warnings"]]
        assert (len(lines(hook, OVERSPENT)), len(lines(hook, f"Warning: {said}"))) == (1, 1)
        pages = [f"/ui/budgets/default{page}" for page in ("", "/alerts", "/log")]
        shown = [run.get(path).raise_for_status().text for path in (*pages, "/state", "/overview")]
        with run.service.database.read() as connection:
            stored = [connection.execute(select(table)).all() for table in metadata.sorted_tables]
        logged = [vars(record) for record in caplog.records if record.name == "adpace"]
        assert "it answered 500" in repr(logged)
        assert SECRET not in repr([shown, stored, hook.posts, logged])

        failing.status = 200
        run.restart_with(notify_urls=f"{hook.url} {failing.url}")
        run.pass_time(300)
        assert len(lines(failing, OVERSPENT)) == len(lines(hook, OVERSPENT)) == 1
        assert [warning["code"] for warning in state(run)["warnings"]] == ["overspent"]
        assert len(lines(hook, "No longer true: Alerts are not reaching")) == 2


def test_a_quiet_budget_is_left_alone_until_a_delivery_fails(run):
    run.open(delivery_url="https://receiver.example/")  # no name resolves here
    ok(run.patch("/budgets/default", json={"delivery_url": None}))
    run.pass_time()
    assert run.pass_time(20 * 60) == 0
    ok(run.patch("/budgets/default", json={"delivery_url": "https://receiver.example/"}))
    ok(complete(run, "default-a"))
    run.clock.now += 10 * SECOND
    glancing.refresh(run.service, "default")  # before the first attempt
    assert run.pass_time(10) == 1
    [glance] = ok(run.get("/overview"))["items"]
    assert "delivery_failing" in str(glance["warnings"])


def test_the_digest_comes_once_a_day_at_the_budgets_own_hour(run, hook):
    run.restart_with(notify_urls=hook.url)
    run.open(timezone="Europe/London")
    ok(run.pick(digest_hour=8))
    run.pass_time(10)
    start = run.clock.now - 10 * SECOND
    for day in range(2):
        run.clock.now = start + (24 * day + 7) * HOUR - 40 * SECOND  # 07:59:20 in summer time
        ok(complete(run, "default-a"))
        run.pass_time(30)
        assert len(lines(hook, "Digest")) == day
        run.pass_time()
        assert len(lines(hook, "Digest")) == day + 1
    # 31 of the budget's 719 hours have gone.
    assert "7,200 USD this month" in lines(hook, "Digest")[1]
    assert "So far 220 USD is reported" in lines(hook, "Digest")[1]
    assert "The plan for now is 310 USD." in lines(hook, "Digest")[1]


def test_a_budget_that_cannot_be_read_says_so_and_ends_no_warning(run, hook):
    run.restart_with(notify_urls=hook.url)
    run.open()
    run.overspend()
    run.pass_time(30)
    with run.service.database.write() as connection:
        connection.execute(text("UPDATE budgets SET state = 'damaged'"))
    run.restart_with(notify_urls=hook.url)
    run.pass_time()
    assert len(lines(hook, "Warning: adpace cannot work out")) == 1
    assert lines(hook, "No longer") == []


def test_a_warning_stays_the_same_while_its_sites_come_and_go():
    one, both = (Shown("stale_figures", f"For {site}", "", site, None) for site in ("a", None))
    told = compare([], [one, one._replace(code="ceiling")], 0).begun
    assert [warning.code for warning in told] == ["stale_figures"]
    assert compare(told, [both], 1)[1:] == ([], [])
    assert compare(told, [one, one._replace(site="b")], 1).begun[0].site == "b"


def test_it_is_decided_for_every_warning_whether_it_costs_money():
    # An upload's remarks are only in its answer, and a page's only on that page.
    files = [*ROOT.glob("app/core/**/*.py"), *ROOT.glob("app/services/**/*.py")]
    codes = {
        code.value
        for file in files
        if file.parent.name != "uploads"
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Call)
        if (maker := getattr(node.func, "id", "")) in ("Notice", "notice", "of_period", "about")
        if isinstance(code := node.args[maker == "about"], ast.Constant)
    }
    assert codes | {"alerts_failing"} == COSTS_MONEY.keys()
