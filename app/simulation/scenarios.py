"""A scenario makes a world from a seed: a named month, a user's file, or either one misjudged."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from statistics import median
from typing import Any

import numpy as np
from msgspec import structs

from app.core.catalog import Action, Catalog, with_idle
from app.core.errors import Invalid, TooLarge
from app.core.limits import broken_limit
from app.core.state import BudgetSettings
from app.core.units import DAY, HOUR, Micros
from app.schemas.files import Setup
from app.simulation.month import WORLDS, Month
from app.simulation.truth import Luck, Truth
from app.simulation.world import World, WorldSite

Scenario = Callable[[int], World]

MAX_DECISIONS = 5_000_000
MAX_YEARS = 1000
# Near the standard month, where a day's deposit brings four orders at the median.
ORDERS_A_DEPOSIT = 4
_USUAL_LENGTH = {"hour": HOUR, "day": DAY, "week": 7 * DAY, "month": 30 * DAY}


def month_named(name: str) -> Month:
    """One of `WORLDS`, or several joined by `+`. `right+late` has the trouble alone."""
    plain, options = asdict(Month()), dict[str, Any]()
    for part in name.split("+"):
        if part not in WORLDS:
            raise Invalid(f"--world: there is no {part!r}. Choose all, {', '.join(WORLDS)}.")
        for option, value in asdict(WORLDS[part]).items():
            if value != plain[option] and options.setdefault(option, value) != value:
                raise Invalid(f"--world: {name!r} sets the {option} twice. Leave one part out.")
    if "right" in name.split("+"):
        options["wrong"] = False
    return Month(**options)


@dataclass(frozen=True)
class Account:
    """A user's budget and sites, whose catalogs are taken for the truth."""

    settings: BudgetSettings
    sites: tuple[WorldSite, ...]
    periods: int
    order_value: Micros

    def __call__(self, seed: int) -> World:
        luck = partial(Luck, order_value=self.order_value)
        return World(self.settings, self.sites, self.periods, seed, luck)


def account(
    setup: Setup, policy: str, periods: int | None = None, order_value: Micros | None = None
) -> Account:
    """Whole periods from a fresh start, with the cap that the service would give `policy`."""
    sites = []
    for site in setup.sites:
        event = site.event(site.id)
        catalog = with_idle(event.catalog or ())
        # A simulated campaign follows its decisions, and reports its revenue.
        driven = structs.replace(event.settings, platform=None, value_per_conversion=None)
        sites.append(WorldSite(site.id, driven, Truth(catalog, catalog)))
    deposits = [action for site in sites for action in site.truth.real if action.revenue]
    if not deposits:
        raise Invalid("sites: no site has an action that earns anything. Add one to simulate.")
    cap = policy != "ai" if setup.budget.hard_cap is None else setup.budget.hard_cap
    settings = structs.replace(setup.budget.settings(), hard_cap=cap, spent_so_far=None)

    period, longest = _USUAL_LENGTH[settings.per], max(action.length for action in deposits)
    # A month, or long enough for an average where deposits outlast the period.
    horizon = max(30 * DAY, 100 * longest if longest > period else 0)
    revenues = [action.revenue for action in deposits]
    order_value = order_value or math.ceil(median(revenues) / ORDERS_A_DEPOSIT)
    countable = max(revenues) // 10**9  # more orders than this are no different from no luck
    return Account(
        settings, tuple(sites), periods or math.ceil(horizon / period), max(order_value, countable)
    )


@dataclass(frozen=True)
class Misjudged:
    """The same truth, told wrongly: each estimate is off by a share, and each site by chance."""

    scenario: Scenario
    duration_error: float = 0.0
    revenue_error: float = 0.0
    spread: float = 0.0  # the σ of a lognormal factor on each site's F, and another on its G

    def __call__(self, seed: int) -> World:
        world, sites = self.scenario(seed), []
        for place, site in enumerate(world.sites):
            slower, richer = np.random.default_rng([seed, place, 3]).lognormal(0, self.spread, 2)
            slower, richer = slower * (1 + self.duration_error), richer * (1 + self.revenue_error)
            told = _scaled(site.truth.catalog, float(slower), float(richer))
            if all(broken_limit(action, site.settings, None) for action in told):
                told = _scaled(site.truth.catalog, 1, float(richer))  # or it would be refused
            sites.append(site._replace(truth=replace(site.truth, catalog=told)))
        return replace(world, sites=tuple(sites))


def _scaled(catalog: Catalog, slower: float, richer: float) -> Catalog:
    def scaled(action: Action) -> Action:
        duration = action.duration and max(round(action.duration * slower), 1)
        return structs.replace(action, duration=duration, revenue=round(action.revenue * richer))

    return tuple(map(scaled, catalog))


def check_size(world: World) -> None:
    """Refuse at once a run that would never seem to end."""
    horizon = world.periods * _USUAL_LENGTH[world.settings.per]
    if horizon > MAX_YEARS * 366 * DAY:
        raise TooLarge(f"--periods: a run may last at most {MAX_YEARS} years. Ask for fewer.")
    frames = {
        site.id: horizon // min(row.length for row in (*site.truth.real, *site.truth.catalog))
        for site in world.sites
    }
    if (decisions := sum(frames.values())) > MAX_DECISIONS:
        busiest = max(frames, key=frames.__getitem__)
        raise TooLarge(
            f"A run could take {decisions:,} decisions, and the limit is {MAX_DECISIONS:,}. Lower "
            f"--periods, or lengthen the shortest actions, first those of site {busiest!r}."
        )
