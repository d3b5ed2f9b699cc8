"""Local spellings of numbers. A cell may have two readings; its column decides between them."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import count
from math import isnan

import numpy as np
from numpy.typing import NDArray

from app.core.errors import Invalid
from app.reports.cells import Cell, is_blank, plain, quoted
from app.reports.currencies import is_sign
from app.schemas.plan import DecimalMark, option

Floats = NDArray[np.float64]
NAN = float("nan")

_SET_THE_MARK = f"Set {option('decimal_mark')} to point or comma"
_BATCH = 50_000
_ONES = bytes.maketrans(b"0123456789", b"1" * 10)
_NOT_DIGITS = bytes(set(range(256)) - set(b"0123456789\n"))
_LARGEST = 1e18  # 10^12, in micros
_ONLY_POINT = re.compile(r"[0-9]{1,18}\.(?:[0-9]{1,2}|[0-9]{4,30})")
_PARTS = re.compile(
    r"(?P<minus>-?) ?(?P<before>[^\d.,+-]{0,6}(?:(?<=[A-Za-z])\.)?) ?(?P<sign>[-+]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?)(?P<exponent>[eE][-+]?\d{1,2})?"
    r" ?(?P<after>[^\d.,-]{1,6}\.?)?",
    re.ASCII,
)
# Groups are of three digits, or in India of two before the last.
_WHOLE = r"(?:\d*|[1-9]\d{0,2}(?:[G' ]\d{3})+|[1-9]\d?(?:[G' ]\d\d)+[G' ]\d{3})"
_POINT = re.compile(_WHOLE.replace("G", ",") + r"(?:\.\d+)?")
_COMMA = re.compile(_WHOLE.replace("G", ".") + r"(?:,\d+)?")
_LOOK_ALIKES = str.maketrans("−–’", "--'")
_NO_GROUPS = {"point": str.maketrans("", "", ",' "), "comma": str.maketrans(",", ".", ".' ")}


def readings(cell: Cell) -> tuple[float, float, str]:
    """The value with a decimal point, that with a decimal comma, and any currency sign.

    A reading that is impossible is NaN. A blank or a dash is 0.
    """
    if isinstance(cell, float):
        return cell, cell, ""
    if not isinstance(cell, str) or len(cell) > 80:
        return NAN, NAN, ""
    if _ONLY_POINT.fullmatch(cell):
        return float(cell), NAN, ""
    text = cell if cell.isascii() and cell[:1].isdigit() else plain(cell).translate(_LOOK_ALIKES)
    if text[-1:] == "." and text[:-1].isdigit():  # some databases write 144.0 so
        text = text[:-1]
    if text.startswith("(") and text.endswith(")"):  # as accountants write a credit
        text = f"-{text[1:-1]}"
    if not (parts := _PARTS.fullmatch(text.strip())):
        nothing = is_blank(text) or (text.strip("- ") != text and is_sign(text.strip("- ")))
        return (0.0, 0.0, "") if nothing else (NAN, NAN, "")
    currency = (parts["before"] + (parts["after"] or "")).strip()
    if currency and not is_sign(currency):
        return NAN, NAN, ""
    digits, exponent = parts["digits"], parts["exponent"] or ""
    sign = -1 if parts["minus"] or parts["sign"] == "-" else 1
    point, comma = (
        sign * float(digits.translate(_NO_GROUPS[mark]) + exponent)
        if form.fullmatch(digits) and not (exponent and group in digits)
        else NAN
        for mark, form, group in (("point", _POINT, ","), ("comma", _COMMA, "."))
    )
    return point, comma, currency


def _read_many(cells: Sequence[Cell], signs: set[str]) -> Floats:
    """`readings` for each cell, quickly. Adds the currency signs to `signs`.

    1,286.58 and 4,031.77 have the same shape, 1,111.11. So only each shape is parsed, to learn
    what the digits of its cells are to be divided by.
    """
    joined = _joined(cells).encode(errors="replace")
    numbers: dict[bytes, int] = defaultdict(count().__next__)
    shapes = np.array(list(map(numbers.__getitem__, joined.translate(_ONES).split(b"\n"))))
    divisors = np.array([_divisors(shape.decode(), signs) for shape in numbers])[shapes]
    whole = _whole_numbers(joined)
    values: Floats = whole[:, None] / divisors
    others = np.flatnonzero(np.isnan(values).all(axis=1))
    read = cache(readings)
    found = [read(cells[index]) for index in others.tolist()]
    values[others] = np.array([each[:2] for each in found]).reshape(-1, 2)
    signs.update(each[2] for each in found)
    return values


def _whole_numbers(lines: bytes) -> Floats:
    """Each line's digits as one number. NaN after a leading zero, as 0,125 is no thousand."""
    digits = b"\n" + lines.translate(None, _NOT_DIGITS) + b"\n"
    codes = np.frombuffer(digits, np.uint8)
    firsts = codes[1:][codes[:-1] == ord("\n")]
    whole = np.fromstring(digits[:-1].replace(b"\n", b" 0"), np.int64, sep=" ")
    return np.where(firsts > ord("0"), whole, NAN)


