"""The main job, as a marketer does it: plan, apply, and then update week after week."""

import csv
import json
import re
from datetime import date, timedelta
from decimal import Decimal

import pytest
from typer.testing import CliRunner

from app.cli import cli
from app.core.errors import Invalid
from tests.calls import ok, state
from tests.servers import ROOT, in_thread, verify_all
from tests.uploads import Account, report

EXAMPLES = ROOT / "examples" / "reports"


def adpace(*arguments):
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def download(folder, last):
    """The example reports as they were on that day, and what they show for its month."""
    files, spent = [], Decimal()
    for path in sorted(EXAMPLES.glob("*.csv")):
        rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
        top = next(n for n, row in enumerate(rows) if len(row) > 3)
        day, cost = (
            next(n for n, title in enumerate(rows[top]) if title.startswith(starts))
            for starts in (("Day", "Reporting starts"), ("Cost", "Amount spent"))
        )
        kept = [row for row in rows[top + 1 :] if "2000" < row[day] <= str(last)]
        spent += sum(Decimal(r[cost].replace(",", "")) for r in kept if r[day][:7] == str(last)[:7])
        files.append(folder / path.name)
        with files[-1].open("w", newline="") as file:
            csv.writer(file).writerows([rows[top], *kept])
    return files, float(spent)


def test_each_upload_books_the_month_to_the_cent_and_the_budgets_fit_what_is_left(
    sqlite_url, tmp_path, monkeypatch
):
    monkeypatch.setenv("ADPACE_DATABASE_URL", sqlite_url)
    sundays = [date(2026, 5, 10) + timedelta(weeks=n) for n in range(7)]
    plan, out = tmp_path / "plan.yaml", tmp_path / "changes.csv"
    adpace("plan", *download(tmp_path, sundays[0])[0], "--amount", 11000, "--out", plan)
    sandbox = f'\nbudget:\n  sandbox_time: "{sundays[0]}T23:59:00Z"\n'
    plan.write_text(plan.read_text().replace("\nbudget:\n", sandbox))
    adpace("apply", plan, "--start")
    with in_thread(sqlite_url) as api:
        for sunday in sundays:
            ok(api.post("/budgets/default/clock", json={"now": f"{sunday}T23:59:00Z"}))
            files, spent = download(tmp_path, sunday)
            answer = json.loads(adpace("update", *files, "--json", "--out", out))
            shown = state(api)
            assert shown["period"]["spent"] == pytest.approx(spent, abs=1e-6)
            assert "overdue" not in {site["status"] for site in shown["sites"]}
            if days_left := (31 if sunday.month == 5 else 30) - sunday.day:
                planned = sum(site["daily_budget"] for site in answer["sites"]) * days_left
                assert planned <= 1.1 * (shown["period"]["allowance"] - spent)
            changed = [
                site["name"] for site in answer["sites"] if site["needs_change"] or site["schedule"]
            ]
            assert len(out.read_text().splitlines()) == 1 + len(changed)
    assert "nothing new" in adpace("update", *files)
    with pytest.raises(Invalid, match="would replace"):
        adpace("update", *files, "--out", files[0])
    verify_all(sqlite_url)


@pytest.fixture
def account(sqlite_url, tmp_path, monkeypatch):
    monkeypatch.setenv("ADPACE_DATABASE_URL", sqlite_url)
    with in_thread(sqlite_url) as api:
        yield Account(api, tmp_path)
    verify_all(sqlite_url)


def apply_plan(account, platform, *names):
    """A file as `adpace plan` writes it, with ids that the budget has not seen."""
    sites = [
        {
            "id": f"{platform}-{name}",
            "control": "daily_budget",
            "in_reports": {"platform": platform, "name": name},
            "curve": {"daily_spend": 40, "daily_revenue": 200},
        }
        for name in names
    ]
    budget = {"amount": 3000, "per": "month", "sandbox_time": "2026-06-01T00:00:00Z"}
    (path := account.folder / "plan.json").write_text(
        json.dumps({"budget": budget, "sites": sites})
    )
    return json.loads(adpace("apply", path, "--start", "--json"))


