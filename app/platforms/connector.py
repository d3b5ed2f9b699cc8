"""What adpace needs from an ad platform.

A connector only translates: it keeps no state, never waits and never retries. To add one, write
`app/platforms/NAME.py` with a function `connect() -> Connector` and add NAME to `PlatformName`.
Money is in micros of the account's currency on this side, whatever the platform counts in.
"""

from datetime import date
from functools import cache
from importlib import import_module
from typing import Literal, Protocol, get_args
from zoneinfo import ZoneInfo

from msgspec import Struct

from app.core.errors import Invalid, Refusal, Unavailable
from app.core.units import Duration, Instant, Micros, to_datetime
from app.schemas.platform import PlatformName

Setting = Literal["daily_budget", "max_cpc", "paused"]
# Amounts in micros, `paused` as a bool. A `max_cpc` of None is a ceiling that is not set.
Settings = dict[Setting, int | bool | None]

SHARED_BUDGET = "it uses a shared budget; give it a daily budget of its own"
TOTAL_BUDGET = "it has a total budget for its whole run; use a campaign with a daily budget"
EXPERIMENT = "it is an experiment, which spends another campaign's budget; use that campaign"


class Account(Struct, frozen=True):
    id: str
    name: str
    currency: str
    timezone: str  # of the days in its reports
    step: Micros  # every amount is a multiple of this
    least_budget: Micros = 0
    least_cpc: Micros = 0
    owner: str = ""  # the customer that it belongs to, where calls must name one

    def day(self, at: Instant) -> date:
        return to_datetime(at).astimezone(ZoneInfo(self.timezone)).date()


class Campaign(Struct, frozen=True):
    id: str
    name: str
    settings: Settings  # without `max_cpc` where its bidding has no ceiling
    obstacle: str | None = None  # why its budget cannot be driven, and the remedy
    handles: dict[str, str] = {}


class Day(Struct, frozen=True):
    campaign_id: str
    day: date
    spend: Micros = 0
    conversions: Micros = 0  # millionths
    revenue: Micros = 0


class Pending(Struct, frozen=True):
    """The report is being made. Ask again with this ticket."""

    ticket: str


class PlatformError(Refusal):
    """Its message names the cause and the remedy, and holds no credential."""

    wait: Duration = 0  # before the next call, if the platform asked for one


class Denied(PlatformError, Invalid):
    """The credentials are missing, expired or not good for this account."""


class Throttled(PlatformError, Unavailable):
    def __init__(self, message: str, wait: Duration) -> None:
        super().__init__(message)
        self.wait = wait


class Unanswered(PlatformError, Unavailable):
    """No usable answer came. A write may have taken effect all the same."""


class Rejected(PlatformError, Invalid):
    """The platform refused the request, or a part of it."""

    def __init__(self, message: str, least_budget: Micros = 0) -> None:
        super().__init__(message)
        self.least_budget = least_budget  # the campaign's own minimum, if that was the cause


class Connector(Protocol):
    """Each method raises `PlatformError` and nothing else."""

    title: str
    lag: Duration  # how late spend can show
    daily_operations: int | None  # the quota at the lowest access level, over all accounts

    def account(self, account_id: str) -> Account: ...

    def campaigns(self, account: Account, only: str | None = None) -> list[Campaign]:
        """The campaigns that are not removed, or just the one with the id `only`."""

    def spend(
        self, account: Account, since: date, now: Instant, ticket: str | None = None
    ) -> list[Day] | Pending:
        """Every campaign's days from `since` to today. Days of all zeros may be left out."""

    def write(self, account: Account, campaign: Campaign, change: Settings) -> None: ...


@cache
def connector_for(name: str) -> Connector:
    """A platform's connector, with the environment's credentials. It calls nothing yet."""
    if name not in get_args(PlatformName):
        raise Invalid(f"There is no connector {name!r}. Use {' or '.join(get_args(PlatformName))}.")
    connector: Connector = import_module(f"app.platforms.{name}").connect()
    return connector
