"""adpace as a player: `plan` on the history, `apply`, `update`, and then totals or uploads."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from msgspec.structs import astuple, replace

from app.core import calendar, events
from app.core.allowance import share_gone
from app.core.days import Figures, ReportedDay
from app.core.periods import ONE_DAY, days_between, midnight
from app.core.portfolio import Portfolio
from app.core.state import SiteSettings
from app.core.transition import create
from app.core.units import UNIT, Instant, to_micros
from app.pacing.config import HISTORY_DAYS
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
        self._upload(brief.history, now)
        # The share of the amount that its calendar has spent by the end of each day.
        ends = (midnight(brief.first_day + timedelta(n + 1), "UTC") for n in range(brief.days))
        self.shares_due = [share_gone(self._portfolio.budget, end) for end in ends]

    def __call__(self, today: date, news: Sequence[Row]) -> Advice:
        now = midnight(today, self._portfolio.budget.settings.timezone)
        for _ in self._portfolio.fire_timers(now):
            pass
        if news and self._brief.visit_every > 1:
            self._upload(news, now)
        else:
            for row in sorted(row for row in news if row.campaign in self._ids):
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
        """As the service does it: a day with no row had no spend, and a campaign that is no site
        counts. All days are booked before there is advice.
        """
        portfolio, last = self._portfolio, max(row.day for row in rows)
        read = {name: dict[date, Figures]() for name in self._ids}
        for row in rows:
            if (last - row.day).days <= HISTORY_DAYS:
                read.setdefault(row.campaign, {})[row.day] = Figures(*map(to_micros, row[2:5]))
        for name, figures in read.items():
            site = self._ids.get(name, name)
            if site not in portfolio.sites:
                unlisted = SiteSettings(name, control="daily_budget")
                portfolio.apply(events.CampaignSeen(site, unlisted), now)
            known = portfolio.sites[site].reporting
            first = (
                known.last_day + ONE_DAY if known and known.last_day else min(figures, default=last)
            )
            figures = dict.fromkeys(days_between(first, last), Figures(0, 0, 0)) | figures
            days = tuple(ReportedDay(*one) for one in sorted(figures.items()))
            usual = sum(one.figures.spend for one in days[-7:]) // 7
            portfolio.apply(events.DaysReported(site, days, now, "upload", None, usual), now)
        portfolio.advise(now, "spend")


def _planned(brief: Brief) -> str:
    with TemporaryDirectory() as folder:
        report = Path(folder, "report.csv")
        write_report(brief.history, report, brief.currency, brief.platforms)
        options = PlanOptions(
            amount=brief.amount, starts_on=brief.first_day, lag_days=brief.lag_days
        )
        return make_file([(report.name, report)], options)
