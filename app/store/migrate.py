"""Bringing a database up to this release's tables."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect, text

from app.core.errors import Conflict, Invalid
from app.store.database import Database, DatabaseDown
from app.store.tables import metadata

if TYPE_CHECKING:
    from alembic.config import Config

# Oldest first. Named here so that a start on an up-to-date database need not import Alembic.
REVISIONS = ("0001", "0002", "0003", "0004", "0005", "0006")
VERSION_TABLE = "alembic_version"


def revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table(VERSION_TABLE):
        return None
    return connection.scalars(text(f"SELECT version_num FROM {VERSION_TABLE}")).first()


def open_database(url: str, migrate: bool = True) -> Database:
    """Without `migrate` it must exist, and is left as it is: read it through `as_if_migrated`."""
    database = Database(url)
    try:
        if not database.is_postgres:
            _make_file(Path(database.name), migrate)
        with database.read() as connection:
            current, is_empty = _is_current(connection, database.name), not revision(connection)
        if is_empty and not migrate:
            raise Conflict(
                f"The database {database.name} is empty. Check "
                "ADPACE_DATABASE_URL, or run `adpace serve` once to set it up."
            )
        if not database.is_postgres:
            _use_write_ahead_log(database.name)
        if migrate and not current:
            _migrate(database)
    except DatabaseDown as down:
        raise Invalid(
            f"Cannot use the database {database.name} ({down.cause}); check ADPACE_DATABASE_URL."
        ) from None
    return database


@contextmanager
def as_if_migrated(database: Database) -> Iterator[Connection]:
    """One consistent view. An older release's database is migrated for it, and then put back."""
    with database.read() as connection:
        if _is_current(connection, database.name):
            yield connection
            return
    from alembic import command

    with database.migration() as connection:
        command.upgrade(alembic_config(connection), "head")
        yield connection
        connection.rollback()


@contextmanager
def for_alembic(url: str) -> Iterator[Connection]:
    """A transaction for the `alembic` command, which chooses the migrations to run by itself."""
    with closing(Database(url)) as database:
        if not database.is_postgres:
            _make_file(Path(database.name), wanted=True)
        with database.migration() as connection:
            yield connection


def alembic_config(connection: Connection | None = None) -> "Config":
    from alembic.config import Config

    package = Path(__file__).parents[1]
    in_wheel, in_checkout = package / "migrations", package.parent / "migrations"
    config = Config(attributes={"connection": connection})
    folder = in_wheel if in_wheel.is_dir() else in_checkout
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def _is_current(connection: Connection, name: str) -> bool:
    found = revision(connection)
    if found is not None and found not in REVISIONS:
        raise Conflict(
            f"The database {name} has schema {found!r}, from a newer release of adpace or from "
            "another program, and was left untouched. Upgrade adpace, or use another database."
        )
    if found is None and (taken := set(inspect(connection).get_table_names()) & {*metadata.tables}):
        raise Conflict(
            f"The database {name} has another program's table {min(taken)!r}. Use an empty one."
        )
    return found == REVISIONS[-1]


def _migrate(database: Database) -> None:
    from alembic import command

    with database.migration() as connection:
        if not _is_current(connection, database.name):  # another replica may have come first
            command.upgrade(alembic_config(connection), "head")


def _make_file(path: Path, wanted: bool) -> None:
    if not (wanted or path.exists()):
        raise Invalid(
            f"There is no database {path}. Run this in its folder, or set ADPACE_DATABASE_URL."
        )
    with suppress(OSError):  # SQLite then says what is wrong
        # It holds signing secrets, so only its owner may read it.
        os.close(os.open(path, os.O_CREAT | os.O_EXCL, 0o600))


def _use_write_ahead_log(path: str) -> None:
    """Readers then never wait. The switch does not wait for a lock by itself, so try again."""
    for _ in range(100):
        try:
            with closing(sqlite3.connect(path)) as connection:
                connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise DatabaseDown(str(error)) from None
            time.sleep(0.05)
    raise DatabaseDown("another program keeps it locked")
