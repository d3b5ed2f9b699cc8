"""The calendar's form: from settings to its fields, and from its fields to a change.

A list's fields are named like `entry.3.from`. Blank fields are left out, as `form_of` does it.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from app.core.errors import Invalid
from app.core.periods import day_of, midnight
from app.core.state import BudgetSettings, Site
from app.core.units import Instant
from app.dashboard.set_up.forms import check_flight, number
from app.schemas.calendar import PROPOSED
from app.schemas.plan import PlannedSeason
from app.wording.say import plain_decimal

Fields = Mapping[str, str]
Row = dict[str, str]
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def fields_of(
    settings: BudgetSettings,
    now: Instant,
    sites: Iterable[Site] = (),
    suggested: Sequence[PlannedSeason] = (),
) -> dict[str, str]:
    """As they are saved. Suggested entries are there too, but not in use."""
    schedule, ends_at = settings.schedule, settings.span_at(now).ends_at
    fields: dict[str, object] = {
        "amount": plain_decimal(settings.amount_until(ends_at)),
        "max_daily_spend": plain_decimal(settings.max_daily_spend),
        "visit_every_days": settings.visit_every_days,
        "starts_on": schedule.starts_on,
        "ends_on": schedule.ends_on,
    }
    fields |= {f"weekday.{n}": _typed(demand) for n, demand in enumerate(schedule.weekdays or ())}
    entries = [(one.first, one.last, one.demand, one.name, "on") for one in schedule.calendar]
    entries += [(one.first, one.last, one.demand, one.name, "") for one in suggested]
    for n, (first, last, demand, name, use) in enumerate(sorted(entries)):
        row = {"from": first, "to": last, "demand": _typed(demand), "name": name, "use": use}
        fields |= {f"entry.{n}.{field}": value for field, value in row.items()}
    for n, coming in enumerate(settings.amounts):
        starts_at = settings.span_at(midnight(coming.day, settings.timezone)).starts_at
        if starts_at >= ends_at:
            fields[f"coming.{n}.from"] = day_of(starts_at, settings.timezone)
            fields[f"coming.{n}.amount"] = plain_decimal(coming.amount)
    for n, site in enumerate(sites):
        own = site.settings.schedule
        if own.starts_on or own.ends_on:
            row = {"id": site.id, "starts_on": own.starts_on, "ends_on": own.ends_on}
            fields |= {f"site.{n}.{field}": value for field, value in row.items()}
    return {name: str(value) for name, value in fields.items() if value}


def _typed(demand: float) -> str:
    return str(demand).removesuffix(".0")


def fingerprint(saved: Fields) -> str:
    """It tells whether someone else has saved since the form was made."""
    return hashlib.sha256(repr(sorted(saved.items())).encode()).hexdigest()[:16]


def rows(fields: Fields, kind: str) -> dict[int, Row]:
    """Without those in which nothing is typed."""
    found: dict[int, Row] = defaultdict(dict)
    for name, value in fields.items():
        match name.split("."):
            case [start, n, field] if start == kind and n.isascii() and n.isdigit() and len(n) < 7:
                found[int(n)][field] = value
    return {n: row for n, row in sorted(found.items()) if row.keys() - {"use"}}


def change_of(typed: Fields, saved: Fields, next_period: date) -> dict[str, Any]:
    """Only what differs, as the API takes it."""
    if "starts_on" in saved:
        check_flight(typed)
    if "amount" not in typed:
        raise Invalid("The amount is missing. Fill it in.")
    old, new = _settings(saved, saved, next_period), _settings(typed, saved, next_period)
    change = {name: value for name, value in new.items() if value != old[name]}
    if "amounts" in change:  # the list replaces those entries too that are in force
        change["amount"] = new["amount"]
    before, after = _dates(saved), _dates(typed)
    sites = {
        site_id: after.get(site_id, {"starts_on": None, "ends_on": None})
        for site_id in before | after
        if before.get(site_id) != after.get(site_id)
    }
    return change | ({"sites": sites} if sites else {})


def _settings(fields: Fields, saved: Fields, next_period: date) -> dict[str, Any]:
    plain = ("amount", "max_daily_spend", "starts_on", "ends_on")
    old = rows(saved, "entry")
    return {name: fields.get(name) for name in plain} | {
        "visit_every_days": _days_between_visits(fields),
        "weekdays": _weekdays(fields),
        "calendar": [
            _entry(row, old.get(n, {})) for n, row in rows(fields, "entry").items() if "use" in row
        ],
        "amounts": _amounts(rows(fields, "coming").values(), next_period),
    }


def _days_between_visits(fields: Fields) -> int:
    days = number(fields.get("visit_every_days", "7"), "Days between your visits")
    if days not in range(1, 93):
        raise Invalid("The days between your visits must be a whole number from 1 to 92.")
    return int(days or 0)


def _weekdays(fields: Fields) -> list[float | None] | None:
    week = [number(fields.get(f"weekday.{n}", "1"), name) for n, name in enumerate(WEEKDAYS)]
    if not any(week):
        raise Invalid("All seven weekdays are days off, so nothing could be spent. Raise one.")
    return None if set(week) == {1} else week


def _entry(row: Row, saved: Row) -> dict[str, Any]:
    name = row.get("name", "")
    called = f"“{name}”" if name else "A promotion or day off"
    if not ("from" in row and "demand" in row):
        raise Invalid(f"{called} needs a first day and a demand, such as 2 or 0.")
    if row.get("to", row["from"]) < row["from"]:
        raise Invalid(f"{called} ends before it starts. Swap its two days.")
    if any(row.get(field) != saved.get(field) for field in ("from", "to", "demand")):
        name = name.removesuffix(PROPOSED).strip()  # it is the user's own now
    days = {"from": row["from"], "to": row.get("to")}
    return days | {"demand": number(row["demand"], "Demand"), "name": name or None}


def _amounts(typed: Iterable[Row], next_period: date) -> list[Row]:
    amounts = [{field: row.get(field, "") for field in ("from", "amount")} for row in typed]
    amounts = [row for row in amounts if row["amount"]]  # a cleared amount removes its row
    if any(row["from"] < next_period.isoformat() for row in amounts):
        raise Invalid("Say from when each coming amount holds. The next period is the earliest.")
    if len({row["from"] for row in amounts}) < len(amounts):
        raise Invalid("Two coming amounts start at the same time. Keep one of them.")
    return amounts


def _dates(fields: Fields) -> dict[str, dict[str, str | None]]:
    dates = {}
    for row in rows(fields, "site").values():
        first, last = row.get("starts_on"), row.get("ends_on")
        if first and last and last < first:
            raise Invalid("A campaign’s last day is before its first. Swap the two.")
        if first or last:
            if "id" not in row:
                raise Invalid("Choose the campaign that these dates are for.")
            dates[row["id"]] = {"starts_on": first, "ends_on": last}
    return dates
