"""The plan as a file for `adpace apply`, laid out for people to edit."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from app.planning.curves import Fitted
from app.planning.outline import Outline, Running
from app.reports.report import Campaign

Fields = dict[str, Any]

# Experiments put the caused share of brand and retargeting revenue anywhere from near 0 to near 1.
WEIGHT = 0.5

_HEAD = """\
# Written by `adpace plan` from reports of {first} to {last}.
# Edit what you know better, then run: adpace apply THIS_FILE --start
#
# `weekdays` (from Monday) and `calendar` give each day a demand, 1 being usual: a day
# of demand 3 gets three usual days' money. A site's own multiply with the budget's.
#
# On a usual day, a site that spends x is expected to earn
#   daily_revenue * (x / daily_spend) ^ elasticity
# To hold it within limits, give it a min_daily_spend or a max_daily_spend.
# What this file leaves out, `apply` leaves as it is.
"""
_BARE = ("per", "currency", "control", "starts_on", "ends_on", "from", "to")  # no user's text
_DRY_RUN = "# dry_run: false  # lets adpace change the campaign; a new site is in dry run"
_SEAL = "# `adpace plan` tells by this line whether the file was edited: "


def budget(outline: Outline) -> Fields:
    """Defaults are left out, as they would replace the user's own settings on a later `apply`."""
    options = outline.options
    fields: Fields = {"id": options.budget, "amount": round(options.amount, 6), "per": options.per}
    if options.per == "flight":
        fields |= options.model_dump(mode="json", include={"starts_on", "ends_on"})
    if outline.history.currency:
        fields["currency"] = outline.history.currency
    if "timezone" in options.model_fields_set:
        fields["timezone"] = options.timezone
    return fields | schedule(outline)


def site(one: Running, outline: Outline) -> Fields:
    """Without its id and its curve."""
    campaign = one.series.campaign
    fields: Fields = {"name": campaign.name}
    if outline.options.per != "hour":  # no daily budget can pace an hour
        fields["control"] = "daily_budget"
    fields["in_reports"] = {name: value for name, value in campaign._asdict().items() if value}
    if one.value_per_conversion:
        fields["value_per_conversion"] = round(one.value_per_conversion, 6)
    fields |= schedule(outline, campaign)
    return fields | (_platform(one) if one.is_connected else {})


def schedule(outline: Outline, campaign: Campaign | None = None) -> Fields:
    """The budget's, or a campaign's own."""
    calendar = outline.calendar
    week = calendar.own_weekdays.get(campaign) if campaign else calendar.weekdays
    entries = [one.model_dump(mode="json") for one in calendar.entries(campaign)]
    fields = {"weekdays": list(week or ()), "calendar": entries}
    return {name: value for name, value in fields.items() if value}


def text(outline: Outline, fits: Sequence[Fitted]) -> str:
    period, fields = outline.period, budget(outline)
    first = date.fromordinal(min(series.day[0] for series in outline.history.series))
    head = _HEAD.format(first=first, last=date.fromordinal(outline.last_day))
    lines = [head, "budget:", *_lines(fields, "  ")]
    if "calendar" not in fields:
        start, end = map(date.fromordinal, (period.first_open, period.last))
        lines += ["  # calendar:", f'  #   - {{from: {start}, to: {end}, demand: 2, name: "Sale"}}']
    lines += ["", "sites:"]
    for one, fitted in zip(outline.running, fits, strict=True):
        lines += [*_site_lines(one, fitted, outline), ""]
    return _sealed("\n".join(lines) + "\n")


def is_unedited(text: str) -> bool:
    return text == _sealed(text.rpartition(_SEAL)[0])


def _sealed(text: str) -> str:
    return f"{text}{_SEAL}{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:12]}\n"


def _platform(one: Running) -> Fields:
    return {"platform": one.platform.model_dump(exclude={"dry_run"})} if one.platform else {}


def _site_lines(one: Running, fitted: Fitted, outline: Outline) -> Iterator[str]:
    if fitted.doubts:
        yield f"  # A weak fit: {', '.join(fitted.doubts)}."
    yield f"  - id: {_value(one.id)}"
    fields = site(one, outline)
    fields.pop("platform", None)
    yield from _lines(fields, "    ")
    if one.kind:
        yield f"    # revenue_weight: {WEIGHT}  # {one.kind}: some would have bought anyway"
    yield from _lines({"curve": fitted.curve.model_dump(exclude_unset=True)}, "    ")
    if one.platform:
        indent = "    " if one.is_connected else "    # "
        if not one.is_connected:
            yield f"{indent}With API access, uncomment this block:"
        yield from _lines(_platform(one), indent)
        yield f"{indent}  {_DRY_RUN}"


def _lines(fields: Fields, indent: str) -> Iterator[str]:
    for name, value in fields.items():
        if isinstance(value, dict):
            yield f"{indent}{name}:"
            yield from _lines(value, f"{indent}  ")
        elif name == "calendar":
            yield f"{indent}{name}:"
            yield from (f"{indent}  - {{{', '.join(_lines(entry, ''))}}}" for entry in value)
        else:
            yield f"{indent}{name}: {value if name in _BARE else _value(value)}"


def _value(value: str | float | list[float]) -> str:
    """Text is in quotes, so that no name is read as a number or as YAML. JSON's are YAML's too."""
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    return f"{value:.6f}".rstrip("0").removesuffix(".")
