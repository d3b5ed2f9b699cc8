"""The platform's side of a site: it hears decisions, spends, and reports back."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from app.core import events
from app.core.state import Frame
from app.core.units import DAY, HOUR, MINUTE, Duration, Instant, Micros, to_datetime
from app.simulation.truth import Flow, Luck, Sales
from app.simulation.world import Reporting, WorldSite

# An order is credited to a click for this many days.
ATTRIBUTION_DAYS = 14
# How long a site that lost its webhook shows as overdue before someone starts it again.
NOTICED_AFTER = 6 * HOUR

Task = events.Event | Callable[[Instant], None]


class Agenda:
    """What is still to happen, in order of time and then of planning."""

    def __init__(self) -> None:
        self.heap: list[tuple[Instant, int, Task]] = []
        self._order = count()

    def plan(self, at: Instant, task: Task) -> None:
        heapq.heappush(self.heap, (at, next(self._order), task))


class Campaign:
    def __init__(self, site: WorldSite, luck: Luck, reporting: Reporting, agenda: Agenda) -> None:
        self.id, self.truth = site.id, site.truth
        self.luck, self.reporting, self.agenda = luck, reporting, agenda
        self._flow: Flow | None = None
        self._stops_at: Instant | None = None
        self._before = (0.0, 0.0)

    def start(self, now: Instant) -> None:
        self.agenda.plan(now, events.Started(self.id))

    def hear(self, frame: Frame, now: Instant) -> None:
        """A decision replaces whatever was left of the one before."""
        self._before = self.until(now)
        self._flow = self.truth.flow(frame, self.luck) if frame.investment else None

    def until(self, now: Instant) -> tuple[float, float]:
        """All that it has really spent, and the revenue to be expected from that."""
        if self._flow is None:
            return self._before
        spend, revenue = self._flow.until(min(now, self._stops_at or now))
        return self._before[0] + spend, self._before[1] + revenue


class WebhookCampaign(Campaign):
    """It stops when the deposit is gone, and says so."""

    def hear(self, frame: Frame, now: Instant) -> None:
        super().hear(frame, now)
        if (flow := self._flow) is None:
            return
        ends_at = self._stops_at = flow.time_of(frame.investment)
        expected = flow.until(ends_at)[1]
        if delay := self.reporting.conversion_delay:
            to_come = expected * _still_to_come(ends_at - flow.starts_at, delay)
            sales = self.luck.sales(expected - to_come)
        else:
            to_come, sales = 0, self.luck.sales(expected)
        webhook = events.FrameCompleted(self.id, frame.number, ends_at, None, *sales)
        closed_at = self._send(webhook, ends_at, frame.decision.overdue_at)
        if to_come:
            self._send_late_orders(frame.number, sales, to_come, ends_at, closed_at)

    def _send(self, webhook: events.FrameCompleted, at: Instant, overdue_at: Instant) -> Instant:
        """When the service will know that the frame is over."""
        lost, repeated = self.reporting.lost, self.reporting.repeated
        draw = self.luck.faults.random() if lost or repeated else 1
        if draw < lost:
            noticed_at = max(at, overdue_at) + NOTICED_AFTER
            self.agenda.plan(noticed_at, events.Started(self.id))
            return noticed_at
        self.agenda.plan(at, webhook)
        if draw < lost + repeated:
            self.agenda.plan(at + int(self.luck.faults.integers(MINUTE, HOUR)), webhook)
        return at

    def _send_late_orders(
        self, frame: int, known: Sales, to_come: float, ends_at: Instant, closed_at: Instant
    ) -> None:
        """One correction for each later day that brings an order."""
        revenue, conversions = known.revenue, known.conversions or 0
        for day in range(1, ATTRIBUTION_DAYS + 1):
            arriving = to_come * -math.expm1(-DAY / self.reporting.conversion_delay)
            to_come -= arriving
            if (sales := self.luck.sales(arriving)).conversions:
                revenue, conversions = revenue + sales.revenue, conversions + sales.conversions
                correction = events.FrameCorrected(self.id, frame, None, revenue, conversions)
                self.agenda.plan(max(ends_at + day * DAY, closed_at), correction)


def _still_to_come(duration: Duration, delay: Duration) -> float:
    """The share of orders not yet placed, after clicks spread evenly over `duration`."""
    return -math.expm1(-duration / delay) * delay / duration


@dataclass
class _Day:
    spend: float = 0.0
    to_come: float = 0.0  # expected revenue from orders not yet placed
    revenue: Micros = 0
    conversions: Micros = 0


class TotalsCampaign(Campaign):
    """It knows nothing of deposits: it spends on until it hears a new decision.

    Each hour it reports the day's totals, and each midnight the earlier days that gained orders.
    """

    def start(self, now: Instant) -> None:
        self._days: dict[Instant, _Day] = {}
        self._read = (0.0, 0.0)
        self.agenda.plan(now, self._totals(now, _Day(), now))  # the baseline, which starts it
        self.agenda.plan(now + HOUR, self._read_meter)

    def _read_meter(self, now: Instant) -> None:
        today = (now - 1) // DAY * DAY
        day = self._days.setdefault(today, _Day())
        (old_spend, old_revenue), self._read = self._read, self.until(now)
        day.spend += self._read[0] - old_spend
        day.to_come += self._read[1] - old_revenue
        self._take_orders(day, HOUR)
        if now % DAY == 0:
            self._days.pop(today - ATTRIBUTION_DAYS * DAY, None)
            for date, earlier in self._days.items():
                if date < today and self._take_orders(earlier, DAY):
                    self.agenda.plan(now + self.reporting.lag, self._totals(date, earlier, now))
        self.agenda.plan(now + self.reporting.lag, self._totals(today, day, now))
        self.agenda.plan(now + HOUR, self._read_meter)

    def _take_orders(self, day: _Day, over: Duration) -> bool:
        delay = self.reporting.conversion_delay
        arriving = day.to_come * (-math.expm1(-over / delay) if delay else 1)
        sales = self.luck.sales(max(arriving, 0))
        day.to_come -= arriving
        day.revenue += sales.revenue
        day.conversions += sales.conversions or 0
        return sales.revenue > 0

    def _totals(self, date: Instant, day: _Day, now: Instant) -> events.SpendReported:
        counter = to_datetime(date).date().isoformat()
        spend = round(day.spend)
        return events.SpendReported(self.id, spend, day.revenue, day.conversions, now, counter)
