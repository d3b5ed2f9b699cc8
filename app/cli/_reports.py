"""What the commands that read reports share: their options, and printing users' text as text."""

import inspect
import shlex
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from app.core.errors import Invalid

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

    from app.reports.inspection import CampaignRead
    from app.schemas.plan import PlannedSite, ReadOptions

Options = TypeVar("Options", bound="ReadOptions")
Command = TypeVar("Command", bound=Callable[..., None])

_PICTURES = (".png", ".svg", ".pdf")
_READING_OPTIONS = {
    "day_column": ("HEADER", "The column of days."),
    "campaign_column": ("HEADER", "The column of campaign names."),
    "cost_column": ("HEADER", "The column of money spent."),
    "revenue_column": ("HEADER", "The column of money earned."),
    "conversions_column": ("HEADER", "The column of conversions."),
    "decimal_mark": ("point|comma", "Settles a number such as 1,234."),
    "date_order": ("dmy|mdy|ymd", "Settles a date such as 01/02/2026."),
    "encoding": ("NAME", "For a file that is not Unicode: cp1251, gbk."),
    "currency": ("CODE", "For reports that name none: EUR, USD."),
    "money_unit": ("whole|micros", "Settles whether money is in millionths."),
}

Reports = Annotated[
    list[Path], typer.Argument(metavar="REPORT...", help="CSV, TSV or XLSX files, as downloaded.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead.")]
ValuePerConversion = Annotated[
    str | None,
    typer.Option(help="A conversion's worth, where there is no revenue.", metavar="AMOUNT"),
]
LagDays = Annotated[int, typer.Option(help="The latest days, which a plan's curves leave out.")]


def with_reading_options(command: Command) -> Command:
    """Typer sees the options for reading in place of the command's `**_`. See `options_of`."""
    *own, _ = inspect.signature(command).parameters.values()
    panel = "Where a report leaves it open"
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=typer.Option(None, help=text, metavar=metavar, rich_help_panel=panel),
            annotation=str | None,
        )
        for name, (metavar, text) in _READING_OPTIONS.items()
    ]
    command.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    return command


def options_of(model: type[Options], parameters: Mapping[str, Any]) -> Options:
    """The model, from the command's parameters of the same names."""
    from pydantic import ValidationError

    from app.schemas.fields import describe

    given = {name: parameters[name] for name in model.model_fields if parameters[name] is not None}
    try:
        return model.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        raise Invalid(describe([{**first, "loc": (_flag(str(first["loc"][0])),)}])) from None


def _flag(field: str) -> str:
    return f"--{field.replace('_', '-')}"


def reading_flags(options: "ReadOptions") -> str:
    """Those that were given, for another command to read the same reports with."""
    from app.schemas.plan import ReadOptions

    given = options.model_dump(include=set(ReadOptions.model_fields), exclude_none=True)
    return "".join(f" {_flag(field)} {shlex.quote(value)}" for field, value in given.items())


def budget_flag(budget_id: str) -> str:
    """For a command that is suggested as the next step. The default budget needs none."""
    from app.schemas.budgets import DEFAULT_BUDGET

    return "" if budget_id == DEFAULT_BUDGET else f" --budget {budget_id}"


def check_targets(reports: list[Path], *outs: Path | None, plot: Path | None = None) -> None:
    if plot and plot.suffix.lower() not in _PICTURES:
        raise Invalid(f"--plot must end in {', '.join(_PICTURES)}, such as plot.png.")
    taken = {path.resolve() for path in reports}
    for target in filter(None, (*outs, plot)):
        if target.resolve() in taken:
            raise Invalid(f"Writing {target} would replace another of the files. Use a new name.")
        if target.is_dir() or not target.parent.is_dir():
            raise Invalid(f"Cannot write {target}. Name a file in a folder that exists.")
        taken.add(target.resolve())


def write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise Invalid(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


def named(reports: list[Path]) -> list[tuple[str, Path]]:
    """By their file names, unless two of those are the same."""
    distinct = len({path.name for path in reports}) == len(reports)
    return [(path.name if distinct and path.is_file() else str(path), path) for path in reports]


def console() -> "Console":
    from rich.console import Console

    # In a pipe or a file nothing is gained by folding names to 80 columns.
    width = None if sys.stdout.isatty() else 120
    return Console(markup=False, emoji=False, highlight=False, width=width)


def table(words: Iterable[str], figures: Iterable[str], last: str = "") -> "Table":
    from rich import box
    from rich.table import Table

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in words:
        grid.add_column(header, overflow="fold")
    for header in figures:
        grid.add_column(header, justify="right", no_wrap=True)
    if last:
        grid.add_column(last, overflow="fold")
    return grid


def remarks(out: "Console", label: str, sentences: list[str], style: str = "") -> None:
    for sentence in sentences:
        out.print(f"{label}: {sentence}", style=style, soft_wrap=True)


def labels(campaigns: Sequence["CampaignRead | PlannedSite"]) -> list[str]:
    """Names, with the platform where two are the same."""
    uses = Counter(campaign.name for campaign in campaigns)
    return [
        f"{c.name} ({c.source})" if uses[c.name] > 1 and c.source else c.name for c in campaigns
    ]
