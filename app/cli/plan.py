"""`adpace plan`: from reports to a split of the budget, and a file for `apply`."""

import json
import shlex
import sys
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from app.cli import _reports as shared
from app.cli._plan_output import show
from app.core.errors import Invalid


@shared.with_reading_options
def command(
    context: typer.Context,
    reports: shared.Reports,
    amount: Annotated[str, typer.Option(help="The budget for each period.", metavar="AMOUNT")],
    per: Annotated[
        str | None,
        typer.Option(help="The period; a month unless set.", metavar="hour|day|week|month|flight"),
    ] = None,
    starts_on: Annotated[
        str | None,
        typer.Option(
            help="The first day to plan. Default: today, or the day after stale reports.",
            metavar="DAY",
        ),
    ] = None,
    ends_on: Annotated[str | None, typer.Option(help="A flight's last day.", metavar="DAY")] = None,
    out: Annotated[Path | None, typer.Option(help="Write the file for `adpace apply`.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the curves: PNG, SVG or PDF.")] = None,
    as_json: shared.Json = False,
    budget: Annotated[str, typer.Option(help="The budget's id.")] = "default",
    timezone: Annotated[
        str | None, typer.Option(help="Where periods turn: Europe/Berlin. UTC in a new budget.")
    ] = None,
    value_per_conversion: shared.ValuePerConversion = None,
    lag_days: shared.LagDays = 7,
    **_: str | None,
) -> None:
    """Propose a calendar and daily budgets from downloaded reports."""
    from app.planning.plan import make_plan
    from app.schemas.plan import PlanOptions

    options = shared.options_of(PlanOptions, context.params)
    shared.check_targets(reports, out, plot=plot)
    plan = make_plan(shared.named(reports), options)
    if plot:
        from app.planning.plot import draw

        shared.write(plot, draw(plan, plot.suffix.lower()[1:]))
    if out and (backup := _write_plan(out, plan.file)):
        print(
            f"{out} was not as `adpace plan` wrote it, so it is kept as {backup}.", file=sys.stderr
        )
    if as_json:
        print(json.dumps(plan.model_dump(mode="json"), indent=2))
        return
    console = shared.console()
    show(console, plan)
    if plot:
        console.print(f"Drew {plot}.", soft_wrap=True)
    if not out:
        console.print("Next: run this again with --out plan.yaml, to write the plan's file.")
        return
    files = " ".join(shlex.quote(str(report)) for report in reports)
    which = shared.budget_flag(plan.budget)
    for line in (
        f"\nWrote {out}. Next, start the budget, and give it the same reports:",
        f"  adpace apply {shlex.quote(str(out))} --start",
        f"  adpace update {files}{which}{shared.reading_flags(options)}",
    ):
        console.print(line, soft_wrap=True)


def _write_plan(path: Path, text: str) -> Path | None:
    """Write the file. One that the user has edited is backed up first, and the backup returned."""
    from app.planning.plan_file import is_unedited

    backup = None
    try:
        old = path.read_bytes() if path.is_file() else b""
    except OSError as error:
        raise Invalid(f"Cannot read {path}: {error.strerror}. Choose another place.") from None
    if old and not is_unedited(old.decode(errors="replace")):
        names = (f"{path.name}.bak{n or ''}" for n in count())
        backup = next(free for name in names if not (free := path.with_name(name)).exists())
        shared.write(backup, old)
    shared.write(path, text.encode())
    return backup
