"""Is a budget on pace? The answer in brief, for one budget or for all.

Working it out reads every site, so the list of all budgets shows stored answers, which
`runtime/glancing.py` keeps up to date.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from statistics import median
from typing import NamedTuple, get_args

from msgspec import DecodeError
from msgspec.structs import replace
from sqlalchemy import Connection

from app.core.allowance import allowance, share_gone
from app.core.notices import Facts, Notice
from app.core.outlook import WORTH_A_WARNING
from app.core.periods import day_of
from app.core.state import Budget, Site
from app.core.units import Instant, Micros
from app.schemas.glances import Glance, GlanceOut, GlancesOut, Pace
from app.schemas.updates import later_changes, mode_of, needs_change
from app.services.queries import freshness
from app.services.queries.state import Standing, standing
from app.store import database, frames, glances
from app.store.database import Damaged

# Spend so far may stray from the plan by this share of the allowance, and be on pace.
NEAR_THE_PLAN = 0.05
# From this many sites on, a page does not wait for a glance to be worked out.
MANY_SITES = 300
# A list works out this many outdated glances itself, so that it shows what a person just did.
WORKED_OUT_FOR_A_LIST = 3
MOST_WARNINGS = 50
# These ask for nothing, so they stand beside the advice, and never count against a budget.
ONLY_REMARKS = ("ceiling", "beyond_history", "days_set_aside", "ended")

_RANK = {pace: rank for rank, pace in enumerate(get_args(Pace))}


class Everyone(NamedTuple):
    glances: list[tuple[Glance, bool]]  # worst first, each with whether it is current
    damaged: list[str]
    awaited: list[str]  # budgets that have no glance yet


def all_budgets(connection: Connection) -> Everyone:
    found, worked_out = Everyone([], [], []), 0
    for stored in glances.read(connection, database.now(connection)):
        budget_id, glance, _, is_current, failed = stored
        is_quick = glance is None or glance.sites < MANY_SITES
        if not is_current and is_quick and worked_out < WORKED_OUT_FOR_A_LIST:
            worked_out += 1
            try:
                glance, is_current = glance_of(connection, standing(connection, budget_id)), True
            except (Damaged, DecodeError):
                glance, failed = None, True
        if glance:
            found.glances.append((glance, is_current))
        else:
            (found.damaged if failed else found.awaited).append(budget_id)
    usual = _usual_allowances(glance for glance, _ in found.glances)
    found.glances.sort(key=lambda pair: _how_bad(pair[0], usual[pair[0].currency]))
    return found


def list_glances(connection: Connection) -> GlancesOut:
    found = all_budgets(connection)
    items = [GlanceOut.of(glance, is_current) for glance, is_current in found.glances]
    return GlancesOut(items=items, damaged_budgets=found.damaged, awaited_budgets=found.awaited)


def glance_of(connection: Connection, found: Standing) -> Glance:
    budget, settings, period = found.budget, found.budget.settings, found.budget.period
    estimates = estimated_spend(connection, budget, period.starts_at, period.ends_at)
    reported = period.spent - estimates.total()
    warnings = [notice for notice in found.warnings if notice.code not in ONLY_REMARKS]
    warnings.sort(key=lambda notice: (notice.code != "spends_on", notice.site is not None))
    daily = [site for site in found.sites if site.settings.is_daily]
    heard_of = [site for site in daily if freshness.reported_until(site, found.now)]
    later = [one.day for site in daily for one in later_changes(site) if mode_of(site) != "live"]
    glance = Glance(
        budget_id=budget.id,
        name=settings.name or budget.id,
        currency=settings.currency,
        timezone=settings.timezone,
        per=settings.per,
        sandbox=budget.sandbox,
        as_of=found.now,
        starts_at=period.starts_at,
        ends_at=period.ends_at,
        sites=len(found.sites),
        modes=dict(Counter(map(mode_of, daily))),
        lead_value=lead_value(found.sites),
        pace="on_pace",
        allowance=max(allowance(budget), 0),
        reported=reported,
        assumed=max(found.outlook.spend_so_far - reported, 0),
        planned=planned_by(budget, found.now),
        spend=found.outlook.spend,
        revenue=found.outlook.revenue,
        spend_as_set=found.outlook.spend_as_set,
        reported_until=freshness.oldest_figures(heard_of, found.now),
        unreported_sites=len(daily) - len(heard_of),
        changes_waiting=sum(map(needs_change, found.sites)),
        next_change=min(later, default=None),
        warnings=warnings[:MOST_WARNINGS],
        warning_count=len(warnings),
    )
    return replace(glance, pace=_if_stopped(glance, found) or _pace(glance))


def needs_attention(glance: Glance) -> bool:
    """Changes for later days need none yet."""
    if glance.pace == "changes_waiting":
        return bool(glance.warnings or glance.changes_waiting)
    return bool(glance.warnings) or _RANK[glance.pace] < _RANK["changes_waiting"]


def misses_as_set(glance: Glance) -> bool:
    """Whether the daily budgets that are really set lead elsewhere than the advice does."""
    return abs(glance.if_nobody_acts - glance.spend.expected) > WORTH_A_WARNING * glance.allowance


def is_stuck(glance: Glance) -> bool:
    """Whether decisions fail to get through. The forecast takes them to be carried out."""
    return any(one.code in ("write_failing", "delivery_failing") for one in glance.warnings)


def has_later_changes(glance: Glance) -> bool:
    """Whether a person must make dated changes within this period."""
    last_day = day_of(glance.ends_at - 1, glance.timezone)
    return glance.next_change is not None and glance.next_change <= last_day


def heading(glance: Glance) -> Micros:
    """The spend that the verdict is about. Changes whose day has not come are not overdue."""
    is_up_to_date = has_later_changes(glance) and not glance.changes_waiting
    return glance.spend.expected if is_up_to_date else glance.if_nobody_acts


def off_pace(glance: Glance) -> Iterator[Notice]:
    """For alerts alone, as a page says it in its verdict. A usual week's small miss sends none."""
    is_far = glance.at_risk > NEAR_THE_PLAN * glance.allowance
    if is_far and glance.changes_waiting and misses_as_set(glance):
        facts: Facts = {"per": glance.per, "allowance": glance.allowance}
        facts |= {"as_set": glance.if_nobody_acts, "advised": glance.spend.expected}
        yield Notice("off_pace", facts=facts)


