"""The example in Huang's paper (arXiv:1403.5768). Its unit of time is an hour here."""

import math
from dataclasses import dataclass

from app.core.catalog import Action
from app.core.state import BudgetSettings, PolicySettings, SiteSettings
from app.core.units import HOUR, UNIT
from app.simulation.truth import Luck, Sales, Truth
from app.simulation.world import World, WorldSite

VS = tuple(v * UNIT for v in (5, 10, 20, 50, 100, 200))
RHO_F, RHO_G = 0.1, 0.05
# The first term of Theorem 3, as a share of the optimum. The whole bound is below zero here.
REVENUE_FLOOR = (1 - RHO_F) / ((1 + RHO_F) * (1 + RHO_G))


class UniformLuck(Luck):
    """Durations and revenues fall within 20% of what is expected."""

    def stretch(self) -> float:
        return 0.8 + 0.4 * self.durations.random()

    def sales(self, expected: float) -> Sales:
        return Sales(round(expected * (0.8 + 0.4 * self.orders.random())), None)


@dataclass(frozen=True)
class Paper:
    hours: int = 10**6

    def __call__(self, seed: int) -> World:
        settings = BudgetSettings(UNIT // 5, "hour", PolicySettings("", 0))
        return World(settings, (_site(1), _site(2)), self.hours, seed, UniformLuck)


def _site(n: int) -> WorldSite:
    """Site n has κ = γ = n:  F = κ·p/m  and  G = γ·√(p/m)·m^0.2."""
    deposits = (
        Action(
            investment=p * UNIT,
            freeze=freeze * HOUR,
            duration=round(n * p / m * HOUR),
            revenue=round(n * math.sqrt(p / m) * m**0.2 * UNIT),
            configuration={"m": m},
        )
        for p in (5, 10)
        for freeze in (0, 5)
        for m in (0.1, 0.2)
    )
    catalog = (Action(0, 5 * HOUR), *deposits)
    return WorldSite(f"site-{n}", SiteSettings(f"site-{n}"), Truth(catalog, catalog))
