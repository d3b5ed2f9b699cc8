"""All that advice depends on. The same facts give the same advice."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from app.core.catalog import Catalog, Curve
from app.core.optimum import Point
from app.core.state import BudgetSettings, SiteSettings
from app.pacing.config import HISTORY_DAYS

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

# A `counted` campaign spends from the amount, but gets no advice.
State = Literal["running", "paused", "counted"]
# How advice reaches a campaign: a person types it in, approves it, or it `follows` by itself.
Mode = Literal["by_hand", "dry_run", "follows"]


@dataclass(frozen=True)
class Campaign:
    id: str
    settings: SiteSettings
    curve: Curve | None = None
    catalog: Catalog = ()  # only without a curve; its rows are then the only daily budgets
    state: State = "running"
    mode: Mode = "by_hand"
    has_stopped: bool = False  # by its platform's word
    has_ended: bool = False  # as its reports showed before
    restarted_on: date | None = None  # after it had ended

    @property
    def is_fitted(self) -> bool:
        """Whether its curve comes from reports, and is not the user's own."""
        return self.curve is not None and self.curve.uncertainty is not None

    @property
    def platform(self) -> str:
        """Such as "google", whether a connector or a report names it; empty if neither does."""
        link, source = self.settings.platform or {}, self.settings.source
        return str(link.get("name") or (source.platform if source else "")).removesuffix("_ads")


@dataclass(frozen=True)
class Days:
    """The latest days, with today last. NaN is unknown."""

    # Of whole days, as reported:
    spend: Floats
    revenue: Floats
    conversions: Floats
    lost_to_budget: Floats
    age: Floats  # how many days after its end the figures were true
    first_revenue: Floats  # in the first report of a day that was restated since
    first_age: Floats
    # Daily budgets:
    stated: Floats  # by a tick, a report or a poll on that day
    advised: Floats  # as handed out for that day
    # The share of a day whose spend the period must still pay for. Today's is still to come.
    unreported: Floats

    @classmethod
    def unknown(cls, campaigns: int) -> Self:
        shape = campaigns, HISTORY_DAYS + 1
        days = cls(*(np.full(shape, np.nan) for _ in fields(cls)))
        days.unreported[:] = 0
        days.unreported[:, -1] = 1
        return days


class DepositSite(NamedTuple):
    """It shares the price and the amount, and the frame engine decides for it."""

    corners: Sequence[Point]  # spend and revenue on a usual day: the hull of its catalog
    days_left: float
    days: float  # of the whole period
    weight: float
    held: float  # what is left of its running deposit, which cannot be taken back


class Period(NamedTuple):
    first: date
    last: date
    amount: float  # its allowance
    share_left: float = 1.0  # of its demand, from this morning on


@dataclass(frozen=True)
class Facts:
    settings: BudgetSettings
    today: date
    period: Period
    amount: float  # of the period, with nothing carried or presumed
    gone: float  # of the allowance, without the days that are `unreported`
    earned: float  # revenue in the period, as reported
    campaigns: Sequence[Campaign]  # in the order of their ids
    days: Days
    next_period: Period | None = None  # with nothing carried yet
    last_visit: date | None = None
    deposit_sites: Sequence[DepositSite] = ()
    unjudged: float = 0.0  # the part of `gone` whose revenue nobody has reported

    @property
    def dates(self) -> Ints:
        """Of `days`, as ordinals."""
        return np.arange(-HISTORY_DAYS, 1) + self.today.toordinal()

    def for_whole_period(self) -> Self:
        sites = [site._replace(days_left=site.days, held=0) for site in self.deposit_sites]
        days = replace(self.days, unreported=np.ones_like(self.days.unreported))
        return replace(self, days=days, deposit_sites=sites)

    def where(self, name: Literal["state", "mode"], value: State | Mode) -> Mask:
        return np.array([getattr(one, name) == value for one in self.campaigns], dtype=bool)
