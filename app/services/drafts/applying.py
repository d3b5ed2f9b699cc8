"""Applying a draft: set the budget up, book the reports' days, and decide each daily budget.

Booking takes several transactions. The draft stays until they are done, so applying it again
finishes a run that was cut off.
"""

import asyncio

from msgspec.structs import replace

from app.core import events
from app.core.errors import Conflict
from app.core.units import format_instant
from app.schemas.drafts import DraftOptions
from app.schemas.files import Setup
from app.schemas.plan import ReadOptions
from app.schemas.sites import SitePatch
from app.schemas.updates import UpdateOut
from app.services.budgets import setup
from app.services.budgets.apply import Applied, apply
from app.services.drafts import editing, keeping
from app.services.drafts.draft import Draft, basis
from app.services.queries.lookups import budget_now
from app.services.runtime import child
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction
from app.services.uploads import intake, unlisted
from app.services.uploads.statement import Statement
from app.services.uploads.update import update
from app.store import drafts


async def apply_draft(service: Service, budget_id: str, version: str) -> UpdateOut:
    draft, statement = await service.read(keeping.get, budget_id), Statement([], [])
    if draft.version != version:
        raise keeping.changed_meanwhile()
    if await service.read(editing.is_outdated, draft):
        raise Conflict(
            "The budget's amount, calendar or period has changed since this plan was made. Have it "
            "worked out again, as any edit does, and look at it before you apply it."
        )
    if draft.proposal.steps.books_days:
        given = {k: v for k, v in draft.wanted.options.items() if k in ReadOptions.model_fields}
        with child.workplace() as folder:
            reports = await service.read(keeping.unpack, draft, folder)
            currency = draft.proposal.shape.settings.currency
            statement = await intake.read(reports, given, budget_id, currency)
    return await asyncio.to_thread(_apply, service, draft, statement)


def _apply(service: Service, draft: Draft, statement: Statement) -> UpdateOut:
    budget_id, steps = draft.wanted.budget_id, draft.proposal.steps

    def also(transaction: Transaction, applied: Applied) -> None:
        _claim(transaction, draft, applied)
        for site_id, fields in steps.patches.items():
            if (site := transaction.site(site_id)) and not site.deleted:
                setup.patch_site(transaction, site_id, SitePatch.model_validate(fields))
        for site_id, listing in steps.listings.items():
            if (site := transaction.site(site_id)) and site.settings.listing != listing:
                transaction.apply(
                    events.CampaignSeen(site_id, replace(site.settings, listing=listing))
                )
        for site_id, source in steps.leave_out.items():
            unlisted.keep_out(transaction, site_id, source)
        for site_id in steps.pause:
            transaction.apply(events.Paused(site_id))

    def start(transaction: Transaction) -> None:
        for site_id in steps.start:
            site = transaction.present_site(site_id)
            # Any other starts with its first decision.
            if site.frame or site.ended or transaction.budget.advises(site):
                transaction.apply(events.Started(site_id, afresh=site_id in steps.added))
        transaction.needs_advice = False  # `update` goes on to advise, on all at once

    apply(service, _setup(service, draft), also=also)
    decided = update(service, budget_id, statement, planned=start)
    with service.database.write() as connection:
        drafts.remove(connection, budget_id, draft.version)
    return decided


def _setup(service: Service, draft: Draft) -> Setup:
    document = draft.proposal.steps.setup
    if not draft.wanted.new_name:
        with service.database.read() as connection:
            budget, now, _ = budget_now(connection, draft.wanted.budget_id)
        if budget.sandbox:  # `apply` refuses a sandbox without `sandbox_time`
            fields = document["budget"] | {"sandbox_time": format_instant(now)}
            document = document | {"budget": fields}
    return Setup.model_validate(document)


def _claim(transaction: Transaction, draft: Draft, applied: Applied) -> None:
    """Turn a new budget's draft into an existing budget's, so that it can be applied again."""
    if draft.wanted.new_name and applied.budget != "created":
        raise Conflict(
            f"Another budget has been given the id {transaction.id!r} meanwhile. Send the reports "
            "again, which makes a plan with a free one."
        )
    own = {k: v for k, v in draft.wanted.options.items() if k in DraftOptions.model_fields}
    wanted = replace(draft.wanted, new_name=None, options=own, based_on=basis(transaction.budget))
    keeping.change(transaction.connection, draft, wanted, draft.proposal)
