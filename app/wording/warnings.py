"""Each warning's words, by its code. Pages, alerts, the command line and the API all read these.

To add one, give its code a `Wording` here and make a `Notice` with the facts that it names. A fact
is written as its format says: `exact` for money that is booked or set, `about` for an estimate,
`change` for money with its sign, `day`, `date` with its year, and `days` for "first/last".
"""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from string import Formatter
from typing import Any, NamedTuple, Protocol

from app.core.notices import Facts
from app.wording.say import Say


class Wording(NamedTuple):
    message: str
    remedy: str = ""
    page: str | None = None  # of the budget, on which it can be mended
    api: str = ""  # the field, route or flag for that, which the API adds to the remedy


class Coded(Protocol):
    @property
    def code(self) -> str: ...
    @property
    def site(self) -> str | None: ...
    @property
    def facts(self) -> Facts | None: ...


class Shown(NamedTuple):
    code: str
    message: str
    remedy: str
    site: str | None
    page: str | None


_OVER = "This {per} is {over:exact} past its amount, counting spend that is assumed or under way"
_UNSPENT = "About {gap:about} of this {per}’s money will stay unspent: "
_CEILINGS = _UNSPENT + "the running campaigns cannot spend more than about {most:about} a day."
_LIMITS = _UNSPENT + "the running campaigns can use about {most:about} a day, within their limits."
_START = "Start the campaigns that are new, paused or overdue ({stopped}), or lower the amount."
_COMING = "An amount for a later {per} belongs in `amounts`."
_SET_ASIDE = (
    "Such days count in the results, but are not expected again. Check their conversion tracking. "
    "If it was a sale, add it to the calendar."
)
_TRACKING = "Check the conversion tag, the landing pages and the checkout or form."
_SILENT = "{name} has spent nothing for {days} days, though it had money. "
_ENABLED = (
    "Check on its platform that it is enabled, approved and paid for. If it has ended, pause it "
    "here."
)
_UPLOAD, _UPDATE = "Upload reports that run up to yesterday.", "`adpace update` does that."
_REFUSED = "{name}: adpace could not {steps}. {why}"
_RUNS_ON = "Until it works, the campaign runs on with its last settings."
_COUNT_THEM = "To count their spend, add them to a budget. A dry run changes nothing."
_RESTATED = "Earlier days have new figures for {names}: spend differs by {spend:exact} in all"
_OLD_DOWNLOAD = "Platforms do correct past days. If this download is old, send the newest again."

