"""Connections and transactions, on Postgres or on an SQLite file."""

import re
import sqlite3
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from operator import itemgetter
from threading import Lock
from typing import Any

from msgspec import json, to_builtins
from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, exc, make_url
from sqlalchemy.dialects import postgresql, sqlite

from app.core.errors import Conflict, Invalid, Refusal, Unavailable
from app.core.units import Instant
from app.store import direct

# How long anything waits for a lock or a connection before its sender is told to come again.
PATIENCE_SECONDS = 3

_POOL = {"pool_size": 8, "max_overflow": 22, "pool_timeout": PATIENCE_SECONDS}
# Set for each transaction, as PgBouncer keeps nothing between them. A replica that freezes
# while it holds a budget loses it.
_BEGIN_WRITE = (
    f"BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '{PATIENCE_SECONDS}s'; "
    "SET LOCAL idle_in_transaction_session_timeout = '60s'"
)
_MIGRATION_LOCK = int.from_bytes(b"adpace")
_NOW = "SELECT CAST(EXTRACT(EPOCH FROM clock_timestamp()) * 1000000 AS bigint)"


class DatabaseDown(Unavailable):
    def __init__(self, cause: str) -> None:
        super().__init__(
            "The database is unreachable or busy. Send the same request again in a moment."
        )
        self.cause = cause  # for the operator, not for the sender


class Damaged(Refusal):
    """A budget's stored state cannot be read. Other budgets are not affected."""

    def __init__(self, budget_id: str) -> None:
        super().__init__(
            f"The stored state of the budget {budget_id!r} is damaged. `adpace verify` says "
            "where; restore it from a backup."
        )
        self.budget_id = budget_id


class Database:
    def __init__(self, url: str) -> None:
        self.url = _parse(url)
        self.is_postgres = self.url.get_backend_name() == "postgresql"
        self.engine = _postgres(self.url) if self.is_postgres else _sqlite(self.url)
        # SQLite's own waiting is a sleep and a retry, in which one thread can starve.
        self._writer = Lock()

    @property
    def name(self) -> str:
        """Where it is, without a password."""
        if not self.is_postgres:
            return str(self.url.database)
        hosts = [self.url.host] if self.url.host else self.url.normalized_query.get("host")
        places = (h if ":" in h else f"{h}:{self.url.port or 5432}" for h in hosts or ["localhost"])
        return f"{','.join(places)}/{self.url.database or ''}"

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that is durable once the block ends."""
        with self._turn_to_write(), self._connection() as connection:
            connection.exec_driver_sql(_BEGIN_WRITE if self.is_postgres else "BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent view, which holds up no writer."""
        snapshot = "BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY"
        with self._connection() as connection:
            connection.exec_driver_sql(snapshot if self.is_postgres else "BEGIN")
            yield connection

    @contextmanager
    def migration(self) -> Iterator[Connection]:
        """A transaction that may take long and change the tables. Another one waits for it."""
        with self._connection() as connection:
            connection.detach()  # so that its settings reach no other transaction
            run = connection.exec_driver_sql
            if self.is_postgres:
                run("BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = 0")
                run(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            else:
                # SQLite alters a table by copying it and dropping the original, which the keys
                # that point at it would forbid. They are checked at the end instead.
                run("PRAGMA foreign_keys = OFF")
                run("PRAGMA busy_timeout = 86400000")  # a day
                run("BEGIN IMMEDIATE")
            yield connection
            if not self.is_postgres and (orphan := run("PRAGMA foreign_key_check").first()):
                raise Conflict(
                    f"The database {self.name} was not migrated: a row of {orphan.table!r} would "
                    f"refer to a missing row of {orphan.parent!r}. Restore it from a backup."
                )
            connection.commit()

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _turn_to_write(self) -> Iterator[None]:
        if not self.is_postgres and not self._writer.acquire(timeout=PATIENCE_SECONDS):
            raise DatabaseDown("another write is taking long")
        try:
            yield
        finally:
            if not self.is_postgres:
                self._writer.release()

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except (exc.IntegrityError, exc.DataError):
            raise  # our own fault, which no retry would mend
        except exc.DBAPIError as error:
            cause = str(error.orig).strip().partition("\n")[0].rpartition("failed: ")[2]
            raise DatabaseDown(" ".join(cause.split())) from None
        except exc.TimeoutError:
            raise DatabaseDown("all connections are in use") from None


def now(connection: Connection) -> Instant:
    """On Postgres its own clock, so that replicas agree whatever theirs say."""
    if connection.dialect.name == "postgresql":
        return int(direct.fetch(connection, _NOW)[0][0])
    return time.time_ns() // 1000


def insert_new(connection: Connection, table: Table, **row: object) -> bool:
    """False if its key is taken."""
    statement = _insert(connection.dialect.name, table).on_conflict_do_nothing()
    return connection.execute(statement.returning(*table.primary_key), row).first() is not None


def put(
    connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]], *changing: str
) -> None:
    """Insert the rows, in order. Where one exists and `changing` names columns, set just those.

    All rows name the same columns. Any other column gets its `server_default`, or NULL.
    """
    if not rows:
        return
    given, is_postgres = tuple(rows[0]), connection.dialect.name == "postgresql"
    statement = _put(table, given, changing, is_postgres)
    if not is_postgres:
        values = [*map(itemgetter(*given), rows)]
        connection.exec_driver_sql(statement, to_builtins(values))
        return
    # As one value in one statement: the driver takes far longer over each row by itself.
    value = json.encode(rows).decode()
    if (gathered := connection.info.get("gathered")) is None:
        connection.exec_driver_sql(statement, (value,))
    else:
        gathered.append((statement, value))


