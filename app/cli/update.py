"""`adpace update`: book downloaded reports, and show the daily budgets to set."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli import _reports as shared
from app.core.errors import Invalid

if TYPE_CHECKING:
    from app.schemas.updates import ImportForm, UpdateOut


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
    microsoft_out: Annotated[
        Path | None, typer.Option(help="Write today's Microsoft changes as a bulk file.")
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
    shared.check_targets(reports or [], out, editor_out, microsoft_out)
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
        written += _write_imports(editor_out, result, "google_ads_editor")
    if microsoft_out:
        written += _write_imports(microsoft_out, result, "microsoft_bulk")
    if as_json:
        print(result.model_dump_json(indent=2))
    else:
        show(shared.console(), result, stored, bool(reports), written)


def _write_imports(path: Path, result: "UpdateOut", form: "ImportForm") -> list[str]:
    """An account without changes gets its file too, so that last week's is not imported again."""
    from app.services.queries.import_files import as_csv

    files = [file for file in result.import_files if file.form == form]
    lines = [_write(path, as_csv(result.sites, form, None))]
    if len(files) > 1:
        lines.append(f"It mixes {len(files)} accounts. Import each one's own file instead:")
        for file in files:
            own = path.with_stem(f"{path.stem}-{file.account}")
            lines.append(_write(own, as_csv(result.sites, form, file.account)))
    left_out = (one for file in files for one in file.left_out)
    return lines + [f"Set {one.name!a} by hand, as {one.cause}." for one in left_out]


def _write(path: Path, text: str) -> str:
    try:
        path.write_bytes(text.encode())
    except OSError as error:
        raise Invalid(
            f"The days are booked, but {path} cannot be written ({error.strerror}). Close it if a "
            "spreadsheet has it open, and run the same command again."
        ) from None
    return f"Wrote {path}."
