"""What a draft holds, and what passes between the service and the child process that plans it."""

import hashlib
from datetime import date
from typing import Any

from msgspec import Struct
from msgspec.structs import asdict, astuple

from app.core.days import Day
from app.core.state import Budget, BudgetSettings, Listing, Site, SiteSettings, Source
from app.core.units import Instant, Micros
from app.schemas.text import slug
from app.services.planning.planned_days import AdvisedDays, PastDay


class Picked(Struct):
    """A campaign of an ad account, to be connected."""

    source: Source
    daily_budget: float | None  # None unless it runs
    is_fixed: bool = False  # its platform lets nobody but a person change it


class Wanted(Struct):
    """All that the user has said. The dictionaries are as the API takes them."""

    budget_id: str
    new_name: str | None  # None if the budget exists
    options: dict[str, Any]  # `DraftOptions` or `NewDraftOptions`
    edits: dict[str, Any]  # a `DraftPatch`, of all edits so far
    picked: list[Picked] = []
    based_on: dict[str, str] = {}  # `basis` of the budget when it was last planned


def basis(budget: Budget) -> dict[str, str]:
    """The budget's period, amount and calendar. If one of them changes, its draft is outdated."""
    parts = asdict(budget.settings.schedule) | {"amount": budget.amount}
    return {name: repr(part) for name, part in (parts | {"period": budget.period.number}).items()}


class Present(Struct):
    """The budget as it stands, for the child process, which has no database."""

    now: Instant
    budget: Budget | None = None
    sites: list[Site] = []  # deleted ones too
    spends: dict[str, dict[date, Micros]] = {}  # of their recent days, to know campaigns by
    days: list[Day] = []  # those that the planner reads, and all of the period's
    deposits: dict[str, dict[date, PastDay]] = {}  # the period so far, of sites that take them


class Steps(Struct):
    """What applying it does."""

    setup: dict[str, Any]  # as in a file for `adpace apply`
    leave_out: dict[str, Source]
    patches: dict[str, dict[str, Any]]  # of the sites that get no new curve
    pause: list[str]
    start: list[str]
    added: list[str]  # of those, the ones that start at a daily budget which the user gave
    books_days: bool  # rows of several days cannot be booked
    listings: dict[str, Listing] = {}  # of the sites in `setup`


class Shape(Struct):
    """Enough to draw the planned spend from any day on, without planning again."""

    settings: BudgetSettings
    shares: list[tuple[SiteSettings, float]]
    open_from: Instant  # the start of the first day that the plan can change
    left: Micros  # of the amount, by then
    past: dict[date, PastDay]
    advised: AdvisedDays


class Proposal(Struct):
    shown: dict[str, Any]  # a `Proposed`
    steps: Steps
    shape: Shape


class Draft(Struct):
    version: str
    wanted: Wanted
    proposal: Proposal


def id_from(name: str) -> str:
    """An id for any name: "Oak & Ash UK" gives oak-ash-uk, and one in another script a digest."""
    return slug(name, 24) or _digest(name)


def added_id(budget_id: str, source: Source) -> str:
    """For the site of a campaign that is in no report. Ids are unique across budgets."""
    return f"{budget_id[:30]}.{id_from(source.name)}-{_digest(repr((budget_id, *astuple(source))))}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:6]
