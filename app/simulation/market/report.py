"""A market's rows as the report that a user would download."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from app.simulation.market.model import Row

_FIGURES = {
    "Cost": ".2f",
    "Conv. value": ".2f",
    "Conversions": ".2f",
    "Daily budget": ".2f",
    "Search lost IS (budget)": ".2%",
}


def write_report(
    rows: Sequence[Row], path: Path, currency: str = "USD", platforms: Mapping[str, str] = {}
) -> None:
    """It has only the columns that some row has something in."""
    columns = {
        "Campaign": [row.campaign for row in rows],
        "Day": [str(row.day) for row in rows],
        "Currency code": [currency] * len(rows),
        "Platform": [platforms.get(row.campaign, "") for row in rows],
    }
    for n, (header, form) in enumerate(_FIGURES.items(), start=2):
        columns[header] = ["" if row[n] is None else format(row[n], form) for row in rows]
    with path.open("w", newline="", encoding="utf-8") as file:
        filled = ([header, *cells] for header, cells in columns.items() if any(cells))
        csv.writer(file).writerows(zip(*filled, strict=True))