# A key is a code, or a code and the fact "case". The case "several" is a page's one warning for
# many of a code, which tend to share a cause.
WORDINGS = {
    # The amount
    "repaying": Wording(
        "Earlier spend passed its amount by {owed:exact}, which leaves {left:exact} for this "
        "{per}.",
        "If a lower amount was meant for a later {per}, set it as a coming amount instead.",
        "calendar",
        _COMING,
    ),
    "overspent.held": Wording(
        _OVER + ", so adpace gives no more money.",
        "Raise the amount, or leave it: the excess comes out of the next {per}.",
        "calendar",
        _COMING,
    ),
    "overspent.advised": Wording(
        _OVER + ". The campaigns still spend until you pause them: adpace only advises.",
        "Make the pauses that are listed with the daily budgets, or raise the amount.",
        "changes",
        _COMING,
    ),
    "will_overspend": Wording(
        "Even with the advised budgets, this {per} should end about {over:about} past its amount: "
        "the spend that adpace cannot lower takes more than is left.",
        "Lower a daily minimum, pause campaigns that adpace does not steer, or raise the amount.",
        "calendar",
    ),
    "minimums": Wording(
        "The least that the campaigns’ daily minimums allow comes to {spend:about} a {per}, more "
        "than the amount.",
        "Lower a campaign’s daily minimum, or raise the amount.",
        api="The field is `min_daily_spend`. For deposits, slower actions help too.",
    ),
    "deposits_too_large": Wording(
        "Each deposit of {name} is larger than the amount, so the cap stops it.",
        "Raise the amount, or have smaller deposits added.",
        api="Or turn `hard_cap` off.",
    ),
    "unspendable.min_roas": Wording(
        _UNSPENT + "more would bring less than the least return that you set.",
        "Accept the saving, or ask for less return.",
        api="The field is `min_roas`.",
    ),
    "unspendable.daily_maximum": Wording(
        _UNSPENT + "the days left cannot take it at your daily maximum of {most:exact}.",
        "Raise that maximum, or lower the amount.",
        "calendar",
        "The field is `max_daily_spend`.",
    ),
    "unspendable.limits": Wording(
        _LIMITS,
        "Add campaigns, raise a daily maximum, or lower the amount.",
        api="The field is `max_daily_spend`. For deposits, larger actions help too.",
    ),
    "unspendable.limits_stopped": Wording(_LIMITS, _START),
    "unspendable.ceilings": Wording(
        _CEILINGS, "Widen their targeting or raise their bids, add campaigns, or lower the amount."
    ),
    "unspendable.ceilings_stopped": Wording(_CEILINGS, _START),
    "unspendable.caution": Wording(
        _UNSPENT + "it is a margin, as the last days’ spend could stray far with nobody looking.",
        "Accept the margin, or upload reports each day until the end.",
        "changes",
    ),
    "unspendable.too_late": Wording(
        _UNSPENT
        + "it would take budgets far beyond the usual. adpace stops at {most:about} a day.",
        "Accept the saving, or have what is left carried over.",
        api="The field is `carry_over`.",
    ),
    # A campaign's spend and results
    "overdue": Wording(
        "{name} has not reported its deposit used up after three times the expected time, and gets "
        "no new money until it is heard from.",
        "Check that the campaign runs and that its reports reach adpace, then start it again.",
    ),
    "overdue.several": Wording(
        "Several campaigns are long overdue with their reports, and get no new money until they "
        "are heard from.",
        "Check that they run and that their reports reach adpace, then start each again.",
    ),
    "no_spend.daily": Wording(
        _SILENT + "Its daily budget stays, and the forecast expects little of it.", _ENABLED
    ),
    "no_spend.deposits": Wording(
        _SILENT + "Its share goes to the other campaigns until it spends again.", _ENABLED
    ),
    "no_spend.several": Wording(
        "Several campaigns have spent nothing for days, though they had money.",
        "Check on the platform that they are enabled, approved and paid for. If one has ended, "
        "pause it here.",
    ),
    "spends_on.paused_here": Wording(
        "{name} is paused here, but its reports show that it goes on spending. That spend counts "
        "against the budget, and in the forecast.",
        "Pause it on its platform, or start it again here.",
    ),
    "ceiling": Wording(
        "{name} has lately spent {most:exact} a day at most, though its daily budget allowed more. "
        "The money that it cannot use goes to the others.",
        "To let it grow, widen its targeting or raise its bids.",
    ),
    "beyond_history": Wording(
        "{name} is advised to spend about {spend:about} on a usual day, well beyond what it has "
        "been seen to spend. What that brings is a guess.",
        "Watch its results for the next days. To hold it back, set a daily maximum.",
        api="The field is `max_daily_spend`.",
    ),
    "days_set_aside.no_sales": Wording(
        "{days:days}, {name} reported no conversion at all.", _SET_ASIDE
    ),
    "days_set_aside.too_many_sales": Wording(
        "{days:days}, {name} reported several times the usual return.", _SET_ASIDE
    ),
    "conversions_stopped.all": Wording(
        "Campaigns have reported no conversions since {since:date}, though they have gone on "
        "spending. That looks like a tracking outage, so adpace learns nothing from these days.",
        _TRACKING,
    ),
    "conversions_stopped.one": Wording(
        "{name} has reported no conversions since {since:date}, though it has gone on spending. "
        "After a few days adpace believes it, and moves its money to the others.",
        _TRACKING,
    ),
    # The reports
    "stale_figures.never": Wording(
        "No report has come yet for {names}, so the spend is assumed.", _UPLOAD, "changes", _UPDATE
    ),
    "stale_figures.old": Wording(
        "There is no report after {last_day:day} for {names}, so spend since then is assumed.",
        _UPLOAD,
        "changes",
        _UPDATE,
    ),
    "ended": Wording(
        "No money goes to {names}, as the reports show a week without spend.",
        "Nothing needs doing. If it should run, check it on the platform, then pause and start it "
        "here.",
    ),
    "unlisted_campaigns": Wording(
        "Campaigns that are not in the plan spent {spent:exact} this {per}, which counts against "
        "the budget: {names}.",
        "Add each one, or leave it out.",
        "changes",
        "With the ID {ids}: `adpace update --add ID` or `--leave-out ID`, or "
        "POST /budgets/{budget}/unlisted/ID/add or /leave-out.",
    ),
    # An upload
    "report": Wording("{remark}", api="`adpace inspect` shows how the file was read."),
    "older_report": Wording(
        "These reports end earlier than ones that are booked already, and differ from them for "
        "{names}. The newer figures stand.",
        "If these were downloaded later, send them again and choose “Book them anyway”.",
        api='That is the option "force" (--force).',
    ),
    "restated.revenue": Wording(_RESTATED + ", and revenue by {revenue:change}.", _OLD_DOWNLOAD),
    "restated.leads": Wording(_RESTATED + ", and the leads may differ too.", _OLD_DOWNLOAD),
    "days_missing": Wording(
        "Some days before these reports are still unreported for {names}.",
        "Download a report that starts earlier. Days that overlap count once.",
    ),
    "campaigns_missing": Wording(
        "These reports say nothing of {names}, whose spend so far is therefore assumed to have "
        "been as usual.",
        "Upload their reports too, before you set the daily budgets.",
    ),
    "renamed": Wording(
        "By their past spend, campaigns were renamed: {names}.",
        "Nothing needs doing. Each keeps its history.",
    ),
    "not_in_report": Wording(
        "The reports have no row for {names}, which counts as no spend. Days that were booked "
        "before stand.",
        "If the download was filtered, download it again with all campaigns. If a campaign was "
        "renamed, download a longer range.",
    ),
    "takes_deposits": Wording(
        "The days of {names} were not booked: a campaign that takes deposits reports its own "
        "spend, which would then count twice.",
        "To run it from reports, have it switched to a daily budget, and send them again.",
        api="Set its `control` to daily_budget.",
    ),
    # A connected account. Causes and their remedies are the connector's.
    "platform_unread": Wording(
        "{name} is not being read. {cause}",
        "{remedy} Until then, its campaigns run on with their last settings.",
    ),
    "account_blocked": Wording("Nothing can be written to {name}: {cause}.", "{remedy}"),
    "platform_caution": Wording("{name}: {cause}.", "{remedy}"),
    "unseen_spend.unnamed": Wording(
        "{name} has campaigns that no budget counts.", _COUNT_THEM, "connection"
    ),
    "unseen_spend.named": Wording(
        "Since {since:day}, {name} has spent {spent:exact} on campaigns that no budget "
        "counts{which}.",
        _COUNT_THEM,
        "connection",
    ),
    "api_version_ends": Wording(
        "adpace uses {version} of the {name} API, whose end is expected around {month}. After "
        "that, no campaign there can be read or paused.",
        "Upgrade adpace.",
    ),
    "dry_run": Wording(
        "In a dry run, spend counts against the budget, but nothing holds it back.",
        "Approve each change yourself, or go live on the connection page.",
        "changes",
        "Or set `dry_run` to false in each site's platform.",
    ),
    # A connected campaign
    "spends_on.driven": Wording(
        "{name} is still spending. adpace decided to stop it on {day:day}, and it has spent at "
        "least {spent:exact} since.",
        "Pause it on the platform now, with any experiment of it, and look for a rule or an import "
        "that resumes it.",
    ),
    "write_failing.retried": Wording(_REFUSED, "adpace keeps trying. " + _RUNS_ON),
    "write_failing.once": Wording(_REFUSED, "You can try again. " + _RUNS_ON),
    "can_restore": Wording(
        "{name} is no longer driven, and stays as adpace left it: {left}.",
        "You can put back what adpace found ({found}).",
        "connection",
        "POST /sites/{site}/campaigns/restore.",
    ),
    "unbooked_spend": Wording(
        "The new spend of {name} is not booked, as a figure was refused ({cause}).",
        "Check its figures on the platform, and pause it there if it spends too much. Each poll "
        "tries again.",
    ),
    "not_started": Wording(
        "The spend of {name} is not counted, as it has not been started here.",
        "Start it.",
        api="POST /sites/{site}/start.",
    ),
    "undrivable": Wording("{name} cannot be driven: {cause}.", "{remedy}"),
    "not_serving": Wording(
        "{name} is not serving: {cause}.", "Its money goes to the others until it serves again."
    ),
    "paused_by_person": Wording(
        "{name} was paused by someone else, and adpace will not resume it.",
        "Its money goes to the others until you resume it on the platform.",
    ),
    "changed_by_person": Wording(
        "Someone changed {name} on {day:day}: {to}. The next decision overrides that.",
        "To steer it yourself, go back to a dry run. To limit it, set a daily maximum.",
        api="The fields are `dry_run` and `max_daily_spend`.",
    ),
    # The server
    "delivery_failing": Wording(
        "Decisions for {whose} are not reaching your own system: {outcome}.",
        "Have the receiver or its address mended. Each campaign’s page shows the attempts.",
        api="The field is `delivery_url`. A pending delivery is tried again, and any can be sent "
        "again from the site's deliveries.",
    ),
    "clock_ahead": Wording(
        "This budget’s last event is dated {last} UTC, but the server’s clock reads {now} UTC. "
        "Until they agree, its timers stand still and its money may be booked in the wrong period.",
        "If the server’s clock is wrong, have it corrected. If it is right, have the budget set "
        "back.",
        api='POST /budgets/{budget}/clock with the present time as "now".',
    ),
    "alerts_failing": Wording(
        "Alerts are not reaching {where}: {cause}.",
        "Ask whoever runs adpace to repair it, and to send a test alert.",
        api="`adpace alerts test` does that.",
    ),
    "planner_failed": Wording(
        "adpace has failed to work out new advice since {day:day}. The daily budgets and the "
        "forecast are the old ones, and know nothing of later reports or changes.",
        "Watch the spend yourself, and ask whoever runs adpace to read its log.",
    ),
    "off_pace": Wording(
        "If nobody acts, this {per} should end at {as_set:about} of {allowance:about}. With the "
        "changes that are waiting, it should end at {advised:about}.",
        "Make the changes, and tick them off or approve them.",
        "changes",
    ),
    "unreadable": Wording(
        "adpace cannot work out where this budget stands, so it cannot warn of anything else.",
        "Ask whoever runs adpace to read its log, and to run `adpace verify`.",
    ),
}


