"""The kinds of value that users send, each with its limits and the words for breaking them."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, TypeVar
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
)

from app.core.errors import Invalid
from app.core.units import MAX_AMOUNT, MAX_DURATION, SECOND, UNIT, to_instant, to_micros

ID_PATTERN = r"[A-Za-z0-9][A-Za-z0-9._-]{0,127}"
MAX_NAME = 512
MAX_CONFIGURATION_BYTES = 4096
MAX_CONFIGURATION_DEPTH = 8
_LAST_INSTANT = 7_258_118_400 * SECOND  # the year 2200

_DECIMAL = r"[+-]?([0-9]{1,40}(\.[0-9]{0,60})?|\.[0-9]{1,60})([eE][+-]?[0-9]{1,3})?"
_RFC_3339 = r"\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d(:\d\d(\.\d+)?)?(?P<offset>[Zz]|[+-]\d\d(:?\d\d)?)?"


class Closed(BaseModel):
    """A set-up document. A misspelt field must not pass for one that was left out."""

    model_config = ConfigDict(extra="forbid")


Model = TypeVar("Model", bound=BaseModel)


def checked(model: type[Model], fields: Mapping[str, object], label: str = "") -> Model:
    """With a `label`, a refusal names that in place of the field."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        errors = [{**one, "loc": ()} if label else one for one in error.errors()]
        raise Invalid(describe(errors, label or "body")) from None


def as_patch(kind: type[Model], source: BaseModel) -> Model:
    """Copy the fields that were given in `source` and that `kind` has too.

    They are not validated again, which would convert money to micros a second time.
    """
    given = source.model_fields_set & kind.model_fields.keys()
    return kind.model_construct(given, **{name: getattr(source, name) for name in given})


def _millionths(value: object, most: int, too_much: str) -> int:
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError("must be a finite number, not NaN or infinity")
    written = isinstance(value, str) and re.fullmatch(_DECIMAL, value.strip())
    if isinstance(value, bool) or not (written or isinstance(value, int | float)):
        raise ValueError("must be a number such as 1250.50, with no currency sign or commas")
    number = Decimal(value if isinstance(value, int) else str(value))
    if number < 0:
        raise ValueError("may not be negative; send 0 or more")
    if number > most // UNIT:
        raise ValueError(too_much)
    return to_micros(number)


def _money(value: object) -> int:
    return _millionths(value, MAX_AMOUNT, "may be at most 10^12; send whole units, not micros")


def _positive(value: object) -> int:
    if (micros := _money(value)) == 0:
        raise ValueError("must be more than 0; the least is 0.000001")
    return micros


def _seconds(value: object) -> int:
    return _millionths(value, MAX_DURATION, "may be at most 10 years; send it in seconds")


def _time(value: object) -> int:
    example = "such as 2026-06-01T09:30:00Z or 2026-06-01T11:30:00+02:00"
    out_of_range = "must lie between 1970 and 2200; Unix time is in seconds, not milliseconds"
    if not isinstance(value, str) or re.fullmatch(_DECIMAL, value):
        return _millionths(value, _LAST_INSTANT, out_of_range)
    if not (match := re.fullmatch(_RFC_3339, value, re.ASCII)):
        raise ValueError(f"must be Unix seconds or a time with an offset, {example}")
    if not match["offset"]:
        raise ValueError(f"has no offset, so its time zone would be a guess; send one, {example}")
    try:
        instant = to_instant(datetime.fromisoformat(value.upper()))
    except ValueError:
        raise ValueError(f"is not a time on the calendar; send one {example}") from None
    if not 0 <= instant <= _LAST_INSTANT:
        raise ValueError(out_of_range)
    return instant


def _date(value: object) -> date:
    try:
        if type(value) is date or re.fullmatch(r"\d{4}-\d\d-\d\d", str(value), re.ASCII):
            day = date.fromisoformat(str(value))
            if 1970 < day.year < 2200:
                return day
    except ValueError:
        pass
    raise ValueError("must be a day between 1971 and 2199, written like 2026-11-27")


