"""What a policy is, and the limits that every policy keeps."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

from app.core.catalog import Action, Catalog
from app.core.days import Day
from app.core.limits import broken_limit
from app.core.optimum import Point, daily_points, hull, returning_at_least, revenue_along
from app.core.reasons import Reason
from app.core.state import Budget, Frame, Site, SiteSettings
from app.core.units import DAY, Instant, Micros


class Choice(NamedTuple):
    listed: Action  # the catalog's row
    action: Action  # as it is to be carried out, with the policy's own estimates
    reason: Reason
    # The planner's figure, with `action` as what it should spend and earn until midnight. A
    # policy leaves it out, and a daily budget is then the rate of the row.
    daily_budget: Micros | None = None
    deadline: Instant | None = None  # when a deposit is overdue, if not at three times its duration


class Prospect(NamedTuple):
    """What a policy expects of a site. Money is in micros, for a day of demand 1."""

    points: list[Point]  # spends that it may be given, and the revenue that counts for each
    revenue_at: Callable[[float], float]  # the revenue that a spend should be reported to earn
    days_left: float  # its market time to the period's end
    held_by_min_roas: bool = False  # whether `points` end where they do for that reason
    highest_seen: Micros | None = None  # beyond this its curve is a guess
    silent_days: int = 0  # for how long it has spent nothing, once that is no longer chance
    unsold_since: date | None = None  # likewise for its conversions


class Policy:
    """A rule for choosing actions. It may change the budget and site that it is handed."""

    # Raised when its memory changes shape or meaning. `upgrade` then brings older memory along.
    version = 1

    def advance(self, budget: Budget, now: Instant) -> None:
        """A decision point: move `queue` on from `queue_at`, and set `price`."""
        raise NotImplementedError

    def choose(self, budget: Budget, site: Site, now: Instant) -> Choice:
        """The site's next action. Its last frame is closed, and its money is booked."""
        raise NotImplementedError

    def observe(
        self, budget: Budget, site: Site, before: Frame | None, after: Frame, now: Instant
    ) -> None:
        """A frame began, ended or had its figures changed."""

    def observe_days(
        self, budget: Budget, site: Site, changes: Sequence[tuple[Day, Day]], now: Instant
    ) -> None:
        """Days were reported or restated. Each comes as it was before, and as it is now."""

    def upgrade(self, budget: Budget, site: Site, from_version: int, now: Instant) -> None:
        """Bring a site's memory, and its share of the budget's, up from an older version."""

    def review(self, budget: Budget, site: Site, now: Instant) -> None:
        """The site was added, changed or deleted, or the budget took up this policy."""
        site.memory = None

    def adopt(self, budget: Budget, site: Site, now: Instant) -> None:
        """The site has come from another budget, with the memory that it was deleted with there."""
        self.review(budget, site, now)

    def estimates(self, budget: Budget, site: Site, now: Instant) -> Catalog:
        """The site's catalog, row for row, as the policy now believes it."""
        return site.catalog

    def prospect(self, budget: Budget, site: Site, now: Instant) -> Prospect:
        corners = hull(daily_points(site.catalog, site.settings))
        points, refused = returning_at_least(corners, budget.settings.min_roas)
        days_left = budget.market(site).between(now, budget.period.ends_at) / DAY
        return Prospect(points, partial(revenue_along, corners), days_left, refused > 0)

    def unsold_since(self, budget: Budget) -> date | None:
        """The day on which all sites' conversions stopped, while that lasts."""
        return None

    def deficit_bound(self, budget: Budget, sites: Sequence[Site]) -> Micros | None:
        return None


def pick(
    actions: Catalog, scores: Sequence[float], settings: SiteSettings, room: Micros | None
) -> tuple[int, Reason]:
    """The row with the highest score within the limits, and why.

    Ties go to the lower spend rate, then to the earlier row.
    """
    ranked = list(range(len(actions)))
    if len(set(scores)) < len(scores):
        ranked.sort(key=lambda row: actions[row].daily_spend)
    ranked.sort(key=scores.__getitem__, reverse=True)
    best, limit = None, None
    for row in ranked:
        if broken := broken_limit(actions[row], settings, room):
            if best is None and (limit is None or broken == "hard_cap"):
                limit = broken
        elif best is None:
            best = row
        else:
            return best, Reason(actions[row], limit)
    if best is None:  # the cap outranks a minimum
        return next(row for row in ranked if not actions[row].investment), Reason(limit="hard_cap")
    return best, Reason(limit=limit)
