"""The change log as a list, and as a CSV file."""

import re
from collections.abc import Iterator
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from app.core.errors import Invalid
from app.core.units import format_instant, to_datetime
from app.schemas.change_log import ChangeOut, FieldChange, Kind
from app.schemas.state import Page
from app.services.csv_text import BYTE_ORDER_MARK, as_text, csv_lines
from app.services.queries.lookups import paged
from app.store import budgets, change_log
from app.store.change_log import Change, Place
from app.store.database import Database
from app.wording.changes import in_words

COLUMNS = "at,who,kind,site,name,field,from,to,note"
_AT_A_TIME = 1000


def find(
    connection: Connection,
    budget_id: str,
    cursor: str | None,
    limit: int,
    site_id: str | None = None,
    kind: Kind | None = None,
) -> tuple[list[Change], str | None]:
    """Newest first, with the cursor of the next page."""
    budgets.get(connection, budget_id)
    found = change_log.newest(connection, budget_id, limit + 1, _place(cursor), site_id, kind)
    page = paged(found, limit, lambda one: "{}.{}".format(*one[0]))
    return [change for _, change in page.items], page.next_cursor


def as_page(changes: list[Change], next_cursor: str | None) -> Page[ChangeOut]:
    return Page(items=[_shown(change) for change in changes], next_cursor=next_cursor)


def as_csv(
    database: Database, budget_id: str, site_id: str | None = None, kind: Kind | None = None
) -> Iterator[str]:
    """A row for each field, newest first. A refusal is raised at once."""
    with database.read() as connection:
        zone = ZoneInfo(budgets.get(connection, budget_id).budget.settings.timezone)

    def pieces() -> Iterator[str]:
        yield f"{BYTE_ORDER_MARK}{COLUMNS}\r\n"
        place = None
        while True:
            with database.read() as connection:
                found = change_log.newest(connection, budget_id, _AT_A_TIME, place, site_id, kind)
            if not found:
                return
            yield csv_lines(row for _, change in found for row in _rows(change, zone))
            place = found[-1][0]

    return pieces()


def _rows(change: Change, zone: ZoneInfo) -> Iterator[list[str]]:
    at = to_datetime(change.at).astimezone(zone).isoformat(" ", "seconds")
    about = at, change.actor, change.kind, change.site_id or "", change.site_name or ""
    for name, values in change.fields.items():
        yield [as_text(cell) for cell in (*about, name, *in_words(name, *values), change.note)]


def _shown(change: Change) -> ChangeOut:
    return ChangeOut(
        at=format_instant(change.at),
        who=change.actor or None,
        kind=change.kind,
        site=change.site_id,
        site_name=change.site_name,
        fields=[FieldChange(name=name, old=a, new=b) for name, (a, b) in change.fields.items()],
        note=change.note,
        entry=change.entry,
    )


def _place(cursor: str | None) -> Place | None:
    if cursor is None:
        return None
    if not (found := re.fullmatch(r"([0-9]{1,18})\.([0-9a-f]{1,40})", cursor)):
        raise Invalid("cursor: pass the `next_cursor` of the page before, as it is.")
    return int(found[1]), found[2]