def _joined(cells: Sequence[Cell]) -> str:
    """A line for each cell, empty where the cell is no line of text."""
    with suppress(TypeError):
        if (joined := "\n".join(cells)).count("\n") < len(cells):  # type: ignore[arg-type]
            return joined
    return "\n".join(cell if isinstance(cell, str) and "\n" not in cell else "" for cell in cells)


def _divisors(shape: str, signs: set[str]) -> tuple[float, float]:
    """NaN for both if the shape does not tell."""
    ones = shape.count("1")
    if (
        not 0 < ones < 19
        or ones != sum(map(str.isnumeric, shape))
        or re.search("1[eE]|\x1b", shape)
    ):
        return NAN, NAN
    *both, sign = readings(shape)
    signs.add(sign)
    point, comma = (np.round(float("1" * ones) / value) for value in np.array(both))
    return point, comma


@dataclass
class Numbers:
    """A column's cells, read both ways."""

    header: str
    cells: Sequence[Cell]
    line_of: Callable[[int], int]  # where a cell first stands

    def __post_init__(self) -> None:
        self.signs: set[str] = set()
        self._point, self._comma = both = np.empty((2, len(self.cells)))
        for start in range(0, len(self.cells), _BATCH):
            batch = slice(start, start + _BATCH)
            both[:, batch] = _read_many(self.cells[batch], self.signs).T
        self.signs.discard("")
        self._no_point, self._no_comma = (~(abs(v) <= _LARGEST) for v in (self._point, self._comma))

    def proven_mark(self) -> DecimalMark | None:
        """The mark that some cell cannot do without. Refuses a column that no mark fits."""
        if (neither := self._no_point & self._no_comma).any():
            raise Invalid(
                f"{self._place(neither)} is not a number in the column {quoted(self.header)}. "
                "Correct it, or leave it empty for none"
            )
        if self._no_point.any() and self._no_comma.any():
            raise Invalid(
                f"the column {quoted(self.header)} has both decimal points "
                f"({self._place(self._no_comma)}) and decimal commas "
                f"({self._place(self._no_point)}). Write them all one way"
            )
        return "comma" if self._no_point.any() else "point" if self._no_comma.any() else None

    def values(self, otherwise: DecimalMark | None, remedy: str = _SET_THE_MARK) -> Floats:
        mark = self.proven_mark() or otherwise
        if mark is None and (differ := self._point != self._comma).any():
            at = int(differ.argmax())
            raise Invalid(
                f"{self._place(differ)} in the column {quoted(self.header)} may be "
                f"{self._point[at]:g} or {self._comma[at]:g}, and no other number settles it. "
                f"{remedy}",
                options=["decimal_mark"] if remedy == _SET_THE_MARK else [],
            )
        return self._comma if mark == "comma" else self._point

    def leniently(self, mark: DecimalMark | None) -> Floats:
        """For a column that is not worth a refusal: NaN where a cell is no number."""
        if self._no_point.sum() != self._no_comma.sum():
            mark = "comma" if self._no_point.sum() > self._no_comma.sum() else "point"
        likely, other = (
            (self._comma, self._point) if mark == "comma" else (self._point, self._comma)
        )
        values = np.where(np.isnan(likely), other, likely)
        return np.where(abs(values) <= _LARGEST, values, NAN)

    def mark_if_whole(self) -> DecimalMark | None:
        """The only mark under which the column has no fractions, for counts or for yen."""
        point, comma = (bool((v % 1 > 0).any()) for v in (self._point, self._comma))
        return None if point == comma else "comma" if point else "point"

    def _place(self, mask: NDArray[np.bool_]) -> str:
        at = int(mask.argmax())
        return f"{quoted(self.cells[at])} on line {self.line_of(at)}"


def is_number(cell: Cell) -> bool:
    return not is_blank(cell) and not all(map(isnan, readings(cell)[:2]))


def shared_mark(columns: Sequence[Numbers]) -> DecimalMark | None:
    """The mark of a table's columns, if those that prove one agree."""
    marks = {column.proven_mark() for column in columns} - {None}
    return marks.pop() if len(marks) == 1 else None
