"""A plan's first step and revenue are what `apply` and `update` then tell the user."""

import json
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest
import yaml

from tests.cli.test_update import EXAMPLES, adpace, download
from tests.planning.made_up import HEADER, root, rows, steady
from tests.planning.test_calendar import campaign, peak


@pytest.fixture
def same_as_advised(sqlite_url, tmp_path, monkeypatch):
    monkeypatch.setenv("ADPACE_DATABASE_URL", sqlite_url)

    def check(reports, *options):
        plan = json.loads(adpace("plan", *reports, *options, "--json"))
        setup = yaml.safe_load(plan["file"])
        zone = ZoneInfo(setup["budget"].get("timezone", "UTC"))
        morning = datetime.fromisoformat(plan["first_step_on"]).replace(tzinfo=zone)
        setup["budget"]["sandbox_time"] = morning.isoformat()
        (file := tmp_path / "plan.yaml").write_text(yaml.safe_dump(setup))
        adpace("apply", file, "--start")
        advice = json.loads(adpace("update", *reports, "--json"))

        steps = {site["id"]: site["daily_budget"]["first_step"] for site in plan["sites"]}
        assert {site["id"]: site["daily_budget"] for site in advice["sites"]} == steps
        figures = [advice["projection"][f"revenue{end}"] for end in ("_low", "", "_high")]
        assert figures == pytest.approx(list(plan["revenue"].values()), abs=0.05)
        assert advice["projection"]["spend"] == pytest.approx(plan["spend"], abs=0.05)
        return plan

    return check


def test_the_readmes_reports_give_one_figure(same_as_advised):
    plan = same_as_advised(sorted(EXAMPLES.glob("*.csv")), "--amount", 9000)
    assert plan["spend"] == pytest.approx(9000, rel=0.02)


@pytest.mark.parametrize(
    ("last", "options"),
    [
        (date(2026, 5, 20), "--amount 7000"),  # a campaign has ended in the month
        (date(2026, 6, 14), "--amount 9000 --timezone Asia/Tokyo --starts-on 2026-06-18"),
        (date(2026, 6, 10), "--amount 2500 --per week"),
        (date(2026, 6, 14), "--amount 9000 --starts-on 2026-06-05 --ends-on 2026-07-10"),
    ],
)
def test_a_plan_names_the_budgets_to_set(same_as_advised, tmp_path, last, options):
    same_as_advised(download(tmp_path, last)[0], *options.split())


def test_so_it_does_with_seasons_days_off_leads_and_stated_budgets(same_as_advised, saved):
    days = "2025-10-01", "2026-11-12"
    report = campaign("Shop", *days, *peak(2025, 28))
    report += campaign("Office", *days, week=(1, 1, 1, 1, 1, 0, 0))
    report += rows("Leads", root(0), range(305, 312))
    stated = f"{HEADER},Daily budget" + steady("Held", 12, range(250, 310), more=",200")
    files = [path for _, path in saved(HEADER + report, stated)]
    plan = same_as_advised(files, "--amount", 20000, "--value-per-conversion", 300)
    assert plan["calendar"]
