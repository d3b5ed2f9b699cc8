"""Whether money is in whole units or in millionths, and whether it makes sense as it stands.

APIs often count in millionths (micros), and only some say so in the header. A cost is judged by
what it would make a click and an impression cost, by its budget, and failing those by its size.
"""

import re

import numpy as np

from app.core.errors import Invalid
from app.reports.cells import quoted
from app.reports.entries import Entries
from app.reports.headers import counts_any_goal
from app.reports.numbers import Floats
from app.reports.remarks import Remarks
from app.schemas.plan import MoneyUnit, option

MILLION = 1_000_000

# In dollars. The dearest real clicks cost about 1,000. The cheapest cost about 0.01, and the
# cheapest impressions 0.0002, which in millionths are 10,000 and 200.
_MOST_PER_CLICK, _MOST_PER_IMPRESSION, _MOST_PER_DAY = 2000, 100, MILLION
_UNKNOWN_CURRENCY = 5  # times as much for a click: it may be the won
_LEAST_PER_CLICK = 1e-4
_A_JUMP = 5000  # from one row's price to the next higher
_MOST_ROAS = 10_000
_MOST_OF_BUDGET = 1000
_APIS_IN_MICROS = ("reddit_ads", "snapchat_ads")

_MICROS = f"Set {option('money_unit')} to micros if it is, or to whole if it is right as it stands"


def header_scale(header: str) -> int:
    return MILLION if re.search("micro(?!soft)", header.lower()) else 1


def to_whole_units(
    entries: Entries,
    titles: dict[str, str],
    budget: Floats,
    platform: str,
    per_dollar: int | None,
    chosen: MoneyUnit | None,
    remarks: Remarks,
) -> int:
    """Divides money that is in millionths, and answers with what the cost was divided by."""
    _refuse_two_units(entries.with_traffic(), titles["cost"], chosen)
    scale = _cost_scale(entries, titles["cost"], budget, platform, per_dollar, chosen)
    if "revenue" in titles:
        entries.figures[1] /= _revenue_scale(entries, titles["revenue"], scale, chosen)
    elif "roas" in titles:
        entries.figures[1] = (entries.figures[1] / scale).round(2)
    entries.figures[0] /= scale
    if scale > header_scale(titles["cost"]):
        remarks.notes.append(f"{quoted(titles['cost'])} is read as millionths")
    if (huge := (abs(entries.figures[:3]) > 1e12).any(axis=0)).any():
        raise Invalid(
            f"line {entries.line[huge][0]} has a figure of more than 10^12. Correct it, or if "
            f"the money is in millionths, set {option('money_unit')} to micros",
            options=["money_unit"],
        )
    return scale


def _cost_scale(
    entries: Entries,
    header: str,
    budget: Floats,
    platform: str,
    per_dollar: int | None,
    chosen: MoneyUnit | None,
) -> int:
    """What the costs are to be divided by. The option settles only what the file leaves open."""
    costs = entries.cost[entries.cost > 0]
    if not len(costs):
        return header_scale(header)
    fractions = bool((costs % 1).any())
    if header_scale(header) == MILLION:
        spend, clicks, _ = _traffic(entries)
        if costs.max() >= 10_000 and spend / MILLION >= _LEAST_PER_CLICK * clicks:
            return MILLION
        if chosen is None and (fractions or clicks):
            raise Invalid(
                f"the header {quoted(header)} says millionths (micros), but then the whole cost is "
                f"{costs.sum() / MILLION:.6f}. It may have been divided already. {_MICROS}",
                options=["money_unit"],
            )
        return 1 if chosen == "whole" else MILLION
    sign = _too_much(entries, budget, platform, per_dollar, fractions)
    if sign and chosen is None:
        raise Invalid(
            f"the column {quoted(header)} {sign}, so it may be in millionths (micros). {_MICROS}",
            options=["money_unit"],
        )
    open_matter = sign or (not fractions and np.median(costs) >= MILLION / 10 * (per_dollar or 1))
    return MILLION if chosen == "micros" and open_matter else 1


def _traffic(entries: Entries) -> Floats:
    """A cost, and the clicks and impressions that it bought."""
    return np.asarray(np.nansum(entries.with_traffic().figures[[0, 3, 4]], axis=1))


def _refuse_two_units(entries: Entries, header: str, chosen: MoneyUnit | None) -> None:
    """A table joined from several platforms may have millionths in some rows alone."""
    count = entries.figures[3] if np.nansum(entries.figures[3]) else entries.figures[4]
    bought = entries.only((entries.cost > 0) & (count > 0))
    if chosen == "whole" or len(bought.cost) < 2:
        return
    prices = np.sort(bought.cost / count[(entries.cost > 0) & (count > 0)])
    jumps = prices[1:] / prices[:-1]
    cheap = int(jumps.argmax()) + 1
    # A few rows of next to nothing are common, so the cheap side has to be a real share.
    if jumps.max() > _A_JUMP and cheap >= len(prices) / 20 and bought.cost.max() >= MILLION:
        line = bought.line[bought.cost.argmax()]
        raise Invalid(
            f"{quoted(header)} is thousands of times as high for its traffic in some rows, such as "
            f"line {line}, so those may be in millionths (micros). Correct them or save them as a "
            f"file of their own; if they are right, set {option('money_unit')} to whole",
            options=["money_unit"],
        )


