"""Which days a report's budget column tells of. It repeats today's figure on past days."""

from msgspec.structs import replace

from app.core.days import ReportedDay
from app.core.periods import ONE_DAY, day_of, days_between
from app.core.state import Site
from app.core.units import Micros
from app.services.runtime.transaction import Transaction
from app.services.uploads.matching import uploaded_until


def dated_budgets(
    transaction: Transaction, site: Site, stated: list[ReportedDay]
) -> tuple[list[ReportedDay], Micros | None]:
    """The days with the column's newest figure only where it may have held, and that figure.

    It is not believed of days that were reported before, nor of those before the tick that set it.
    Otherwise a step that has just been made would look a week old, and the next would follow.
    """
    since, known = uploaded_until(site) + ONE_DAY, site.in_force
    told = [one for one in stated if one.daily_budget is not None]
    if known and not known.daily_budget:  # a paused campaign keeps its figure in the column
        told = [one for one in told if one.day >= since and one.figures.spend > 0]
        if not told:
            return [replace(one, daily_budget=None) for one in stated], None
    if not told:
        return stated, None
    figure = told[-1].daily_budget
    if known and known.daily_budget == figure:
        today = day_of(transaction.now, transaction.budget.settings.timezone)
        rows = (
            transaction.day(site.id, day) for day in days_between(max(since, told[0].day), today)
        )
        since = next((row.day for row in rows if row.daily_budget == figure), since)
    return [
        replace(one, daily_budget=None) if one.day < since and one.daily_budget == figure else one
        for one in stated
    ], figure
