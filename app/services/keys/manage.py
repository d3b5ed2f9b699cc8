"""Making, listing and revoking keys. An admin reaches only keys within its own budgets."""

import secrets
import time

from sqlalchemy import Connection

from app.actor import Actor, actor
from app.core.errors import Conflict, Forbidden, Invalid, NotFound
from app.core.units import format_instant
from app.schemas.keys import KeyIn, KeyOut
from app.services.keys.keyring import PREFIX, TRUST_SECONDS, hash_of
from app.store import budgets, database, keys
from app.store.database import Database
from app.store.keys import Key


def add_key(store: Database, wanted: KeyIn) -> KeyOut:
    """Only the answer holds the key itself. The database keeps its hash."""
    scope = None if wanted.budgets is None else frozenset(wanted.budgets)
    holder, secret = Actor(wanted.name, wanted.role, scope), PREFIX + secrets.token_hex(32)
    with store.write() as connection:
        if unknown := (scope or frozenset()).difference(budgets.ids(connection)):
            raise Invalid(
                f"there is no budget {min(unknown)!r}. Check the id, or make the budget first.",
                field="budgets",
            )
        if not _within_reach(holder):
            raise Forbidden(
                "your key is for some budgets only. Name some of those.", field="budgets"
            )
        key = Key(holder, hash_of(secret), database.now(connection), actor.get().name)
        taken = {other.holder.name.casefold() for other in keys.by_name(connection)}
        if wanted.name.casefold() in taken or not keys.add(connection, key):
            raise Conflict(
                f"there is a key named {wanted.name!r}. Revoke it, or choose another name.",
                field="name",
            )
    return _shown(key, secret)


def list_keys(connection: Connection) -> list[KeyOut]:
    return [_shown(key) for key in keys.by_name(connection) if _within_reach(key.holder)]


def revoke_key(store: Database, name: str) -> None:
    """Once it returns, no replica takes the key or any of its sessions."""
    with store.write() as connection:
        key = keys.named(connection, name) if name.isprintable() else None
        if key is None or not _within_reach(key.holder):
            raise NotFound(f"There is no key named {name!r}. `adpace keys list` shows them.")
        keys.remove(connection, name)
    time.sleep(TRUST_SECONDS)


def _within_reach(holder: Actor) -> bool:
    admin = actor.get()
    admin.require("admin", to="Managing keys")
    return admin.budgets is None or (holder.budgets is not None and holder.budgets <= admin.budgets)


def _shown(key: Key, secret: str | None = None) -> KeyOut:
    name, role, scope = key.holder
    return KeyOut(
        name=name,
        role=role,
        budgets=None if scope is None else sorted(scope),
        created_at=format_instant(key.created_at),
        created_by=key.created_by,
        key=secret,
    )
