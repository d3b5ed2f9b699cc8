"""A line of the change log: a field's old and new value, in words."""

from datetime import date
from typing import Any

from app.core.units import to_micros
from app.wording.fields import label
from app.wording.say import Say

_MONEY = {
    *("amount", "spent_so_far", "daily_budget", "min_daily_spend", "max_daily_spend", "max_cpc"),
    *("value_per_conversion", "spend", "revenue", "period_spend", "period_revenue"),
    *("daily_spend", "daily_revenue", "ceiling", "spend_from", "spend_to"),
    *("investment", "expected_revenue"),
}
_SHARES = {"max_change", "revenue_weight"}
_DAYS = {"from", "to", "starts_on", "ends_on"}
_WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"


def on_a_page(say: Say, field: str, old: Any, new: Any) -> tuple[str, str, str]:
    return label(field), *in_words(field, old, new, say)


def in_words(field: str, old: Any, new: Any, say: Say | None = None) -> tuple[str, str]:
    """Of two lists of records, such as calendars, only those that differ.

    Without `say`, figures stay plain, for a spreadsheet.
    """
    if all(isinstance(x, list) and all(isinstance(one, dict) for one in x) for x in (old, new)):
        old, new = [one for one in old if one not in new], [one for one in new if one not in old]
    return _text(field, old, say), _text(field, new, say)


def _text(field: str, value: Any, say: Say | None) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case int() | float() if say and field in _MONEY:
            return say.exact(to_micros(value))
        case int() | float() if say and field in _SHARES:
            return f"{100 * value:g}%"
        case int() | float():
            return f"{value:f}".rstrip("0").rstrip(".")
        case str() if say and field in _DAYS:
            return say.days(date.fromisoformat(value), date.fromisoformat(value))
        case list() if field == "weekdays" and len(value) == len(_WEEKDAYS):
            return ", ".join(f"{day} {x:g}" for day, x in zip(_WEEKDAYS, value, strict=True))
        case list():
            return "; ".join(_text(field, one, say) for one in value)
        case dict():
            # A configuration's names are the user's own, and mean nothing to us.
            inner = None if field == "configuration" else say
            said = {name: _text(name, one, inner) for name, one in value.items()}
            return ", ".join(f"{_name(name, inner)}: {text}" for name, text in said.items() if text)
    return str(value)


def _name(field: str, say: Say | None) -> str:
    return label(field) if say else field.replace("_", " ")
