"""Reading budgets, sites and their history. A read changes nothing."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from typing import Generic, NamedTuple, TypeVar

from pydantic import Field
from sqlalchemy import Connection

from app.core import allowance
from app.core.errors import NotFound
from app.core.state import Budget, Site
from app.core.transition import no_such_site
from app.core.units import DAY, Instant
from app.schemas.budgets import BudgetOut
from app.schemas.decisions import DecisionOut, FrameOut
from app.schemas.sites import SiteOut
from app.schemas.state import Page
from app.store import budgets, database, frames, sites
from app.store.database import Damaged

# How long after its last decision a deleted site's bridge may still report late spend.
DELETED_SITE_SIGNS_FOR = 7 * DAY

Item = TypeVar("Item")


class Listing(Page[Item], Generic[Item]):
    """A page of a list that spans budgets."""

    damaged_budgets: list[str] = Field(
        description="Left out of this page, as their stored state cannot be read."
    )


class BudgetNow(NamedTuple):
    budget: Budget  # in the period of `now`
    now: Instant
    delivery_url: str | None


def budget_now(connection: Connection, budget_id: str) -> BudgetNow:
    return as_of(budgets.get(connection, budget_id), database.now(connection))


def as_of(stored: budgets.StoredBudget, real_time: Instant) -> BudgetNow:
    budget = copy(stored.budget)
    now = budget.clock if budget.sandbox else max(real_time, budget.clock)
    allowance.turn(budget, now)
    return BudgetNow(budget, now, stored.delivery_url)


def find_site(
    connection: Connection, site_id: str, deleted_too: bool = False
) -> tuple[BudgetNow, Site]:
    if budget_id := sites.budget_of(connection, site_id):
        [site] = sites.named(connection, budget_id, [site_id])
        if deleted_too or not site.deleted:
            return budget_now(connection, budget_id), site
    raise no_such_site(site_id)


def paged(items: Sequence[Item], limit: int, cursor_of: Callable[[Item], str]) -> Page[Item]:
    """`items` has one more than `limit` if there is another page."""
    next_cursor = cursor_of(items[limit - 1]) if len(items) > limit else None
    return Page(items=list(items[:limit]), next_cursor=next_cursor)


def get_budget(connection: Connection, budget_id: str) -> BudgetOut:
    budget, _, delivery_url = budget_now(connection, budget_id)
    return BudgetOut.of(budget, delivery_url)


def list_budgets(connection: Connection, cursor: str | None, limit: int) -> Listing[BudgetOut]:
    found = list(budgets.page(connection, cursor or "", limit + 1))
    page = paged(
        found, limit, lambda one: one.budget_id if isinstance(one, Damaged) else one.budget.id
    )
    real_time = database.now(connection)
    sound = [as_of(one, real_time) for one in page.items if not isinstance(one, Damaged)]
    return Listing(
        items=[BudgetOut.of(one.budget, one.delivery_url) for one in sound],
        next_cursor=page.next_cursor,
        damaged_budgets=[one.budget_id for one in page.items if isinstance(one, Damaged)],
    )


def get_site(connection: Connection, site_id: str) -> SiteOut:
    (budget, now, _), site = find_site(connection, site_id)
    return SiteOut.of(site, budget.id, now)


def list_sites(
    connection: Connection, budget_id: str | None, cursor: str | None, limit: int
) -> Listing[SiteOut]:
    found = sites.page(connection, budget_id, cursor or "", limit + 1)
    page = paged(found, limit, lambda one: one[1].id)
    owners = {owner for owner, _ in page.items}
    clocks = {budget_id: budget_now(connection, budget_id).now} if budget_id else {}
    for owner in owners - clocks.keys():
        with suppress(Damaged):
            clocks[owner] = budget_now(connection, owner).now
    return Listing(
        items=[
            SiteOut.of(site, owner, clocks[owner]) for owner, site in page.items if owner in clocks
        ],
        next_cursor=page.next_cursor,
        damaged_budgets=sorted(owners - clocks.keys()),
    )


def get_decision(connection: Connection, site_id: str) -> DecisionOut:
    (budget, _, _), site = find_site(connection, site_id)
    if site.frame is None:
        raise NotFound(
            f"Site {site_id!r} has no decision yet. POST /sites/{site_id}/start makes one."
        )
    return DecisionOut.of(site.frame, budget.settings.currency, site)


def list_frames(
    connection: Connection, site_id: str, before: int | None, limit: int
) -> Page[FrameOut]:
    (budget, _, _), site = find_site(connection, site_id, deleted_too=True)
    found = frames.newest(connection, budget.id, site_id, limit + 1, before)
    items = [FrameOut.of(frame, budget.settings.currency, site) for frame in found]
    return paged(items, limit, lambda frame: str(frame.frame))


def signing_secrets(connection: Connection, site_id: str) -> list[str]:
    """Empty for an unknown site. A refusal would tell a stranger which sites exist."""
    if not (budget_id := sites.budget_of(connection, site_id)):
        return []
    secrets, deleted = sites.secrets(connection, budget_id, site_id, database.now(connection))
    return [] if deleted and _secret_has_lapsed(connection, site_id) else secrets


def _secret_has_lapsed(connection: Connection, deleted_site_id: str) -> bool:
    (_, now, _), site = find_site(connection, deleted_site_id, deleted_too=True)
    return site.frame is None or now >= site.frame.decision.decided_at + DELETED_SITE_SIGNS_FOR