def worded(notice: Coded, say: Say, for_api: bool = False) -> Shown:
    facts = notice.facts or {}
    key = f"{notice.code}.{facts['case']}" if "case" in facts else notice.code
    wording = WORDINGS[key]
    remedy = f"{wording.remedy} {wording.api}".strip() if for_api else wording.remedy
    message, remedy = (_Filler(say).format(words, **facts) for words in (wording.message, remedy))
    return Shown(notice.code, message, remedy, notice.site, wording.page)


def for_page(notices: Sequence[Coded], say: Say) -> list[Shown]:
    """As a page lists them."""
    counts = Counter(notice.code for notice in notices)
    several = {
        code: Shown(code, wording.message, wording.remedy, None, wording.page)
        for code, count in counts.items()
        if count > 1 and (wording := WORDINGS.get(f"{code}.several"))
    }
    return [*several.values(), *(worded(one, say) for one in notices if one.code not in several)]


class _Filler(Formatter):
    def __init__(self, say: Say) -> None:
        self._say = say

    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec:
            case "exact":
                return self._say.exact(value)
            case "about":
                return self._say.money(value)
            case "change":
                return f"{'+' if value > 0 else ''}{self._say.exact(value)}"
            case "day":
                return self._say.day(date.fromisoformat(value))
            case "date":
                return f"{self.format_field(value, 'day')} {date.fromisoformat(value).year}"
            case "days":
                first, last = (self.format_field(day, "date") for day in value.split("/"))
                return f"On {last}" if first == last else f"From {first} to {last}"
        return str(value)
