import subprocess
import sys
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from shutil import rmtree

import psycopg
import pytest
from sqlalchemy import make_url

from tests.calls import complete, frames, refused
from tests.faults.cutter import Cutter
from tests.faults.senders import SITES, Senders
from tests.postgres import UNPRIVILEGED, Cluster, empty_database, free_port, open_folder
from tests.servers import Replica, eventually, in_thread, system_program

AN_HOUR_AHEAD = """
import time
real = time.time_ns
time.time_ns = lambda: real() + 3600 * 10**9
time.time = lambda: time.time_ns() / 1e9
from app.cli import main
main()
"""


@pytest.fixture(scope="module")
def postgres_url_on_loopback():
    """Always a server of our own, as these tests read its traffic and change its settings."""
    with Cluster() as cluster:
        yield cluster.url


@pytest.fixture
def url(postgres_url_on_loopback):
    with empty_database(postgres_url_on_loopback) as fresh:
        yield fresh


def on_port(url, port):
    return str(make_url(url).set(port=port))


def test_an_answer_lost_on_its_way_to_the_sender_is_given_again(database_url):
    with in_thread(database_url) as api, Cutter(api.base_url.port, b"200 OK") as cutter:
        cutter.armed = True
        with Senders(api, [f"http://127.0.0.1:{cutter.port}"]) as senders:
            eventually(lambda: cutter.cuts >= 10)
        senders.check(api, database_url)
    assert any(answer["replayed"] for answers in senders.answers.values() for answer in answers)


def test_a_commit_whose_confirmation_is_lost_is_not_made_twice(url):
    with (
        Cutter(make_url(url).port, b"COMMIT\0") as cutter,
        in_thread(on_port(url, cutter.port)) as api,
    ):
        with Senders(api, [str(api.base_url)]) as senders:
            cutter.armed = True
            eventually(lambda: cutter.cuts >= 5)
            cutter.armed = False
        senders.check(api, url)
    assert senders.outcomes[503] >= 5
    assert any(answer["replayed"] for answers in senders.answers.values() for answer in answers)


def test_a_database_that_refuses_writes_gives_503s_and_no_decisions(url, postgres_url_on_loopback):
    def set_read_only(value):
        name = make_url(url).database
        with psycopg.connect(postgres_url_on_loopback, autocommit=True) as admin:
            admin.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = {value}")
            ended = (
                "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s"
            )
            admin.execute(ended, [name])

    with in_thread(url) as api:
        with Senders(api, [str(api.base_url)]) as senders:
            set_read_only("on")
            eventually(lambda: senders.outcomes[503] > 30 and api.get("/state").is_success)
            response = complete(api, SITES[0])
            refused(response, 503, "again")
            assert response.headers["retry-after"] == "1"
            set_read_only("off")
            senders.progress()
        senders.check(api, url)


def test_replicas_whose_clocks_differ_decide_by_the_databases(url):
    with in_thread(url) as api, Replica(url, program=(sys.executable, "-c", AN_HOUR_AHEAD)) as fast:
        fast.ready()
        with Senders(api, [str(api.base_url), fast.url]) as senders:
            eventually(lambda: fast.log.count("frame-complete") > 10)
        senders.check(api, url)
        times = [frame["decided_at"] for site_id in SITES for frame in frames(api, site_id)]
    assert datetime.fromisoformat(max(times)) < datetime.now(UTC) + timedelta(minutes=1)


@contextmanager
def pgbouncer(url):
    program, port, folder = system_program("pgbouncer"), free_port(), open_folder()
    (folder / "ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={make_url(url).port} user=postgres\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = any\npool_mode = transaction\ndefault_pool_size = 2\nlogfile = log\n"
    )
    process = subprocess.Popen([program, "-q", "ini"], cwd=folder, **UNPRIVILEGED)
    try:
        eventually(
            lambda: (folder / "log").exists() and "listening" in (folder / "log").read_text()
        )
        yield on_port(url, port)
    finally:
        process.terminate()
        process.wait()
        rmtree(folder)


def test_it_migrates_decides_and_verifies_through_pgbouncer_in_transaction_mode(url):
    with pgbouncer(url) as pooled, in_thread(pooled) as one, in_thread(pooled) as two:
        with Senders(one, [str(one.base_url), str(two.base_url)]) as senders:
            eventually(lambda: senders.outcomes[200] > 100)
        senders.check(one, pooled)
    assert set(senders.outcomes) == {200}
