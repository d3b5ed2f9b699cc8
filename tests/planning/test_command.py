"""What `adpace plan` prints, and how it treats a file that is already there."""

import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli import cli
from tests.planning.made_up import HEADER, steady


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my report.csv").write_text(HEADER + steady("Lamps"))
    command = ["plan", "my report.csv", "--out", "plan.yaml", "--amount"]
    return lambda *more: CliRunner().invoke(cli, [*command, *more], catch_exceptions=False).output


def test_it_shows_daily_budgets_and_what_to_run_next(run):
    lines = run("6000", "--budget", "shop", "--currency", "EUR").splitlines()
    (row,) = (line.split() for line in lines if line.startswith("Lamps"))
    assert row[1:5] == ["100.00", "200.00", "200.00", "6,000"]
    assert lines[-2:] == [
        "  adpace apply plan.yaml --start",
        "  adpace update 'my report.csv' --budget shop --currency EUR",
    ]


def test_an_account_that_buys_leads_is_told_of_leads(run):
    days = "".join(f"2026-06-{day:02},Lamps,100,10\n" for day in range(1, 29))
    Path("my report.csv").write_text("Day,Campaign,Cost,Conversions\n" + days)
    said = run("3000", "--value-per-conversion", "40")
    assert int(re.search(r"Expected leads: (\d+) ", said)[1]) == pytest.approx(300, rel=0.1)


def test_an_edited_file_is_kept_and_an_unedited_one_is_just_replaced(run):
    file = Path("plan.yaml")
    run("3000")
    assert "kept as" not in run("4000")
    edits = []
    for backup in "plan.yaml.bak", "plan.yaml.bak1":
        edits.append(file.read_text().replace("per: month", f"per: week  # {backup}"))
        file.write_text(edits[-1])
        assert f"kept as {backup}." in run("5000")
    assert [path.read_text() for path in sorted(Path().glob("*.bak*"))] == edits
    assert "amount: 5000\n  per: month" in file.read_text()
