"""Which channels a budget's alerts go to, and the warning that one of them fails."""

from collections.abc import Iterable

from msgspec.structs import replace
from sqlalchemy import Connection

from app.actor import actor
from app.core.errors import Conflict, Invalid
from app.core.notices import Notice
from app.schemas.alerts import AlertsOut, AlertsPatch
from app.services.change_log.recording import differing
from app.services.runtime.transaction import Transaction
from app.settings import CHANNEL_PREFIX, Settings
from app.store import alerts, budgets, glances, watches
from app.store.alerts import Address
from app.store.watches import Picked

SHARED = "ADPACE_NOTIFY_URLS"
FAILING = "alerts_failing"


def urls(settings: Settings, picked: Iterable[str], shared: bool = True) -> dict[Address, str]:
    """The URLs of the picked channels, and of the shared one. An unset channel has none."""
    given = {SHARED: settings.notify_urls} if shared else {}
    given |= {variable(name): settings.channels.get(name) for name in picked}
    return {
        Address(channel, position): url
        for channel, secret in given.items()
        for position, url in enumerate(secret.get_secret_value().split() if secret else ())
    }


def addresses(settings: Settings, picked: Iterable[str]) -> tuple[Address, ...]:
    """Where to send. A URL that two channels share gets only its first address."""
    first = {url: address for address, url in reversed(urls(settings, picked).items())}
    return tuple(sorted(first.values()))


def variable(name: str) -> str:
    return CHANNEL_PREFIX + name.upper()


def get_alerts(connection: Connection, settings: Settings, budget_id: str) -> AlertsOut:
    is_live = not budgets.get(connection, budget_id).budget.sandbox
    picked, _ = watches.get(connection, budget_id)
    may_pick = is_live and actor.get().has("editor", all_budgets=True)
    return AlertsOut(
        channels=list(picked.channels),
        digest_hour=picked.digest_hour,
        shared_channel=is_live and settings.notify_urls is not None,
        choices=sorted(settings.channels) if may_pick else [],
    )


def change_alerts(transaction: Transaction, settings: Settings, patch: AlertsPatch) -> AlertsOut:
    connection = transaction.connection
    old = new = watches.get(connection, transaction.id)[0]
    if "channels" in patch.model_fields_set:
        new = replace(new, channels=tuple(sorted({name.lower() for name in patch.channels})))
    if "digest_hour" in patch.model_fields_set:
        new = replace(new, digest_hour=patch.digest_hour)
    if new.channels != old.channels:  # a channel may be another client's
        actor.get().require("editor", all_budgets=True, to="channels: picking them")
    for name in set(new.channels).difference(old.channels, settings.channels):
        raise Invalid(
            f"the server has no channel {name!r}. Whoever runs it makes one by setting "
            f"{variable(name)}. It has: {', '.join(sorted(settings.channels)) or 'none'}.",
            field="channels",
        )
    if new != old:
        if transaction.budget.sandbox:
            raise Conflict(f"The budget {transaction.id!r} is a sandbox, which sends no alerts.")
        glances.outdate(connection, transaction.id)
        watches.save(connection, transaction.id, new)
        transaction.log_change(differing(_logged(old), _logged(new)))
    return get_alerts(connection, settings, transaction.id)


def warnings(connection: Connection, budget_id: str) -> list[Notice]:
    missing = watches.get(connection, budget_id)[1].missing
    causes = {str(to): cause for to, cause in alerts.failures(connection, budget_id).items()}
    causes |= {variable(name): "the server does not have that variable" for name in missing}
    return [Notice(FAILING, facts={"where": to, "cause": cause}) for to, cause in causes.items()]


def _logged(picked: Picked) -> dict[str, object]:
    return {"alert_channels": picked.channels, "digest_hour": picked.digest_hour}
