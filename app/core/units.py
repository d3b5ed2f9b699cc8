"""Money is whole micros and time is whole microseconds, so that sums are exact."""

import re
from datetime import UTC, datetime, timedelta
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Decimal
from functools import lru_cache
from typing import overload

Micros = int
Duration = int
Instant = int  # since 1970, UTC

UNIT: Micros = 1_000_000
MAX_AMOUNT: Micros = 10**12 * UNIT

SECOND: Duration = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
MAX_DURATION = 3653 * DAY

NEVER: Instant = 2**62

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Currencies that have no cents, or whose cents ad platforms do not take.
_WHOLE_UNITS = re.compile(
    "BIF|CLP|COP|CRC|DJF|GNF|HUF|IDR|ISK|JPY|KMF|KRW|PYG|RWF|TWD|UGX|VND|VUV|XAF|XOF|XPF"
)


def currency_step(currency: str) -> Micros:
    """Every amount that is set on a platform is a multiple of this."""
    return UNIT if _WHOLE_UNITS.fullmatch(currency) else UNIT // 100


def to_micros(value: Decimal | float | str) -> int:
    """Currency units to micros, or seconds to microseconds."""
    return int(Decimal(str(value)).scaleb(6).to_integral_value(ROUND_HALF_EVEN))


@overload
def from_micros(micros: float) -> float: ...
@overload
def from_micros(micros: None) -> None: ...
def from_micros(micros: float | None) -> float | None:
    return None if micros is None else micros / UNIT


def to_instant(time: datetime) -> Instant:
    return (time - _EPOCH) // timedelta(microseconds=1)


def to_datetime(instant: Instant) -> datetime:
    return _EPOCH + timedelta(microseconds=instant)


@overload
def format_instant(instant: Instant) -> str: ...
@overload
def format_instant(instant: None) -> None: ...
def format_instant(instant: Instant | None) -> str | None:
    if instant is None:
        return None
    seconds, micros = divmod(instant, SECOND)
    return f"{_format_second(seconds)}.{micros:06}Z"


@lru_cache(maxsize=256)
def _format_second(seconds: int) -> str:
    return to_datetime(seconds * SECOND).isoformat().removesuffix("+00:00")


@lru_cache
def minor_digits(currency: str) -> int:
    """2 for EUR, 0 for JPY."""
    from babel.numbers import get_currency_precision

    return get_currency_precision(currency)


def round_money(micros: float, digits: int) -> Micros:
    step = UNIT // 10**digits
    return int((Decimal(micros) / step).to_integral_value(ROUND_HALF_UP) * step)


def format_money(micros: float, currency: str, digits: int | None = None, sign: str = "") -> str:
    """The one way to write money: "1,250.50 EUR", or with a `sign` "€1,250.50".

    Unless `digits` says otherwise it has its cents, if it has any, and a tiny amount keeps the
    digits that tell it apart.
    """
    if digits is None and 0 < abs(micros) < UNIT / 10:
        figure = format(Decimal(f"{abs(micros) / UNIT:.3g}"), "f")
    else:
        places = minor_digits(currency) if digits is None else digits
        micros = round_money(micros, places)
        places = 0 if digits is None and not micros % UNIT else places
        figure = f"{Decimal(abs(micros)) / UNIT:,.{places}f}"
    if sign:
        return "\N{MINUS SIGN}" * (micros < 0) + sign + figure
    return "-" * (micros < 0) + f"{figure} {currency}"
