"""The days that a budget's reports leave out, by platform."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import Connection

from app.core.periods import days_between
from app.core.state import Site
from app.store import summaries


class Gap(NamedTuple):
    first: date
    last: date
    platform: str  # empty where the reports name none


class Missing(NamedTuple):
    """By platform, the days for which some or all of its figures are missing."""

    days: dict[str, set[date]]
    reported: dict[str, set[date]]  # and those for which it has any

    def gaps(self, first: date, last: date) -> list[Gap]:
        return sorted(
            Gap(*run, platform)
            for platform, own in self.days.items()
            for run in _runs(own, first, last)
        )

    def are_alike(self, *stretches: tuple[date, date]) -> bool:
        """Whether each platform has all of these days, or none of them."""
        days = {day for stretch in stretches for day in days_between(*stretch)}
        return not any(days & own and days & self.reported[one] for one, own in self.days.items())


def missing(
    connection: Connection, budget_id: str, known: Sequence[Site], first: date, last: date
) -> Missing:
    """`known` has the deleted sites too. A deposit site may rest, so its empty day is no gap."""
    by_platform: dict[str, list[Site]] = {}
    for site in known:
        if site.settings.is_daily and site.counts_until != date.min:
            by_platform.setdefault(_platform(site), []).append(site)
    found, every_day = Missing({}, {}), set(days_between(first, last))
    for platform, own in by_platform.items():
        ids = [site.id for site in own]
        reported, assumed = summaries.coverage(connection, budget_id, ids, first, last)
        is_expected = reported or any(site.reporting and not site.deleted for site in own)
        found.days[platform] = assumed | (every_day - reported) if is_expected else assumed
        found.reported[platform] = reported
    return found


def _platform(site: Site) -> str:
    link, source = site.settings.platform or {}, site.settings.source
    return str(link.get("name") or (source.platform if source else ""))


def _runs(days: set[date], first: date, last: date) -> Iterator[tuple[date, date]]:
    for is_among, run in groupby(days_between(first, last), days.__contains__):
        if is_among:
            own = list(run)
            yield own[0], own[-1]
