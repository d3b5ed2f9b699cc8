"""Connecting an ad account, taking its campaigns live, and going back.

The server's credentials open every account, so only an admin of all budgets may look at one.
With campaigns that are connected, an editor may do here what the API allows.
"""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from fastapi import Request, Response
from pydantic import TypeAdapter, ValidationError
from sqlalchemy import Connection

from app.actor import actor
from app.api.access import needs
from app.api.routing import BudgetId, TheService
from app.core.errors import Conflict, Invalid, Refusal
from app.core.state import Budget
from app.core.units import to_instant
from app.dashboard.render import budget_url, page, surroundings
from app.dashboard.routing import fields_under, form_of, go_to, pages
from app.dashboard.set_up.forms import MOST_FIELDS, budget_fields, filled_in
from app.schemas.drafts import DraftOptions, DraftPatch, FromAccount, NewDraftOptions
from app.schemas.platform import TITLES, AccountOut, GoingLive, SettingsInUnits, normal_account_id
from app.services.campaigns import inspection, modes, on_request, status
from app.services.campaigns.writing import in_thread
from app.services.drafts import accounts, editing
from app.services.queries.lookups import budget_now
from app.services.runtime.service import Service
from app.services.uploads.matching import source_of
from app.store import sites
from app.wording.fields import refused
from app.wording.say import Say
from app.wording.warnings import for_page

_SETTINGS = TypeAdapter(SettingsInUnits)

router = pages()


@router.get("/ui/connect")
@needs("admin", all_budgets=True)
async def connect_new_budget(
    request: Request, service: TheService, platform: str = "", account: str = ""
) -> Response:
    return await _pick(request, service, None, platform, account)


@router.post("/ui/connect")
@needs("admin", all_budgets=True)
async def plan_new_budget_from_account(request: Request, service: TheService) -> Response:
    return await _plan(request, service, None)


@router.get("/ui/budgets/{budget_id}/connection/account")
@needs("admin", all_budgets=True)
async def connect(
    request: Request,
    service: TheService,
    budget_id: BudgetId,
    platform: str = "",
    account: str = "",
) -> Response:
    return await _pick(request, service, budget_id, platform, account)