def test_a_new_plan_makes_no_second_site_and_brings_back_none_that_was_left_out(account):
    account.open(on=8).upload(text := report(1, 7, {"Shoes": 60, "Hats": 30, "Jobs": 9}))
    [jobs] = ok(account.api.get("/budgets/default/unlisted"))["items"]
    adpace("update", "--leave-out", jobs["id"])
    applied = apply_plan(account, "google_ads", "Shoes", "Hats", "Jobs", "Socks")
    assert applied["sites"] == {
        "shoes": "updated",
        "hats": "updated",
        "google_ads-Socks": "created",
    }
    assert applied["left_out"] == [jobs["id"]]
    assert account.upload(text).period.spent == 630


def test_a_plan_over_sites_on_deposits_says_that_they_now_take_daily_budgets(account):
    account.open(campaigns=()).add("Shoes", control="deposit")
    assert apply_plan(account, "meta", "Shoes")["now_daily"] == ["shoes"]


def test_another_accounts_plan_takes_no_site_for_sharing_a_name(account):
    account.open(campaigns=("Brand", "Shoes", "Hats"))
    assert [*apply_plan(account, "meta", "Brand")["sites"]] == ["meta-Brand"]


def test_an_account_that_buys_leads_is_told_of_leads(account):
    account.open(on=11, campaigns=[]).add("Shoes", value_per_conversion=40)
    account.upload(report(1, 10, {"Shoes": 100}))  # ten leads a day
    said = adpace("update")
    assert int(re.search(r"and bring (\d+) leads", said)[1]) == pytest.approx(300, rel=0.05)
    assert "ROAS" not in said


def test_the_list_shows_recent_spend_the_forecast_and_the_dated_changes(account):
    sale = {"from": "2026-06-19", "demand": 3, "name": "[red]Sale"}
    account.open(on=11, calendar=[sale], visit_every_days=3)
    (path := account.folder / "week.csv").write_text(report(1, 10, {"Shoes": 60, "Hats": 30}))
    said, answer = adpace("update", path), json.loads(adpace("update", "--json"))
    assert "~ 60.00" in said
    ahead = answer["projection"]
    assert f"(80% range: {ahead['spend_low']:,.0f} to {ahead['spend_high']:,.0f})" in said
    assert f"anything, it spends {answer['spend_as_set']:,.0f} EUR" in said
    begins, ends = said.split("On Friday 2026-06-19")[1].split("On Saturday 2026-06-20")
    shoes = answer["sites"][0]
    assert f"{shoes['daily_budget']:.2f} → {shoes['schedule'][0]['daily_budget']:.2f}" in " ".join(
        begins.split()
    )
    assert (begins.count("[red]Sale begins"), ends.count("[red]Sale is over")) == (2, 2)
    assert "Next: in 3 days," in said


def test_the_next_step_names_a_budget_that_is_not_the_default(account):
    account.open(campaigns=(), id="uk")
    assert "run `adpace update --budget uk` with" in adpace("update", "--budget", "uk")


@pytest.mark.parametrize(("choice", "spent"), [("--add", 792), ("--leave-out", 720)])
def test_a_choice_beside_a_refused_report_is_not_made(account, choice, spent):
    campaigns = {"Shoes": 60, "Hats": 30, "Jobs": 9}
    account.open(on=9).upload(report(1, 7, campaigns))
    before = ok(account.api.get("/budgets/default/unlisted"))["items"]
    (path := account.folder / "week.csv").write_text(report(1, 8, {"Boats": 500}))
    with pytest.raises(Invalid, match="another account"):
        adpace("update", choice, before[0]["id"], path)
    assert ok(account.api.get("/budgets/default/unlisted"))["items"] == before
    path.write_text(report(1, 8, campaigns))
    adpace("update", choice, before[0]["id"], path)
    assert state(account.api)["period"]["spent"] == spent  # 8 days of 99, or of 90
