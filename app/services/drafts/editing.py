"""Making a draft, showing it and editing it. Each edit plans it again, in a child process."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta

from msgspec import json
from msgspec.structs import replace
from sqlalchemy import Connection

from app.core.errors import Invalid
from app.core.periods import ONE_DAY, day_of
from app.pacing.config import HISTORY_DAYS
from app.schemas.drafts import DraftOptions, DraftOut, DraftPatch, NewDraftOptions
from app.services.drafts import keeping
from app.services.drafts.draft import Draft, Picked, Present, Proposal, Wanted, basis
from app.services.planning.planned_days import PastDay, planned_spend
from app.services.queries.lookups import budget_now
from app.services.runtime import child
from app.services.runtime.service import Service
from app.services.uploads.matching import folded
from app.store import database, days, drafts, sites, summaries

_COMPARED = timedelta(days=90)  # of stored days, by which a renamed campaign is known
_OUTLAST_AN_UPLOAD = ("campaigns", "calendar", "weekdays")


async def create(
    service: Service,
    budget_id: str | None,
    reports: child.Reports,
    options: DraftOptions,
    picked: Sequence[Picked] = (),
) -> DraftOut:
    """Without `budget_id` it is for a new budget. The edits of an earlier draft are kept."""
    name = options.name if isinstance(options, NewDraftOptions) else None
    budget_id = budget_id or await service.read(keeping.id_for, name or "")
    given = options.model_dump(mode="json", exclude_unset=True)
    old = await service.read(keeping.find, budget_id)
    last = old.wanted if old and old.wanted.new_name == name else Wanted(budget_id, name, {}, {})
    present = await service.read(_present, last)
    last = _rebased(last, present)
    # What this upload says of the amount and the dates is newer than any edit of them.
    edits = {field: edit for field, edit in last.edits.items() if field in _OUTLAST_AN_UPLOAD}
    wanted = replace(last, options=given, edits=edits, picked=list(picked))
    proposal = await _propose(reports, wanted, present)
    packed = await asyncio.to_thread(keeping.pack, reports)
    return await _store(service, lambda db: keeping.put(db, wanted, proposal, packed))


async def edit(service: Service, budget_id: str, patch: DraftPatch) -> DraftOut:
    """An empty patch brings an outdated draft up to date."""
    old = await service.read(keeping.get, budget_id)
    new = await tried(service, old, patch)
    return await _store(service, lambda db: keeping.change(db, old, new.wanted, new.proposal))


async def tried(service: Service, old: Draft, patch: DraftPatch) -> Draft:
    """The draft that an edit would give. Nothing is stored."""
    _check_campaigns(old, patch)
    present = await service.read(_present, old.wanted)
    wanted = _merged(_rebased(old.wanted, present), patch)
    with child.workplace() as folder:
        reports = await service.read(keeping.unpack, old, folder)
        return Draft(old.version, wanted, await _propose(reports, wanted, present))


def discard(service: Service, budget_id: str) -> None:
    with service.database.write() as connection:
        drafts.remove(connection, budget_id, keeping.get(connection, budget_id).version)


def show(connection: Connection, budget_id: str, shown_from: date | None = None) -> DraftOut:
    draft = keeping.get(connection, budget_id)
    outdated = {"outdated": is_outdated(connection, draft)}
    return shown(draft, shown_from).model_copy(update=outdated)


def is_outdated(connection: Connection, draft: Draft) -> bool:
    wanted = draft.wanted
    if wanted.new_name:
        return False
    return basis(budget_now(connection, wanted.budget_id).budget) != wanted.based_on


def shown(draft: Draft, shown_from: date | None = None) -> DraftOut:
    proposed, shape = draft.proposal.shown, draft.proposal.shape
    spend = planned_spend(
        shape.settings,
        shape.shares,
        shape.open_from,
        shape.left,
        shape.past,
        shape.advised,
        shown_from,
    )
    return DraftOut.model_validate(proposed | dict(spend) | {"version": draft.version})


async def _store(service: Service, write: Callable[[Connection], Draft]) -> DraftOut:
    def work() -> DraftOut:
        with service.database.write() as connection:
            return shown(write(connection))

    return await service.call(work)


async def _propose(reports: child.Reports, wanted: Wanted, present: Present) -> Proposal:
    job = {"wanted": json.encode(wanted).decode(), "present": json.encode(present).decode()}
    return json.decode(await child.run("app.services.drafts.worker", reports, job), type=Proposal)


def _present(connection: Connection, wanted: Wanted) -> Present:
    if wanted.new_name:
        return Present(database.now(connection))
    budget, now, _ = budget_now(connection, wanted.budget_id)
    known = sites.in_budget(connection, budget.id, deleted_too=True)
    zone = budget.settings.timezone
    first, today = day_of(budget.period.starts_at, zone), day_of(now, zone)
    deposits: dict[str, dict[date, PastDay]] = defaultdict(dict)
    for site in known:
        if not site.settings.is_daily:
            sums = summaries.by_site_and_day(connection, budget, first, today - ONE_DAY, site.id)
            for (day, _), one in sums.items():
                deposits[site.id][day] = PastDay(one.spend if one.reported else None, one.assumed)
    since = min(first, today - timedelta(HISTORY_DAYS))
    return Present(
        now,
        budget,
        known,
        days.spends(connection, budget.id, today - _COMPARED, today),
        days.between(connection, budget.id, [site.id for site in known], since),
        dict(deposits),
    )


def _rebased(wanted: Wanted, present: Present) -> Wanted:
    """Drop the draft's value for each field that has been changed on the budget since."""
    if present.budget is None:
        return wanted
    now = basis(present.budget)
    newer = {field for field, value in now.items() if value != wanted.based_on.get(field)}
    options, edits = (
        {field: value for field, value in given.items() if field not in newer}
        for given in (wanted.options, wanted.edits)
    )
    return replace(wanted, options=options, edits=edits, based_on=now)


def _merged(wanted: Wanted, patch: DraftPatch) -> Wanted:
    new = patch.model_dump(mode="json", by_alias=True, exclude_unset=True)
    options = {name: new.pop(name) for name in ("value_per_conversion", "currency") if name in new}
    campaigns = dict(wanted.edits.get("campaigns", {}))
    for site_id, edit in new.pop("campaigns", {}).items():
        old = campaigns.pop(site_id, {})
        if edit is not None:
            campaigns[site_id] = old | edit
    edits = wanted.edits | new | {"campaigns": campaigns}
    return replace(wanted, options=wanted.options | options, edits=edits)


def _check_campaigns(draft: Draft, patch: DraftPatch) -> None:
    known = {row["id"]: folded(row["name"]) for row in draft.proposal.shown["campaigns"]}
    for site_id, edit in patch.campaigns.items():
        if edit and edit.same_account_as and edit.same_account_as not in known:
            raise Invalid(f"same_account_as: the plan has no campaign {edit.same_account_as!r}.")
        if edit is None or site_id in known:
            continue
        if not (edit.name and edit.daily_budget):
            raise Invalid(
                f"the plan has no campaign {site_id!r}. To add one, give it a `name` "
                "and a `daily_budget`.",
                field="campaigns",
            )
        require_new_name(known.values(), edit.name)
        known[site_id] = folded(edit.name)


def require_new_name(names: Iterable[str], name: str) -> None:
    if folded(name) in map(folded, names):
        raise Invalid(f"The plan has a campaign called {name!r} already. Edit that one.")
