"""A decision as a campaign's settings, and telling our changes from a person's. No I/O."""

from msgspec.structs import replace

from app.core.calendar import Schedule
from app.core.limits import settable
from app.core.state import PlatformFacts, Site
from app.core.units import DAY, Instant, Micros, format_money, to_micros
from app.platforms.connector import Campaign, Details, Limits
from app.schemas.platform import TITLES, Account, Obstacle, Setting, Settings, Value
from app.schemas.text import printable
from app.store.links import Failure, Key, Link

GONE = Obstacle(
    "it has been removed from the account", "Delete the site, or give it another campaign."
)

_WORDS = {"daily_budget": "the daily budget", "max_cpc": "the CPC ceiling"}


def wanted(site: Site, link: Link, account: Account, now: Instant) -> Settings:
    """The settings that carry out the site's decision, in the order in which to write them.

    `paused` comes last, so that a campaign resumes only once its amounts are in place.
    """
    frame, settings = site.frame, site.settings
    assert frame is not None
    decision, action = frame.decision, frame.listed or frame.decision.action
    if decision.reason.limit == "ended" and not can_spend(link):
        return {}  # it has stopped without us, and may start again without us
    daily = decision.daily_budget
    if daily is None:  # a deposit that release 0.1.0 decided, which the next poll replaces
        daily = frame.investment and action.investment * DAY // action.duration
    # Adjust the decided figure only if the platform's step or minimum has changed since.
    facts = _with_minimums(settings.facts, link, account)
    if daily % account.step or daily < facts.least_budget:
        daily = settable(daily, replace(settings, facts=facts), account.currency)
    if not daily or (frame.investment and now < decision.starts_at):
        return {"paused": True}
    amounts: Settings = {"daily_budget": daily}
    if cpc := action.configuration.get("max_cpc"):
        step = account.cpc_step or account.step
        amounts["max_cpc"] = _billable(to_micros(cpc), account.least_cpc, step)
    return amounts | {"paused": False}


def approvable(settings: Settings) -> Settings:
    """A person approves a daily budget, and has not been shown the CPC ceiling beside it."""
    return {setting: value for setting, value in settings.items() if setting != "max_cpc"}


def changes(link: Link, settings: Settings) -> Settings:
    """Those of `settings` that need a write. Resuming does only if adpace made the pause."""

    def is_due(setting: Setting, value: Value) -> bool:
        if (setting, value) == ("paused", False):
            return link.we_paused or bool(link.members_we_paused)
        return link.seen.get(setting, value) != value

    return {setting: value for setting, value in settings.items() if is_due(setting, value)}


def to_switch(link: Link, paused: Value) -> dict[str, bool]:
    """A shared budget's campaigns to pause (those that run) or to resume (those that we paused)."""
    return {
        member: is_paused
        for member, is_paused in link.members.items()
        if (not is_paused if paused else member in link.members_we_paused)
    }


def earliest_write(link: Link, setting: Setting, limits: Limits) -> Instant:
    edited_at = max(link.wrote_at.values(), default=0)
    budget_at = link.wrote_at.get("daily_budget", 0) if setting == "daily_budget" else 0
    return max(
        limits.between_edits and edited_at + limits.between_edits,
        limits.between_budgets and budget_at + limits.between_budgets,
    )


def facts_of(
    old: PlatformFacts,
    link: Link,
    account: Account,
    campaign: Campaign,
    now: Instant,
    details: Details | None = None,
    usual_spend: Micros | None = None,
) -> PlatformFacts:
    """What decisions should know. Without fresh `details` or `usual_spend`, the old ones stand."""
    fixed_budget = budget_in_force(campaign.settings) if campaign.obstacles else None
    if runs_on_a_total(campaign.settings):  # set its recent daily spend aside for it
        usual_spend = old.fixed_budget or 0 if usual_spend is None else usual_spend
        fixed_budget = usual_spend // account.step * account.step
    weekdays, elasticity = old.schedule.weekdays, old.elasticity
    if details:
        days_off, elasticity = details.days_off, details.elasticity
        weekdays = tuple(float(day not in days_off) for day in range(7)) if days_off else None
    starts_on = campaign.starts_on
    facts = PlatformFacts(
        schedule=Schedule(
            weekdays=weekdays,
            starts_on=starts_on if starts_on and starts_on > account.day(now) else None,
            ends_on=campaign.ends_on,
        ),
        learning=campaign.learning,
        elasticity=elasticity,
        fixed_budget=fixed_budget,
    )
    return _with_minimums(facts, link, account)


def budget_in_force(settings: Settings) -> Micros:
    return 0 if settings.get("paused") else settings.get("daily_budget") or 0


def runs_on_a_total(settings: Settings) -> bool:
    """Whether it is switched on, with a budget for its whole run and none for a day."""
    return settings.get("daily_budget") == 0 and not settings["paused"]


