"""One site's part in a transition: the moves from which every event is built."""

from collections.abc import Callable

from msgspec.structs import replace

from app.core import allowance
from app.core.catalog import Action
from app.core.policies.base import Choice, Policy
from app.core.reasons import Reason
from app.core.state import Budget, Cause, Decision, Frame, Site
from app.core.units import Instant, Micros

# Finds a site's earlier frame by its number. Only late news asks for one.
History = Callable[[str, int], Frame]


def decision_point(budget: Budget, policy: Policy, now: Instant) -> None:
    policy.advance(budget, now)
    budget.queue_at = now


class Step:
    def __init__(
        self, budget: Budget, site: Site, now: Instant, policy: Policy, history: History
    ) -> None:
        self.budget, self.site, self.now, self.policy = budget, site, now, policy
        self._history = history
        self.frames: dict[int, Frame] = {}  # those that changed
        self.decision: Decision | None = None  # the new one, if any

    def frame(self, number: int) -> Frame:
        if self.site.frame and self.site.frame.number == number:
            return self.site.frame
        return self.frames.get(number) or self._history(self.site.id, number)

    def decision_point(self) -> None:
        """Comes before any change to a running frame: the queue is charged at the old rates."""
        decision_point(self.budget, self.policy, self.now)

    def change(self, before: Frame | None, after: Frame) -> None:
        """Every change to a frame passes here, so that money, rates and learning follow it."""
        if after == before:
            return
        allowance.book(self.budget, before, after)
        self.budget.rate += after.rate - (before.rate if before else 0)
        self.frames[after.number] = after
        if after.number == self.site.frames:
            self.site.frame = after
        self.policy.observe(self.budget, self.site, before, after, self.now)

    def close(
        self, frame: Frame, ended_at: Instant, spend: Micros, estimated: bool = False
    ) -> None:
        """End the running frame. `frame` may carry news of its revenue."""
        spend = max(spend, frame.held)
        closed = replace(frame, ended_at=ended_at, spend=spend, estimated=estimated)
        if totals := self.site.totals:
            # Their word alone counts as spent, but the cap must hold while it is awaited.
            reported = frame.spend or 0
            if spend <= reported:
                closed = replace(closed, spend=reported, estimated=False, held=0)
            else:
                if not estimated:
                    closed = replace(closed, spend=reported, held=spend, estimated=True)
                self.site.totals = replace(totals, unsettled=totals.unsettled or frame.number)
        self.change(self.site.frame, closed)

    def decide(self, cause: Cause) -> None:
        budget = self.budget
        choice = self.policy.choose(budget, self.site, self.now)
        action = choice.action
        room = allowance.room(budget)
        if room is not None and action.investment > room:
            raise AssertionError("the policy chose a deposit past the cap")
        if choice.reason.limit == "hard_cap" and not action.investment:
            wait = min(action.freeze, budget.period.ends_at - self.now)
            choice = choice._replace(action=replace(action, freeze=wait))
        self._open(cause, choice)

    def stop(self, cause: Cause) -> None:
        self._open(cause, Choice(Action(0), Action(0), Reason()))

    def _open(self, cause: Cause, choice: Choice) -> None:
        budget, site = self.budget, self.site
        site.frames += 1
        budget.decisions += 1
        self.decision = Decision(
            site=site.id,
            frame=site.frames,
            cause=cause,
            decided_at=self.now,
            action=choice.action,
            deficit=budget.deficit,
            price=budget.price,
            policy=budget.settings.policy.name,
            policy_version=budget.settings.policy.version,
            reason=choice.reason,
        )
        listed = None if choice.listed == choice.action else choice.listed
        self.change(None, Frame(self.decision, budget.period.number, listed))
