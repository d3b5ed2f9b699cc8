"""A plan as `adpace plan` prints it."""

from typing import TYPE_CHECKING

from app.cli import _reports as shared

if TYPE_CHECKING:
    from rich.console import Console

    from app.schemas.plan import Plan, PlannedSite

_MOST_LEFT_OUT = 3
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_HOLDS = {"ceiling": "cannot spend more", "brand": "brand search", "no_sales": ""}


def show(out: "Console", plan: "Plan") -> None:
    digits = 0 if plan.spend >= 500 else 2
    each = {"hour": "an hour", "flight": "for the flight"}.get(plan.per, f"a {plan.per}")
    out.print(
        f"{plan.amount:,.{digits}f} {plan.currency} {each}: a plan for {plan.starts_on} to "
        f"{plan.ends_on}, from reports of {plan.first_day} to {plan.last_day}",
        style="bold",
        soft_wrap=True,
    )
    if plan.spent_so_far:
        out.print(
            f"They show {plan.spent_so_far:,.{digits}f} spent in this {plan.per}. The daily "
            f"budgets share what is left, from {plan.first_step_on} on.",
            soft_wrap=True,
        )
    _campaigns(out, plan, digits)
    revenue, gain, worth = plan.revenue, plan.gain, _lead_value(plan) or 1
    result, unit = ("leads", "") if _lead_value(plan) else ("revenue", f" {plan.currency}")
    out.print(
        f"\nExpected {result}: {revenue.expected / worth:,.{digits}f}{unit} (80% range "
        f"{revenue.low / worth:,.{digits}f} to {revenue.high / worth:,.{digits}f}), from a "
        f"spend of {plan.spend:,.{digits}f}.\n"
        f"Expected gain: {gain.expected / worth:+,.{digits}f}{unit} (80% range "
        f"{gain.low / worth:+,.{digits}f} to {gain.high / worth:+,.{digits}f}), over the same "
        "money in the latest proportions.\n",
        style="bold",
        soft_wrap=True,
    )
    _calendar(out, plan)
    shared.remarks(out, "Left out", _left_out(plan))
    shared.remarks(out, "Note", plan.notes)
    shared.remarks(out, "Warning", plan.warnings, "yellow")


def _lead_value(plan: "Plan") -> float | None:
    values = [site.value_per_conversion or 0 for site in plan.sites]
    return sum(values) / len(values) if values and all(values) else None


def _campaigns(out: "Console", plan: "Plan", digits: int) -> None:
    daily_digits = 0 if sum(site.daily_budget.now for site in plan.sites) >= 500 else 2

    def figures(sites: "list[PlannedSite]", whole: "Plan | PlannedSite") -> list[str]:
        daily = zip(*(dict(site.daily_budget).values() for site in sites), strict=True)
        sums = [f"{sum(column):,.{daily_digits}f}" for column in daily]
        brings = whole.revenue.expected / (_lead_value(plan) or 1)
        return [*sums, f"{whole.spend:,.{digits}f}", f"{brings:,.{digits}f}"]

    remarks = list(map(_remark, plan.sites))
    headers = [
        f"Daily budget\n{plan.last_day:in %b %Y}" if plan.stale else "Daily budget\nnow",
        "First\nstep",
        "Heading\nfor",
        f"Spend,\nwhole {plan.per}",
        "Expected\nleads" if _lead_value(plan) else "Expected\nrevenue",
    ]
    grid = shared.table(["Campaign"], headers, "Remarks" * any(remarks))
    for site, name, remark in zip(plan.sites, shared.labels(plan.sites), remarks, strict=True):
        grid.add_row(name, *figures([site], site), *[remark] * any(remarks))
    if plan.spend > 1.001 * (own := sum(site.spend for site in plan.sites)):
        grid.add_row("Left out", "", "", "", f"{plan.spend - own:,.{digits}f}")
    grid.add_row("Total", *figures(plan.sites, plan), style="bold")
    out.print()
    out.print(grid)
    out.print(
        "Set the first step. The first column is the daily budget that the reports state, or else "
        "the one that their last week's spend suggests.",
        soft_wrap=True,
    )


def _remark(site: "PlannedSite") -> str:
    words = [_HOLDS.get(site.held or ""), "beyond history" * site.beyond_history]
    return ", ".join(filter(None, words + site.weak_reasons))


def _calendar(out: "Console", plan: "Plan") -> None:
    if plan.weekdays:
        each = (f"{day} {demand:g}" for day, demand in zip(_WEEKDAYS, plan.weekdays, strict=True))
        out.print(f"Demand by weekday, 1 being usual: {', '.join(each)}\n", soft_wrap=True)
    if coming := [one for one in plan.calendar if one.last >= plan.first_step_on]:
        grid = shared.table(["Calendar", "From", "To"], ["Demand"])
        for one in coming:
            grid.add_row(one.name, str(one.first), str(one.last), f"× {one.demand:g}")
        out.print(grid)
        out.print("It follows earlier years. Check it against this year's promotions.\n")


def _left_out(plan: "Plan") -> list[str]:
    """In one line, and the largest first."""
    names = [f"{one.name} ({one.reason})" for one in plan.left_out[:_MOST_LEFT_OUT]]
    if more := len(plan.left_out) - len(names):
        names.append(f"and {more:,} more, which --json lists")
    return [", ".join(names) + "."] * bool(names)
