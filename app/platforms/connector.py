"""What adpace needs from an ad platform.

A connector only translates: it keeps no state, never waits and never retries. To add one, write
`app/platforms/NAME.py` with `connect() -> Connector`, and name it in `app/schemas/platform.py`.
Money is in micros of the account's currency on this side, whatever the platform counts in.
"""

from datetime import date
from functools import cache
from importlib import import_module
from threading import Lock
from typing import Protocol

from msgspec import Struct

from app.core.errors import Invalid, Refusal, Unavailable
from app.core.units import Duration, Instant, Micros
from app.schemas.platform import TITLES, Account, Setting, Settings, Value

SHARED_BUDGET = "it uses a shared budget; give it a daily budget of its own"
TOTAL_BUDGET = "it has a total budget for its whole run; use a campaign with a daily budget"
EXPERIMENT = "it is an experiment, which spends another campaign's budget; use that campaign"
CHECK_BOTH = "Check the campaign on the platform, and the site's catalog."


class Campaign(Struct, frozen=True):
    id: str
    name: str
    settings: Settings  # without `max_cpc` where its bidding has no ceiling
    obstacle: str | None = None  # why its budget cannot be driven, and the remedy
    handles: dict[str, str] = {}  # what its connector needs for a write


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
    """Neither sentence holds a credential."""

    def __init__(self, cause: str, remedy: str, wait: Duration = 0) -> None:
        super().__init__(f"{cause} {remedy}")
        self.cause, self.remedy = cause, remedy
        self.wait = wait  # before the next call, if the platform asked for one


class Denied(PlatformError, Invalid):
    """The credentials are missing, expired or not good for this account."""


class Throttled(PlatformError, Unavailable):
    """The quota is spent."""


class Unanswered(PlatformError, Unavailable):
    """No usable answer came. A write may have taken effect all the same."""


class Rejected(PlatformError, Invalid):
    """The platform refused the request."""

    def __init__(self, cause: str, remedy: str, least_budget: Micros = 0) -> None:
        super().__init__(cause, remedy)
        self.least_budget = least_budget  # the campaign's own minimum, if that was the cause


class Connector(Protocol):
    """Each method raises `PlatformError` and nothing else."""

    lag: Duration  # how late spend can show
    daily_operations: int | None  # the quota at the lowest access level, over all accounts

    def account(self, account_id: str) -> Account: ...

    def campaigns(self, account: Account, only: str | None = None) -> list[Campaign]:
        """The campaigns that are not removed, or just the one with the id `only`."""

    def spend(
        self, account: Account, since: date, now: Instant, ticket: str | None = None
    ) -> list[Day] | Pending:
        """Every campaign's days from `since` to today. Days of all zeros may be left out."""

    def write(self, account: Account, campaign: Campaign, setting: Setting, value: Value) -> None:
        """One setting a call, so that a refusal leaves no doubt about what took effect."""


# An SDK takes seconds to import, and two threads that import one at once can deadlock.
_loading = Lock()


def connector_for(name: str) -> Connector:
    """A platform's connector, with the environment's credentials. It calls nothing yet."""
    if name not in TITLES:
        raise Invalid(f"There is no connector {name!r}. Use {' or '.join(TITLES)}.")
    with _loading:
        return load(name)


@cache
def load(name: str) -> Connector:
    connector: Connector = import_module(f"app.platforms.{name}").connect()
    return connector