@router.post("/ui/budgets/{budget_id}/connection/account")
@needs("admin", all_budgets=True)
async def plan_from_account(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    return await _plan(request, service, budget_id)


@router.get("/ui/budgets/{budget_id}/connection")
async def show_connection(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    campaigns = (await service.read(status.of_budget, budget_id)).items
    if not campaigns and actor.get().has("admin", all_budgets=True):
        return await _pick(request, service, budget_id, "", "")
    return await service.read(_connection, request, budget_id)


@router.post("/ui/budgets/{budget_id}/connection/preview")
async def preview_going_live(
    request: Request, service: TheService, budget_id: BudgetId
) -> Response:
    """What is written depends on which campaigns go live together."""
    ticked = fields_under(await form_of(request, most_fields=MOST_FIELDS), "site.")
    return await service.read(_connection, request, budget_id, ticked)


@router.post("/ui/budgets/{budget_id}/connection/live")
async def go_live(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    shown = _shown(await form_of(request, most_fields=MOST_FIELDS))
    asked = filled_in(GoingLive, {"sites": list(shown), "writes": shown})
    await in_thread(lambda: modes.go_live(service, budget_id, asked))
    return go_to(budget_url(budget_id, "connection"))


@router.post("/ui/budgets/{budget_id}/connection/back")
async def go_back(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    chosen = _chosen(await form_of(request, most_fields=MOST_FIELDS))
    await in_thread(lambda: modes.go_back(service, budget_id, chosen))
    return go_to(budget_url(budget_id, "connection", done="dry_run"))


@router.post("/ui/budgets/{budget_id}/connection/restore")
async def restore(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    shown = _shown(await form_of(request, most_fields=MOST_FIELDS))
    is_done = await in_thread(lambda: on_request.restore_sites(service, budget_id, shown))
    return go_to(budget_url(budget_id, "connection"), **({"done": "restored"} if is_done else {}))


def _shown(form: dict[str, str]) -> dict[str, SettingsInUnits]:
    """What the dialog listed beside each campaign that is ticked."""
    try:
        return {site: _SETTINGS.validate_json(form[f"shown.{site}"]) for site in _chosen(form)}
    except (KeyError, ValidationError):
        raise Conflict(
            "Nothing was written: the figures for these campaigns were not shown yet. Look at "
            "them, and confirm again."
        ) from None


def _chosen(form: dict[str, str]) -> list[str]:
    """The form names each site, so that none is meant which the person did not see."""
    if chosen := list(fields_under(form, "site.")):
        return chosen
    raise Invalid("No campaign is ticked. Tick at least one.")


def _connection(
    connection: Connection,
    request: Request,
    budget_id: str,
    ticked: Collection[str] | None = None,
) -> Response:
    budget, now, _ = budget_now(connection, budget_id)
    campaigns = status.of_budget(connection, budget_id).items
    ready = [one.site for one in campaigns if one.mode == "dry_run" and not one.obstacles]
    going = [site for site in ready if ticked is None or site in ticked]
    may_go = going and actor.get().has("editor")
    present = {site.id: site for site in sites.in_budget(connection, budget_id)}
    around = surroundings(connection, budget)
    found = status.warnings(connection, budget, list(present.values()), now)
    return page(
        request,
        "set_up/connection",
        **around,
        # The page says these two itself.
        warnings=for_page(
            [one for one in found if one.code not in ("dry_run", "can_restore")], around["say"]
        ),
        campaigns=sorted(campaigns, key=lambda one: one.name.casefold()),
        accounts=sorted({(one.platform, one.account_id) for one in campaigns}),
        first_writes=modes.first_writes(connection, budget_id, going).writes if may_go else {},
        titles=TITLES,
        read_at={
            one.site: to_instant(datetime.fromisoformat(one.spend_read_at))
            for one in campaigns
            if one.spend_read_at
        },
        decided={key: site.frame.decision for key, site in present.items() if site.frame},
        others=sum(not site.settings.platform for site in present.values()),
    )


async def _pick(
    request: Request, service: Service, budget_id: str | None, platform: str, typed: str
) -> Response:
    around = await service.read(_around, budget_id)
    platforms = (await in_thread(inspection.list_platforms)).items
    account, problem = None, None
    try:
        if typed and platform in TITLES:
            account = await _account(service, platform, typed, around.get("budget"))
    except Refusal as refusal:
        problem = refused(refusal)
    return page(
        request,
        "set_up/account",
        **around,
        action=budget_url(budget_id, "connection/account") if budget_id else "/ui/connect",
        ready={one.name: one.title for one in platforms if not one.needs},
        lacking=[one for one in platforms if one.needs],
        platform=platform,
        typed=typed[:40],
        problem=problem,
        account=account,
        in_account=account and Say(account.currency),
    )


async def _account(
    service: Service, platform: str, typed: str, budget: Budget | None
) -> AccountOut:
    try:
        account_id = normal_account_id(typed)
    except ValueError:
        raise Invalid(
            "The account’s id is its number on the platform, such as 123-456-7890."
        ) from None
    account = await in_thread(lambda: inspection.show_account(service, platform, account_id))
    if budget and budget.settings.currency != account.currency:
        raise Invalid(
            f"This account counts in {account.currency}, and the budget in "
            f"{budget.settings.currency}. Make a new budget for it."
        )
    return account


def _around(connection: Connection, budget_id: str | None) -> dict[str, Any]:
    if budget_id is None:
        return surroundings(connection) | {"own_ids": set(), "own_names": set()}
    own = sites.in_budget(connection, budget_id)
    return surroundings(connection, budget_now(connection, budget_id).budget) | {
        "own_ids": {site.id for site in own},
        "own_names": {source_of(site).name for site in own},
    }


async def _plan(request: Request, service: Service, budget_id: str | None) -> Response:
    form = await form_of(request, most_fields=MOST_FIELDS)
    if not (picked := list(fields_under(form, "campaign."))):
        raise Invalid("No campaign is ticked. Tick those that are to share the budget.")
    kind = DraftOptions if budget_id else NewDraftOptions
    options = {k: v for k, v in budget_fields(form).items() if k in kind.model_fields}
    filled_in(kind, options)
    wanted = {name: form.get(name) for name in ("platform", "account_id")}
    wanted_in_all = wanted | {"campaign_ids": picked, "options": options}
    asked = filled_in(FromAccount, wanted_in_all)
    connected = (await service.read(status.of_budget, budget_id)).items if budget_id else []
    own = [c for c in connected if (c.platform, c.account_id) == (asked.platform, asked.account_id)]
    is_out = {one.site: one.campaign_id not in picked for one in own}
    if live := next((one for one in own if is_out[one.site] and one.mode == "live"), None):
        raise Invalid(f"“{live.name}” is live. To leave it out, take it back to a dry run first.")
    draft = await accounts.create(service, budget_id, asked)
    if edits := {
        one.id: {"left_out": is_out[one.id]}
        for one in draft.campaigns
        if one.id in is_out and is_out[one.id] != (one.status == "left_out")
    }:
        await editing.edit(service, draft.budget, filled_in(DraftPatch, {"campaigns": edits}))
    return go_to(budget_url(draft.budget, "plan"))
