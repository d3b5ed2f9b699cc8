"""A large upload beside another release's, and the time that new advice takes.

python -m benchmarks.uploads ../adpace-0.2.0 [campaigns] [turns]
"""

import os
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from app.pacing.advice import advise
from app.pacing.portfolio import facts_of
from app.services.runtime.transaction import Transaction
from app.store.migrate import open_database
from tests import postgres
from tests.calls import add_site, live, ok
from tests.servers import ROOT, Replica, environment
from tests.uploads import HEADER, june


class Release(Replica):
    """A checkout's service. The figures are of its process and of those that read its reports."""

    def __init__(self, checkout, url):
        # By PYTHONPATH, since the service's child processes ignore their working folder.
        python = "env", f"PYTHONPATH={checkout}", sys.executable
        self._adpace = *python, "-c", "from app.cli import main; main()"
        super().__init__(url, program=self._adpace, cwd=checkout)
        self.database_url = url

    def prepare(self, budget_id, campaigns, days):
        """A sandbox on 21 June with that many running sites, and a report of their last days."""
        names = [f"{budget_id}-{n}" for n in range(campaigns)]
        site = "control: daily_budget, curve: {daily_spend: 50, daily_revenue: 200}"
        budget = f"id: {budget_id}, amount: {1500 * campaigns}, per: month, currency: EUR"
        with TemporaryDirectory() as folder:
            (file := Path(folder, "plan.yaml")).write_text(
                f"budget: {{{budget}, sandbox_time: '{june(21)}T00:00Z'}}\nsites:\n"
                + "".join(f"- {{id: {name}, {site}}}\n" for name in names)
            )
            command, env = [*self._adpace, "apply", file, "--start"], environment(self.database_url)
            subprocess.run(command, env=env, cwd=self._cwd, check=True, capture_output=True)
        return report(names, days)

    def upload(self, budget_id, text):
        files = {"reports": ("report.csv", text)}
        answer = ok(self.api.post(f"/budgets/{budget_id}/reports", files=files))
        assert answer["days_booked"] == text.count("\n") - 1

    def timed(self, work, *arguments):
        """Seconds on the clock, and of CPU time."""
        start, cpu = time.perf_counter(), self._cpu_seconds()
        work(*arguments)
        return time.perf_counter() - start, self._cpu_seconds() - cpu

    def megabytes(self):
        """The most that each process that is running now has had, added up."""
        total, tasks = 0, Path(f"/proc/{self.process.pid}/task")
        with suppress(OSError, IndexError):  # a thread or a reader has just ended
            total = _peak(self.process.pid)
            children = [pid for one in tasks.glob("*/children") for pid in one.read_text().split()]
            total += sum(map(_peak, children))
        return total

    def _cpu_seconds(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK")


def _peak(pid):
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def report(names, days):
    chance, rows = random.Random(1), []
    for day in range(21 - days, 21):
        for n, name in enumerate(names):
            cost, orders = chance.uniform(40, 60), chance.randrange(4 + n % 9)
            rows.append(f"{june(day)},{name},EUR,{cost:.2f},{orders},{50 * orders}\n")
    return HEADER + "".join(rows)


def medians(times):
    return [median(column) for column in zip(*times, strict=True)]


def compare_uploads(old, new, campaigns, turns):
    times = {old: [], new: []}
    for release in times:  # a running service has loaded its code
        release.upload("warm", release.prepare("warm", 2, 7))
    for turn in range(turns):
        texts = {release: release.prepare(f"b{turn}", campaigns, 90) for release in times}
        for release, text in texts.items():
            times[release].append(release.timed(release.upload, f"b{turn}", text))
    for what, before, now in zip(("clock", "CPU"), *map(medians, times.values()), strict=True):
        print(f"  Upload, {what}: {now:.1f} s against {before:.1f} s, {before / now:.1f} times")


def webhooks_meanwhile(release, campaigns):
    def webhook():
        time.sleep(0.02)
        return 1000 * release.timed(lambda: ok(release.api.post("/sites/a/frame-complete")))[0]

    live(release.api)
    add_site(release.api)
    text, waits, most = release.prepare("busy", campaigns, 90), [], 0
    quiet = median(webhook() for _ in range(50))
    with ThreadPoolExecutor() as pool:
        upload = pool.submit(release.upload, "busy", text)
        while not upload.done():
            waits.append(webhook())
            most = max(most, release.megabytes())
        upload.result()
    print(
        f"  At most {most:.0f} MB. Another budget's {len(waits)} webhooks: {quiet:.0f} ms before; "
        f"meanwhile {median(waits):.0f} ms, the slowest {max(waits):.0f} ms"
    )


def new_advice(release):
    def change(amount):
        ok(release.api.patch("/budgets/years", json={"amount": amount}))

    release.upload("years", release.prepare("years", 50, 730))
    clock, cpu = medians(release.timed(change, 70_000 + 1000 * n) for n in range(11))
    print(f"  A new amount, by PATCH: {clock:.3f} s, CPU {cpu:.2f} s")
    database, times = open_database(release.database_url), []
    with database.read() as connection:
        read = Transaction(connection, "years", is_rehearsal=True)
        facts, _ = facts_of(read.budget, *read.everything(), read.now)
    database.close()
    for _ in range(11):
        start, cpu = time.perf_counter(), time.process_time()
        advise(facts)
        times.append((time.perf_counter() - start, time.process_time() - cpu))
    print("  The planner alone: {:.3f} s, CPU {:.3f} s".format(*medians(times)))


def main(checkout, campaigns=1000, turns=3):
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory())
        server = stack.enter_context(postgres.Cluster()).url
        for engine, urls in {
            "SQLite": [f"sqlite:///{folder}/{n}.db" for n in range(2)],
            "Postgres": [stack.enter_context(postgres.empty_database(server)) for _ in range(2)],
        }.items():
            print(engine)
            with Release(Path(checkout).resolve(), urls[0]) as old, Release(ROOT, urls[1]) as new:
                old.ready(), new.ready()
                compare_uploads(old, new, campaigns, turns)
                webhooks_meanwhile(new, campaigns)
                new_advice(new)


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
