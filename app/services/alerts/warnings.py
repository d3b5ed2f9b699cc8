"""Which warnings are sent, and which have begun or ended since people were last told."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from app.core.units import SECOND, Instant
from app.store.watches import Told
from app.wording.warnings import Shown

# Whether each warning costs money, and so is sent at once. The others wait on the page and in the
# digest. A test fails for a code that is missing here, and until it is added that code is sent.
COSTS_MONEY = {
    # Too much is spent, or nothing holds spend back.
    "overspent": True,
    "will_overspend": True,
    "off_pace": True,
    "spends_on": True,
    "minimums": True,
    "unseen_spend": True,
    "unbooked_spend": True,
    "unlisted_campaigns": True,
    "not_started": True,
    "changed_by_person": True,
    # Money stays unspent, or earns nothing.
    "unspendable": True,
    "overdue": True,
    "deposits_too_large": True,
    "no_spend": True,
    "ended": True,
    "not_serving": True,
    "paused_by_person": True,
    "conversions_stopped": True,
    # adpace cannot see, steer or warn.
    "stale_figures": True,
    "planner_failed": True,
    "platform_unread": True,
    "account_blocked": True,
    "undrivable": True,
    "write_failing": True,
    "delivery_failing": True,
    "api_version_ends": True,
    "clock_ahead": True,
    "unreadable": True,
    "alerts_failing": True,
    # Information, or what the user chose.
    "repaying": False,
    "days_set_aside": False,
    "ceiling": False,
    "beyond_history": False,
    "dry_run": False,
    "can_restore": False,
    "platform_caution": False,
}
# A warning must be gone this long to count as ended, so that one that flickers is sent once.
ENDS_AFTER = 30 * SECOND


class Compared(NamedTuple):
    lasting: list[Told]
    begun: list[Told]
    ended: list[Told]


def compare(told: Sequence[Told], warnings: Sequence[Shown], now: Instant) -> Compared:
    """A warning stays the same one while its figures move, and while its sites come and go.

    For example, `delivery_failing` names a site while only that one fails, and none once two do.
    """
    old = list(told)
    costly = [warning for warning in warnings if COSTS_MONEY.get(warning.code, True)]
    new = [Told(*one) for one in costly]
    lasting = _take_pairs(old, new, lambda one: (one.code, one.site, one.message))
    lasting += _take_pairs(old, new, lambda one: (one.code, one.site))
    unsited = {one.code for one in (*old, *new) if one.site is None}
    lasting += _take_pairs(old, new, lambda one: one.code if one.code in unsited else id(one))
    gone = [replace(one, gone_at=one.gone_at or now) for one in old]
    lasting += [one for one in gone if now < ends_at(one)]
    return Compared(lasting, new, [one for one in gone if now >= ends_at(one)])


def ends_at(gone: Told) -> Instant:
    return (gone.gone_at or 0) + ENDS_AFTER


def _take_pairs(old: list[Told], new: list[Told], key: Callable[[Told], Hashable]) -> list[Told]:
    """Pair old and new warnings by `key`, remove them from both lists, and return the new ones."""
    unpaired: dict[Hashable, list[Told]] = {}
    for one in old:
        unpaired.setdefault(key(one), []).append(one)
    paired, rest = [], []
    for one in new:
        if same := unpaired.get(key(one)):
            same.pop()
            paired.append(one)
        else:
            rest.append(one)
    old[:], new[:] = [one for same in unpaired.values() for one in same], rest
    return paired
