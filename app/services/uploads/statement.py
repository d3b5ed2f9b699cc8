"""What some reports say, as plain values. Reading them takes numpy; booking them must not."""

from datetime import date

from msgspec import Struct

from app.core.days import ReportedDay
from app.core.errors import Invalid
from app.core.periods import latest_day
from app.core.state import BudgetSettings, Listing, Source
from app.core.units import Instant, Micros, format_instant


class ReportedCampaign(Struct):
    source: Source
    site_id: str  # the id that a plan gives it
    files: list[str]
    covered: list[tuple[date, date]]  # a day in one of these ranges that has no row had no spend
    days: list[ReportedDay]  # oldest first
    listing: Listing = Listing()

    @property
    def first_day(self) -> date:
        return self.covered[0][0]

    @property
    def last_day(self) -> date:
        return self.covered[-1][1]

    @property
    def spends(self) -> dict[date, Micros]:
        return {one.day: one.figures.spend for one in self.days}

    @property
    def spend(self) -> Micros:
        return sum(one.figures.spend for one in self.days)


class Statement(Struct):
    campaigns: list[ReportedCampaign]
    warnings: list[str]  # the reader's


def require_bookable(
    budget_id: str, settings: BudgetSettings, now: Instant, last: date, sandbox: bool
) -> None:
    """`last` is the reports' last day."""
    if settings.per == "hour":
        raise Invalid(
            f"The budget {budget_id!r} has an amount for each hour, and a report's days cannot be "
            "split into hours. Use a daily, weekly or monthly budget, or send running totals."
        )
    if last > latest_day(now):
        remedy = 'If day and month are swapped, set the option "date order" (--date-order).'
        if sandbox:
            remedy = f"Move its clock first: POST /budgets/{budget_id}/clock."
        raise Invalid(
            f"The reports run to {last}, a day that has not begun anywhere by the budget's clock "
            f"({format_instant(now)[:16]} UTC), so nothing was booked. {remedy}"
        )
