"""A budget's pace in words, and how far its figures can be trusted."""

from typing import Literal, NamedTuple

from app.core.units import DAY, Instant
from app.schemas.glances import Glance, Pace
from app.schemas.text import counted
from app.services.queries.glances import has_later_changes, heading, is_stuck, misses_as_set
from app.wording.say import Say

Tone = Literal["good", "bad", "warn", "quiet"]


class Verdict(NamedTuple):
    tone: Tone
    headline: str
    detail: str


# Only a budget whose reports show it on pace, with nothing left to do, is green.
_VERDICTS: dict[Pace, Verdict] = {
    "over": Verdict("bad", "Set to overspend", "{expected}: {miss} too much.{otherwise}"),
    "unknown": Verdict(
        "warn", "Spend unknown", "An ad account cannot be read, and its campaigns run on."
    ),
    "stale": Verdict(
        "warn", "Reports needed", "The figures are too old to tell whether it is on pace."
    ),
    "nothing_left": Verdict(
        "warn", "Nothing left", "Earlier spend has used up this {per}’s money."
    ),
    "under": Verdict("warn", "Set to underspend", "{expected}, leaving {miss}.{otherwise}"),
    "ahead": Verdict("warn", "Ahead of pace", "{lead} ahead of the plan. {expected}.{otherwise}"),
    "behind": Verdict("warn", "Behind pace", "{lead} behind the plan. {expected}.{otherwise}"),
    "still_running": Verdict(
        "warn",
        "Not paused yet",
        "The campaigns are stopped here, but they spend until they are paused on their platforms.",
    ),
    "changes_waiting": Verdict("warn", "Changes waiting", "{expected}.{otherwise}"),
    "unconfirmed": Verdict(
        "quiet", "Pace not confirmed", "{expected}, but little of the spend is reported yet."
    ),
    "not_started": Verdict("quiet", "Not started", "adpace has decided nothing for it yet."),
    "no_campaigns": Verdict("quiet", "No campaigns yet", "This budget has nothing to spend on."),
    "on_pace": Verdict("good", "On pace", "{expected}."),
    "paused": Verdict(
        "quiet", "Paused", "adpace gives no money until a campaign is started again."
    ),
    "flight_ahead": Verdict("quiet", "Not begun", "The flight starts on {first_day}."),
    "flight_over": Verdict("quiet", "Finished", "{reported} of {allowed} is reported as spent."),
}
_OVER_ALREADY = Verdict(
    "bad",
    "Over budget",
    "{reported} is reported against {allowed} this {per}: {excess} too much.{goes_on}",
)
_OVERCOMMITTED = Verdict("bad", "Set to overspend", "More than {allowed} is given out this {per}.")
_LATER = Verdict("quiet", "Changes to come", "{expected}.{otherwise}")
_STUCK = Verdict(
    "warn", "Changes not made", "adpace’s decisions are not getting through. The old ones stand."
)
_NO_FORECAST = Verdict(
    "warn",
    "Advice out of date",
    "adpace could not work out new advice or a new forecast.",
)


def verdict(glance: Glance, say: Say) -> Verdict:
    allowed, spend = say.rounded(glance.allowance), say.rounded(heading(glance))
    excess = say.rounded(glance.reported) - allowed
    found = _VERDICTS[glance.pace]
    if glance.pace == "over" and excess > 0:
        found = _OVER_ALREADY
    elif glance.pace == "over" and spend <= allowed:
        found = _OVERCOMMITTED
    elif glance.pace == "changes_waiting" and is_stuck(glance):
        found = _STUCK
    elif glance.pace == "changes_waiting" and not glance.changes_waiting:
        found = _LATER
    elif glance.pace == "unknown" and any(one.code == "planner_failed" for one in glance.warnings):
        found = _NO_FORECAST
    expected, otherwise = _both_ways(glance, say)
    detail = found.detail.format(
        per=glance.per,
        allowed=say.total(allowed),
        reported=say.total(glance.reported),
        excess=say.total(excess),
        expected=expected,
        otherwise=otherwise,
        goes_on=f" {expected}.{otherwise}" if glance.changes_waiting else "",
        miss=say.total(abs(spend - allowed)),
        lead=say.total(abs(lead(glance, say))),
        first_day=say.day(glance.starts_at),
    )
    return found._replace(detail=detail)


def _both_ways(glance: Glance, say: Say) -> tuple[str, str]:
    """Where the period is heading, and a sentence on the other way that it can go, if it can."""
    allowed, spend = say.rounded(glance.allowance), say.rounded(heading(glance))
    share = "the full" if spend == allowed else f"{say.total(spend)} of"
    spends = f"to spend {share} {say.total(allowed)} this {glance.per}"
    later = ""
    if glance.next_change and has_later_changes(glance):
        later = f"make the later changes, from {say.day(glance.next_change)} on"
    if glance.changes_waiting and glance.spend_as_set is None:
        return f"Expected {spends} once you {_change(glance)}", ""
    if glance.changes_waiting:
        to_do = " and ".join(filter(None, (_change(glance), later)))
        advised = say.total(glance.spend.expected)
        return f"If nobody acts, expected {spends}", f" If you {to_do}: {advised}."
    if later and misses_as_set(glance):
        as_set = say.total(glance.if_nobody_acts)
        return f"Expected {spends} if you {later}", f" If nobody acts: {as_set}."
    return f"Expected {spends}", ""


def _change(glance: Glance) -> str:
    return f"change {counted(glance.changes_waiting, 'daily budget')}"


def so_far(glance: Glance, say: Say) -> int:
    """The sum of its two parts as they are shown."""
    return say.rounded(glance.reported) + say.rounded(glance.assumed)


def lead(glance: Glance, say: Say) -> int:
    return so_far(glance, say) - say.rounded(glance.planned)


def age(reported_until: Instant, now: Instant, say: Say) -> str:
    """Such as "9 Jun, 8 days ago": the last day that reports cover."""
    days = (say.local(now).date() - say.local(reported_until - 1).date()).days
    if say.clock(reported_until) != "00:00" and now - reported_until < DAY:
        return say.time(reported_until)
    return "yesterday" if days == 1 else f"{say.day(reported_until - 1)}, {days:,} days ago"


def who_sets(glance: Glance) -> str:
    """Whether adpace drives the campaigns or only advises."""
    counts = glance.modes | {None: glance.sites - sum(glance.modes.values())}
    present = {mode: count for mode, count in counts.items() if count}
    if len(present) == 1:
        return {
            "live": "adpace sets the daily budgets on the platform",
            "dry_run": "Dry run: adpace writes only what you approve",
            "advised": "adpace only advises: you set the daily budgets",
            None: "adpace decides deposits, and your own system carries them out",
        }[next(iter(present))]
    parts = {"live": "driven", "dry_run": "in dry run", "advised": "only advised"}
    listed = (
        f"{count:,} {parts[mode] if mode else 'on deposits'}" for mode, count in present.items()
    )
    return f"Campaigns: {', '.join(listed)}"
