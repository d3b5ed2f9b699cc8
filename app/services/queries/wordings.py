"""Warnings as pages and alerts word them: from each one's code and facts.

The API's sentences name fields and routes, and write money as "120 EUR". Where they do, people
get other ones from here. Any other warning is shown as the API words it.
"""

from datetime import date
from string import Formatter
from typing import Any, NamedTuple, Protocol

from app.core.notices import Notice
from app.schemas.state import WarningOut


class Say(Protocol):
    """How the reader writes figures. Money comes in as micros."""

    def money(self, micros: float, /) -> str: ...
    def change(self, micros: float, /) -> str: ...
    def day(self, day: date, /) -> str: ...


class Wording(NamedTuple):
    message: str | None = None
    remedy: str | None = None
    page: str | None = None  # of the budget, on which it can be mended


class Shown(NamedTuple):
    code: str
    message: str
    remedy: str
    site: str | None
    page: str | None


_UNSPENT = "About {gap:money} of this {per}’s money will stay unspent: "
_SET_ASIDE = (
    "Such days count in the results, but are not expected again. Check their conversion tracking. "
    "If it was a sale, add it to the calendar."
)
# A key is a code, or a code and the fact `case`.
WORDINGS = {
    "repaying": Wording(
        "Earlier spend passed its amount by {owed:money}, which leaves {left:money} for this "
        "{per}.",
        "If a lower amount was meant for a later {per}, set it as a coming amount instead.",
        "calendar",
    ),
    "overspent": Wording(
        "This {per} is {over:money} past its amount, counting assumed spend, so adpace gives no "
        "more money.",
        "Raise the amount, or leave it: the excess comes out of the next {per}.",
        "calendar",
    ),
    "minimums": Wording(
        "The campaigns’ daily minimums come to {spend:money} a {per}, more than the amount.",
        "Lower a minimum on a campaign’s page, or raise the amount.",
    ),
    "deposits_too_large": Wording(None, "Raise the amount, or have smaller deposits added."),
    "unspendable.min_roas": Wording(
        _UNSPENT + "more would bring less than the least return that you set.",
        "Accept the saving, or ask for less return.",
    ),
    "unspendable.daily_maximum": Wording(
        _UNSPENT + "the days left cannot take it at your daily maximum of {most:money}.",
        "Raise that maximum, or lower the amount.",
        "calendar",
    ),
    "unspendable.limits": Wording(
        _UNSPENT + "the running campaigns can use about {most:money} a day, within their limits.",
        "Start or add campaigns, raise a daily maximum, or lower the amount.",
    ),
    "unspendable.ceilings": Wording(
        _UNSPENT + "the running campaigns cannot spend more than about {most:money} a day.",
        "Widen their targeting or raise their bids, add campaigns, or lower the amount.",
    ),
    "unspendable.caution": Wording(
        _UNSPENT + "it is a margin, as the last days’ spend could stray far with nobody looking.",
        "Accept the margin, or drop in reports each day until the end.",
        "changes",
    ),
    "unspendable.too_late": Wording(
        _UNSPENT
        + "it would take budgets far beyond the usual. adpace stops at {most:money} a day.",
        "Accept the saving, or have what is left carried over.",
    ),
    "will_overspend": Wording(
        "Even with the advised budgets, this {per} should end about {over:money} past its amount: "
        "the spend that adpace cannot lower takes more than is left.",
        page="calendar",
    ),
    "days_set_aside.day": Wording("On {first:day}, {who} reported {what}.", _SET_ASIDE),
    "days_set_aside.days": Wording(
        "From {first:day} to {last:day}, {who} reported {what}.", _SET_ASIDE
    ),
    "ceiling": Wording(
        "The money that this campaign cannot use goes to the others.",
        "To let it grow, widen its targeting or raise its bids.",
    ),
    "beyond_history": Wording(
        "It is set to spend about {spend:money} on a usual day, well beyond what it has been seen "
        "to spend. What that brings is a guess.",
        "Watch its results for the next days. To hold it back, set a daily maximum.",
    ),
    "stale_figures.never": Wording(
        "No report has come yet for {names}, so the spend is assumed.",
        "Drop in reports that run up to yesterday.",
        "changes",
    ),
    "stale_figures.old": Wording(
        "There is no report after {last_day:day} for {names}, so spend since then is assumed.",
        "Drop in reports that run up to yesterday.",
        "changes",
    ),
    "ended": Wording(
        None,
        "Nothing needs doing. If it should run, check it on the platform, then pause and start it "
        "here.",
    ),
    "unlisted_campaigns": Wording(
        "Campaigns that are not in the plan spent {spent:money} this {per}, which counts against "
        "the budget: {names}.",
        "Add each one, or leave it out.",
        "changes",
    ),
    "clock_ahead": Wording(
        None, "Ask your engineer to correct the server’s clock, or to set the budget back."
    ),
    "report": Wording(None, ""),
    "older_report": Wording(
        None, "If these were downloaded later, send them again with “Book them anyway” ticked."
    ),
    "restated": Wording(
        "Earlier days have new figures for {names}: spend differs by {spend:money} in all, and "
        "revenue by {revenue:change}."
    ),
    "renamed": Wording(None, "Nothing needs doing. Each keeps its history."),
    "takes_deposits": Wording(None, "An engineer can switch it to a daily budget."),
    "dry_run": Wording(
        "In a dry run, spend counts against the budget, but nothing holds it back.",
        "Approve each change yourself, or go live on the connection page.",
        "changes",
    ),
    "delivery_failing": Wording(
        "Decisions are not reaching your own system.",
        "Tell your engineer. Each campaign’s page shows the attempts.",
    ),
    "unseen_spend": Wording(None, "To count it, add those campaigns to a budget.", "connection"),
    "can_restore": Wording(None, "You can put back what adpace found.", "connection"),
    "not_started": Wording(None, "Start it."),
    "changed_by_person": Wording(
        None, "To steer it yourself, go back to a dry run. To limit it, set a daily maximum."
    ),
}


def worded(notice: Notice | WarningOut, say: Say) -> Shown:
    facts = notice.facts or {}
    key = f"{notice.code}.{facts['case']}" if "case" in facts else notice.code
    wording, fill = WORDINGS.get(key, Wording()), _Filler(say).format
    message = notice.message if wording.message is None else fill(wording.message, **facts)
    remedy = notice.remedy if wording.remedy is None else fill(wording.remedy, **facts)
    return Shown(notice.code, message, remedy, notice.site, wording.page)


class _Filler(Formatter):
    def __init__(self, say: Say) -> None:
        self._say = say

    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec:
            case "money":
                return self._say.money(value)
            case "change":
                return self._say.change(value)
            case "day":
                return self._say.day(date.fromisoformat(value))
        return str(value)
