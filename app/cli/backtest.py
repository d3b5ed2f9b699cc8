"""`adpace backtest`: how adpace would have done in the user's own past months."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli import _reports as shared
from app.cli._progress import progress

if TYPE_CHECKING:
    from rich.console import Console

    from app.schemas.backtest import Backtest, Comparison, Difference


@shared.with_reading_options
def command(
    context: typer.Context,
    reports: shared.Reports,
    plot: Annotated[Path | None, typer.Option(help="Draw the months: PNG, SVG or PDF.")] = None,
    as_json: shared.Json = False,
    months: Annotated[int, typer.Option(help="How many of the latest months to play.")] = 12,
    update_every: Annotated[
        int,
        typer.Option(help="Days between updates; 7 for weekly uploads.", metavar="DAYS"),
    ] = 1,
    value_per_conversion: shared.ValuePerConversion = None,
    lag_days: shared.LagDays = 7,
    **_: str | None,
) -> None:
    """Simulate your own past months: adpace beside what you did, and beside a spreadsheet."""
    from app.backtest.run import backtest
    from app.schemas.backtest import BacktestOptions

    options = shared.options_of(BacktestOptions, context.params)
    shared.check_targets(reports, plot=plot)
    with progress("Playing", "months") as show_progress:
        result = backtest(shared.named(reports), options, show_progress)
    if plot:
        from app.backtest.plot import draw

        shared.write(plot, draw(result, plot.suffix.lower()[1:]))
    if as_json:
        print(json.dumps(result.model_dump(mode="json"), indent=2))
        return
    out = shared.console()
    for sentence in result.summary:
        out.print(sentence, style="bold", soft_wrap=True)
    _months(out, result)
    _assumptions(out, result)
    _checks(out, result)
    shared.remarks(out, "Not played", [f"{m.starts_on:%b %Y}. {m.reason}" for m in result.skipped])
    shared.remarks(out, "Note", result.notes)
    shared.remarks(out, "Warning", result.warnings, "yellow")
    if plot:
        out.print(f"Drew {plot}.", soft_wrap=True)


def _months(out: "Console", result: "Backtest") -> None:
    def cells(row: "Comparison") -> list[str]:
        players = row.you, row.spreadsheet, row.keen_spreadsheet, row.adpace
        differences = row.over_you, row.over_spreadsheet, row.over_keen_spreadsheet
        return [
            f"{row.you.spend:,.0f}",
            *_earned(result, *(p.revenue for p in players)),
            *map(_marked, differences),
        ]

    headers = ["You\nspent", "You\nearned", "Spread-\nsheet", "Keen", "adpace"]
    grid = shared.table(
        [result.currency], [*headers, "Against\nyou", "Against\nsheet", "Against\nkeen"]
    )
    for month in result.months:
        grid.add_row(f"{month.starts_on:%b %Y}", *cells(month))
    grid.add_row("Total", *cells(result.total), style="bold")
    earned = "Leads" if result.value_of_a_lead else "Revenue"
    out.print(f"\n{earned} from the same money, simulated under the middle assumption:\n")
    out.print(grid)
    out.print("\n? marks a difference that luck, or another assumption, could undo.\n")


def _earned(result: "Backtest", *revenues: float) -> list[str]:
    return [f"{revenue / (result.value_of_a_lead or 1):,.0f}" for revenue in revenues]


def _rate(roas: float, value_of_a_lead: float | None) -> str:
    if not value_of_a_lead:
        return f"{roas:.2f}"
    return f"{value_of_a_lead / roas:,.2f}" if roas else "no leads"


def _marked(difference: "Difference") -> str:
    return f"{difference.middle:+.1%}" + (" ?" if difference.verdict == "unclear" else "  ")


def _assumptions(out: "Console", result: "Backtest") -> None:
    headers = ["Spreadsheet,\nsimulated", "Keen,\nsimulated", "adpace,\nsimulated"]
    grid = shared.table(["What reports cannot settle (the middle assumption first)"], headers)
    for assumed in result.assumptions:
        revenues = assumed.spreadsheet, assumed.keen_spreadsheet, assumed.adpace
        grid.add_row(assumed.description, *_earned(result, *revenues))
    out.print(grid)
    out.print()


def _checks(out: "Console", result: "Backtest") -> None:
    value = result.value_of_a_lead
    rate = "cost per lead" if value else "ROAS"
    if result.forecast_check:
        headers = ["You\nspent", "You\nearned", "adpace's\nforecast", "80%:\nfrom", "\nto"]
        grid = shared.table(["Forecasts"], [*headers, f"By four\nweeks' {rate}"])
        for month in result.forecast_check.months:
            told = month.forecast.expected, month.forecast.low, month.forecast.high
            earned = _earned(result, month.revenue, *told, month.by_recent_roas)
            grid.add_row(f"{month.starts_on:%b %Y}", f"{month.spend:,.0f}", *earned)
        out.print(grid)
        out.print()
    if absurd := result.advice_check.absurd:
        headers = [f"Its\n{rate}", f"Account's\n{rate}", "Share of\nspend", "Advised\nshare"]
        grid = shared.table(["Absurd advice", "Campaign"], headers)
        for case in absurd:
            figures = _rate(case.roas, value), _rate(case.account_roas, value)
            shares = f"{case.spend_share:.1%}", f"{case.advised_share:.1%}"
            grid.add_row(str(case.day), case.campaign, *figures, *shares)
        out.print(grid)
        out.print()
