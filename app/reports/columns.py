"""A table's rows, turned into columns that hold each distinct cell once.

A report repeats its days, names and small amounts, so each is parsed once and a million rows
take little memory.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, islice

import numpy as np
from numpy.typing import NDArray

from app.core.errors import Invalid, TooLarge
from app.reports.cells import Cell, is_blank
from app.reports.table import Table

MAX_ROWS = 2_000_000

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
        cells = [self.cells[code] for code in np.flatnonzero(used).tolist()]
        return Column(cells, (used.cumsum() - 1)[codes], self.lines[rows])

    def line_of(self, code: int) -> int:
        return int(self.lines[(self.codes == code).argmax()])


def gather(table: Table, places: dict[str, int]) -> tuple[dict[str, Column], Mask]:
    """The columns at `places`, and the rows that end before the header does."""
    width = max(index for index, name in enumerate(table.header) if name) + 1
    wanted = set(places.values())
    seen: dict[int, dict[Cell, int]] = {place: defaultdict(count().__next__) for place in wanted}
    codes: dict[int, list[Ints]] = {place: [np.zeros(0, np.int64)] for place in wanted}
    lines: list[int] = []
    short: list[int] = []
    while True:
        rows = []
        for line, row in islice(table.rows, 200):
            if len(row) < width:
                short.append(len(lines))
                row = [*row, *[""] * (width - len(row))]
            elif len(row) > len(table.header) and not all(map(is_blank, row[len(table.header) :])):
                raise Invalid(
                    f"line {line} has {len(row)} cells, and the header {len(table.header)}. Put "
                    "quotes around any name or number that has the separator in it"
                )
            lines.append(line)
            rows.append(row)
        if not rows:
            break
        if len(lines) > MAX_ROWS:
            raise TooLarge(f"it has more than {MAX_ROWS:,} rows. Export it by campaign and day")
        for place, known in seen.items():
            codes[place].append(np.array([known[row[place]] for row in rows]))
    numbers = np.array(lines, np.int64)
    columns = {p: Column(list(seen.pop(p)), np.concatenate(codes.pop(p)), numbers) for p in wanted}
    cut = np.zeros(len(lines), bool)
    cut[short] = True
    return {role: columns[place] for role, place in places.items()}, cut