def _too_much(
    entries: Entries, budget: Floats, platform: str, per_dollar: int | None, fractions: bool
) -> str:
    """What speaks against the costs as they stand, if anything does."""
    cost, days = entries.cost, entries.last - entries.first + 1
    spend, clicks, impressions = _traffic(entries)
    usual = float(np.median((cost / days)[cost > 0]))
    rate = per_dollar or 1
    prices = [
        (spend / count, most * rate, noun)
        for count, most, noun in (
            (clicks, _MOST_PER_CLICK * (1 if per_dollar else _UNKNOWN_CURRENCY), "a click"),
            (impressions, _MOST_PER_IMPRESSION, "an impression"),
        )
        if count > 0
    ]
    if prices and all(price > most for price, most, _ in prices) and usual > 10_000:
        return f"would make {prices[0][2]} cost {prices[0][0]:,.0f}"
    budgeted = (cost > 0) & (budget > 0) & (entries.first > 0)
    if budgeted.any() and np.median((cost / days)[budgeted] / budget[budgeted]) > _MOST_OF_BUDGET:
        return "is thousands of times the daily budget"
    if fractions or (prices and platform not in _APIS_IN_MICROS):
        return ""
    most = _MOST_PER_DAY * rate * (1 if entries.first.any() else 100)
    if usual >= (most / 20 if platform in _APIS_IN_MICROS else most):
        return f"has a cost of {usual:,.0f} in a usual row"
    return ""


def _revenue_scale(entries: Entries, header: str, scale: int, chosen: MoneyUnit | None) -> int:
    """What revenue is to be divided by, judged by its ROAS once costs are divided by `scale`."""
    spend, revenue = entries.cost.sum() / scale, np.nansum(entries.figures[1])
    roas = revenue / spend if spend > 0 else 0
    if header_scale(header) == MILLION:
        return 1 if chosen == "whole" and roas < _MOST_ROAS else MILLION
    if roas < _MOST_ROAS or revenue < MILLION or chosen == "whole":
        return 1
    if chosen is None:
        raise Invalid(
            f"the column {quoted(header)} is {roas:,.0f} times the cost, so it may be in "
            f"millionths (micros). {_MICROS}",
            options=["money_unit"],
        )
    return MILLION


def doubts(entries: Entries, budget: Floats, per_dollar: int | None, remarks: Remarks) -> None:
    """Warns of costs that are possible, but that a person would look at twice."""
    cost, days = entries.cost, entries.last - entries.first + 1
    budgeted = (cost > 0) & (budget > 0) & (entries.first > 0)
    if budgeted.any() and (times := np.median((cost / days)[budgeted] / budget[budgeted])) > 4:
        remarks.warnings.append(
            f"a usual day costs {times:,.0f} times its daily budget. Check that each row is one "
            "day, and that cost and budget are in the same unit"
        )
    spend, clicks, _ = _traffic(entries)
    if 0 < spend < clicks * _LEAST_PER_CLICK * (per_dollar or 1) / 10:
        remarks.warnings.append(
            f"a cost of {spend:,.2f} is very little for {clicks:,.0f} clicks. Check that it "
            "is not in thousands, and that the right column was read"
        )
    if cost.sum() < 0:
        remarks.warnings.append(
            "its costs add up to less than 0, and are read as refunds. If they are money spent, "
            "remove their minus signs"
        )
    most = cost.max()
    if most > MILLION * (per_dollar or 1) and most > 10_000 * np.median(cost[cost > 0]):
        remarks.warnings.append(
            f"line {entries.line[cost.argmax()]} has a cost of {most:,.2f}, which is over 10,000 "
            "times that of a usual row. Check it"
        )
    _running_totals(entries, remarks)


def doubt_conversions(entries: Entries, header: str, remarks: Remarks) -> None:
    conversions, clicks = np.nansum(entries.with_traffic().figures[2:4], axis=1)
    if conversions > 3 * clicks > 100 and not counts_any_goal(header):
        remarks.warnings.append(
            f"{quoted(header)} comes to {conversions:,.0f} conversions from {clicks:,.0f} clicks. "
            f"If it is their value, name it with {option('revenue_column')}"
        )


def _running_totals(entries: Entries, remarks: Remarks) -> None:
    """The largest campaign's cost starts from about nothing, and rises on every single day."""
    rows = entries.campaign == np.bincount(entries.campaign, entries.cost).argmax()
    days, index = np.unique(entries.first[rows], return_inverse=True)
    costs = np.bincount(index, entries.cost[rows])
    steps = np.diff(costs)
    if (
        len(days) >= 10
        and (steps > 0).all()
        and costs[0] < 3 * steps.mean()
        and np.ptp(steps) > 0.02
    ):
        remarks.warnings.append(
            "its costs rise on every day, as running totals do, and are read as each day's own. "
            "If they are running totals, download each day's cost instead"
        )
