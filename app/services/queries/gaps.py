"""The days that a budget's reports leave out, by platform."""

from collections.abc import Sequence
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


class Coverage(NamedTuple):
    """By platform: the days that have figures, and those on which some of its spend is assumed."""

    platforms: dict[str, tuple[set[date], set[date]]]

    def gaps(self, first: date, last: date) -> list[Gap]:
        """A platform without a sign of life in all of these days was not in use, and has none."""
        days, found = list(days_between(first, last)), []
        for platform, (reported, assumed) in self.platforms.items():
            if not (reported | assumed).isdisjoint(days):
                for is_whole, run in groupby(days, (reported - assumed).__contains__):
                    own = list(run)
                    found += [] if is_whole else [Gap(own[0], own[-1], platform)]
        return sorted(found)

    def unlike(self, one: tuple[date, date], other: tuple[date, date]) -> list[Gap]:
        """What keeps two stretches from being compared: gaps, and a platform that one lacks."""
        found = [*self.gaps(*one), *self.gaps(*other)]
        for platform, (reported, assumed) in self.platforms.items():
            lacking = [s for s in (one, other) if (reported | assumed).isdisjoint(days_between(*s))]
            found += [Gap(*lacking[0], platform)] if len(lacking) == 1 else []
        return sorted(found)


def coverage(
    connection: Connection, budget_id: str, known: Sequence[Site], first: date, last: date
) -> Coverage:
    """`known` has the deleted sites too. A deposit site may rest, so its empty day is no gap."""
    by_platform: dict[str, list[str]] = {}
    for site in known:
        if site.settings.is_daily and site.counts_until != date.min:
            by_platform.setdefault(_platform(site), []).append(site.id)
    return Coverage(
        {
            platform: summaries.coverage(connection, budget_id, ids, first, last)
            for platform, ids in by_platform.items()
        }
    )


def _platform(site: Site) -> str:
    link, source = site.settings.platform or {}, site.settings.source
    return str(link.get("name") or (source.platform if source else ""))