def noticed(link: Link, campaign: Campaign | None, now: Instant) -> Link:
    """The link, after a fresh read of its campaign."""
    if campaign is None:
        return replace(link, obstacles=(GONE,), trying={})
    settings = campaign.settings
    for setting, value in link.trying.items():
        if settings.get(setting) == value:
            link = written(link, setting, value)
    still_paused = [member for member in link.members_we_paused if campaign.members.get(member)]
    overruled = {
        setting: value
        for setting, value in settings.items()
        if (setting in link.done or setting in link.found)
        and value != link.seen.get(setting, value)
        and (setting, value) not in link.done.items()
        # A person's pause has a warning of its own. And a shared budget whose pause or resume
        # we have only half written was not changed by a person.
        and not (setting == "paused" and (value or (link.members and not link.done)))
    }
    if overruled and link.live:
        link = replace(link, overruled=overruled, overruled_at=now)
    if link.restoring and overruled:  # what a person has set since is not to be written over
        link = replace(link, restoring=False, failure=None)
    if link.failure and not (link.live or campaign.members):
        has_arrived = link.failure.settings.items() <= settings.items()
        link = replace(link, failure=None) if has_arrived else link
    return replace(
        link,
        name=printable(campaign.name),
        obstacles=campaign.obstacles,
        cautions=campaign.cautions,
        halted=campaign.halted,
        members=campaign.members,
        seen=settings,
        trying={},
        we_paused=link.we_paused
        and bool(settings["paused"] and (still_paused or not campaign.members)),
        members_we_paused=tuple(still_paused),
    )


def about_to_write(link: Link, setting: Setting, value: Value, now: Instant) -> Link:
    """The link as it is stored before a write, which may get no answer or succeed only in part."""
    found = link.found | {setting: link.found.get(setting, link.seen[setting])}
    if (setting, value) == ("paused", True):
        members = {*link.members_we_paused, *to_switch(link, True)}
        link = replace(link, members_we_paused=tuple(sorted(members)))
    wrote_at = link.wrote_at | {setting: now}
    return replace(link, found=found, trying={setting: value}, done={}, wrote_at=wrote_at)


def written(link: Link, setting: Setting, value: Value) -> Link:
    if setting == "paused":
        members = link.members_we_paused if value else ()
        link = replace(link, we_paused=bool(value), members_we_paused=members)
    return replace(link, seen=link.seen | {setting: value}, trying={})


def refused(link: Link) -> Link:
    return replace(link, trying={})


def failed(link: Link, settings: Settings, why: str) -> Link:
    return replace(link, failure=Failure(changes(link, settings), why))


def too_low(link: Link, least_budget: Micros) -> Link:
    """Where the platform names no minimum, the next try is halfway to the budget in force."""
    tried, in_force = link.trying.get("daily_budget") or 0, link.seen["daily_budget"] or 0
    guess = (tried + in_force + 1) // 2 if tried < in_force else 0
    return replace(
        link, trying={}, least_budget=least_budget or guess, least_is_guess=not least_budget
    )


def paused_by_person(link: Link) -> bool:
    return bool(link.seen.get("paused")) and not (link.we_paused or link.members_we_paused)


def is_driven(link: Link) -> bool:
    return link.live and link.tie == "held"


def can_restore(link: Link) -> bool:
    return bool(link.found) and not is_driven(link)


def to_restore(link: Link) -> Settings:
    """`paused` comes last, as in `wanted`."""
    return dict(sorted(link.found.items(), key=lambda item: item[0] == "paused"))


def can_spend(link: Link) -> bool:
    return not (paused_by_person(link) or link.halted or GONE in link.obstacles)


def as_steps(settings: Settings, currency: str) -> str:
    """Such as "set the daily budget to 120 USD, resume the campaign"."""
    return ", ".join(_step(setting, value, currency) for setting, value in settings.items())


def as_outcome(changes: Settings, currency: str) -> str:
    return f"Done: {as_steps(changes, currency)}." if changes else "Nothing to change."


def as_facts(settings: Settings, currency: str) -> str:
    """Such as "daily budget 120 USD, paused"."""
    return ", ".join(_fact(setting, value, currency) for setting, value in settings.items())


def label(key: Key, name: str = "") -> str:
    which = f'"{printable(name)}" ({key.campaign_id})' if name else key.campaign_id
    return f"{TITLES[key.platform]} campaign {which}"


def _step(setting: Setting, value: Value, currency: str) -> str:
    if setting == "paused":
        return "pause the campaign" if value else "resume the campaign"
    if value is None:
        return f"clear {_WORDS[setting]}"
    return f"set {_WORDS[setting]} to {format_money(value, currency)}"


def _fact(setting: Setting, value: Value, currency: str) -> str:
    if setting == "paused":
        return "paused" if value else "running"
    words = _WORDS[setting].removeprefix("the ")
    return f"no {words}" if value is None else f"{words} {format_money(value, currency)}"


def _with_minimums(facts: PlatformFacts, link: Link, account: Account) -> PlatformFacts:
    least = max(account.least_budget, link.least_budget)
    return replace(facts, budget_step=account.step, least_budget=least)


def _billable(amount: Micros, least: Micros, step: Micros) -> Micros:
    """Rounded down, unless the minimum is in the way."""
    return max(amount // step, -(-least // step), 1) * step
