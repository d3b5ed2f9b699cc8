"""Drafts and their reports, in and out of the store."""

import io
import secrets
import zipfile
from itertools import count
from pathlib import Path

from msgspec import DecodeError, json
from sqlalchemy import Connection

from app.actor import actor
from app.core.errors import Conflict, NotFound, TooLarge
from app.core.units import DAY
from app.services.drafts.draft import Draft, Proposal, Wanted, id_from
from app.services.runtime.child import Reports
from app.store import budgets, database, drafts
from app.store.budgets import StoredBudget

KEPT_FOR = 7 * DAY
MAX_PACKED = 60 * 2**20
MAX_NEW = 100  # that wait for budgets which do not exist yet


def find(connection: Connection, budget_id: str) -> Draft | None:
    try:
        draft = json.decode(drafts.state(connection, budget_id) or "null", type=Draft | None)
    except DecodeError:  # an earlier release wrote it, and it is only a draft
        return None
    # A key for some budgets never sees a new budget's draft. Its own budget may have been given
    # the same id since, and the draft would then be another client's.
    return None if draft and draft.wanted.new_name and actor.get().budgets is not None else draft


def get(connection: Connection, budget_id: str) -> Draft:
    if draft := find(connection, budget_id):
        return draft
    raise NotFound(
        f"No plan waits for the budget {budget_id!r}: it was applied, discarded, or is more than a "
        "week old. Send the reports again."
    )


def waiting(connection: Connection) -> dict[str, str]:
    """The names of new budgets whose plans wait, by their ids."""
    return drafts.for_new_budgets(connection) if actor.get().budgets is None else {}


def require_not_waiting(connection: Connection, name: str, own_id: str | None) -> None:
    """Reports for a waiting plan's name take its place, and keep its edits."""
    if any(other == name and key != own_id for key, other in waiting(connection).items()):
        raise Conflict(
            f"A plan called {name!r} is waiting to be applied. Open it to go on with it or to "
            "discard it, or choose another name."
        )


def id_for(connection: Connection, name: str) -> str:
    """A free id for a new budget, or that of the draft which has this name already."""
    existing = (one.budget for one in budgets.page(connection) if isinstance(one, StoredBudget))
    if name.casefold() in {(one.settings.name or one.id).casefold() for one in existing}:
        raise Conflict(
            f"There is a budget called {name!r} already. Plan again from its own page, or choose "
            "another name."
        )
    taken, names = set(budgets.ids(connection)), drafts.for_new_budgets(connection)
    if same := [key for key, other in names.items() if other == name and key not in taken]:
        return same[0]
    if len(names) >= MAX_NEW:
        raise TooLarge(f"{MAX_NEW} plans for new budgets are waiting. Apply or discard some.")
    candidates = (id_from(name) + (f"-{n}" if n > 1 else "") for n in count(1))
    return next(key for key in candidates if key not in taken and key not in names)


def put(connection: Connection, wanted: Wanted, proposal: Proposal, packed: bytes) -> Draft:
    """Store a new draft in place of the budget's last one."""
    draft, budget_id = Draft(secrets.token_hex(6), wanted, proposal), wanted.budget_id
    # Of two new budgets that were given the same id at once, the second is refused.
    if not wanted.new_name or drafts.for_new_budgets(connection).get(budget_id) == wanted.new_name:
        drafts.remove(connection, budget_id)
    text, ends_at = json.encode(draft).decode(), database.now(connection) + KEPT_FOR
    if not drafts.add(connection, budget_id, draft.version, wanted.new_name, text, packed, ends_at):
        raise Conflict("Another plan was made at the same moment. Send the reports again.")
    return draft


def change(connection: Connection, old: Draft, wanted: Wanted, proposal: Proposal) -> Draft:
    """It gets a new version if it proposes anything else than before."""
    version = old.version if proposal == old.proposal else secrets.token_hex(6)
    draft = Draft(version, wanted, proposal)
    text = json.encode(draft).decode()
    if not drafts.change(
        connection, wanted.budget_id, old.version, draft.version, wanted.new_name, text
    ):
        raise changed_meanwhile()
    return draft


def changed_meanwhile() -> Conflict:
    return Conflict("The plan has been changed meanwhile. Look at it again, then repeat this.")


def pack(reports: Reports) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for place, (_, path) in enumerate(reports):
            archive.write(path, str(place))
    if packed.tell() > MAX_PACKED:
        raise TooLarge(
            f"The reports take more than {MAX_PACKED >> 20} MB even when packed, which is too much "
            "to keep. Export fewer days or columns."
        )
    return packed.getvalue()


def unpack(connection: Connection, draft: Draft, folder: Path) -> Reports:
    if get(connection, draft.wanted.budget_id).version != draft.version:
        raise changed_meanwhile()
    packed = drafts.reports(connection, draft.wanted.budget_id)
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        names = enumerate(draft.proposal.shown["reports"])
        return [(name, Path(archive.extract(str(place), folder))) for place, name in names]
