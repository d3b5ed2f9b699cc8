"""Calendar periods in a budget's time zone, numbered so that neighbours differ by one."""

from contextlib import suppress
from datetime import UTC, date, datetime, time
from functools import lru_cache
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from app.core.units import HOUR, Instant, to_datetime, to_instant

Per = Literal["hour", "day", "week", "month"]

# A counter's kind is told by the length of its name.
DAY_NAME, MONTH_NAME = len("2026-06-03"), len("2026-06")


class Span(NamedTuple):
    number: int
    starts_at: Instant
    ends_at: Instant


def span_at(per: Per, timezone: str, at: Instant) -> Span:
    """The period in which `at` falls."""
    if per == "hour":
        number, into = divmod(at + _hour_offset(timezone), HOUR)
        return Span(number, at - into, at - into + HOUR)
    day = to_datetime(at).astimezone(ZoneInfo(timezone)).date()
    number = {
        "day": day.toordinal(),
        "week": (day.toordinal() - 1) // 7,  # day 1 of the calendar is a Monday
        "month": day.year * 12 + day.month - 1,
    }[per]
    # Where clocks go back across midnight the date runs backward for a moment; periods do not.
    while at >= _start(per, timezone, number + 1):
        number += 1
    return Span(number, _start(per, timezone, number), _start(per, timezone, number + 1))


def last_moment(name: str, timezone: str) -> Instant | None:
    """Of the day or month that is written 2026-06-03 or 2026-06. None for any other name."""
    with suppress(ValueError, OverflowError):
        if len(name) == DAY_NAME:
            return _start("day", timezone, date.fromisoformat(name).toordinal() + 1) - 1
        if len(name) == MONTH_NAME:
            first = date.fromisoformat(f"{name}-01")
            return _start("month", timezone, first.year * 12 + first.month) - 1
    return None


@lru_cache(maxsize=4096)
def _start(per: Per, timezone: str, number: int) -> Instant:
    if per == "month":
        day = date(number // 12, number % 12 + 1, 1)
    else:
        day = date.fromordinal(number if per == "day" else number * 7 + 1)
    return to_instant(datetime.combine(day, time(), ZoneInfo(timezone)))


@lru_cache
def _hour_offset(timezone: str) -> int:
    """Hours turn at half past in some zones. One fixed offset keeps every hour whole."""
    local = datetime(2026, 1, 1, tzinfo=ZoneInfo(timezone))
    return (to_instant(local.replace(tzinfo=UTC)) - to_instant(local)) % HOUR
