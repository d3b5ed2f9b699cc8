"""Durable decisions a second over HTTP, beside the floor: python -m benchmarks.decisions"""

import sys
from contextlib import ExitStack
from functools import partial
from tempfile import TemporaryDirectory

from benchmarks.load import AI, set_up, side_by_side, webhooks
from tests import postgres
from tests.servers import Replica

with ExitStack() as stack:
    server = stack.enter_context(postgres.server())

    def database():
        return stack.enter_context(postgres.empty_database(server))

    replicas = {"floor": Replica(database(), program=(sys.executable, "-m", "benchmarks.floor"))}
    for name, url, policy in (
        ("ai, Postgres", database(), AI),
        ("adaptive, Postgres", database(), {"name": "adaptive"}),
        ("ai, SQLite", f"sqlite:///{stack.enter_context(TemporaryDirectory())}/adpace.db", AI),
    ):
        set_up(url, policy)
        replicas[name] = Replica(url)
    for replica in replicas.values():
        stack.enter_context(replica).ready()
    turns = {name: partial(webhooks, replica.port, 3) for name, replica in replicas.items()}
    results = side_by_side(turns, rounds=5)

print(f"{'16 connections, 100 sites':26} a second  of floor  p50 ms  p99 ms")
for name, result in results.items():
    share, p50, p99 = result.rate / results["floor"].rate, *map(result.milliseconds, (0.5, 0.99))
    print(f"{name:26} {result.rate:8.0f}  {share:8.2f}  {p50:6.1f}  {p99:6.1f}")
