"""New advice for a whole budget, worked out without holding its lock.

An upload and the timers come this way. A change of a setting is advised on within its own
transaction, by `Transaction.settle`, so that its answer already has the new figures.
"""

from collections.abc import Sequence

from app.core import events
from app.core.periods import day_of
from app.core.state import Cause
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction


def advise(service: Service, budget_id: str, cause: Cause, starting: Sequence[str] = ()) -> None:
    """It blocks until the advice is published. `starting` are new sites to start with it."""

    def start(transaction: Transaction) -> None:
        transaction.read_ahead(starting)
        for site_id in starting:
            transaction.apply(events.DecisionAsked(site_id, "spend", after_upload=True))

    with service.database.read() as connection:
        draft = Transaction(connection, budget_id, is_rehearsal=True)
        start(draft)
        advice, zone = draft.advice(draft.now, cause), draft.budget.settings.timezone

    def publish(transaction: Transaction) -> None:
        start(transaction)
        now = transaction.now
        is_current = (transaction.head, day_of(now, zone)) == (draft.head, day_of(draft.now, zone))
        if is_current and not transaction.is_taken_over:
            transaction.publish(advice, now)
        else:  # something has happened meanwhile
            transaction.advise(now, cause)

    service.write_when_free(budget_id, publish)
