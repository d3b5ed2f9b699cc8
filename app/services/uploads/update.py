"""The weekly round: book the reports' days, learn from them, and decide each daily budget again.

Every check comes before the first write. The work then goes in short transactions, so that it
holds nobody up. Each is harmless to repeat, so the same upload finishes one that was cut off.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TypeVar

from app.core import events
from app.core.notices import Notice
from app.schemas.updates import UpdateOut
from app.services.advice import advise
from app.services.queries import daily_budgets
from app.services.queries.glances import lead_value
from app.services.queries.lookups import budget_now
from app.services.runtime.service import SQLITE_PAUSE_SECONDS, Service
from app.services.runtime.transaction import Transaction
from app.services.uploads import booking
from app.services.uploads.findings import Findings
from app.services.uploads.jobs import Job, jobs_of
from app.services.uploads.statement import Statement
from app.store import sites

# One transaction takes about this many days of campaigns, or decisions of sites.
DAYS_AT_A_TIME, DECISIONS_AT_A_TIME = 3000, 100
DAYS_A_CAMPAIGN = 4  # the fixed work of booking a campaign, in days' worth

Item = TypeVar("Item")
Progress = Callable[[int, int], None]


def update(
    service: Service,
    budget_id: str,
    statement: Statement,
    force: bool = False,
    progress: Progress = lambda done, total: None,
    planned: Callable[[Transaction], None] | None = None,
) -> UpdateOut:
    """Book the statement and decide again. It blocks until that is done.

    `force` books reports that look older than the last, or look like another account's.

    Applying a draft passes `planned`, which runs after the booking and before the decisions. The
    account is then not checked, as the user has seen a plan of these very reports.
    """
    with service.database.read() as connection:
        budget, now, _ = budget_now(connection, budget_id)
        known = sites.in_budget(connection, budget_id, deleted_too=True)
        jobs = jobs_of(connection, budget, now, known, statement, not (force or planned))
    in_reports = {job.match.site.id for job in jobs if job.match.site and not job.is_absent}
    daily = [site for site in known if site.settings.is_daily and not site.deleted]
    to_decide = [site for site in daily if site.frame or site.id in in_reports or planned]
    findings = Findings()
    writer = _Writer(service, budget_id, progress, total=len(jobs) + 1)

    if jobs and not planned:  # a campaign that a plan adds beside its reports has not run yet
        writer.write(lambda transaction: booking.presume_unreported(transaction, jobs, findings))
    writer.in_batches(partial(booking.book, force=force, findings=findings), _by_size(jobs))
    if planned:
        writer.write(planned)
    # Sites are outdated where an earlier upload was cut off before it had decided them.
    outdated = any(
        (site.advice_due or site.outdated) and site.status(now) != "paused" for site in daily
    )
    if findings.days or outdated or planned:
        by_policy = [site.id for site in to_decide if not budget.advises(site)]
        starts = range(0, len(by_policy), DECISIONS_AT_A_TIME)
        writer.in_batches(_decide, [by_policy[n : n + DECISIONS_AT_A_TIME] for n in starts])
    if findings.is_news or outdated or planned:
        new = [site.id for site in to_decide if budget.advises(site) and not site.frame]
        advise(service, budget_id, "spend", new)
    noticed = [Notice("report", facts={"remark": remark}) for remark in statement.warnings]
    noticed += findings.notices(buys_leads=bool(lead_value(daily)))
    with service.database.read() as connection:
        return daily_budgets.after_upload(connection, budget_id, daily, findings.days, noticed)


def require_acceptable(transaction: Transaction, statement: Statement, force: bool) -> None:
    """Raise if `update` would refuse the statement after this transaction, and so undo that."""
    stored = sites.in_budget(transaction.connection, transaction.id, deleted_too=True)
    known = [transaction.sites.get(site.id, site) for site in stored]
    budget, now = transaction.budget, transaction.now
    jobs_of(transaction.connection, budget, now, known, statement, check_account=not force)


class _Writer:
    """Runs one transaction after another, and counts them as progress."""

    def __init__(self, service: Service, budget_id: str, progress: Progress, total: int) -> None:
        self._service, self._budget_id, self._progress = service, budget_id, progress
        self._done, self._total, self._paused_at = 0, total, time.monotonic()

    def write(self, work: Callable[[Transaction], None]) -> None:
        # SQLite has one lock for all budgets, and whoever waits for it only tries now and then.
        if not self._service.database.is_postgres and time.monotonic() > self._paused_at + 1:
            time.sleep(SQLITE_PAUSE_SECONDS)
            self._paused_at = time.monotonic()
        self._service.write_when_free(self._budget_id, work)

    def in_batches(
        self, work: Callable[[Transaction, list[Item]], None], batches: Iterable[list[Item]]
    ) -> None:
        for batch in batches:
            self.write(lambda transaction: work(transaction, batch))  # noqa: B023  (run at once)
            self._done += len(batch)
            self._progress(self._done, self._total)


def _by_size(jobs: list[Job]) -> Iterator[list[Job]]:
    batch: list[Job] = []
    size = 0
    for job in jobs:
        batch.append(job)
        size += DAYS_A_CAMPAIGN
        size += sum((last - first).days + 1 for first, last in job.match.campaign.covered)
        if size >= DAYS_AT_A_TIME:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _decide(transaction: Transaction, site_ids: list[str]) -> None:
    transaction.read_ahead(site_ids)
    transaction.read_days_around_now(site_ids)
    for site_id in site_ids:
        if not transaction.sites[site_id].deleted:
            transaction.apply(events.DecisionAsked(site_id, "spend", after_upload=True))
