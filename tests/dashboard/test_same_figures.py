"""Whatever has happened to a budget, every page, file and alert gives one figure for one thing."""

import csv
import random
import re

import pytest

from tests.alerts.conftest import hook, no_proxy  # noqa: F401
from tests.alerts.inboxes import lines
from tests.alerts.test_watching import run  # noqa: F401
from tests.calls import ok, samples, state
from tests.dashboard.pages import element, numbers, text
from tests.uploads import Account, report

BUDGET, LIST = "/ui/budgets/default", "/budgets/default/daily-budgets"
NAMES = ("Shoes", "Hats", "Belts")
DAY = 24 * 60
FIGURE = re.compile(r"€[\d,]+|[\d,]+ EUR")


def whole(*figures):
    """As a page rounds them. A difference is taken between two rounded figures."""
    return pytest.approx([*figures], abs=1)


def after(words, said):
    return numbers(said.split(words)[1])


def rows(response):
    return list(csv.DictReader(response.content.decode("utf-8-sig").splitlines()))


def something_happens(api, account, chance, spends, today):
    site = chance.choice(NAMES).lower()
    advised = {one["id"]: one["daily_budget"] for one in ok(api.get(LIST))["sites"]}
    match chance.choice(["upload", "tick", "tick all", "type", "pause", "amount"]):
        case "upload":
            account.upload(report(1, today - 1, spends))
        case "tick":
            ok(api.patch(LIST, json={"in_force": {site: advised[site]}}))
        case "tick all":
            ok(api.patch(LIST, json={"in_force": advised}))
        case "type":
            ok(api.patch(LIST, json={"in_force": {site: chance.randint(20, 300)}}))
        case "pause":
            ok(api.post("/sites/belts/pause"))
        case "amount":
            ok(api.patch("/budgets/default", json={"amount": chance.randint(5000, 12_000)}))


def check(api, inbox, hour):
    """The API's list of daily budgets is the measure."""
    ok(api.pick(digest_hour=hour))
    api.pass_time(10)
    api.wait(60)
    api.pass_time(30)  # the digest goes out
    [glance] = ok(api.get("/overview"))["items"]
    update, digest = ok(api.get(LIST)), lines(inbox, "Digest")[-1]
    allowance, spent = update["period"]["allowance"], update["period"]["spent"]
    as_set, advised = update["spend_as_set"], update["projection"]["spend"]
    assert state(api)["projection"] == update["projection"]
    names = "allowance", "reported", "at_recent_rate", "as_advised", "at_risk"
    wanted = [allowance, spent, as_set, advised, abs(as_set - allowance)]
    assert [glance[name] for name in names] == pytest.approx(wanted)

    seen = samples(api)
    assert seen["adpace_pace", "default", glance["pace"]] == 1
    ratios = [seen[f"adpace_spend_as_{way}_ratio", "default"] for way in ("set", "advised")]
    assert ratios == pytest.approx([as_set / allowance, advised / allowance])

    every, overview, week = (api.get(path) for path in ("/ui/budgets", BUDGET, f"{BUDGET}/changes"))
    verdict = re.compile('<h1 class="verdict \\w+">(.*?)</h1>\\s*<p class="lead">(.*?)</p>')
    headline, detail = verdict.search(overview.text).groups()
    assert verdict.search(week.text).groups() == (headline, detail)
    assert f">{headline}</b>" in every.text
    told, shown = digest.removeprefix("Digest: ").split(" So far")[0], f"{headline}. {detail}"
    assert FIGURE.sub("", told) == FIGURE.sub("", shown)
    assert numbers(told) == whole(*numbers(shown))  # assumed spend grows by the second
    assert after('data-label="If nobody acts">', every.text)[:1] == whole(as_set)
    assert after("Spend if nobody acts", text(week))[:2] == whole(as_set, allowance)
    assert after("Spend as advised", text(week))[:1] == whole(advised)
    if "If nobody acts, expected to spend €" in detail:
        assert after("If nobody acts", detail)[:2] == whole(as_set, allowance)
        assert numbers(detail)[-1:] == whole(advised)
    if glance["pace"] == "on_pace":
        assert as_set == pytest.approx(allowance, rel=0.02)

    assert after("So far", digest)[:1] == whole(spent)
    for page in (api.get(f"{BUDGET}/results"), api.get(f"{BUDGET}/results/client")):
        assert numbers(element(page, "figures"))[:1] == whole(spent)
    days = rows(api.get(f"{BUDGET}/days.csv"))
    assert sum(float(row["spend"] or 0) for row in days) == pytest.approx(spent)

    in_file = {row["site"]: float(row["daily_budget"]) for row in rows(api.get(f"{LIST}.csv"))}
    waiting = [one for one in update["sites"] if one["needs_change"]]
    assert glance["changes_waiting"] == len(waiting)
    for one in waiting:
        assert in_file[one["id"]] == one["daily_budget"]
        if one["daily_budget"]:
            assert one["daily_budget"] in numbers(element(week, f"change-{one['id']}"))[:2]
            assert one["daily_budget"] in numbers(element(overview, f"row-{one['id']}"))[:2]


@pytest.mark.parametrize("seed", [1, 4])
def test_every_page_file_and_alert_gives_the_same_figures(run, hook, tmp_path, seed):  # noqa: F811
    chance, account, today = random.Random(seed), Account(run, tmp_path), 9
    spends = {name: chance.uniform(40, 160) for name in NAMES}
    run.restart_with(notify_urls=hook.url)
    run.wait((today - 1) * DAY + 30)
    amount = round(chance.choice([24, 38]) * sum(spends.values()))
    ok(run.post("/budgets", json={"amount": amount, "per": "month", "currency": "EUR"}))
    for name in NAMES:
        account.add(name)
    first = account.upload(report(1, today - 1, spends))
    check(run, hook, hour=1)
    [alert] = lines(hook, "Warning: If nobody acts")
    assert numbers(alert) == whole(
        first.spend_as_set, first.period.allowance, first.projection.spend
    )
    for hour in range(2, 5):
        today += (days := chance.randint(0, 2))
        run.wait(days * DAY)
        something_happens(run, account, chance, spends, today)
        check(run, hook, hour)
