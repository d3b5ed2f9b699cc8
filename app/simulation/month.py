"""The standard month, and the troubles of real accounts as options."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.core.catalog import Action, with_idle
from app.core.state import BudgetSettings, PolicySettings, SiteSettings
from app.core.units import DAY, HOUR, UNIT
from app.simulation.truth import Shift, Traffic, Truth
from app.simulation.world import START, Reporting, World, WorldSite

Curves = Literal["power", "straight", "saturating", "s-shaped"]
Sizes = Literal["usual", "tiny", "hundredfold"]

LEVELS = (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8, 4)
WIDE_LEVELS = (0.1, 0.18, 0.32, 0.56, 1, 1.8, 3.2, 5.6, 10)
OVERDELIVERY = 1.2
# Quiet at 03:00, busiest at 15:00, and slack at the weekend.
TRAFFIC = Traffic(
    [
        weekday * (1 - 0.8 * math.cos((hour - 3) * math.tau / 24))
        for weekday in (1.15, 1.15, 1.1, 1.1, 1.0, 0.7, 0.8)
        for hour in range(24)
    ]
)


@dataclass(frozen=True)
class Month:
    """Call it with a seed for a world. An option changes only what it names."""

    wrong: bool = False
    sites: int = 20
    months: int = 1
    curves: Curves = "power"
    sizes: Sizes = "usual"
    wide_levels: bool = False
    traffic: bool = False
    shift: bool = False
    late: bool = False
    faults: bool = False
    totals: bool = False

    def __call__(self, seed: int) -> World:
        drawn = [self._site(seed, place) for place in range(self.sites)]
        amount = round(30 * sum(usual for usual, _ in drawn))
        settings = BudgetSettings(amount, "month", PolicySettings("", 0), hard_cap=True)
        reporting = Reporting(
            totals=self.totals,
            lag=3 * HOUR if self.totals else 0,
            conversion_delay=3 * DAY if self.late else DAY if self.totals else 0,
            lost=0.03 if self.faults else 0,
            repeated=0.1 if self.faults else 0,
        )
        sites = tuple(site for _, site in drawn)
        return World(settings, sites, self.months, seed, reporting=reporting)

    def _site(self, seed: int, place: int) -> tuple[float, WorldSite]:
        """Its usual daily spend, and the site."""
        # Everything is drawn whatever the options, so that a seed is the same account in each.
        random = np.random.default_rng([seed, place, 0])
        size, quality, pace_error, return_error, bend_error, pace, gain = random.normal(size=7)
        bend, knee = random.uniform(size=2)

        usual = UNIT * self._usual_spend(float(size), place)
        usual_return = 4 * math.exp(0.5 * quality)
        elasticity = 0.9 + 0.08 * bend if self.curves == "straight" else 0.45 + 0.35 * bend
        curve = _curve(self.curves, elasticity, bend, knee)
        told_pace = math.exp(0.3 * pace_error) if self.wrong else 1
        real_pace = OVERDELIVERY if self.totals else 1
        catalog, real = [], []
        for level in WIDE_LEVELS if self.wide_levels else LEVELS:
            deposit = round(usual * level * told_pace)
            revenue = told = deposit * usual_return * curve(level) / level
            if self.wrong:  # and it takes every curve for a power curve
                told_return = usual_return * math.exp(0.5 * return_error)
                told = deposit * told_return * level ** (elasticity + 0.1 * bend_error - 1)
            catalog.append(Action(deposit, 0, DAY, round(told), {"level": level}))
            real.append(Action(deposit, 0, round(DAY * told_pace / real_pace), round(revenue)))
        shift = Shift(START + 15 * DAY, math.exp(0.3 * pace), math.exp(0.5 * gain))
        truth = Truth(
            with_idle(catalog),
            with_idle(real),
            TRAFFIC if self.traffic else None,
            shift if self.shift else None,
        )
        name = f"site-{place + 1:03}"
        return usual, WorldSite(name, SiteSettings(name), truth)

    def _usual_spend(self, normal: float, place: int) -> float:
        if self.sizes == "tiny":  # 3.5 a day at a return of 4 is one order of 100 a week
            return 3.5 * math.exp(0.3 * normal)
        if self.sizes == "hundredfold":
            return 10 * math.pow(100, place / max(self.sites - 1, 1))
        return 100 * math.exp(0.9 * normal)


def _curve(kind: Curves, elasticity: float, bend: float, knee: float) -> Callable[[float], float]:
    """Revenue by level of spend, as a multiple of the revenue at level 1."""
    if kind == "saturating":
        scale = 0.5 + knee
        return lambda level: math.expm1(-level / scale) / math.expm1(-1 / scale)
    if kind == "s-shaped":
        steepness, half = 2 + bend, 0.6 + 0.8 * knee
        return lambda level: (1 + half**steepness) / (1 + (half / level) ** steepness)
    return lambda level: level**elasticity


# Real accounts have wrong catalogs, so each trouble comes on top of one.
WORLDS = {
    "right": Month(),
    "wrong": Month(wrong=True),
    "traffic": Month(wrong=True, traffic=True),
    "shift": Month(wrong=True, shift=True),
    "late": Month(wrong=True, late=True),
    "faults": Month(wrong=True, faults=True),
    "saturating": Month(wrong=True, curves="saturating"),
    "s-shaped": Month(wrong=True, curves="s-shaped"),
    "straight": Month(wrong=True, curves="straight"),
    "tiny": Month(wrong=True, sizes="tiny"),
    "hundredfold": Month(wrong=True, sizes="hundredfold"),
    "wide-levels": Month(wrong=True, wide_levels=True),
    "3-sites": Month(wrong=True, sites=3),
    "200-sites": Month(wrong=True, sites=200),
    "3-months": Month(wrong=True, months=3),
    "totals": Month(wrong=True, totals=True),
}
