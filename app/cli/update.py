"""`adpace update`: book downloaded reports, and show the daily budgets to set."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from app.cli import _reports as shared
from app.core.errors import Invalid


@shared.with_reading_options
def command(
    context: typer.Context,
    reports: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[REPORT]...", help="Campaign reports by day, as downloaded."),
    ] = None,
    budget: Annotated[str, typer.Option(help="The budget's id.")] = "default",
    out: Annotated[Path | None, typer.Option(help="Write the changes as CSV.")] = None,
    editor_out: Annotated[
        Path | None, typer.Option(help="Write today's Google changes for Google Ads Editor.")
    ] = None,
    as_json: shared.Json = False,
    add: Annotated[
        list[str] | None, typer.Option(help="Make a site of this campaign.", metavar="ID")
    ] = None,
    leave_out: Annotated[
        list[str] | None, typer.Option(help="Never count this campaign again.", metavar="ID")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Book reports that look older, or another account's.")
    ] = False,
    **_: str | None,
) -> None:
    """Book the days of downloaded reports, and show the daily budgets to set.

    With no report, it shows them as they stand.
    """
    from app.cli._progress import progress
    from app.cli._update_output import show
    from app.schemas.updates import UpdateOptions
    from app.services.advice import catch_up
    from app.services.queries import daily_budgets, lookups
    from app.services.runtime.service import Service
    from app.services.runtime.transaction import Transaction
    from app.services.uploads import unlisted
    from app.services.uploads.reading import read_statement
    from app.services.uploads.update import require_acceptable, update
    from app.settings import load_settings

    options = shared.options_of(UpdateOptions, context.params)
    shared.check_targets(reports or [], out, editor_out)
    with closing(Service(load_settings())) as service:
        with service.database.read() as connection:
            stored = lookups.get_budget(connection, budget)
        statement = reports and read_statement(
            shared.named(reports), options, budget, stored.currency
        )

        def choose(transaction: Transaction) -> None:
            unlisted.choose(transaction, add or (), leave_out or ())
            if statement:
                require_acceptable(transaction, statement, force)

        if add or leave_out:
            service.write_when_free(budget, choose)
        if statement:
            with progress("Booking and deciding", "campaigns") as on_progress:
                result = update(service, budget, statement, force, on_progress)
        else:
            catch_up(service, budget)
            with service.database.read() as connection:
                result = daily_budgets.get_daily_budgets(connection, budget)

    written = []
    if out:
        written.append(_write(out, daily_budgets.as_csv(result)))
    if editor_out:
        text, unsafe = daily_budgets.for_google_ads_editor(result)
        written.append(_write(editor_out, text))
        written += [
            f"It leaves out {name!a}, which reads as a formula: set it by hand." for name in unsafe
        ]
    if as_json:
        print(result.model_dump_json(indent=2))
    else:
        show(shared.console(), result, stored, bool(reports), written)


def _write(path: Path, text: str) -> str:
    try:
        path.write_bytes(text.encode())
    except OSError as error:
        raise Invalid(
            f"The days are booked, but {path} cannot be written ({error.strerror}). Close it if a "
            "spreadsheet has it open, and run the same command again."
        ) from None
    return f"Wrote {path}."
