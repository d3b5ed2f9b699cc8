"""News of a site comes in, and a decision goes back. A repeat gets the same answer again."""

from collections.abc import Sequence
from hashlib import blake2b

from msgspec import json
from sqlalchemy import Connection

from app.actor import actor
from app.core import events
from app.core.errors import Conflict, Invalid, NotFound
from app.core.state import Frame
from app.core.units import MINUTE, Instant, format_instant
from app.schemas.decisions import ClockOut, DecisionOut, FrameOut
from app.services.runtime import sandbox, wrong_clock
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction
from app.store import sites
from app.store.receipts import Receipt

MAX_AHEAD = 5 * MINUTE

News = events.FrameCompleted | events.SpendReported | events.Started | events.Paused


async def report(service: Service, news: News, keys: Sequence[str] = ()) -> DecisionOut:
    """`keys` are the request's idempotency keys."""

    def work(transaction: Transaction) -> tuple[DecisionOut, str | None]:
        site = transaction.site(news.site)
        if site and site.settings.platform and isinstance(news, events.SpendReported):
            raise Conflict(
                f"adpace reads the spend of {site.id!r} from its platform, so these totals would "
                "count twice. Stop sending them, or remove the site's `platform`."
            )
        return answer(transaction, news, keys), _budget_before(transaction, news)

    decision, earlier_budget = await sandbox.write_site(service, news.site, work, keys)
    # The site has moved since this frame, and its old budget has only an estimate of the spend.
    # Correct that too, if the caller's key opens that budget.
    if earlier_budget and actor.get().sees(earlier_budget):
        await service.write(earlier_budget, lambda transaction: transaction.apply(news))
    return decision


async def correct_frame(service: Service, correction: events.FrameCorrected) -> FrameOut:
    def work(transaction: Transaction) -> FrameOut | str:
        return _budget_before(transaction, correction) or correct(transaction, correction)

    found = await service.write_site(correction.site, work)
    if not isinstance(found, str):
        return found
    if not actor.get().sees(found):
        raise NotFound(
            f"The site had frame {correction.frame} before it moved here, in a budget that your "
            "key does not open. Ask someone who has a key for both."
        )
    return await service.write(found, lambda transaction: correct(transaction, correction))


def _budget_before(transaction: Transaction, news: events.SiteEvent) -> str | None:
    """The budget that the site came from, if the news is about a frame that it had there."""
    site, frame = transaction.site(news.site), getattr(news, "frame", None)
    return site.came_from if site and frame and frame < site.first_frame else None


def answer(transaction: Transaction, news: News, keys: Sequence[str] = ()) -> DecisionOut:
    fingerprint = blake2b(json.encode(news), digest_size=16).hexdigest() if keys else ""
    frame, replayed = _first_answer(transaction, news.site, keys, fingerprint), True
    if frame is None:
        _reach_time_of(transaction, news)
        frames_before = _frames_of(transaction, news.site)
        transaction.apply(news)
        transaction.settle()
        replayed = _frames_of(transaction, news.site) == frames_before
        frame = transaction.frame(news.site, _frame_in_answer(transaction, news))
    for key in keys:
        receipt = Receipt(fingerprint, frame.number, _is_dated(news))
        transaction.keep_receipt((news.site, key), receipt)
    currency = transaction.budget.settings.currency
    return DecisionOut.of(frame, currency, transaction.site(news.site), replayed)


def _frames_of(transaction: Transaction, site_id: str) -> int:
    site = transaction.site(site_id)
    return site.frames if site else 0


def correct(transaction: Transaction, correction: events.FrameCorrected) -> FrameOut:
    transaction.apply(correction)
    frame = transaction.frame(correction.site, correction.frame)
    return FrameOut.of(
        frame, transaction.budget.settings.currency, transaction.site(correction.site)
    )


async def move_clock(service: Service, budget_id: str, to: Instant) -> ClockOut:
    earlier, (begun, now, currency) = await sandbox.write(
        service, budget_id, lambda transaction: _move_clock(transaction, to)
    )

    def answer(connection: Connection) -> ClockOut:  # in a thread: there may be a hundred thousand
        frames = earlier + begun
        known = sites.in_budget(connection, budget_id, deleted_too=True) if frames else []
        by_id = {site.id: site for site in known}
        decisions = [DecisionOut.of(one, currency, by_id.get(one.decision.site)) for one in frames]
        return ClockOut(now=format_instant(now), decisions=decisions)

    return await service.read(answer)


def _move_clock(transaction: Transaction, to: Instant) -> tuple[list[Frame], Instant, str]:
    """The frames that began, the budget's time, and its currency."""
    if not transaction.budget.sandbox:
        _set_clock_back(transaction, to)
        transaction.settle()
    elif to < transaction.now:
        raise Conflict(
            f"the clock stands at {format_instant(transaction.now)} and never runs backward. "
            "Send a later time.",
            field="now",
        )
    else:
        sandbox.move(transaction, to)
    return transaction.begun, transaction.now, transaction.budget.settings.currency


def _set_clock_back(transaction: Transaction, to: Instant) -> None:
    """By stating the time, the sender confirms that the service's own clock is right again."""
    if not wrong_clock.lead(transaction.budget, transaction.real_time):
        raise Conflict(
            f"Budget {transaction.id!r} is live and follows the real clock. For a sandbox, make "
            "a new budget with `sandbox_time`."
        )
    if abs(to - transaction.real_time) > MAX_AHEAD:
        raise Conflict(
            f"the service's clock reads {format_instant(transaction.real_time)}, and a live "
            "budget is set back only to that. Send the present time, or correct that clock.",
            field="now",
        )
    wrong_clock.set_back(transaction)


def _is_dated(news: News) -> bool:
    """Whether a repeat is harmless even without its receipt, which `prune` may then drop."""
    return any(getattr(news, field, None) is not None for field in ("frame", "occurred_at"))


def _first_answer(
    transaction: Transaction, site_id: str, keys: Sequence[str], fingerprint: str
) -> Frame | None:
    for key in keys:
        if receipt := transaction.receipt((site_id, key)):
            if receipt.fingerprint != fingerprint:
                raise Invalid(
                    "event_id, Idempotency-Key or webhook-id: this site has had it before, with a "
                    "different body or on another route. Give each event its own."
                )
            transaction.read_ahead([site_id])
            return transaction.frame(site_id, receipt.frame)
    return None


def _reach_time_of(transaction: Transaction, news: News) -> None:
    """News from the future moves a sandbox's clock. A live budget refuses it."""
    occurred_at = getattr(news, "occurred_at", None)
    if occurred_at is None or occurred_at <= transaction.now:
        return
    if transaction.budget.sandbox:
        if not _is_about_closed_frame(transaction, news):
            sandbox.move(transaction, occurred_at)
    elif occurred_at > transaction.now + MAX_AHEAD:
        raise Invalid(
            "it is more than 5 minutes ahead of the service's clock, which reads "
            f"{format_instant(transaction.now)}. Check the sender's clock and offset.",
            field="occurred_at",
        )


def _is_about_closed_frame(transaction: Transaction, news: News) -> bool:
    site = transaction.site(news.site)
    named = news.frame if isinstance(news, events.FrameCompleted) else None
    return bool(site and named and named < site.frames)


def _frame_in_answer(transaction: Transaction, news: News) -> int:
    """The one after the frame that the news is about, or else the one in force."""
    if isinstance(news, events.FrameCompleted) and _is_about_closed_frame(transaction, news):
        return max((news.frame or 0) + 1, transaction.sites[news.site].first_frame)
    return transaction.sites[news.site].frames
