"""The paper's rule without the paper's idea: every site waits for the slowest."""

from app.core.catalog import Action
from app.core.policies.ai import AsynchronousInvestment
from app.core.policies.base import Choice
from app.core.reasons import Reason
from app.core.state import Budget, Frame, Site
from app.core.units import MAX_DURATION, Instant

_WAIT = Action(0, freeze=MAX_DURATION)


class Synchronous(AsynchronousInvestment):
    """All sites decide together, once the last frame of the round is over or overdue."""

    def __init__(self) -> None:
        self._round_at: Instant | None = None
        self._running: set[str] = set()
        self._waiting: set[str] = set()

    def choose(self, budget: Budget, site: Site, now: Instant) -> Choice:
        if self._running and now != self._round_at:
            self._waiting.add(site.id)
            return Choice(_WAIT, _WAIT, Reason())
        self._round_at = now
        self._running.add(site.id)
        return super().choose(budget, site, now)

    def observe(
        self, budget: Budget, site: Site, before: Frame | None, after: Frame, now: Instant
    ) -> None:
        if after.number == site.frames and (after.overdue or after.ended_at is not None):
            self._running.discard(site.id)

    def wake(self, now: Instant) -> list[str]:
        """The sites whose wait is over. The runner asks after each event, and restarts them."""
        if not self._waiting or (self._running and now != self._round_at):
            return []
        woken, self._waiting = sorted(self._waiting), set()
        return woken
