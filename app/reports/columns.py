"""A table's rows, turned into columns that hold a repeated cell once.

A report repeats its days, names and small amounts, so each is parsed once and a million rows
take little memory.
"""

from array import array
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress, count, islice
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from app.core.errors import Invalid, TooLarge
from app.reports.cells import Cell, is_blank
from app.reports.table import Row, Table

MAX_ROWS = 2_000_000
FIGURES = ("cost", "revenue", "conversions")

_AMOUNTS_LOOKED_UP = 20_000

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Column:
    cells: list[Cell]
    codes: Ints  # for each row, its place in `cells`
    lines: Ints

    def where(self, test: Callable[[Cell], object], among: Mask | None = None) -> Mask:
        """The rows whose cell passes."""
        passes = np.zeros(len(self.cells), bool)
        asked = range(len(self.cells)) if among is None else np.unique(self.codes[among]).tolist()
        passes[asked] = [bool(test(self.cells[code])) for code in asked]
        return passes[self.codes] if among is None else passes[self.codes] & among

    def only(self, rows: Mask) -> "Column":
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.cells)) > 0
        if used.all():
            return Column(self.cells, codes, self.lines[rows])
        cells = list(compress(self.cells, used.tolist()))
        return Column(cells, (used.cumsum() - 1)[codes], self.lines[rows])

    def line_of(self, code: int) -> int:
        return int(self.lines[(self.codes == code).argmax()])


class _Gatherer:
    """Builds a column. Amounts may all differ, and looking those up costs more than it saves."""

    def __init__(self, place: int, amounts: bool) -> None:
        self._cell = itemgetter(place)
        self._amounts = amounts
        self._known: dict[Cell, int] = defaultdict(count().__next__)
        self._rest: list[Cell] = []
        self._codes = array("q")

    def add(self, rows: list[Row]) -> None:
        cells = map(self._cell, rows)
        if self._amounts and len(self._known) > _AMOUNTS_LOOKED_UP:
            start = len(self._known) + len(self._rest)
            self._rest.extend(cells)
            self._codes.frombytes(np.arange(start, start + len(rows), dtype=np.int64).tobytes())
        else:
            self._codes.fromlist(list(map(self._known.__getitem__, cells)))

    def column(self, lines: Ints) -> Column:
        return Column([*self._known, *self._rest], np.array(self._codes, np.int64), lines)


def gather(table: Table, places: dict[str, int]) -> tuple[dict[str, Column], Ints]:
    """The columns at `places`, and how many cells each row has."""
    width = len(table.header)
    amounts = {places.get(role) for role in FIGURES}
    gatherers = {place: _Gatherer(place, place in amounts) for place in places.values()}
    lines, lengths = array("q"), array("q")
    while batch := list(islice(table.rows, 200)):
        rows = [row for _, row in batch]
        lengths.fromlist(counts := list(map(len, rows)))
        if set(counts) != {width}:
            rows = [_fitted(line, row, width) for line, row in batch]
        lines.fromlist([line for line, _ in batch])
        if len(lines) > MAX_ROWS:
            raise TooLarge(f"it has more than {MAX_ROWS:,} rows. Export it by campaign and day")
        for gatherer in gatherers.values():
            gatherer.add(rows)
    numbers = np.array(lines, np.int64)
    columns = {place: gatherer.column(numbers) for place, gatherer in gatherers.items()}
    return {role: columns[place] for role, place in places.items()}, np.array(lengths, np.int64)


def uneven_rows(lengths: Ints, lines: Ints, width: int) -> list[str]:
    """Warns of a row that is shorter than most. A longer one has slid into the wrong columns."""
    usual = int(np.bincount(lengths).argmax())
    if (long := lengths > max(usual, width)).any():
        raise _too_many_cells(lines[long][0], lengths[long][0], width)
    return [
        f"line {line} has fewer cells than the others, and the missing ones count as 0. If the "
        "file was cut short, download it again"
        for line in lines[lengths < min(usual, width)][:1]
    ]


def _fitted(line: int, row: Row, width: int) -> Row:
    if len(row) < width:
        return [*row, *[""] * (width - len(row))]
    if not all(map(is_blank, row[width:])):
        raise _too_many_cells(line, len(row), width)
    return row


def _too_many_cells(line: int, cells: int, width: int) -> Invalid:
    return Invalid(
        f"line {line} has {cells} cells, and the header {width}. Put quotes around any name or "
        "number that has the separator in it"
    )
