"""What an upload is to book: one job for each campaign. Nothing is written here."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from sqlalchemy import Connection

from app.core.state import Budget, Site, Source
from app.core.units import Instant
from app.services.uploads import foreign, matching, renames
from app.services.uploads.matching import Match, folded, is_left_out, platform_of, source_of
from app.services.uploads.statement import ReportedCampaign, Statement, require_bookable
from app.store import days, links
from app.store.links import Link

# The booked days that tell a renamed campaign, or another account's file.
COMPARED_DAYS = timedelta(days=60)

Account = tuple[str, str]  # a platform, and the account's id if the reports have it


class Job(NamedTuple):
    match: Match
    is_absent: bool = False  # its platform's reports do not have it, as when it spent nothing


def jobs_of(
    connection: Connection,
    budget: Budget,
    now: Instant,
    sites: Sequence[Site],
    statement: Statement,
    check_account: bool,
) -> list[Job]:
    """It raises where the reports must be refused. `sites` has the deleted ones too."""
    campaigns = [campaign for campaign in statement.campaigns if campaign.days]
    if not campaigns:
        return []
    last = max(campaign.last_day for campaign in campaigns)
    require_bookable(budget.id, budget.settings, now, last, budget.sandbox)
    spends = days.spends(connection, budget.id, last - COMPARED_DAYS, last)
    matches = renames.match(campaigns, sites, spends)
    if check_account:
        foreign.require_own_account(budget.id, matches, sites, spends)
    is_polled = _counted_by_polls(links.of_budget(connection, budget.id))
    matches = [one for one in matches if (one.site and not one.site.deleted) or not is_polled(one)]
    # A new campaign that never spent anything is passed over.
    jobs = [Job(one) for one in matches if one.site or any(one.campaign.spends.values())]
    return [job for job in [*jobs, *absent(matches, sites)] if not is_left_out(job.match.site)]


def _counted_by_polls(linked: Sequence[Link]) -> Callable[[Match], bool]:
    """Whether a connected site counts that campaign's spend as its own, such as an experiment's."""
    owners: dict[str, list[Source]] = defaultdict(list)
    for link in linked:
        for alias in link.aliases if link.tie == "held" else ():
            owners[folded(alias)].append(Source(link.key.platform, "", link.key.account_id))

    def is_counted(one: Match) -> bool:
        source = one.campaign.source
        accounts = owners.get(source.campaign_id or folded(source.name), ())
        return any(matching.may_be_same(source, account) for account in accounts)

    return is_counted


def absent(matches: list[Match], sites: Sequence[Site]) -> Iterator[Job]:
    """The sites that their account's reports lack, since platforms omit what spent nothing.

    Where most of an account's running sites are missing, the download was filtered instead, and
    says nothing of them.
    """
    matched = matching.matched_ids(matches)
    by_account: dict[Account, list[Site]] = defaultdict(list)
    for site in filter(_lives_on_uploads, sites):
        by_account[_account(source_of(site))].append(site)
    for account, covered in _covered_by_account(matches).items():
        running = [site for site in by_account[account] if not site.ended]
        if 2 * sum(site.id not in matched for site in running) > len(running):
            continue
        for site in by_account[account]:
            if site.id not in matched:
                no_rows = ReportedCampaign(source_of(site), site.id, [], covered, [])
                yield Job(Match(no_rows, site), is_absent=True)


def _lives_on_uploads(site: Site) -> bool:
    if site.deleted:
        return site.unlisted and site.counts_until is None
    return site.settings.is_daily and not site.settings.platform


def _covered_by_account(matches: list[Match]) -> dict[Account, list[tuple[date, date]]]:
    """The days of each account's newest report, also under the sites' own name for the account.

    The two can differ: a report may have the account's id, and its sites only the platform.
    """
    covered = {}
    for campaign, site, *_ in sorted(matches, key=lambda one: one.campaign.last_day):
        for source in (campaign.source, source_of(site)) if site else (campaign.source,):
            covered[_account(source)] = campaign.covered
    return covered


def _account(source: Source) -> Account:
    return platform_of(source), source.account_id
