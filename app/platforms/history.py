"""An account's past days, as a report that `adpace plan` reads."""

import time
from collections.abc import Iterable, Iterator
from datetime import timedelta

from app.core.units import UNIT, Instant, Micros
from app.platforms.connector import Campaign, Connector, Day, Pending, Unanswered
from app.schemas.platform import TITLES, Account

HEADERS = (
    "Day", "Campaign", "Currency", "Cost", "Conversions", "Conv. value",
    "Platform", "Account ID", "Campaign ID",
)  # fmt: skip
# Seconds between looks at a report that is being made: about an hour in all.
WAITS = (1, 2, 4, 8, 15, 30, 60, *[120] * 29)


def fetch(connector: Connector, account: Account, days: int, now: Instant) -> list[Day]:
    """The whole days before today."""
    today = account.day(now)
    since, waits = today - timedelta(days=days), iter(WAITS)
    reply = connector.spend(account, since, now)
    while isinstance(reply, Pending):
        if (wait := next(waits, None)) is None:
            raise Unanswered("The report was not finished in an hour.", "Ask for fewer --days.")
        time.sleep(wait)
        reply = connector.spend(account, since, now, reply.ticket)
    return [row for row in reply if row.day < today]


def rows(
    platform: str, account: Account, campaigns: Iterable[Campaign], days: Iterable[Day]
) -> Iterator[tuple[str, ...]]:
    """Under `HEADERS`, for these campaigns only."""
    names = {campaign.id: campaign.name for campaign in campaigns}
    for day in sorted(days, key=lambda day: (day.day, int(day.campaign_id))):
        if (name := names.get(day.campaign_id)) is not None:
            figures = map(_number, (day.spend, day.conversions, day.revenue))
            ids = TITLES[platform], account.id, day.campaign_id
            yield day.day.isoformat(), name, account.currency, *figures, *ids


def _number(micros: Micros) -> str:
    """Two places or six, never three, which could be read as a group of thousands."""
    whole, part = divmod(max(micros, 0), UNIT)
    return f"{whole}.{part:06}".removesuffix("0000")