def lead_value(sites: Iterable[Site]) -> Micros | None:
    """A lead's mean value, if every site has a value per conversion. Otherwise None."""
    values = [site.settings.value_per_conversion or 0 for site in sites]
    return sum(values) // len(values) if values and all(values) else None


def planned_by(budget: Budget, at: Instant) -> Micros:
    return round(max(allowance(budget), 0) * share_gone(budget, at))


def estimated_spend(
    connection: Connection, budget: Budget, start: Instant, end: Instant
) -> Counter[str]:
    """By site: spend that is booked though nobody reported it, as of a deposit cut short."""
    found = Counter[str]()
    for frame in frames.estimated(connection, budget.id, start, end):
        found[frame.decision.site] += frame.own.spend
    return found


def _if_stopped(glance: Glance, found: Standing) -> Pace | None:
    statuses = {site.status(found.now) for site in found.sites}
    if not statuses:
        return "no_campaigns"
    if glance.as_of < glance.starts_at:
        return "flight_ahead"
    if glance.reported > (1 + WORTH_A_WARNING) * glance.allowance:
        return "over"
    if statuses == {"new"}:
        return "not_started"
    is_over = glance.as_of >= glance.ends_at
    if is_over or statuses <= {"new", "paused"}:
        spends_on = any(notice.code == "spends_on" for notice in glance.warnings)
        if glance.changes_waiting or spends_on or is_stuck(glance):
            return "still_running"
        return "flight_over" if is_over else "paused"
    return None


def _pace(glance: Glance) -> Pace:
    codes, allowed = {notice.code for notice in glance.warnings}, glance.allowance
    miss, lead = heading(glance) - allowed, glance.so_far - glance.planned
    checks: tuple[tuple[Pace, object], ...] = (
        ("unknown", codes & {"platform_unread", "planner_failed"}),
        ("stale", "stale_figures" in codes),
        ("nothing_left", not (allowed or heading(glance))),
        ("over", miss > WORTH_A_WARNING * allowed or "overspent" in codes),
        ("under", -miss > WORTH_A_WARNING * allowed),
        ("ahead", lead > NEAR_THE_PLAN * allowed),
        ("behind", -lead > NEAR_THE_PLAN * allowed),
        ("changes_waiting", glance.changes_waiting or misses_as_set(glance) or is_stuck(glance)),
        # What is set is within 2% of the amount, but a warning speaks of the advice, which is not.
        ("over", "will_overspend" in codes),
        ("under", "unspendable" in codes),
        ("unconfirmed", glance.assumed >= glance.reported),
    )
    return next((pace for pace, holds in checks if holds), "on_pace")


def _usual_allowances(every: Iterable[Glance]) -> dict[str, float]:
    """By currency. adpace knows no exchange rates, so these are what makes yen and euros alike."""
    by_currency: dict[str, list[Micros]] = {}
    for glance in every:
        by_currency.setdefault(glance.currency, []).append(glance.allowance)
    return {currency: max(median(own), 1) for currency, own in by_currency.items()}


def _how_bad(glance: Glance, usual_allowance: float) -> tuple[object, ...]:
    """Of those that need attention, and then of the rest: the most money at risk first."""
    is_luck = glance.at_risk <= WORTH_A_WARNING * glance.allowance  # and must not shuffle the list
    risk = 0 if is_luck else glance.at_risk / usual_allowance
    rank = _RANK[glance.pace], -glance.warning_count
    return not needs_attention(glance), -risk, *rank, glance.name.casefold()
