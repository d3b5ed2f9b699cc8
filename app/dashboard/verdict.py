"""A budget's pace in words, and how far its figures can be trusted."""

from typing import Literal, NamedTuple

from app.core.units import DAY, Instant
from app.schemas.glances import Glance, Pace
from app.schemas.text import counted
from app.services.queries.glances import misses_as_set
from app.wording.say import Say

Tone = Literal["good", "bad", "warn", "quiet"]


class Verdict(NamedTuple):
    tone: Tone
    headline: str
    detail: str


# Only a budget whose reports show it on pace, with nothing left to do, is green.
_VERDICTS: dict[Pace, Verdict] = {
    "over": Verdict("bad", "Set to overspend", "{expected}: {miss} too much."),
    "unknown": Verdict(
        "warn", "Spend unknown", "An ad account cannot be read, and its campaigns run on."
    ),
    "stale": Verdict(
        "warn", "Reports needed", "The figures are too old to tell whether it is on pace."
    ),
    "nothing_left": Verdict(
        "warn", "Nothing left", "Earlier spend has used up this {per}’s money."
    ),
    "under": Verdict("warn", "Set to underspend", "{expected}, leaving {miss}."),
    "ahead": Verdict("warn", "Ahead of pace", "{lead} ahead of the plan. {expected}{how}."),
    "behind": Verdict("warn", "Behind pace", "{lead} behind the plan. {expected}{how}."),
    "still_running": Verdict(
        "warn",
        "Not paused yet",
        "The campaigns are stopped here, but they spend until they are paused on their platforms.",
    ),
    "changes_waiting": Verdict("warn", "Changes waiting", "{expected}{how}."),
    "unconfirmed": Verdict(
        "quiet", "Pace not confirmed", "{expected}, but little of the spend is reported yet."
    ),
    "not_started": Verdict("quiet", "Not started", "adpace has decided nothing for it yet."),
    "no_campaigns": Verdict("quiet", "No campaigns yet", "This budget has nothing to spend on."),
    "on_pace": Verdict("good", "On pace", "{expected}{how}."),
    "paused": Verdict(
        "quiet", "Paused", "adpace gives no money until a campaign is started again."
    ),
    "flight_ahead": Verdict("quiet", "Not begun", "The flight starts on {first_day}."),
    "flight_over": Verdict("quiet", "Finished", "{reported} of {allowed} is reported as spent."),
}
_OVER_ALREADY = Verdict(
    "bad", "Over budget", "{reported} is reported against {allowed} this {per}: {excess} too much."
)
_LATER = Verdict("quiet", "Changes to come", "{expected}{how}.")


def verdict(glance: Glance, say: Say) -> Verdict:
    allowed, spend = say.rounded(glance.allowance), say.rounded(glance.spend.expected)
    excess = say.rounded(glance.reported) - allowed
    share = "the full" if spend == allowed else f"{say.total(spend)} of"
    found = _VERDICTS[glance.pace]
    if glance.pace == "over" and excess > 0:
        found = _OVER_ALREADY
    elif glance.pace == "changes_waiting" and not glance.changes_waiting:
        found = _LATER
    detail = found.detail.format(
        per=glance.per,
        allowed=say.total(allowed),
        reported=say.total(glance.reported),
        excess=say.total(excess),
        expected=f"Expected to spend {share} {say.total(allowed)} this {glance.per}",
        miss=say.total(abs(spend - allowed)),
        lead=say.total(abs(lead(glance, say))),
        how=_how(glance, say),
        first_day=say.day(glance.starts_at),
    )
    return found._replace(detail=detail)


def _how(glance: Glance, say: Say) -> str:
    """What a person must do for the expected spend to come true, and what happens otherwise."""
    how = ""
    if glance.changes_waiting:
        how = f" once you change {counted(glance.changes_waiting, 'daily budget')}"
    if not misses_as_set(glance):
        return how
    if glance.next_change and glance.next_change <= say.local(glance.ends_at - 1).date():
        first = say.day(glance.next_change)
        how += f" {'and' if how else 'if you'} make the later changes, from {first} on"
    return f"{how}. Left as they are, the daily budgets lead to {say.total(glance.spend_as_set)}"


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
