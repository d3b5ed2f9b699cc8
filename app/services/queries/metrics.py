"""Prometheus metrics. Counts are summed over the workers; the rest is read from the database."""

import os
from collections.abc import Iterator, Mapping
from itertools import islice
from operator import attrgetter

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import Connection

from app.core.allowance import allowance, paced_from, share_gone
from app.core.units import Instant, from_micros
from app.schemas.glances import Glance
from app.services.queries.lookups import as_of
from app.services.runtime import wrong_clock
from app.store import budgets, database, glances, outbox, sites
from app.store.database import Damaged, Database, DatabaseDown

# Only this many live budgets get series of their own, the first by id.
LABELLED_BUDGETS = 50

_PACE = {
    "committed_ratio": "Money committed in this period, over the allowance.",
    "elapsed_ratio": "The share of the period that has passed.",
    "period_seconds": "The period's length; for the first, since the budget was made.",
}
_FORECASTS = (
    ("spend_as_set_ratio", "if nobody acts", attrgetter("if_nobody_acts")),
    ("spend_as_advised_ratio", "if the advice is followed", attrgetter("spend.expected")),
)

_OWN = CollectorRegistry()
DECISIONS = Counter("adpace_decisions", "Decisions committed.", ["cause"], registry=_OWN)
REQUESTS = Histogram(
    "adpace_request_duration_seconds",
    "Time to answer a request.",
    ["route", "status"],
    buckets=(0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5),
    registry=_OWN,
)


def exposition(source: Database) -> bytes:
    registry = CollectorRegistry(auto_describe=False)
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    else:
        registry.register(_OWN)
    registry.register(_Stored(source))
    return generate_latest(registry)


class _Stored(Collector):
    def __init__(self, source: Database) -> None:
        self._source = source

    def collect(self) -> list[Metric]:
        try:
            with self._source.read() as connection:
                gauges = list(_gauges(connection))
        except DatabaseDown:
            gauges = []
        return [*gauges, _gauge("database_up", "Whether the database answered.", bool(gauges))]


def _gauges(connection: Connection) -> Iterator[Metric]:
    now = database.now(connection)
    pending, oldest = outbox.backlog(connection, now)
    timer_lag = from_micros(now - (sites.earliest_due(connection, now) or now))
    yield _gauge("timer_lag_seconds", "How long the oldest due timer has waited.", timer_lag)
    yield _gauge("outbox_pending", "Decisions that wait to go out.", pending)
    outbox_lag = from_micros(now - (oldest or now))
    yield _gauge("outbox_lag_seconds", "The age of the oldest that is late.", outbox_lag)
    yield from _budget_gauges(connection, now)


def _budget_gauges(connection: Connection, now: Instant) -> Iterator[Metric]:
    """A damaged budget is named and left out, so that the others are still watched."""
    live, damaged, overdue = {}, set(), 0
    for stored in budgets.page(connection):
        if isinstance(stored, Damaged):
            damaged.add(stored.budget_id)
        elif not stored.budget.sandbox:
            live[stored.budget.id] = stored
    for stopped in sites.without_timer(connection):
        if isinstance(stopped, Damaged):
            damaged.add(stopped.budget_id)
        else:
            owner, site = stopped
            overdue += bool(owner in live and site.frame and site.frame.overdue)
    yield _gauge("overdue_sites", "Sites of live budgets that have not been heard from.", overdue)

    leads = {name: wrong_clock.lead(stored.budget, now) for name, stored in live.items()}
    ahead = ((name, from_micros(lead)) for name, lead in leads.items() if lead)
    about = "How far it is ahead of the real time; only for budgets that are."
    yield _by_budget("clock_ahead_seconds", about, dict(islice(ahead, LABELLED_BUDGETS)))

    paces = {}
    for budget_id in islice(live, LABELLED_BUDGETS):
        try:
            paces[budget_id] = _pace(live[budget_id], now)
        except (ArithmeticError, LookupError, ValueError):  # it decodes, but makes no sense
            damaged.add(budget_id)
    for name, about in _PACE.items():
        yield _by_budget(name, about, {budget_id: pace[name] for budget_id, pace in paces.items()})
    flags = dict.fromkeys(paces, 0) | dict.fromkeys(sorted(damaged)[:LABELLED_BUDGETS], 1)
    yield _by_budget("budget_damaged", "1 if its stored state cannot be read.", flags)
    seen = (one.glance for one in glances.read(connection, now) if one.budget_id in paces)
    yield from _verdicts([glance for glance in seen if glance])


def _verdicts(seen: list[Glance]) -> Iterator[Metric]:
    """From the stored glances, which the pages and the alerts read too."""
    about = "1, under the verdict that GET /overview gives."
    verdicts = GaugeMetricFamily("adpace_pace", about, labels=["budget", "pace"])
    for glance in seen:
        verdicts.add_metric([glance.budget_id, glance.pace], 1)
    yield verdicts
    for name, about, spend in _FORECASTS:
        ratios = {one.budget_id: spend(one) / max(one.allowance, 1) for one in seen}
        yield _by_budget(name, f"The period's spend {about}, over the allowance.", ratios)


def _pace(stored: budgets.StoredBudget, now: Instant) -> dict[str, float]:
    budget, at, _ = as_of(stored, now)
    start, period = paced_from(budget), budget.period
    return {
        "committed_ratio": period.committed / max(allowance(budget), 1),
        "elapsed_ratio": share_gone(budget, at),
        "period_seconds": from_micros(period.ends_at - start),
    }


def _by_budget(name: str, about: str, values: Mapping[str, float]) -> Metric:
    gauge = GaugeMetricFamily(f"adpace_{name}", about, labels=["budget"])
    for budget_id, value in values.items():
        gauge.add_metric([budget_id], value)
    return gauge


def _gauge(name: str, about: str, value: float) -> Metric:
    return GaugeMetricFamily(f"adpace_{name}", about, value=float(value))
