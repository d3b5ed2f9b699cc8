"""Whole backtests. Day 27 is 1 February 2026, day 55 is 1 March, and day 85 is 31 March."""

import re
from datetime import date, timedelta
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.backtest import months
from app.backtest.run import backtest
from app.cli import cli
from app.core.errors import Invalid
from app.schemas.backtest import Backtest, BacktestOptions
from tests.calls import ok, refused
from tests.dashboard.pages import text
from tests.planning.made_up import HEADER, rows, steady
from tests.servers import in_thread

TO_APRIL = range(86)
GOOD_AND_POOR = HEADER + steady("Good", 8, TO_APRIL) + steady("Poor", 1, TO_APRIL)


@pytest.fixture
def played(saved):
    return lambda *reports, **options: backtest(saved(*reports), BacktestOptions(**options))


def test_the_command_shows_a_gain_as_simulated_and_draws_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("report.csv").write_text(GOOD_AND_POOR)
    command = ["backtest", "report.csv", "--plot", "months.svg"]
    output = CliRunner().invoke(cli, command, catch_exceptions=False).stdout
    assert output.startswith("adpace would have done better than the spreadsheet")
    row, forecast = (line.split() for line in output.splitlines() if line.startswith("Mar 2026"))
    assert row[2:5] == ["6,200", "27,900", "27,900"]
    # Nobody can beat 200 a day for Good, which earns 800 × 2 ^ 0.65.
    keen, adpace = (float(cell.replace(",", "")) for cell in row[5:7])
    assert 27_900 < min(keen, adpace) < max(keen, adpace) < 31 * 1256
    assert [*forecast[2:4], forecast[-1]] == ["6,200", "27,900", "27,900"]
    assert "In 5 real weeks, its advice was absurd in 0 of 10 clear cases." in output
    assert "adpace, simulated" in Path("months.svg").read_text()


def test_it_says_so_when_adpace_would_have_done_worse(played):
    """The poor campaign has a sale of its own, which is over by the first update."""
    turned = (
        HEADER
        + rows("A", lambda x, day: 8 * x if day < 55 else x / 2, TO_APRIL)
        + rows("B", lambda x, day: 20 * x if 55 <= day < 69 else x / 2, TO_APRIL)
    )
    result = played(turned, update_every=14)
    assert result.total.over_spreadsheet.verdict == result.total.over_you.verdict == "worse"
    assert result.summary[0].startswith("adpace would have done worse than the spreadsheet")
    assert result.summary[2].endswith("in 1 of 1 simulated month: Mar 2026.")


def test_refunds_twin_names_and_a_report_that_ends_early_are_played(played, monkeypatch):
    monkeypatch.setattr(months, "MOST_STEERED", 2)
    refunds = rows("A", lambda _, day: -500 if day % 7 == 2 else 400, TO_APRIL, lambda _: 100)
    result = played(
        f"{HEADER},Platform"
        + refunds.replace("\n", ",Google Ads\n").removeprefix(",Google Ads")
        + ",Google Ads"
        + steady("A", 3, TO_APRIL, 70, ",Meta")
        + steady("Small", 3, TO_APRIL, 10, ",Meta"),
        HEADER + steady("Early", 2, range(65), 500),
        update_every=7,
    )
    (march,) = result.months
    assert (march.campaigns, march.steered_spend) == (2, 31 * 170)
    assert march.you.spend == 31 * 180 + 10 * 500
    assert march.you.revenue == 27 * 400 - 4 * 500 + 31 * 240 + 10 * 1000
    assert any("Only 50% of your spend" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("report", "words"),
    [
        (HEADER + steady("A", days=range(85)), "2026-01-05 to 2026-03-30.*three months"),
        (HEADER + steady("A", days=range(30, 86)), "28 days before it"),
        (HEADER + steady("A", 0, TO_APRIL).replace(",1,", ",0,"), "March 2026.*earned"),
        (HEADER + steady("A", days=range(20)) + steady("B", days=range(60, 86)), "March 2026"),
        (HEADER + steady("A", 4, range(70)) + steady("B", 4, TO_APRIL, 10), "you stopped"),
        ("Week,Campaign,Cost,Revenue\n2026-03-02,A,7,9\n2026-03-09,A,8,9", "split by day"),
        ("Day,Campaign,Cost,Conversions\n2026-03-02,A,7,9", "--value-per-conversion"),
    ],
)
def test_too_little_history_is_refused_with_what_to_do(played, report, words):
    with pytest.raises(Invalid, match=words):
        played(report)


def test_when_time_runs_out_the_latest_month_is_kept(saved):
    files = saved(HEADER + steady("A", days=range(116)))
    result = backtest(files, BacktestOptions(update_every=14), seconds=0)
    assert [month.starts_on.month for month in result.months + result.skipped] == [4, 3]
    assert "Time ran out" in result.skipped[0].reason


def test_the_route_plays_uploaded_reports(sqlite_url):
    with in_thread(sqlite_url) as api:
        files = [("reports", ("report.csv", GOOD_AND_POOR.encode()))]
        answer = api.post("/backtests", files=files, data={"update_every": "14"})
        assert Backtest.model_validate(ok(answer)).total.you.revenue == 27_900
        refused(api.post("/backtests", files=files, data={"months": "13"}), 422, "months")


def test_an_account_that_buys_leads_reads_in_leads(tmp_path, sqlite_url):
    days = [date(2026, 2, 1) + timedelta(n) for n in range(59)]
    lines = [f"{day},{name},100,{leads}\n" for day in days for name, leads in (("A", 8), ("B", 2))]
    (path := tmp_path / "leads.csv").write_text("Day,Campaign,Cost,Conversions\n" + "".join(lines))
    command = ["backtest", str(path), "--value-per-conversion", "30", "--update-every", "14"]
    output = CliRunner().invoke(cli, command, catch_exceptions=False).stdout
    fields = {"value_per_conversion": 30, "update_every": 14}
    with in_thread(sqlite_url) as api:
        page = text(api.post("/ui/backtest", files={"reports": path.read_bytes()}, data=fields))
    for shown in (output, page):
        assert not re.search("(?i)revenue|roas", shown)
        assert re.search(r"6,200 +310 ", shown)  # March has 31 days of 200 and of 10 leads
