"""Entering the campaigns' reported days, under the budget's lock."""

from collections.abc import Sequence
from datetime import date, timedelta

from msgspec.structs import astuple, replace

from app.core import allowance, events
from app.core.booking import whole_days
from app.core.booking.reporting import tells_of_first_period
from app.core.days import NOTHING, Day, Figures, ReportedDay
from app.core.periods import ONE_DAY, day_of, days_between, midnight
from app.core.state import Site, Source
from app.core.step import LONGEST_ASSUMPTION
from app.services.budgets.presumed import presume_others
from app.services.runtime.transaction import Transaction
from app.services.uploads import unlisted
from app.services.uploads.budget_column import dated_budgets
from app.services.uploads.findings import Findings
from app.services.uploads.jobs import Job
from app.services.uploads.last_week import WEEK, last_week
from app.services.uploads.matching import Match, matched_ids, uploaded_until
from app.services.uploads.statement import ReportedCampaign

Stored = dict[date, Day]


def presume_unreported(transaction: Transaction, jobs: Sequence[Job], findings: Findings) -> None:
    """For the days before the budget was made that these reports are about to tell of."""
    budget, counted_from = transaction.budget, _first_counted_day(transaction)
    first_days = [
        max(campaign.first_day, counted_from)
        for campaign, site, *_ in (job.match for job in jobs)
        if campaign.last_day + ONE_DAY >= counted_from
        and (site is None or tells_of_first_period(site))
    ]
    if not first_days:
        return
    start, end = midnight(min(first_days), budget.settings.timezone), allowance.known_from(budget)
    in_reports = matched_ids([job.match for job in jobs])
    presumed = presume_others(transaction, in_reports, start, end)
    findings.presumed += [site.settings.name for site in presumed]


def book(transaction: Transaction, jobs: Sequence[Job], force: bool, findings: Findings) -> None:
    campaigns = [job.match.campaign for job in jobs]
    first, last = min(one.first_day for one in campaigns), max(one.last_day for one in campaigns)
    ids = [job.match.site.id if job.match.site else job.match.campaign.site_id for job in jobs]
    transaction.read_ahead(ids)
    transaction.read_days(ids, first - WEEK, last + timedelta(microseconds=LONGEST_ASSUMPTION))
    for job in jobs:
        _book_campaign(transaction, job, force, findings)


def _book_campaign(transaction: Transaction, job: Job, force: bool, findings: Findings) -> None:
    match, campaign = job.match, job.match.campaign
    if match.site:
        site = transaction.sites[match.site.id]
    else:
        site = unlisted.hold(transaction, campaign.site_id, campaign.source)
    if _reports_by_webhook(site):
        findings.deposits.append(site.settings.name)
        return
    counting = [other for other in match.superseded if other.counts_until is None]
    if any(campaign.last_day < uploaded_until(other) for other in counting):
        findings.older.append(site.settings.name)  # the sites that it replaces have newer days
        return
    for other in match.superseded:
        unlisted.supersede(transaction, other.id, campaign.first_day)
    is_older = campaign.last_day < uploaded_until(site) and not force
    if not (is_older or job.is_absent):
        site = _follow_name(transaction, site, match, findings)

    stored = _stored_days(transaction, site, campaign)
    stated, figure = _stated_days(transaction, campaign, site, stored), None
    if job.is_absent or site.settings.platform:  # fill only days that nobody has reported
        stated = [one for one in stated if stored[one.day].as_of is None]
    elif is_older:
        stated = _past_newer_report(site, stored, _differing(site, stored, stated), findings)
    else:
        stated, figure = dated_budgets(transaction, site, stated)
    differing = _differing(site, stored, stated)
    is_later = stated and stated[-1].day > uploaded_until(site)
    if not (differing or is_later or whole_days.is_new_budget(site, figure)):
        return

    _note(transaction, job, site, [(stored[one.day], one) for one in differing], findings)
    # The first and the last day say how far the report reaches, even where they bring no news.
    now, ends = transaction.now, (stated[0].day, stated[-1].day)
    news = [
        one
        for one in stated
        if one.day in ends or whole_days.is_news(site, stored[one.day], one, now)
    ]
    transaction.read_frames_of(site.id, [stored[one.day] for one in news])
    ended, usual = last_week(transaction, site, stated)
    event = events.DaysReported(site.id, tuple(news), now, "upload", ended, usual, figure)
    findings.is_news |= transaction.apply(event).changed


def _differing(site: Site, stored: Stored, stated: list[ReportedDay]) -> list[ReportedDay]:
    return [one for one in stated if whole_days.is_news(site, stored[one.day], one, 0)]


def _reports_by_webhook(site: Site) -> bool:
    """Whether the site takes deposits, and has reported their spend through `frame-complete`."""
    return not (site.settings.is_daily or site.reporting or site.deleted) and site.frames > 1


