"""Local spellings of days. The whole column decides whether 01/02 is in January or February."""

import re
from calendar import monthrange
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from functools import cache
from typing import get_args

from babel import Locale

from app.core.errors import Invalid
from app.reports.cells import Cell, fold, plain, quoted
from app.schemas.plan import DateOrder, option

# The first and last day that a row covers, as ordinals.
Span = tuple[int, int]
Readings = dict[DateOrder, Span]

_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_LANGUAGES = ("en", "de", "fr", "es", "pt", "it", "nl", "pl", "sv", "tr", "ru", "id")
_FIRST, _LAST = date(1990, 1, 1).toordinal(), date(2100, 1, 1).toordinal()
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_LONGEST_REPORT = 5 * 366

_TIME = re.compile(
    r"(?:[T ,]+\d\d?(?::\d\d(?::\d\d(?:\.\d+)?)? ?(?:[AP]M)?| ?[AP]M)"
    r" ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)?)?(?:\|\d\d?)?$",
    re.IGNORECASE,
)
_RANGE = re.compile(r" (?:-|to|bis|au|a) | ?[–—~〜] ?")
_ASIAN_WEEKDAY = re.compile(r"\(.\)|.曜日|星期.|.요일")
_FILLERS = {*map(fold, "de st nd rd th er feira 年 月 日 년 월 일 г r thg tháng".split())}  # noqa: SIM905
_THAI_YEARS = 543


def readings(cell: Cell) -> Readings:
    """What the cell means under each order that can read it."""
    if isinstance(cell, date):
        day = cell.toordinal()
        return dict.fromkeys(_ORDERS, (day, day)) if _FIRST <= day < _LAST else {}
    text = plain(cell)
    if len(text) > 80:
        return {}
    whole = _days(text)
    if not whole and len(ends := _RANGE.split(text)) == 2:
        first, last = map(_days, ends)
        return {o: (first[o], last[o]) for o in first if o in last and first[o] <= last[o]}
    return {order: (day, day) for order, day in whole.items()}


def is_day(cell: Cell) -> bool:
    """Whether it can date a row: as a day, a range of days, a week or a month."""
    return bool(readings(cell) or period(cell))


def period(cell: Cell) -> Span | None:
    """A month such as `June 2026` or `2026-06`, or a week such as `2026-W23`."""
    text = plain(cell) if isinstance(cell, str) else ""
    if week := re.fullmatch(r"(20[0-9]{2})-?W([0-9]{1,2})", text):
        with suppress(ValueError):
            monday = date.fromisocalendar(int(week[1]), int(week[2]), 1).toordinal()
            return monday, monday + 6
    if numbers := re.fullmatch(r"([0-9]{4})[-/.年년] ?([0-9]{1,2})[月월]?", text):
        first = _ordinal(numbers[1], numbers[2], "1")
    elif numbers := re.fullmatch(r"([0-9]{1,2})[-/.]([0-9]{4})", text):
        first = _ordinal(numbers[2], numbers[1], "1")
    else:
        first = _days(f"1 {text}").get("dmy", 0) if re.fullmatch(r"\D{3,20}[0-9]{4}", text) else 0
    return month_of(first) if first else None


def month_of(day: int) -> Span:
    known = date.fromordinal(day)
    return day - known.day + 1, day - known.day + monthrange(known.year, known.month)[1]


def settle(
    cells: Sequence[Cell],
    line_of: Callable[[int], int],
    chosen: DateOrder | None,
    titled: Span | None = None,
) -> list[Span]:
    """Each of a column's distinct cells, under the one order that fits them all.

    `titled` is the range of days that the report's title gives.
    """
    found = [readings(cell) for cell in cells]
    if not any(found) and all(periods := [period(cell) for cell in cells]):
        return list(filter(None, periods))
    orders = set(_ORDERS)
    for index, reading in enumerate(found):
        orders &= reading.keys()
        if not reading:
            raise not_a_day(cells[index], line_of(index))
        if not orders:
            raise Invalid(
                f"{quoted(cells[index])} on line {line_of(index)} is in another order than the "
                "days above it. Write each day like 2026-06-30"
            )
    _refuse_half_converted(cells, found, line_of)
    spans = {order: [reading[order] for reading in found] for order in _ORDERS if order in orders}
    if chosen in spans or not cells:
        return spans[chosen or "ymd"]
    # Read the wrong way round, 25/06/26 and its neighbours would lie years apart.
    likely = {o: s for o, s in spans.items() if max(s)[0] - min(s)[0] < _LONGEST_REPORT} or spans
    if titled:
        inside = {
            o: s for o, s in likely.items() if titled[0] <= min(s)[1] <= max(s)[1] <= titled[1]
        }
        likely = inside or likely
    first, *others = likely.values()
    for other in others:
        if other != first:
            at = next(index for index, span in enumerate(first) if span != other[index])
            one, another = (date.fromordinal(days[at][0]) for days in (first, other))
            raise Invalid(
                f"the date {quoted(cells[at])} on line {line_of(at)} may be {one} or {another}, "
                "and no other date settles it. "
                f"Set {option('date_order')} to {' or '.join(likely)}",
                options=["date_order"],
            )
    return first


