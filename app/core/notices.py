"""The warnings that a budget's own state calls for, each with its remedy."""

from datetime import date
from typing import NamedTuple

from app.core.advice import SetAside
from app.core.allowance import allowance
from app.core.reasons import Limit
from app.core.state import Budget, Site
from app.core.units import format_money

Facts = dict[str, int | str]


class Notice(NamedTuple):
    code: str
    message: str
    remedy: str
    site: str | None = None
    # What the message says, for pages that word it their own way. Money is in micros.
    facts: Facts | None = None


def repaying(budget: Budget) -> Notice:
    per = budget.settings.per
    owed, left = (
        format_money(money, budget.settings.currency)
        for money in (-budget.period.carried, max(allowance(budget), 0))
    )
    return Notice(
        "repaying",
        f"Earlier spend passed its amount by {owed}, which leaves {left} for this {per}.",
        f"If a lower amount was meant for a later {per}, add what is owed to this one's amount. "
        "Use `amounts` to set an amount ahead of its time.",
        facts={"owed": -budget.period.carried, "left": max(allowance(budget), 0), "per": per},
    )


def overdue(site: Site) -> Notice:
    return Notice(
        "overdue",
        f"{site.settings.name} has not reported its deposit used up after three times the "
        "expected time, and gets no new money until it is heard from.",
        "Check that the campaign runs and that its reports reach adpace, then start it again.",
        site.id,
    )


def minimums(budget: Budget, spend: float) -> Notice:
    return Notice(
        "minimums",
        "The smallest deposits that meet the sites' minimums come to "
        f"{format_money(spend, budget.settings.currency)} a {budget.settings.per}, more than the "
        "amount, so they crowd out everything else.",
        "Lower a min_daily_spend, add slower actions, or raise the amount.",
        facts={"spend": round(spend), "per": budget.settings.per},
    )


def too_large(site: Site) -> Notice:
    return Notice(
        "deposits_too_large",
        f"Each deposit of {site.settings.name} is larger than the amount, so the cap stops it.",
        "Add a smaller action, or turn hard_cap off.",
        site.id,
    )


def overspent(budget: Budget) -> Notice:
    excess = budget.period.committed - allowance(budget)
    over = format_money(excess, budget.settings.currency)
    return Notice(
        "overspent",
        f"This {budget.settings.per} has committed {over} more than its allowance, so no new "
        "money is put in.",
        f"Raise the amount, or leave it: the excess comes out of the next {budget.settings.per}. "
        f"An amount that is meant for the next {budget.settings.per} belongs in `amounts`.",
        facts={"over": excess, "per": budget.settings.per},
    )


def will_overspend(budget: Budget, excess: float) -> Notice:
    over, per = format_money(excess, budget.settings.currency), budget.settings.per
    return Notice(
        "will_overspend",
        f"Even with the advised budgets, this {per} should end about {over} past its allowance: "
        "the spend that adpace cannot lower takes more than is left.",
        "Lower a daily minimum, pause campaigns that adpace does not steer, or raise the amount.",
        facts={"over": round(excess), "per": per},
    )


