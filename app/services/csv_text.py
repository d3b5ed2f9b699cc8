"""What all CSV files that adpace writes have in common."""

import csv
import io
from collections.abc import Iterable

BYTE_ORDER_MARK = "\ufeff"  # without it, Excel misreads names beyond ASCII


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def as_amount(units: float | None) -> str:
    return "" if units is None else f"{units:.2f}".removesuffix(".00")


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, so it gets an apostrophe."""
    risky = cell.startswith(("\t", "\r", "\n")) or cell.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return f"'{cell}" if risky else cell
