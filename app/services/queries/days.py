"""What a budget or a site spent and earned on each day."""

from datetime import date

from sqlalchemy import Connection

from app.core.errors import Invalid
from app.core.units import from_micros
from app.schemas.state import Page
from app.schemas.updates import DayOut
from app.services.queries.lookups import find_site, paged
from app.store import budgets, summaries


def list_days(
    connection: Connection,
    budget_id: str | None,
    site_id: str | None,
    first: date | None,
    last: date | None,
    cursor: date | None,
    limit: int,
    with_assumed: bool,
) -> Page[DayOut]:
    """Oldest first."""
    require_in_order(first, last)
    if site_id:
        budget = find_site(connection, site_id, deleted_too=True)[0].budget
    else:
        budget = budgets.get(connection, budget_id or "").budget
    found = summaries.by_day(
        connection, budget, max(filter(None, (first, cursor, date.min))), last, site_id
    )
    shown = [
        DayOut(
            day=day,
            spend=from_micros(sums.spend),
            revenue=from_micros(sums.revenue),
            conversions=from_micros(sums.conversions),
            assumed=from_micros(sums.assumed),
        )
        for day, sums in found.items()
        if day != cursor and (sums.reported or (with_assumed and sums.assumed))
    ]
    return paged(shown, limit, lambda one: one.day.isoformat())


def require_in_order(first: date | None, last: date | None) -> None:
    if first and last and first > last:
        raise Invalid("it is later than the last day. Swap the two.", field="from")
