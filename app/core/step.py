"""One site's part in a transition: the moves from which every event is built.

Money moves in two places only, `change` for a frame and `change_day` for a day. Each books the
difference between the old version and the new, so a repeat books nothing.
"""

from datetime import date
from functools import cached_property
from operator import neg
from typing import Protocol

from msgspec.structs import astuple, replace

from app.core import allowance
from app.core.days import NO_FRAME, NOTHING, Assumption, Day, Effect, Figures
from app.core.errors import Invalid
from app.core.periods import ONE_DAY, Span, day_of, days_between, midnight
from app.core.policies.base import Policy
from app.core.state import Budget, Decision, Frame, Site
from app.core.units import DAY, MAX_AMOUNT, Duration, Instant, Micros

# Spend is assumed at most this far from now, which bounds the days that one event can touch.
LONGEST_ASSUMPTION = 45 * DAY


class History(Protocol):
    """A site's past, which is read only as far as an event needs it."""

    def frame(self, site_id: str, number: int) -> Frame: ...

    def day(self, site_id: str, day: date) -> Day:
        """An empty one, if nothing is stored."""


def decision_point(budget: Budget, policy: Policy, now: Instant) -> None:
    policy.advance(budget, now)
    budget.queue_at = now


class Step:
    def __init__(
        self, budget: Budget, site: Site, now: Instant, policy: Policy, history: History
    ) -> None:
        self.budget, self.site, self.now, self.policy = budget, site, now, policy
        self.timezone, self._history = budget.settings.timezone, history
        # What it did:
        self.frames: dict[int, Frame] = {}
        self.days: dict[date, Day] = {}
        self.effects: dict[int, Effect] = {}
        self.decision: Decision | None = None
        self._days_before: dict[date, Day] = {}

    @cached_property
    def first_period(self) -> Span:
        return allowance.first_period(self.budget)

    def frame(self, number: int) -> Frame:
        if self.site.frame and self.site.frame.number == number:
            return self.site.frame
        return self.frames.get(number) or self._history.frame(self.site.id, number)

    def day(self, day: date) -> Day:
        if day not in self._days_before:
            self._days_before[day] = self._history.day(self.site.id, day)
        return self.days.get(day) or self._days_before[day]

    def decision_point(self) -> None:
        """Comes before any change to a running frame: the queue is charged at the old rates."""
        decision_point(self.budget, self.policy, self.now)

    def change(self, before: Frame | None, after: Frame) -> None:
        """Every change to a frame passes here, so that money, rates and learning follow it."""
        if after == before:
            return
        budget = self.budget
        unreported = after.unreported
        if before and before.period == after.period:
            self._book(after.effect + -before.effect)
            unreported -= before.unreported
        else:  # it is new, or comes back from a period that a wrong clock had reached
            if before:
                self._book(-before.effect)
            self._book(after.effect)
        if unreported and after.period == budget.period.number:
            budget.period = replace(budget.period, unreported=budget.period.unreported + unreported)
        budget.rate += after.rate - (before.rate if before else 0)
        self.frames[after.number] = after
        if before is None or (self.site.frame and self.site.frame.number == after.number):
            self.site.frame = after
        self.policy.observe(budget, self.site, before, after, self.now)

    def change_day(self, after: Day) -> None:
        """Every change to a day passes here, so that its periods and its frames follow it."""
        before = self.day(after.day)
        if after == before:
            return
        _check_size(after.figures)
        self.days[after.day] = after
        net: dict[int, Effect] = {}
        for effect in (*after.effects, *map(neg, before.effects)):
            net[effect.period] = net[effect.period] + effect if effect.period in net else effect
        for effect in net.values():
            self._book(effect)
        if after.shares != before.shares:
            self._show_on_frames(before, after)

    def learn_from_days(self) -> None:
        """Show the policy each day that this step has reported or restated."""
        if self.budget.advises(self.site):
            return  # the planner reads the days themselves
        changes = [
            (before, after)
            for day, before in sorted(self._days_before.items())
            if (after := self.day(day)).as_of is not None and after != before
        ]
        self.policy.observe_days(self.budget, self.site, changes, self.now)

    def assume(
        self, start: Instant, end: Instant, spend: Micros = 0, over: Duration = 1, frame: int = 0
    ) -> None:
        """Take the site to spend `spend` in each `over` from `start` to `end`.

        This replaces what was assumed of that time, so with no `spend` it only clears it.
        """
        site, zone = self.site, self.timezone
        end = end if spend else min(end, site.assumed_until)
        if start >= end:
            return
        whole = Assumption(frame, 0, start, end, spend * (end - start) // over)
        for day in days_between(day_of(start, zone), day_of(end - 1, zone)):
            row = self.day(day).without_assumptions(start, end)
            at, day_ends_at = max(start, midnight(day, zone)), midnight(day + ONE_DAY, zone)
            added: list[Assumption] = []
            while spend and at < min(end, day_ends_at):  # more than once only for hourly periods
                span = self.budget.settings.span_at(at)
                until = min(span.ends_at, day_ends_at) if at < span.ends_at else day_ends_at
                added += [replace(part, period=span.number) for part in whole.within(at, until)]
                at = until
            self.change_day(replace(row, assumptions=(*row.assumptions, *added)))
        site.assumed_until = max(site.assumed_until, end)

    def _show_on_frames(self, before: Day, after: Day) -> None:
        """A frame shows its share of the days. The money is booked by the days, not again here."""
        by_frame: dict[int, Figures] = {}
        for day in (before, after):
            for share in day.shares:
                if share.frame != NO_FRAME:
                    shown = share.figures.at_least_zero()  # refunds can take a day below zero
                    so_far = by_frame.get(share.frame, NOTHING)
                    by_frame[share.frame] = so_far + shown if day is after else so_far - shown
        for number, more in by_frame.items():
            if more != NOTHING:
                self._add_to_frame(self.frame(number), more)

    def _add_to_frame(self, frame: Frame, more: Figures) -> None:
        total = Figures(frame.spend or 0, frame.revenue, frame.conversions) + more
        _check_size(total := total.at_least_zero())
        after = replace(
            frame,
            spend=total.spend,
            revenue=total.revenue,
            conversions=total.conversions,
            in_days=total - frame.own,
        )
        self.change(frame, after)

    def _book(self, effect: Effect) -> None:
        """It reaches the budget at once, as a decision in the same step must see it."""
        if effect.committed or effect.spent or effect.revenue or effect.assumed:
            allowance.book(self.budget, effect)
            so_far = self.effects.get(effect.period)
            self.effects[effect.period] = effect if so_far is None else so_far + effect


def _check_size(figures: Figures) -> None:
    for amount in (amounts := astuple(figures)):
        if amount and abs(amount) > MAX_AMOUNT:
            name = figures.__struct_fields__[amounts.index(amount)]
            raise Invalid(
                f"total_{name}: this takes a day or a frame past 10¹². Send currency units."
            )
