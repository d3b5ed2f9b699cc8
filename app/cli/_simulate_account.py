"""`adpace simulate account`: the worlds that take daily budgets."""

import json
import textwrap
from dataclasses import asdict

from app.cli._simulate_experiment import Request
from app.cli._simulate_output import Output, lay_out, progress_bar, workers
from app.core.errors import Invalid
from app.simulation.market.accounts import ACCOUNTS
from app.simulation.market.comparison import Comparison, compare

_ITS_OPTIONS = ("scenario", "worlds", "seed", "seeds", "compare")
_HEADER = (
    "world,adpace,keen,spreadsheet,months lost,worst to keen,spend ÷ amount,days ahead,"
    "large steps,visits,edits,range held"
)
_LEGEND = (
    "The first three figures are revenue ÷ optimum, and ± is one standard error. The keen "
    "spreadsheet also looks at ROAS. Months lost: those in which the plain one earned more. The "
    "next four are adpace's worst months. Large steps: one campaign's changes of more than 25%, "
    "those of the calendar among them. Visits and edits a campaign are means. Range held: the "
    "months that ended within the first day's 80% forecast."
)


def carry_out(request: Request, output: Output, jobs: int | None) -> None:
    given = asdict(request)
    if output.plot or any(value for name, value in given.items() if name not in _ITS_OPTIONS):
        raise Invalid(
            "The scenario account takes --world, --seed, --seeds, --jobs, --json and --markdown. "
            "Remove the other options, or use the scenario month."
        )
    worlds = list(ACCOUNTS) if "all" in request.worlds else request.worlds or ["ordinary"]
    for world in worlds:
        if world not in ACCOUNTS:
            daily = ", ".join(name for name in ACCOUNTS if not name.startswith("weekly-"))
            raise Invalid(
                f"--world: there is no {world!r}. Choose {daily} or all. Put weekly- before a "
                "name for weekly uploads."
            )
    seeds = range(request.seed, request.seed + (request.seeds or 10))
    with progress_bar(len(worlds) * len(seeds)) as advance:
        found = compare(worlds, seeds, workers(jobs), advance)
    if output.as_json:
        rows = [one._asdict() for one in found]
        print(json.dumps({"scenario": "account", "seeds": list(seeds), "worlds": rows}, indent=2))
        return
    print(f"Simulated: a month of a made-up account for each seed, {seeds[0]} to {seeds[-1]}.\n")
    print(table(found, output.markdown))
    print(f"\n{textwrap.fill(_LEGEND, 100)}")


def table(found: list[Comparison], markdown: bool) -> str:
    return lay_out([_HEADER.split(","), *map(_cells, found)], markdown)


def _cells(one: Comparison) -> list[str]:
    error = "" if one.standard_error is None else f" ± {one.standard_error:.3f}"
    least = "up" if one.least_spend_share is None else f"{one.least_spend_share:.3f}"
    return [
        one.world,
        f"{one.revenue_share:.3f}{error}",
        f"{one.keen_share:.3f}",
        f"{one.spreadsheet_share:.3f}",
        str(one.months_lost),
        f"{one.least_over_keen:+.3f}",
        f"{least} to {one.most_spend_share:.3f}",
        f"{one.days_ahead:.1f}",
        str(one.large_steps),
        f"{one.visits:.1f}",
        f"{one.edits:.1f}",
        f"{one.forecasts_held:.0%}",
    ]
