"""Budgets. The lock on a budget's row guards everything that belongs to it.

A budget that is not the actor's does not exist here: it is in no list, and is not found.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from msgspec import DecodeError, json
from sqlalchemy import ColumnElement, Connection, bindparam, select, true, update

from app.actor import actor
from app.core.errors import NotFound
from app.core.state import Budget
from app.core.units import Instant
from app.store import direct
from app.store.database import Damaged, insert_new, put
from app.store.ledger import Head
from app.store.tables import budgets

_DECODER = json.Decoder(Budget)
_HEAD = ("entries", "head", "engine", "checkpoint_due")
_COLUMNS = ("id", "state", *_HEAD, "delivery_url", "delivery_secret")
_GET = f"SELECT {', '.join(_COLUMNS)} FROM budgets WHERE id = :budget"
_SAVE = update(budgets).where(budgets.c.id == bindparam("budget"))


class StoredBudget(NamedTuple):
    budget: Budget
    head: Head = Head()
    delivery_url: str | None = None
    delivery_secret: str | None = None


def visible(budget_id: ColumnElement[str]) -> ColumnElement[bool]:
    """The condition that every query over several budgets must have."""
    own = actor.get().budgets
    return true() if own is None else budget_id.in_(own)


def check_visible(budget_id: str) -> None:
    if not actor.get().sees(budget_id):
        raise _no_such_budget(budget_id)


def get(connection: Connection, budget_id: str, lock: bool = False) -> StoredBudget:
    check_visible(budget_id)
    rows = direct.fetch(connection, _GET + direct.LOCKED * lock, budget=budget_id)
    if not rows:
        raise _no_such_budget(budget_id)
    return _stored(rows[0])


def page(
    connection: Connection, after: str = "", limit: int | None = None
) -> Iterator[StoredBudget | Damaged]:
    query = select(*budgets.c[_COLUMNS]).where(budgets.c.id > after, visible(budgets.c.id))
    for row in connection.execute(query.order_by(budgets.c.id).limit(limit)):
        try:
            yield _stored(row)
        except Damaged as damaged:
            yield damaged


def ids(connection: Connection) -> list[str]:
    query = select(budgets.c.id).where(visible(budgets.c.id)).order_by(budgets.c.id)
    return list(connection.scalars(query))


def add(connection: Connection, budget: Budget) -> bool:
    """False if the id is taken."""
    if not actor.get().sees(budget.id):
        actor.get().require("editor", all_budgets=True, to="Making a budget")
    return insert_new(
        connection, budgets, id=budget.id, state=json.encode(budget).decode(), entries=0
    )


def save(connection: Connection, budget: Budget, head: Head) -> None:
    row = {"state": json.encode(budget).decode(), "unseen": True}
    row |= dict(zip(_HEAD, head, strict=True))
    put(connection, budgets, [row | {"id": budget.id}], *row)


def planner_failed_at(connection: Connection, budget_id: str) -> Instant | None:
    query = select(budgets.c.planner_failed_at).where(budgets.c.id == budget_id)
    failed_at: Instant | None = connection.scalar(query)
    return failed_at


def note_planner(connection: Connection, budget_id: str, failed_at: Instant | None) -> bool:
    """None after a success. True if that is news: of failures in a row, the first is kept."""
    stored = budgets.c.planner_failed_at
    is_news = stored.is_not(None) if failed_at is None else stored.is_(None)
    values = {"budget": budget_id, "planner_failed_at": failed_at}
    return bool(connection.execute(_SAVE.where(is_news), values).rowcount)


def set_delivery(
    connection: Connection, budget_id: str, url: str | None, secret: str | None
) -> None:
    connection.execute(_SAVE, {"budget": budget_id, "delivery_url": url, "delivery_secret": secret})


def _no_such_budget(budget_id: str) -> NotFound:
    return NotFound(
        f"There is no budget {budget_id!r}. GET /budgets lists them; POST /budgets makes one."
    )


def _stored(row: Sequence[Any]) -> StoredBudget:
    budget_id, state, *head, delivery_url, delivery_secret = row
    try:
        return StoredBudget(_DECODER.decode(state), Head(*head), delivery_url, delivery_secret)
    except DecodeError:
        raise Damaged(budget_id) from None
