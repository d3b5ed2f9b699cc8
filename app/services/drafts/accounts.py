"""A draft from an ad account's own history, which connects the campaigns that were picked."""

from typing import Any

from app.core.errors import Conflict, Invalid
from app.core.state import Source
from app.core.units import MINUTE
from app.schemas.drafts import DraftOptions, DraftOut, FromAccount, NewDraftOptions
from app.schemas.fields import checked
from app.schemas.platform import TITLES, AccountOut
from app.services.campaigns import inspection
from app.services.campaigns.writing import in_thread
from app.services.drafts import editing
from app.services.drafts.draft import Picked
from app.services.runtime import child
from app.services.runtime.service import Service
from app.store import sites

_PATIENCE = 2 * MINUTE


async def create(service: Service, budget_id: str | None, wanted: FromAccount) -> DraftOut:
    """It only reads from the platform. A new budget takes the account's time zone."""
    platform, account_id = wanted.platform, wanted.account_id
    kind = DraftOptions if budget_id else NewDraftOptions
    checked(kind, wanted.options)  # before the platform is asked
    account = await in_thread(lambda: inspection.show_account(service, platform, account_id))
    zone: dict[str, Any] = {} if budget_id else {"timezone": account.timezone}
    own = await service.read(sites.in_budget, budget_id) if budget_id else []
    picked = _picked(account, wanted.campaign_ids, {site.id for site in own})
    ids = [one.source.campaign_id for one in picked]
    report = await in_thread(
        lambda: inspection.history_report(platform, account_id, wanted.days, _PATIENCE, ids)
    )
    with child.workplace() as folder:
        (path := folder / "history").write_bytes(report.content)
        reports = [(f"{TITLES[platform]} account {account_id}", path)]
        options = checked(kind, zone | wanted.options)
        return await editing.create(service, budget_id, reports, options, picked)


def _picked(account: AccountOut, campaign_ids: list[str], own_sites: set[str]) -> list[Picked]:
    listed, picked = {campaign.campaign_id: campaign for campaign in account.campaigns}, []
    for campaign_id in dict.fromkeys(campaign_ids):
        campaign = listed.get(campaign_id)
        if campaign is None:
            raise Invalid(
                f"the account has no campaign {campaign_id!r}. List it anew.", field="campaign_ids"
            )
        if campaign.can_be == "neither":
            cause, remedy = campaign.obstacles[0].cause, campaign.obstacles[0].remedy
            raise Invalid(f"{campaign.name!r} cannot be connected: {cause}. {remedy}")
        if campaign.site and campaign.site not in own_sites:
            raise Conflict(
                f"{campaign.name!r} belongs to another budget, and its spend would count twice. "
                "Leave it out, or move it from that budget."
            )
        source = Source(account.platform, campaign.name, account.account_id, campaign_id)
        daily_budget = campaign.daily_budget if campaign.status == "running" else None
        picked.append(Picked(source, daily_budget, is_fixed=campaign.can_be == "counted"))
    return picked
