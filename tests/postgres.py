"""A throwaway Postgres, from the programs that are installed on this machine."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from functools import cache
from glob import glob
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import make_url

# Debian and Ubuntu, Red Hat, Homebrew and Postgres.app keep the server's programs off the PATH.
USUAL_PLACES = (
    "/usr/lib/postgresql/*/bin",
    "/usr/pgsql-*/bin",
    "/usr/local/pgsql/bin",
    "/opt/homebrew/opt/postgresql*/bin",
    "/usr/local/opt/postgresql*/bin",
    "/Applications/Postgres.app/Contents/Versions/*/bin",
)
# Postgres refuses to run as root.
UNPRIVILEGED = {"user": 65534, "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}


def missing(name):
    """Without a program that a test needs, CI fails and any other run skips the test."""
    stop = pytest.fail if os.environ.get("CI") else pytest.skip
    stop(f"{name} is not installed; tests/system-packages.sh installs it")


@cache
def find_programs():
    """The folder with the server's programs, or None. A client alone has a pg_config too."""
    folders = [Path(path).resolve().parent for path in [shutil.which("initdb")] if path]
    if shutil.which("pg_config"):
        asked = subprocess.run(["pg_config", "--bindir"], capture_output=True, text=True)
        folders += [Path(line) for line in asked.stdout.splitlines()]
    usual = [folder for pattern in USUAL_PLACES for folder in glob(pattern)]
    usual.sort(key=lambda folder: [*map(int, re.findall(r"\d+", folder))], reverse=True)
    return next((f for f in [*folders, *map(Path, usual)] if _has_a_server(f)), None)


def _has_a_server(folder):
    """One that this user can run: root's own folders are closed to the unprivileged user."""
    try:
        subprocess.run([folder / "initdb", "-V"], capture_output=True, cwd="/", **UNPRIVILEGED)
    except OSError:
        return False
    return (folder / "postgres").exists()


def programs():
    return find_programs() or missing("Postgres")


def free_port():
    """One below those that the system hands out, or any connection might take it before its use."""
    while True:
        port = 10_000 + secrets.randbelow(22_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


def open_folder():
    """A temporary folder in which an unprivileged server may write."""
    folder = Path(tempfile.mkdtemp(prefix="adpace-", dir="/tmp" if UNPRIVILEGED else None))
    if UNPRIVILEGED:
        os.chown(folder, UNPRIVILEGED["user"], UNPRIVILEGED["group"])
    return folder


class Cluster:
    """A new server. One that is made empty waits to `follow` another."""

    def __init__(self, is_empty=False):
        self._is_empty, self._programs = is_empty, programs()

    def __enter__(self):
        self.folder, self.port = open_folder(), free_port()
        self.url = f"postgresql://postgres@127.0.0.1:{self.port}/postgres"
        if not self._is_empty:
            self._run(
                "initdb", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"
            )
            self.start()
        return self

    def __exit__(self, *_):
        if (self.folder / "data" / "postmaster.pid").exists():
            self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k '' -c max_connections=200"
        self._run("pg_ctl", "-w", "-l", "log", "-o", options, "start")

    def stop(self):
        """As in a crash: no checkpoint, so the next start recovers from the log."""
        self._run("pg_ctl", "-w", "-m", "immediate", "stop")

    def follow(self, primary):
        """Start as a standby named `standby`, from a new copy of the primary."""
        primary.set(wal_keep_size="256MB", wal_retrieve_retry_interval="100ms")
        shutil.rmtree(self.folder / "data", ignore_errors=True)
        source = f"{primary.url}?application_name=standby"
        self._run("pg_basebackup", "-d", source, "-R", "-c", "fast", "--no-sync")
        self.start()

    def promote(self):
        self._run("pg_ctl", "-w", "promote")

    def set(self, **settings):
        for name, value in settings.items():
            self.sql(f"ALTER SYSTEM SET {name} = '{value}'")
        self.sql("SELECT pg_reload_conf()")

    def sql(self, statement):
        with psycopg.connect(self.url, autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def _run(self, program, *arguments):
        done = subprocess.run(
            [self._programs / program, "-D", "data", *arguments],
            cwd=self.folder,
            env=os.environ | {"PGCTLTIMEOUT": "600"},  # a busy machine may need more than a minute
            capture_output=True,
            text=True,
            check=False,
            **UNPRIVILEGED,
        )
        assert done.returncode == 0, done.stdout + done.stderr


@contextmanager
def server():
    """The URL of TEST_DATABASE_URL's server, or else of a throwaway one."""
    if url := os.environ.get("TEST_DATABASE_URL"):
        yield make_url(url).set(drivername="postgresql").render_as_string(hide_password=False)
    else:
        with Cluster() as cluster:
            yield cluster.url


@contextmanager
def empty_database(server_url):
    name = f"adpace_test_{secrets.token_hex(6)}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    try:
        yield make_url(server_url).set(database=name).render_as_string(hide_password=False)
    finally:
        with psycopg.connect(server_url, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
