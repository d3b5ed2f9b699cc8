"""Ticking changes off: a person says which daily budgets the platform has now."""

from collections.abc import Mapping

from app.core import events
from app.core.advice import require_current
from app.core.errors import Conflict
from app.core.units import Micros
from app.services.runtime.transaction import Transaction


def note(
    transaction: Transaction, daily_budgets: Mapping[str, Micros], advice: int | None = None
) -> None:
    """Record the figures as given. Where one is not the advised one, its change goes on waiting."""
    require_current(transaction.budget.advice, advice)
    transaction.read_ahead(daily_budgets)
    for site_id, daily_budget in daily_budgets.items():
        settings = transaction.present_site(site_id).settings
        if settings.platform:
            raise Conflict(
                f"adpace reads the daily budget of {settings.name!r} from its platform, so it "
                "cannot be ticked off. Approve the change, or wait for the next reading."
            )
        if not settings.is_daily:
            raise Conflict(f"{settings.name!r} takes deposits, so it has no daily budget to set.")
        transaction.apply(events.DailyBudgetSet(site_id, daily_budget))
