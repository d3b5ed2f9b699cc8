"""Why a decision was made."""

from typing import Literal

from msgspec import Struct

from app.core.catalog import Action
from app.core.units import Micros

Limit = Literal[
    "hard_cap",
    "min_daily_spend",
    "max_daily_spend",
    "min_roas",
    "dates",  # the day lies outside the site's or the flight's
    "ended",  # its reports show that the campaign has stopped
    "day_off",  # the day has a demand of 0
    "max_change",
    "ceiling",  # the campaign cannot spend more, whatever its daily budget
    "no_spend",  # it has spent nothing for days, though it had a budget
    "budget_max_daily_spend",
    "learning",  # its platform is, and a change could start that again
    "fixed_budget",  # no decision can reach the campaign
]
RESTING = ("dates", "ended")  # with these the site wants no money, at any price
# Why a site got another action than the one that scores highest at the price. With "amount", a
# daily budget has moved past `max_change`, as nothing else would fit the money that is left.
Motive = Literal["explore", "steady", "pace", "calendar", "amount"]


class Learned(Struct, frozen=True, array_like=True):
    """What the site's reports say of the chosen row, as multiples of the catalog's figures."""

    frames: int
    revenue_factor: float
    duration_factor: float
    uncertainty: float  # of the revenue, as a share


class Move(Struct, frozen=True, array_like=True):
    """What stands behind a daily budget."""

    previous: Micros | None  # the daily budget that the campaign has, as far as is known
    marginal_roas: float  # what the campaign's last unit of spend is expected to earn
    ceiling: Micros | None = None  # the most that it has lately spent in a day, if it is at one
    has_sold: bool = True  # False if its days have shown no revenue, so that its ROAS is a guess
    is_new: bool = False  # it has no reported days, where other campaigns have


class Reason(Struct, frozen=True, omit_defaults=True):
    runner_up: Action | None = None
    limit: Limit | None = None  # what ruled out the action that scored highest
    motive: Motive | None = None
    learned: Learned | None = None
    move: Move | None = None
