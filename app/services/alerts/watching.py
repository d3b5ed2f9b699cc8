"""From a budget's new glance to an alert for each warning that has begun or ended.

What people were told is stored with the alerts that tell them, in one transaction, so neither a
second replica nor a restart tells them again.
"""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace
from sqlalchemy import Connection

from app.core.notices import Notice
from app.core.units import MINUTE, NEVER, SECOND, Instant
from app.schemas.glances import Glance
from app.services.alerts import channels, digest, warnings
from app.services.alerts.warnings import Compared
from app.services.queries.glances import off_pace
from app.settings import Settings
from app.store import alerts, watches
from app.store.alerts import Address, Alert
from app.store.watches import Watch
from app.wording.say import plain
from app.wording.warnings import Shown, worded

GATHER = 10 * SECOND  # an alert waits this long for others to share its message


def tell(
    connection: Connection,
    settings: Settings,
    glance: Glance,
    notices: Sequence[Notice] | None,
    seen_at: Instant,
) -> Instant:
    """Queue the alerts that are due. Returns when to look again, even if nothing happens.

    `notices` is None if the budget can no longer be read. The caller must hold the lock on the
    stored glance, which keeps replicas apart.
    """
    budget_id, say = glance.budget_id, plain(glance.currency)
    picked, old = watches.get(connection, budget_id)
    if old.changed_at > seen_at:  # another replica has seen something newer
        return seen_at
    if notices is None:  # keep its warnings, or people would hear that they have ended
        kept = [Shown(one.code, one.message, one.remedy, one.site, one.page) for one in old.told]
        unreadable = worded(Notice("unreadable"), say)
        shown = kept if unreadable in kept else [*kept, unreadable]
    else:
        shown = [worded(notice, say) for notice in (*off_pace(glance), *notices)]
    addresses = channels.addresses(settings, picked.channels)
    missing = tuple(name for name in picked.channels if name not in settings.channels)
    new, times = Watch(missing=missing, changed_at=old.changed_at), [NEVER]
    if missing != old.missing:  # look again at once, to warn of the missing channels
        times.append(seen_at)
    if any(notice.code == channels.FAILING for notice in shown) and not missing:
        times.append(seen_at + MINUTE)  # no event tells us when the channel works again

    if addresses:
        found = warnings.compare(old.told, shown, seen_at)
        news = list(_news(connection, glance, found, addresses, old.told_to))
        if found.ended and notices is not None:  # a warning's end need not be good news
            stands = Alert("stands", budget_id, glance.name, digest.summary(glance))
            news += [(address, stands) for address in addresses if address in old.told_to]
        times += [warnings.ends_at(one) for one in found.lasting if one.gone_at]
        if told := (*found.lasting, *found.begun):
            new = replace(new, told=told, told_to=addresses)
        if picked.digest_hour is not None:
            is_due = old.digest_hour == picked.digest_hour and old.digest_at <= seen_at
            if is_due and notices is not None:
                summary = Alert("digest", budget_id, glance.name, digest.summary(glance))
                news += [(address, summary) for address in addresses]
            times.append(at := digest.next_at(picked.digest_hour, glance.timezone, seen_at))
            new = replace(new, digest_hour=picked.digest_hour, digest_at=at)
        alerts.add(connection, news, seen_at + GATHER)
    if old.changed_at:
        alerts.cancel_others(connection, budget_id, addresses)
    if new != old:
        watches.save(connection, budget_id, replace(new, changed_at=seen_at))
    return min(times)


def _news(
    connection: Connection,
    glance: Glance,
    found: Compared,
    addresses: tuple[Address, ...],
    told_to: tuple[Address, ...],
) -> Iterator[tuple[Address, Alert]]:
    budget_id, name = glance.budget_id, glance.name
    failing = alerts.failures(connection, budget_id) if found.begun else {}
    for address in addresses:
        # A newly picked channel is told of every present warning, but not of those that end.
        is_new = address not in told_to
        earlier = [one for one in found.lasting if is_new and not one.gone_at]
        for one in (*earlier, *found.begun):
            if not (one.code == channels.FAILING and address in failing):
                said = one.message, one.remedy, one.code, one.site, one.page
                yield address, Alert("begins", budget_id, name, *said)
        for one in () if is_new else found.ended:
            yield address, Alert("ends", budget_id, name, one.message, "", one.code, one.site)
