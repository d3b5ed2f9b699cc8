"""What a campaign's newest week says: whether it has ended, and what it usually spends."""

from datetime import date, timedelta
from typing import NamedTuple

from app.core.days import ReportedDay
from app.core.periods import ONE_DAY, days_between
from app.core.state import Site
from app.core.units import Micros
from app.services.runtime.transaction import Transaction

# A funded campaign that spends nothing for this long has ended.
WEEK = timedelta(days=7)
FUNDED_DAYS = 4  # of that week, so that days off alone end nothing


class LastWeek(NamedTuple):
    ended: bool | None  # None where the week cannot tell
    usual_spend: Micros  # a day


def last_week(transaction: Transaction, site: Site, stated: list[ReportedDay]) -> LastWeek:
    """The site's newest week, as it will be once the `stated` days are booked."""
    spends = {one.day: one.figures.spend for one in stated}
    last = max(stated[-1].day, (site.reporting and site.reporting.last_day) or stated[-1].day)
    week = [transaction.day(site.id, day) for day in days_between(last - WEEK + ONE_DAY, last)]
    # A campaign that is no site has no rows for its days without spend.
    known = [row for row in week if row.day in spends or row.as_of is not None or site.deleted]
    if spent := sum(max(spends.get(row.day, row.figures.spend), 0) for row in known):
        return LastWeek(False, spent // min(len(known), _age(transaction, site, stated, last)))
    if last > stated[-1].day:  # an older report may show that a campaign runs, but ends none
        return LastWeek(None, site.usual_spend)
    if transaction.budget.advises(site) and not site.deleted:  # the planner tells for itself
        return LastWeek(None, 0)
    market = transaction.budget.market(site)
    ran_before = any(spends.values()) or site.usual_spend > 0
    funded = [
        row
        for row in known
        if market.demand(row.day) and (ran_before if row.advised is None else row.advised > 0)
    ]
    has_ended = len(known) == len(week) and len(funded) >= FUNDED_DAYS
    return LastWeek(has_ended or None, 0)


def _age(transaction: Transaction, site: Site, stated: list[ReportedDay], last: date) -> int:
    """In days, as far as two weeks show it. The time before its first row is no day of rest."""
    recent = days_between(last - 2 * WEEK + ONE_DAY, last)
    stored = (day for day in recent if transaction.day(site.id, day).as_of is not None)
    return (last - min(stated[0].day, next(stored, last))).days + 1
