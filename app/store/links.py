"""Which site has each campaign, and what adpace knows of the campaign. A link outlives its site."""

from collections.abc import Callable
from datetime import date
from typing import Any, Literal, NamedTuple

from msgspec import Struct, json
from msgspec.structs import replace
from sqlalchemy import ColumnElement, Connection, select, update

from app.actor import actor
from app.core.days import Figures
from app.core.state import SiteSettings
from app.core.units import Instant, Micros
from app.schemas.change_log import Kind
from app.schemas.platform import TITLES, Obstacle, Setting, Settings, in_units
from app.store import accounts, change_log, database
from app.store.database import insert_new
from app.store.tables import links


class Key(NamedTuple):
    platform: str
    account_id: str
    campaign_id: str

    @property
    def account(self) -> accounts.Key:
        return self.platform, self.account_id


class Claim(Struct, frozen=True, array_like=True):
    """Days on which another campaign's spend is a link's: an experiment's, or a member's."""

    campaign_id: str
    first: date = date.min
    last: date = date.max


class Failure(Struct, frozen=True, array_like=True):
    """A write that was refused or not answered."""

    settings: Settings  # those that the campaign still lacks
    why: str


class Link(Struct, frozen=True, omit_defaults=True):
    key: Key
    budget_id: str
    site_id: str
    # A deleted site still owes its campaign a pause, and has late spend to book.
    tie: Literal["held", "deleted", "removed"] = "held"
    live: bool = False
    changed_at: Instant = 0  # when `tie` or `live` last did
    version: int = 0

    # The campaign, as last read:
    name: str = ""
    obstacles: tuple[Obstacle, ...] = ()
    cautions: tuple[Obstacle, ...] = ()
    halted: str | None = None
    members: dict[str, bool] = {}  # of a shared budget, and whether each is paused
    check_at: Instant = 0  # when its account and its details are next looked at

    # Writing to it:
    seen: Settings = {}  # as last read or written
    found: Settings = {}  # each setting before our first write to it
    trying: Settings = {}  # a write that may or may not have taken effect
    done: Settings = {}  # what the last decision that was carried out asked for
    failure: Failure | None = None  # until a write works, or is no longer wanted
    restoring: bool = False  # `found` is being put back, and the outbox tries until it is
    wrote_at: dict[Setting, Instant] = {}
    we_paused: bool = False
    members_we_paused: tuple[str, ...] = ()
    overruled: Settings = {}  # what a person set in place of `done`
    overruled_at: Instant = 0
    least_budget: Micros = 0  # learned from a refusal
    least_is_guess: bool = False  # the refusal named none, so a lower one is tried again each day
    approved: int = 0  # the last frame that a person had written in a dry run
    stopped_at: Instant = 0  # since when the decisions say pause
    spent_stopped: Micros = 0  # and what it has spent all the same

    # Counting its spend:
    claims: tuple[Claim, ...] = ()
    # The ids and names under which a downloaded report would show some of the same spend.
    aliases: tuple[str, ...] = ()
    newest: tuple[date, Figures] | None = None  # its last day that was booked
    unbooked: str = ""  # why the last poll's figures were refused, if they were
    last_days: dict[str, date] = {}  # on which it and each of its claims had figures, of late
    # Where the campaign or the site had another before: the first day that is this pair's, and
    # what must be added to the campaign's figures of that day to give the site's.
    handover: tuple[date, Figures] | None = None

    @property
    def counted(self) -> list[str]:
        """The ids whose spend is now its own."""
        claimed = (claim.campaign_id for claim in self.claims if claim.last == date.max)
        return [self.key.campaign_id, *claimed]


_DECODER = json.Decoder(Link)


def key_of(settings: SiteSettings) -> Key | None:
    if not (platform := settings.platform):
        return None
    return Key(*(str(platform[field]) for field in ("name", "account_id", "campaign_id")))


def get(connection: Connection, key: Key) -> Link | None:
    return next(iter(_select(connection, *_is(key))), None)


def of_account(connection: Connection, key: accounts.Key) -> list[Link]:
    return _select(connection, links.c.platform == key[0], links.c.account_id == key[1])


def of_budget(connection: Connection, budget_id: str, site_id: str | None = None) -> list[Link]:
    one_site = [links.c.site_id == site_id] if site_id else []
    return _select(connection, links.c.budget_id == budget_id, *one_site)


def add(connection: Connection, link: Link) -> bool:
    """False if the campaign has a link."""
    return insert_new(connection, links, **link.key._asdict(), **_columns(link))


def change(connection: Connection, key: Key, how: Callable[[Link], Link]) -> Link:
    """The row is locked meanwhile, so no replica's change is lost."""
    query = select(links.c.state).where(*_is(key)).with_for_update()
    old = _DECODER.decode(connection.scalars(query).one())
    if (new := how(old)) != old:
        new = replace(new, version=old.version + 1)
        connection.execute(update(links).where(*_is(key)).values(_columns(new)))
        _log_write(connection, old, new)
    return new


def _log_write(connection: Connection, old: Link, new: Link) -> None:
    """A write is logged once the platform has it: by its answer, or else by the next read.

    A failure is logged once, however often it is tried again.
    """

    def log(kind: Kind, settings: Settings, why: str = "") -> None:
        before = in_units(old.seen)
        fields: change_log.Fields = {s: (before.get(s), v) for s, v in in_units(settings).items()}
        at, who = database.now(connection), actor.get().name
        note = f"{TITLES[new.key.platform]} campaign {new.key.campaign_id}. {why}".strip()
        change = change_log.Change(at, who, kind, fields, new.site_id, new.name, note)
        change_log.add(connection, new.budget_id, [change])

    written = {
        setting: value
        for setting, value in old.trying.items()
        if setting not in new.trying and new.seen.get(setting) == value != old.seen.get(setting)
    }
    if written:
        log("write", written)
    if new.failure and not (old.failure and old.failure.settings == new.failure.settings):
        log("failure", new.failure.settings, new.failure.why)


def _select(connection: Connection, *conditions: ColumnElement[bool]) -> list[Link]:
    query = select(links.c.state).where(*conditions).order_by(*links.primary_key)
    return [_DECODER.decode(state) for state in connection.scalars(query)]


def _columns(link: Link) -> dict[str, Any]:
    state = json.encode(link).decode()
    return {"budget_id": link.budget_id, "site_id": link.site_id, "state": state}


def _is(key: Key) -> list[ColumnElement[bool]]:
    return [links.c[name] == value for name, value in key._asdict().items()]
