"""A budget's daily digest: where it stands, in a few sentences."""

from datetime import datetime, time
from zoneinfo import ZoneInfo

from app.core.periods import ONE_DAY, day_of
from app.core.units import Instant, to_instant
from app.schemas.glances import Glance
from app.services.queries.verdict import verdict
from app.wording.say import Say
from app.wording.warnings import worded

MOST_WARNINGS = 5


def next_at(hour: int, timezone: str, now: Instant) -> Instant:
    today = day_of(now, timezone)
    days = today, today + ONE_DAY
    times = (to_instant(datetime.combine(day, time(hour), ZoneInfo(timezone))) for day in days)
    return next(at for at in times if at > now)


def summary(glance: Glance) -> str:
    say = Say(glance.currency, glance.timezone, glance.allowance, sign=False)
    _, headline, detail = verdict(glance, say)
    said = f"{headline}. {detail} So far {say.total(glance.reported)} is reported as spent"
    if say.rounded(glance.assumed):
        said += f", and {say.total(glance.assumed)} more is assumed"
    said += f". The plan for now is {say.total(glance.planned)}"
    if not glance.warnings:
        return f"{said}. There are no warnings."
    shown = " ".join(worded(one, say).message for one in glance.warnings[:MOST_WARNINGS])
    more = max(glance.warning_count - MOST_WARNINGS, 0)
    return f"{said}. {shown}" + f" The page has {more:,} more." * bool(more)
