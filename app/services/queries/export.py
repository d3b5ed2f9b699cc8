"""History as CSV."""

import json
from collections.abc import Iterator
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from app.core.periods import midnight
from app.core.state import Frame, Site
from app.core.units import Instant, to_datetime
from app.services.csv_text import BYTE_ORDER_MARK, as_text, csv_lines
from app.services.queries.days import require_in_order
from app.services.queries.lookups import find_site
from app.store import budgets, frames, sites, summaries
from app.store.database import Database
from app.wording.reasons import explain
from app.wording.say import plain, plain_decimal

COLUMNS = (
    "site,name,frame,cause,decided_at,starts_at,ended_at,currency,investment,spend,revenue,"
    "conversions,expected_revenue,price,configuration,reason"
)
DAY_COLUMNS = "day,site,name,currency,spend,revenue,conversions,assumed_spend"
_AT_A_TIME = 1000
_DAYS_AT_A_TIME = 31
_EARLIEST, _LATEST = date(1970, 1, 1), date(2300, 1, 1)


def history_csv(
    database: Database,
    budget_id: str | None,
    site_id: str | None,
    first: date | None,
    last: date | None,
) -> Iterator[str]:
    """The frames decided from day `first` to day `last`, in the budget's zone, oldest first.

    Refusals are raised at once. Each piece is then read by itself, so a slow download holds no
    connection.
    """
    require_in_order(first, last)
    with database.read() as connection:
        if site_id:
            (budget, _, _), _ = find_site(connection, site_id, deleted_too=True)
        else:
            budget = budgets.get(connection, budget_id or "").budget
        known = sites.in_budget(connection, budget.id, deleted_too=True)
    by_id = {site.id: site for site in known}
    zone, currency = ZoneInfo(budget.settings.timezone), budget.settings.currency
    start = _start_of(first, zone) if first else 0
    end = _start_of(min(last or _LATEST, _LATEST) + timedelta(days=1), zone)

    def pieces() -> Iterator[str]:
        yield f"{BYTE_ORDER_MARK}{COLUMNS}\r\n"
        place: frames.Place = (start, "", 0)
        while True:
            with database.read() as connection:
                found = frames.in_order(connection, budget.id, site_id, place, end, _AT_A_TIME)
            if not found:
                return
            yield csv_lines(
                _row(frame, by_id.get(frame.decision.site), currency, zone) for frame in found
            )
            place = found[-1].decision.decided_at, found[-1].decision.site, found[-1].number

    return pieces()


def _row(frame: Frame, site: Site | None, currency: str, zone: ZoneInfo) -> list[object]:
    decision, action = frame.decision, frame.decision.action
    times = decision.decided_at, decision.starts_at, frame.ended_at
    figures = action.investment, frame.spend, frame.revenue, frame.conversions, action.revenue
    return [
        decision.site,
        as_text(site.settings.name if site else decision.site),
        frame.number,
        decision.cause,
        *(
            "" if at is None else to_datetime(at).astimezone(zone).isoformat(" ", "seconds")
            for at in times
        ),
        currency,
        *map(plain_decimal, figures),
        round(decision.price, 6),
        json.dumps(action.configuration, ensure_ascii=False),
        as_text(explain(frame, plain(currency), site)),
    ]


def days_csv(
    database: Database, budget_id: str, first: date | None, last: date | None
) -> Iterator[str]:
    """A row for each site and day, oldest first. They add up to what `/state` shows."""
    require_in_order(first, last)
    with database.read() as connection:
        budget = budgets.get(connection, budget_id).budget
        known = sites.in_budget(connection, budget.id, deleted_too=True)
        found = list(summaries.by_day(connection, budget, first, last))
    names = {site.id: as_text(site.settings.name) for site in known}

    def pieces() -> Iterator[str]:
        yield f"{BYTE_ORDER_MARK}{DAY_COLUMNS}\r\n"
        for start in range(0, len(found), _DAYS_AT_A_TIME):
            some = found[start : start + _DAYS_AT_A_TIME]
            with database.read() as connection:
                rows = summaries.by_site_and_day(connection, budget, some[0], some[-1])
            lines = []
            for (day, site_id), sums in rows.items():
                spend = sums.spend if sums.reported else None
                figures = spend, sums.revenue, sums.conversions, sums.assumed
                cells = day, site_id, names.get(site_id, site_id), budget.settings.currency
                lines.append([*cells, *map(plain_decimal, figures)])
            yield csv_lines(lines)

    return pieces()


def _start_of(day: date, zone: ZoneInfo) -> Instant:
    return midnight(min(max(day, _EARLIEST), _LATEST), zone.key)