def unspendable(
    budget: Budget, unspent: float, held_by: Limit | None, daily: float, stopped: int
) -> Notice:
    """`daily` is what the running sites should spend in a day, and `stopped` counts the others."""
    settings = budget.settings
    if held_by == "budget_max_daily_spend":
        daily = settings.max_daily_spend or 0
    gap, most = (format_money(money, settings.currency) for money in (unspent, daily))
    cases: dict[Limit | None, tuple[str, str, str]] = {
        "min_roas": (
            "min_roas",
            f"more money would earn less than min_roas ({settings.min_roas:g}) on the last unit.",
            "Lower min_roas, or accept the saving.",
        ),
        "budget_max_daily_spend": (
            "daily_maximum",
            f"the days that are left cannot take it at the budget's max_daily_spend of {most}.",
            "Raise max_daily_spend, or lower the amount.",
        ),
        "ceiling": (
            "ceilings",
            f"the running campaigns cannot spend more than about {most} a day.",
            "Widen their targeting or raise their bids, add campaigns, or lower the amount.",
        ),
        "hard_cap": (
            "caution",
            "the last days' spend could stray far, and nobody will look again before they end.",
            "Accept the margin, or upload reports each day until the end.",
        ),
        "max_change": (
            "too_late",
            f"it would take budgets far beyond the usual, and adpace stops at {most} a day.",
            "Accept the saving, or turn carry_over on.",
        ),
        None: (
            "limits",
            f"the running sites can put no more than {most} a day to use, within their limits.",
            "Add larger actions or more sites, raise a max_daily_spend, or lower the amount.",
        ),
    }
    case, why, remedy = cases[held_by]
    if stopped and held_by in ("ceiling", None):
        remedy = f"Start the sites that are new, paused or overdue ({stopped}). Or: {remedy}"
    message = f"About {gap} of this {settings.per}'s allowance will stay unspent: {why}"
    facts: Facts = {"case": case, "gap": round(unspent), "most": round(daily), "per": settings.per}
    return Notice("unspendable", message, remedy, facts=facts)


def set_aside(days: SetAside, site: Site | None) -> Notice:
    first, last = days.first.isoformat(), days.last.isoformat()
    when = f"On {first}" if first == last else f"From {first} to {last}"
    who = site.settings.name if site else "your campaigns"
    what = "no sale at all" if days.kind == "no_sales" else "several times the usual return"
    case = "day" if first == last else "days"
    return Notice(
        "days_set_aside",
        f"{when}, {who} reported {what}. That counts in the results, but the advice and the "
        "forecast do not expect it again.",
        "Check the conversion tracking of those days. If it was a sale, add it to the calendar.",
        days.site,
        {"case": case, "first": first, "last": last, "who": who, "what": what},
    )


def spends_on(site: Site) -> Notice:
    return Notice(
        "spends_on",
        f"{site.settings.name} is paused here, but its reports show that it goes on spending. "
        "That spend counts against the budget, and in the forecast.",
        "Pause it on its platform, or start it again here.",
        site.id,
    )


def conversions_stopped(since: date, site: Site | None = None) -> Notice:
    if site is None:
        message = (
            f"Campaigns have reported no conversions since {since}, though they have gone on "
            "spending. That looks like a tracking outage, so adpace learns nothing from these days."
        )
    else:
        message = (
            f"{site.settings.name} has reported no conversions since {since}, though it has gone "
            "on spending. After a few days adpace believes it, and moves its money to the others."
        )
    remedy = "Check the conversion tag, the landing pages and the checkout."
    return Notice("conversions_stopped", message, remedy, site.id if site else None)


def no_spend(site: Site, days: int) -> Notice:
    outcome = "Its share goes to the other campaigns until it spends again."
    if site.advice:
        outcome = "Its daily budget stays, and the forecast expects little of it."
    return Notice(
        "no_spend",
        f"{site.settings.name} has spent nothing for {days} days, though it had money. {outcome}",
        "Check on its platform that it is enabled, approved and paid for. If it has ended, pause "
        "or delete it here.",
        site.id,
    )


def at_ceiling(site: Site, ceiling: float, currency: str) -> Notice:
    return Notice(
        "ceiling",
        f"{site.settings.name} has lately spent {format_money(ceiling, currency)} a day at most, "
        "though its daily budget allowed more. The money that it cannot use goes to the others.",
        "Nothing needs doing. To let it grow, widen its targeting or raise its bids.",
        site.id,
    )


def beyond_history(site: Site, spend: float, currency: str) -> Notice:
    return Notice(
        "beyond_history",
        f"{site.settings.name} is set to spend about {format_money(spend, currency)} on a usual "
        "day, well beyond what it has been seen to spend. Its expected revenue there is a guess.",
        "Watch its ROAS for the next days. To hold it back, set its max_daily_spend.",
        site.id,
        {"spend": round(spend)},
    )
