"""adpace as a player: `plan` on the history, `apply`, `update`, and then totals or uploads."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

from msgspec.structs import astuple, replace

from app.core import calendar, events
from app.core.allowance import share_gone
from app.core.days import Figures, ReportedDay
from app.core.periods import midnight
from app.core.portfolio import Portfolio
from app.core.transition import create
from app.core.units import UNIT, Instant, to_micros
from app.pacing.portfolio import advice_events
from app.planning.plan import make_file
from app.schemas.files import parse_setup
from app.schemas.plan import PlanOptions
from app.simulation.market.model import Advice, Brief, Forecast, Row
from app.simulation.market.report import write_report


class Adpace:
    """It runs the product's own planner and transition function, with no database.

    It raises `Invalid` for a history that cannot be planned from.
    """

    def __init__(self, brief: Brief) -> None:
        setup = parse_setup(_planned(brief), "plan")
        self._brief = brief
        settings = replace(setup.budget.settings(), visit_every_days=brief.visit_every)
        if brief.calendar:  # the user's own replaces the one that the plan proposes
            seasons = tuple(calendar.Season(*season) for season in brief.calendar)
            settings = replace(settings, schedule=replace(settings.schedule, calendar=seasons))
        now = midnight(brief.first_day, settings.timezone)
        budget = create(events.BudgetCreated("default", settings, True), now)
        self._portfolio = Portfolio(budget, planner=advice_events)
        self._ids = {site.in_reports.name: site.id for site in setup.sites if site.in_reports}
        for site in setup.sites:
            self._portfolio.apply(site.event(site.id), now)
        for site in setup.sites:
            self._portfolio.apply(events.Started(site.id), now)
        self._upload(sorted(row for row in brief.history if row.campaign in self._ids), now)
        # The share of the amount that its calendar has spent by the end of each day.
        ends = (midnight(brief.first_day + timedelta(n + 1), "UTC") for n in range(brief.days))
        self.shares_due = [share_gone(self._portfolio.budget, end) for end in ends]

    def __call__(self, today: date, news: Sequence[Row]) -> Advice:
        now = midnight(today, self._portfolio.budget.settings.timezone)
        for _ in self._portfolio.fire_timers(now):
            pass
        rows = sorted(row for row in news if row.campaign in self._ids)
        if rows and self._brief.visit_every > 1:
            self._upload(rows, now)
        else:
            for row in rows:
                site, day = self._ids[row.campaign], row.day.isoformat()
                spend, revenue, conversions = map(to_micros, row[2:5])
                totals = events.SpendReported(site, spend, revenue, conversions, now, day)
                self._portfolio.apply(totals, now)
            self._portfolio.advise(now, "spend")
        advice, sites = self._portfolio.budget.advice, self._portfolio.sites
        assert advice is not None
        budgets, schedule = {}, defaultdict[date, dict[str, float]](dict)
        for name, site in self._ids.items():
            if own := sites[site].advice:
                budgets[name] = own.daily_budget / UNIT
                for change in own.schedule:
                    schedule[change.day][name] = change.daily_budget / UNIT
        forecast = Forecast(*(figure / UNIT for figure in astuple(advice.revenue)))
        return Advice(
            budgets, schedule, advice.come_back.day if advice.come_back else None, forecast
        )

    def _upload(self, rows: Sequence[Row], now: Instant) -> None:
        """As the service does it: all days are booked before there is advice."""
        portfolio = self._portfolio
        for name, own in groupby(rows, key=lambda row: row.campaign):
            days = tuple(ReportedDay(row.day, Figures(*map(to_micros, row[2:5]))) for row in own)
            portfolio.apply(events.DaysReported(self._ids[name], days, now, "upload"), now)
        portfolio.advise(now, "spend")


def _planned(brief: Brief) -> str:
    with TemporaryDirectory() as folder:
        report = Path(folder, "report.csv")
        write_report(brief.history, report, brief.currency, brief.platforms)
        options = PlanOptions(
            amount=brief.amount, starts_on=brief.first_day, lag_days=brief.lag_days
        )
        return make_file([(report.name, report)], options)