def _id(value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch(ID_PATTERN, value):
        raise ValueError(
            "must be text of 1 to 128 letters (A-Z, a-z), digits, dots, dashes and underscores, "
            "starting with a letter or digit; put one of digits alone in quotes"
        )
    return value


def _text(value: str) -> str:
    if re.search("[\0\ud800-\udfff]", value):
        raise ValueError("holds a NUL or half of a surrogate pair; send valid Unicode without them")
    return value


def _name(value: object) -> str:
    if not isinstance(value, str) or not 0 < len(value) <= MAX_NAME:
        raise ValueError(f"must be text of 1 to {MAX_NAME} characters, in quotes if it is a number")
    return _text(value)


def _configuration(value: dict[str, Any]) -> dict[str, Any]:
    too_large = ValueError("may take at most 4 KB as JSON; keep only the bid settings in it")
    waiting: list[tuple[object, int]] = [(value, 1)]
    # Each value takes a byte or more, so counting them stops a huge one early.
    for seen, (item, depth) in enumerate(waiting):
        if seen > MAX_CONFIGURATION_BYTES or len(waiting) > MAX_CONFIGURATION_BYTES:
            raise too_large
        if isinstance(item, dict | list):
            if depth > MAX_CONFIGURATION_DEPTH:
                raise ValueError("may be at most 8 levels deep; flatten it")
            parts = [*item, *item.values()] if isinstance(item, dict) else item
            waiting.extend((part, depth + 1) for part in parts)
        elif isinstance(item, str):
            _text(item)
        elif isinstance(item, float) and not math.isfinite(item):
            raise ValueError("holds NaN or infinity; send finite numbers")
    compact = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    if len(compact.encode()) > MAX_CONFIGURATION_BYTES:
        raise too_large
    return dict(json.loads(compact))


@cache
def _zones() -> dict[str, str]:
    # "localtime" would mean something else on each replica.
    return {zone.lower(): zone for zone in available_timezones() - {"localtime"}}


def _timezone(value: str) -> str:
    if value.lower() not in _zones():
        raise ValueError("is not a known time zone; use an IANA name such as Europe/Berlin or UTC")
    return _zones()[value.lower()]


def _currency(value: str) -> str:
    from babel.numbers import is_currency

    if not is_currency(value.upper()):
        raise ValueError("is not a known currency; use its three-letter code, such as EUR or USD")
    return value.upper()


def _number(**limits: float) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [{"type": "number", **limits}, {"type": "string"}]})


# These arrive in units and seconds, and are held as the core holds them: in millionths.
Money = Annotated[int, PlainValidator(_money), _number(minimum=0, maximum=10**12)]
Positive = Annotated[int, PlainValidator(_positive), _number(exclusiveMinimum=0, maximum=10**12)]
Seconds = Annotated[
    int, PlainValidator(_seconds), _number(minimum=0, maximum=MAX_DURATION // SECOND)
]
Time = Annotated[
    int,
    PlainValidator(_time),
    WithJsonSchema({"anyOf": [{"type": "string", "format": "date-time"}, {"type": "number"}]}),
]
Date = Annotated[
    date,
    PlainValidator(_date),
    PlainSerializer(str, when_used="json"),
    WithJsonSchema({"type": "string", "format": "date"}),
]

Id = Annotated[
    str, PlainValidator(_id), WithJsonSchema({"type": "string", "pattern": f"^{ID_PATTERN}$"})
]
Name = Annotated[
    str,
    PlainValidator(_name),
    WithJsonSchema({"type": "string", "minLength": 1, "maxLength": MAX_NAME}),
]
Text = Annotated[str, AfterValidator(_text)]
Configuration = Annotated[dict[str, Any], AfterValidator(_configuration)]
Timezone = Annotated[str, AfterValidator(_timezone)]
Currency = Annotated[str, AfterValidator(_currency)]

_PLAIN_WORDS = {
    "missing": "is missing; add it",
    "extra_forbidden": "is not a field here; check its spelling or remove it",
    "model_type": "must be an object with named fields",
    "model_attributes_type": "must be an object with named fields",
    "float_parsing": "must be a number such as 1250.50, with no currency sign or commas",
    "string_pattern_mismatch": "holds a character that is not allowed, or too many or too few",
    "string_unicode": "holds half of a surrogate pair; send valid Unicode",
}


def field_path(location: Sequence[int | str]) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{_shown(part)}" for part in location)
    return "".join(parts).removeprefix(".")


def complaint(error: Mapping[str, Any]) -> str:
    """One of Pydantic's errors, to follow the field's name."""
    message = _PLAIN_WORDS.get(error["type"], error["msg"].removeprefix("Value error, "))
    return re.sub("^(Input|String|List) should", "should", message) + "."


def describe(errors: Iterable[Mapping[str, Any]], whole: str = "body") -> str:
    """Pydantic's errors as sentences. They never repeat a value, which may be a secret."""
    sentences = [f"{field_path(one['loc']) or whole}: {complaint(one)}" for one in errors]
    more = f" And {len(sentences) - 5} more." if len(sentences) > 5 else ""
    return " ".join(sentences[:5]) + more


def _shown(key: str) -> str:
    return key if re.fullmatch(r"[\w-]{1,60}", key) else ascii(key[:60])


AdviceNumber = Annotated[
    int | None,
    Field(ge=0, description="The `advice` that was shown. If there is newer, the answer is 409."),
]
