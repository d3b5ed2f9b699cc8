"""`adpace inspect` and `adpace plan`, on the example reports."""

import csv
import json
from decimal import Decimal
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli import cli
from app.core.errors import Invalid
from app.schemas.files import load_setup

GOOGLE, META = (Path(__file__).parents[2] / f"examples/reports/{n}.csv" for n in ("google", "meta"))
AWKWARD = "[red]a[/b] $x_$ :smile:"


def run(*arguments):
    return CliRunner().invoke(cli, [*map(str, arguments)], catch_exceptions=False).output


def test_inspect_gives_the_sum_of_the_rows():
    with META.open() as file:
        spent = sum(Decimal(row["Amount spent (EUR)"]) for row in csv.DictReader(file))
    found = json.loads(run("inspect", GOOGLE, META, "--json"))
    assert found["spend"] == float(spent + Decimal("19264.60"))  # Google's own total row
    assert (found["currency"], len(found["campaigns"]), found["warnings"]) == ("EUR", 8, [])
    assert "Rows skipped: 1, total (line 408)" in run("inspect", GOOGLE)


def test_plan_spends_the_amount_and_writes_a_file_for_apply(tmp_path):
    out = tmp_path / "plan.yaml"
    plan = json.loads(run("plan", GOOGLE, META, "--amount", 9000, "--out", out, "--json"))
    assert sum(site["spend"] for site in plan["sites"]) == pytest.approx(plan["spend"], abs=1e-6)
    assert plan["spend"] == pytest.approx(9000, rel=0.005)  # the budgets have three digits
    assert [site.id for site in load_setup(out).sites] == [site["id"] for site in plan["sites"]]
    assert [each["name"] for each in plan["left_out"]] == ["Display - Spring sale"]


def test_a_name_stays_text_in_the_terminal_and_the_plot(tmp_path):
    report, plot = tmp_path / "report.csv", tmp_path / "plan.svg"
    report.write_text(f"Day,Campaign,Cost,Revenue\n2026-06-01,\x1b[2J{AWKWARD}\x07,10,30\n")
    for output in run("inspect", report), run("plan", report, "--amount", 300, "--plot", plot):
        assert f"\n{AWKWARD} " in output
    assert AWKWARD in plot.read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--amount", "nan"], "--amount: should be a finite number"),
        (["--amount", "9,000"], "--amount: must be a number such as 1250.50"),
        (["--value-per-conversion", "€40"], "--value-per-conversion: must be a number such as"),
        (["--amount", "0"], "--amount: should be greater"),
        (["--per", "year"], "--per: should be 'hour'"),
        (["--timezone", "Mars"], "--timezone: is not a known time zone"),
        (["--encoding", "rot13"], "--encoding: is not a known encoding"),
        (["--plot", "plan.bmp"], "--plot must end in"),
        (["--out", "report.csv"], "would replace"),
        (["--out", "nowhere/plan.yaml"], "a folder that exists"),
        (["missing.csv"], "missing.csv: it cannot be read"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("report.csv").write_bytes(META.read_bytes())
    with pytest.raises(Invalid, match=cause):
        run("plan", "report.csv", "--amount", 9000, "--out", "plan.yaml", *arguments)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [META.read_bytes()]