@contextmanager
def in_one_statement(connection: Connection) -> Iterator[None]:
    """On Postgres the block's `put`s are sent together at its end, which saves their round trips.

    So the block must put into each table at most once, and read nothing that it has put.
    """
    gathered = connection.info["gathered"] = list[tuple[str, str]]()
    try:
        yield
    finally:
        del connection.info["gathered"]
    if gathered:
        statements, values = zip(*gathered, strict=True)
        parts = ", ".join(f"put_{n} AS ({statement})" for n, statement in enumerate(statements))
        direct.write_on_postgres(connection, f"WITH {parts} SELECT", values)


@cache
def _put(table: Table, given: tuple[str, ...], changing: tuple[str, ...], as_json: bool) -> str:
    names = ", ".join(f'"{name}"' for name in given)
    if as_json:
        rows = f"SELECT {names} FROM json_populate_recordset(NULL::{table}, %s)"
    else:
        rows = f"VALUES ({', '.join('?' * len(given))})"
    insert = f"INSERT INTO {table} ({names}) {rows}"
    key = ", ".join(column.name for column in table.primary_key)
    changes = ", ".join(f"{name} = excluded.{name}" for name in changing)
    return f"{insert} ON CONFLICT ({key}) DO UPDATE SET {changes}" if changing else insert


def _insert(dialect: str, table: Table) -> postgresql.Insert | sqlite.Insert:
    return postgresql.insert(table) if dialect == "postgresql" else sqlite.insert(table)


def _parse(written: str) -> URL:
    try:
        url = _with_all_hosts(written.strip())
        backend = url.get_backend_name()
    except (exc.ArgumentError, ValueError):
        backend = ""
    if backend in ("postgres", "postgresql") and "@" not in (url.host or ""):
        # Some providers add hints for other clients, which libpq would refuse.
        url = url.difference_update_query(["pgbouncer", "supa", "schema", "connection_limit"])
        return url.set(drivername="postgresql+psycopg")
    if backend == "sqlite" and url.database not in (None, "", ":memory:") and not url.host:
        return url.set(drivername="sqlite")
    raise Invalid(
        "ADPACE_DATABASE_URL must look like postgresql://user:password@host/database (write an @ "
        "in the password as %40) or sqlite:///file.db."
    )


def _with_all_hosts(written: str) -> URL:
    """libpq takes a primary and its standbys as one:5432,two:5432. SQLAlchemy has its own form."""
    several = re.fullmatch(r"(postgres[\w+]*://(?:[^/@]*@)?)([^/@?]+,[^/@?]+)([/?][^@]*)?", written)
    if not several:
        return make_url(written)
    url = make_url(several[1] + (several[3] or ""))
    hosts = [host if ":" in host else f"{host}:5432" for host in several[2].split(",")]
    if not all(re.fullmatch(r"[\w.-]+:\d+", host) for host in hosts):
        raise ValueError(written)
    # A standby would refuse every write, so only the primary will do.
    return url.set(query={"target_session_attrs": "read-write", **url.query, "host": hosts})


def _postgres(url: URL) -> Engine:
    timeouts = {"connect_timeout": PATIENCE_SECONDS, "tcp_user_timeout": 15_000}
    timeouts |= {"keepalives_idle": 10, "keepalives_interval": 5}
    # The driver's own BEGIN would take a round trip more than ours, which sets the limits too.
    arguments = {"autocommit": True, "prepare_threshold": None, "client_encoding": "utf8"}
    engine = create_engine(
        url,
        connect_args=arguments
        | {key: value for key, value in timeouts.items() if key not in url.query},
        hide_parameters=True,
        **_POOL,
    )

    @event.listens_for(engine, "connect")
    def _allow_prepared_statements(connection: Any, _: object) -> None:
        """Not through a pooler, which would lose them. It shows by the process id it makes up."""
        [real_id] = connection.execute("SELECT pg_backend_pid()").fetchone()
        if real_id == connection.info.backend_pid:
            connection.prepare_threshold = sys.maxsize  # only those that ask for it

    return engine


def _sqlite(url: URL) -> Engine:
    arguments = {"timeout": PATIENCE_SECONDS, "isolation_level": None}
    engine = create_engine(url, connect_args=arguments, hide_parameters=True, **_POOL)

    @event.listens_for(engine, "connect")
    def _configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")

    return engine
