"""A budget's daily digest: where it stands, in a few sentences."""

from datetime import datetime, time
from zoneinfo import ZoneInfo

from app.core.periods import ONE_DAY, day_of
from app.core.units import UNIT, Instant, to_instant
from app.schemas.glances import Glance
from app.services.queries.glances import misses_as_set
from app.wording.say import plain
from app.wording.warnings import worded

MOST_WARNINGS = 5


def next_at(hour: int, timezone: str, now: Instant) -> Instant:
    today = day_of(now, timezone)
    days = today, today + ONE_DAY
    times = (to_instant(datetime.combine(day, time(hour), ZoneInfo(timezone))) for day in days)
    return next(at for at in times if at > now)


def summary(glance: Glance) -> str:
    say = plain(glance.currency)
    money = say.money
    said = f"Of this {glance.per}'s {money(glance.allowance)}, "
    said += f"{money(glance.reported)} is reported as spent"
    if glance.assumed >= UNIT:
        said += f", and {money(glance.assumed)} more is assumed"
    said += f". The plan for now is {money(glance.planned)}. "
    said += f"adpace expects {money(glance.spend.expected)} by the end"
    if waiting := glance.changes_waiting:
        said += f", if someone sets the new daily budgets that are waiting ({waiting:,})"
    if misses_as_set(glance):
        said += f". Left as they are, the daily budgets lead to {money(glance.spend_as_set or 0)}"
    if not glance.warnings:
        return f"{said}. There are no warnings."
    shown = " ".join(worded(one, say).message for one in glance.warnings[:MOST_WARNINGS])
    more = max(glance.warning_count - MOST_WARNINGS, 0)
    return f"{said}. {shown}" + f" The page has {more:,} more." * bool(more)