def _follow_name(transaction: Transaction, site: Site, match: Match, findings: Findings) -> Site:
    """Keep in the site's `in_reports` what the reports call it now.

    A site made by hand thus learns its platform, and a Brand on another one is not taken for it.
    """
    old, reported = site.settings, match.campaign.source
    if old.platform and not match.renamed:
        return site
    known = old.source or Source(name=old.name)
    source = Source(*(a or b for a, b in zip(astuple(reported), astuple(known), strict=True)))
    listing = match.campaign.listing.over(old.listing)
    if source == known and listing == old.listing:
        return site
    if match.renamed:
        findings.renamed.append(f"{old.name} to {source.name}")
    is_named_after_it = old.name == known.name and (match.renamed or old.source is not None)
    name = source.name if is_named_after_it else old.name
    settings = replace(old, source=source, listing=listing, name=name)
    transaction.apply(events.CampaignSeen(site.id, settings))
    return transaction.sites[site.id]


def _stored_days(transaction: Transaction, site: Site, campaign: ReportedCampaign) -> Stored:
    """Those that the reports cover, oldest first."""
    return {
        day: transaction.day(site.id, day)
        for first, last in campaign.covered
        for day in days_between(first, min(last, site.counts_until or last))
    }


def _stated_days(
    transaction: Transaction, campaign: ReportedCampaign, site: Site, stored: Stored
) -> list[ReportedDay]:
    """The campaign's rows, with zeros for the covered days on which it could have had one."""
    rows = {one.day: one for one in campaign.days}
    sample = campaign.days[0].figures if campaign.days else Figures()
    zero = sample - sample  # revenue stays unknown if the report has none
    began = min([_first_counted_day(transaction), *rows])
    stated = []
    for day, row in stored.items():
        if day in rows and day == site.counts_from:
            figures = whole_days.past_baseline(site, row, rows[day].figures)
            stated.append(replace(rows[day], figures=figures))
        elif day in rows:
            stated.append(rows[day])
        elif row.shares or row.assumptions or (day >= began and not site.deleted):
            stated.append(ReportedDay(day, zero))
    end = min(campaign.last_day, site.counts_until or date.max)
    if (stated or site.usual_spend) and (not stated or stated[-1].day < end):
        stored[end] = transaction.day(site.id, end)
        stated.append(ReportedDay(end, zero))  # or spend would be assumed after its last row
    return stated


def _first_counted_day(transaction: Transaction) -> date:
    budget = transaction.budget
    return day_of(allowance.first_period(budget).starts_at, budget.settings.timezone)


def _past_newer_report(
    site: Site, stored: Stored, differing: list[ReportedDay], findings: Findings
) -> list[ReportedDay]:
    """An older report fills only the days that no report has had a row for."""
    filling, is_overruled = [], False
    for one in differing:
        row = stored[one.day]
        if row.as_of is None or row.figures == NOTHING:
            filling.append(one)
        else:
            is_overruled |= any(astuple(one.figures.change_from(row.figures)))
    if is_overruled:
        findings.older.append(site.settings.name)
    return filling


def _note(
    transaction: Transaction,
    job: Job,
    site: Site,
    changes: list[tuple[Day, ReportedDay]],
    findings: Findings,
) -> None:
    """Add to `findings`. `changes` has each day as it is stored and as it is reported."""
    name, zone = site.settings.name, transaction.budget.settings.timezone
    findings.days += sum(
        bool(new.figures.spend or old.shares or old.assumed) for old, new in changes
    )
    if job.is_absent and not (site.deleted or site.ended):
        findings.absent.append(name)
    if not site.deleted and _leaves_gap(transaction, site, job.match.campaign.first_day):
        findings.gaps.append(name)

    def is_completed(old: Day, new: ReportedDay) -> bool:
        """A rise is no restatement on a download's last day, which is often a part of it, or on
        a day for which no report had a row.
        """
        was_running = (old.as_of or 0) < midnight(old.day + ONE_DAY, zone)
        was_last = old.day == uploaded_until(site) < job.match.campaign.last_day
        was_blank = not any(astuple(old.figures))
        return new.figures.spend > old.figures.spend and (was_running or was_last or was_blank)

    restated = [
        whole_days.difference(site, old, new)
        for old, new in changes
        if old.as_of is not None and not is_completed(old, new)
    ]
    spend = sum(abs(more.spend) for more in restated)
    revenue = sum(more.revenue or 0 for more in restated)
    if spend or revenue < 0:  # more revenue on past days is usual
        findings.restated.append(name)
        findings.restated_spend += spend
        findings.restated_revenue += revenue


def _leaves_gap(transaction: Transaction, site: Site, first_day: date) -> bool:
    """Whether the day before the report counts against the budget, and nobody has reported it."""
    eve = first_day - ONE_DAY
    if eve < max(_first_counted_day(transaction), site.counts_from or date.min):
        return False
    row = transaction.day(site.id, eve)
    is_before_budget = midnight(eve, transaction.budget.settings.timezone) < (
        transaction.budget.created_at
    )
    return row.as_of is None and bool(row.assumed or site.reporting or is_before_budget)
