"""The service on a real socket: in a thread of the test, or as a process of its own."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import uvicorn

from app.main import create_app
from app.services.runtime.service import Service
from app.services.verify.audit import verify
from app.settings import Settings
from app.store import budgets
from app.store.migrate import open_database
from tests.postgres import free_port, missing

ROOT = Path(__file__).parents[1]
ADPACE = Path(sys.executable).with_name("adpace")
# Seconds. It only ends a test that would hang, so a busy machine must never come near it.
PATIENCE = 300


def eventually(condition, seconds=PATIENCE):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return value


def system_program(name):
    path = f"{ADPACE.parent}:{os.environ['PATH']}:/usr/sbin:/usr/libexec/docker/cli-plugins"
    return shutil.which(name, path=path) or missing(name)


def client(url, key=None):
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    # Nothing here speaks TLS, and loading the certificates is slow.
    return httpx.Client(
        base_url=url, headers=headers, timeout=PATIENCE, trust_env=False, verify=False
    )


async def no_names(host):
    """Tests never look a name up."""
    raise socket.gaierror(host)


def service_on(database_url, resolver=no_names, **settings):
    return Service(Settings(database_url=database_url, **settings), resolver)


@contextmanager
def in_thread(database_url, resolver=no_names, **settings):
    """A client of a running service, which it carries as `service`."""
    service = service_on(database_url, resolver, **settings)
    config = uvicorn.Config(create_app(service), port=0, log_config=None, ws="none", loop="asyncio")
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        eventually(lambda: server.started)
        port = server.servers[0].sockets[0].getsockname()[1]
        with client(f"http://127.0.0.1:{port}", settings.get("api_key")) as api:
            api.service, api.app = service, config.app
            yield api
    finally:
        server.should_exit = True
        thread.join()


def environment(database_url=None, **settings):
    settings = settings | ({"database_url": database_url} if database_url else {})
    return os.environ | {f"ADPACE_{name.upper()}": str(value) for name, value in settings.items()}


def adpace(*arguments, cwd=None, **settings):
    command, env = [ADPACE, *map(str, arguments)], environment(**settings)
    return subprocess.run(
        command, env=env, cwd=cwd, capture_output=True, text=True, timeout=PATIENCE
    )


class Replica:
    """`adpace serve`, which comes back on the same port after it was killed."""

    def __init__(self, database_url, *flags, program=(ADPACE,), cwd=None, **settings):
        self.port, self._cwd = free_port(), cwd
        self.url = f"http://127.0.0.1:{self.port}"
        self.api = client(self.url, settings.get("api_key"))
        self._command = [*program, "serve", "--port", str(self.port), *flags]
        self._env = environment(database_url, **settings)
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()
        self.api.close()
        self._log.close()

    @property
    def log(self):
        return Path(self._log.name).read_text()

    def start(self):
        self.process = subprocess.Popen(
            self._command, env=self._env, cwd=self._cwd, stdout=self._log, stderr=self._log
        )
        return self

    def ready(self):
        def answers():
            assert self.process.poll() is None, self.log
            try:
                return self.api.get("/readyz").status_code == 200
            except httpx.TransportError:
                return False

        eventually(answers)
        return self.api

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(PATIENCE)

    def kill(self):
        self.stop(signal.SIGKILL)


def verify_all(database_url, *only):
    """The number of ledger entries, of all budgets or `only` some. It raises at a difference."""
    database = open_database(database_url, migrate=False)
    try:
        with database.read() as connection:
            ids = only or budgets.ids(connection)
            return sum(verify(connection, budget_id, lambda *_: None).entries for budget_id in ids)
    finally:
        database.close()
