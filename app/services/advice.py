"""New advice for a whole budget, worked out without holding its lock.

An upload and the timers come this way. A change of a setting is advised on within its own
transaction, by `Transaction.settle`, so that its answer already has the new figures.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from sqlalchemy import Connection

from app.core import events
from app.core.periods import day_of
from app.core.policies.registry import policy_of
from app.core.state import Budget, Cause
from app.services.runtime.service import Service
from app.services.runtime.transaction import PlannerFailed, Transaction
from app.store import budgets, sites


class Draft(NamedTuple):
    """Advice that is not published yet."""

    basis: object
    events: list[events.Event]

    @classmethod
    def of(cls, rehearsal: Transaction, cause: Cause) -> "Draft":
        return cls(_basis(rehearsal), rehearsal.advice(rehearsal.now, cause))

    def publish(self, transaction: Transaction) -> bool:
        """False if something has happened since it was made."""
        is_current = self.basis == _basis(transaction) and not transaction.is_taken_over
        if is_current:
            transaction.publish(self.events, transaction.now)
        return is_current


def advise(service: Service, budget_id: str, cause: Cause, starting: Sequence[str] = ()) -> None:
    """It blocks until the advice is published. `starting` are new sites to start with it."""

    def start(transaction: Transaction) -> None:
        transaction.read_ahead(starting)
        for site_id in starting:
            transaction.apply(events.DecisionAsked(site_id, "spend", after_upload=True))

    draft = None  # if the planner fails, it does so again under the lock, which warns of that
    with service.database.read() as connection, suppress(PlannerFailed):
        rehearsal = Transaction(connection, budget_id, is_rehearsal=True)
        start(rehearsal)
        draft = Draft.of(rehearsal, cause)

    def publish(transaction: Transaction) -> None:
        start(transaction)
        if not (draft and draft.publish(transaction)):
            transaction.advise(transaction.now, cause)

    service.write_when_free(budget_id, publish)


def catch_up(service: Service, budget_id: str) -> None:
    """Give a budget of release 0.2.0 its first advice. Taking it over does that, as any write."""
    with service.database.read() as connection:
        is_behind = _is_behind(connection, budgets.get(connection, budget_id).budget)
    if is_behind:
        service.write_when_free(budget_id, Transaction.settle)


def live_budgets_behind(connection: Connection) -> list[str]:
    stored = (one for one in budgets.page(connection) if isinstance(one, budgets.StoredBudget))
    live = [one.budget for one in stored if not one.budget.sandbox]
    return [budget.id for budget in live if _is_older(budget)]


def _is_behind(connection: Connection, budget: Budget) -> bool:
    return _is_older(budget) and any(
        budget.advises(site) for site in sites.without_catalogs(connection, budget.id)
    )


def _is_older(budget: Budget) -> bool:
    return budget.settings.policy.version < policy_of(budget).version


def _basis(transaction: Transaction) -> object:
    return transaction.head, day_of(transaction.now, transaction.budget.settings.timezone)