def not_a_day(cell: Cell, line: int) -> Invalid:
    return Invalid(
        f"{quoted(cell)} on line {line} is not a day. Write each day like 2026-06-30, name another "
        f"column with {option('day_column')}, or download the report split by day",
        options=["day_column"],
    )


def _refuse_half_converted(
    cells: Sequence[Cell], found: list[Readings], line_of: Callable[[int], int]
) -> None:
    """A spreadsheet of another country swaps day and month where it can, and leaves the rest."""
    converted = [cell for cell in cells if isinstance(cell, date)]
    left = [index for index, reading in enumerate(found) if len(reading) < len(_ORDERS)]
    if left and converted and all(day.day <= 12 for day in converted):
        raise Invalid(
            f"some days are dates and others, such as {quoted(cells[left[0]])} on line "
            f"{line_of(left[0])}, are text, so a spreadsheet may have swapped days and months. "
            "Use the file as it was downloaded"
        )


def _days(text: str) -> dict[DateOrder, int]:
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text):  # a spreadsheet's count of days
        day = _SERIAL_ZERO + int(text[:5])
        return dict.fromkeys(_ORDERS, day) if _FIRST <= day < _LAST else {}
    if iso := re.fullmatch(r"([0-9]{4})(-?)([0-9]{2})\2([0-9]{2})", text):
        day = _ordinal(*iso.group(1, 3, 4))
        return dict.fromkeys(_ORDERS, day) if day else {}
    text = _ASIAN_WEEKDAY.sub("", _TIME.sub("", text, count=1))
    numbers = re.findall("[0-9]+", text)
    if len(numbers) not in (2, 3):
        return {}
    words = [word for word in map(fold, re.findall(r"[^\W\d_]+", text)) if word not in _FILLERS]
    months, weekdays = _names() if words else ({}, set())
    if any(word not in months and word not in weekdays for word in words):
        return {}
    # "mar" is March, and also Tuesday in Spanish. So the last month's name counts, as in
    # "mar 3 feb 2026", and beside three numbers, as in "mar 03/02/2026", a word is a weekday.
    named = [months[word] for word in words if word in months]
    if len(numbers) == 2 and named:
        day_text, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        parts = dict.fromkeys(_ORDERS, (year, str(named[-1]), day_text))
    elif len(numbers) != 3 or any(word not in weekdays for word in words):
        return {}
    elif len(numbers[0]) == 4 or "年" in text:
        parts = dict.fromkeys(_ORDERS, (numbers[0], numbers[1], numbers[2]))
    elif "thg" in text or "tháng" in text:
        parts = dict.fromkeys(_ORDERS, (numbers[2], numbers[1], numbers[0]))
    else:
        a, b, c = numbers
        parts = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    return {order: day for order, part in parts.items() if (day := _ordinal(*part))}


def _ordinal(year: str, month: str, day: str) -> int:
    """0 if there is no such day."""
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return 0
    number = int(year) + 2000 * (len(year) == 2) - _THAI_YEARS * (int(year) > 2500)
    try:
        ordinal = date(number, int(month), int(day)).toordinal()
    except ValueError:
        return 0
    return ordinal if _FIRST <= ordinal < _LAST else 0


@cache
def _names() -> tuple[dict[str, int], set[str]]:
    months, weekdays = {"sept": 9, "mrz": 3}, set[str]()
    for locale in map(Locale, _LANGUAGES):
        for context in ("format", "stand-alone"):
            for width in ("wide", "abbreviated"):
                months |= {fold(name): n for n, name in locale.months[context][width].items()}
                days = locale.days[context][width].values()
                weekdays |= {fold(name.split("-")[0]) for name in days}
    return months, weekdays
