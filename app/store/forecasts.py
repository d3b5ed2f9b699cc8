"""What was expected of each period as it began, for the track record."""

from collections.abc import Sequence
from datetime import date

from msgspec import Struct, json
from sqlalchemy import Connection, select

from app.core.advice import Advice, Range
from app.core.units import Instant
from app.store.database import put
from app.store.tables import forecasts


class Forecast(Struct, frozen=True):
    """Of the whole period, if the advice is followed."""

    day: date  # on which it was made
    spend: Range
    revenue: Range


def since(connection: Connection, budget_id: str, first: Instant) -> dict[Instant, Forecast]:
    """By the start of their periods."""
    query = select(forecasts.c.starts_at, forecasts.c.state)
    query = query.where(forecasts.c.budget_id == budget_id, forecasts.c.starts_at >= first)
    return {at: json.decode(state, type=Forecast) for at, state in connection.execute(query)}


def note(connection: Connection, budget_id: str, made: Sequence[tuple[Instant, Advice]]) -> None:
    """`made` has new advice, oldest first, with the start of its period.

    A period keeps the last forecast of the first day that had one, since on that day a budget is
    often still being set up.
    """
    kept, changed = since(connection, budget_id, min(at for at, _ in made)), {}
    for at, advice in made:
        if at not in kept or kept[at].day == advice.day:
            kept[at] = changed[at] = Forecast(advice.day, advice.spend, advice.revenue)
    rows = [
        {"budget_id": budget_id, "starts_at": at, "state": json.encode(forecast).decode()}
        for at, forecast in changed.items()
    ]
    put(connection, forecasts, rows, "state")
