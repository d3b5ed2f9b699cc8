"""Many alerts as one message of plain text."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import Literal, NamedTuple

from app.schemas.text import counted
from app.store.alerts import Alert

MOST_BUDGETS, MOST_ALIKE = 40, 3

_LABELS = {"begins": "Warning", "ends": "No longer true", "stands": "Now", "digest": "Digest"}

Tone = Literal["warning", "success", "info"]


class Message(NamedTuple):
    title: str  # holds no text of a user's, as some services do not escape it
    body: str
    tone: Tone = "info"
    left: Sequence[Alert] = ()


def compose(alerts: Sequence[Alert], base_url: str, room: float = inf) -> Message:
    """As many alerts as fit in `room` characters. The others are `left` for the next message."""
    by_budget: dict[str, list[Alert]] = {}
    for alert in alerts:
        by_budget.setdefault(alert.budget_id, []).append(alert)
    worst_first = sorted(
        by_budget.values(), key=lambda own: (not _count(own, "begins"), own[0].budget_id)
    )
    body, ending = "", ""
    left: list[Alert] = []
    if more := len(worst_first[MOST_BUDGETS:]):
        ending = f"\n\nThere is news of {counted(more, 'more budget')}: {base_url}/ui/budgets"
    for own in worst_first[:MOST_BUDGETS]:
        head = f"\n\nBudget: {_one_line(own[-1].budget_name)}"
        head += f"\n{base_url}/ui/budgets/{own[0].budget_id}"
        for same in _alike(own):
            text = "\n".join([head, *_lines(same, base_url)])
            if left or (body and len(body + text + ending) > room):
                left += same
            else:
                body, head = body + text, ""
    waiting = set(map(id, left))
    title, tone = _heading([alert for alert in alerts if id(alert) not in waiting])
    return Message(title, (body + ending).lstrip(), tone, left)


def _heading(alerts: Sequence[Alert]) -> tuple[str, Tone]:
    begun, ended = _count(alerts, "begins"), _count(alerts, "ends")
    news = [counted(begun, "new warning")] if begun else []
    news += [f"{counted(ended, 'warning')} resolved"] if ended else []
    news += ["daily digest"] if _count(alerts, "digest") else []
    budgets = len({alert.budget_id for alert in alerts})
    where = alerts[0].budget_id if budgets == 1 else counted(budgets, "budget")
    tone: Tone = "warning" if begun else "success" if ended else "info"
    return f"adpace, {where}: {', '.join(news) or 'where it stands'}", tone


def _alike(alerts: Sequence[Alert]) -> Iterable[list[Alert]]:
    # After an outage, one message may hold a warning's beginning, its end and a new beginning.
    # Each group moves to the place of its newest alert, so the last line about it is still true.
    alike: dict[tuple[str, str], list[Alert]] = {}
    for alert in alerts:
        key = alert.kind, alert.code
        alike[key] = [*alike.pop(key, ()), alert]
    return alike.values()


def _lines(same: Sequence[Alert], base_url: str) -> Iterator[str]:
    if same[0].kind in ("digest", "stands"):  # only the newest is still true
        same = same[-1:]
    for alert in same[:MOST_ALIKE]:
        yield f"{_LABELS[alert.kind]}: {_one_line(alert.message)}"
        if alert.remedy:
            yield f"What to do: {_one_line(alert.remedy)}"
        if alert.page:
            yield f"{base_url}/ui/budgets/{alert.budget_id}/{alert.page}"
        elif alert.site and alert.kind == "begins":
            yield f"{base_url}/ui/sites/{alert.site}"
    if more := len(same[MOST_ALIKE:]):
        yield f"And {more:,} more like it."


def _one_line(text: str) -> str:
    """A name must not be able to start a line of its own."""
    return " ".join(text.split())


def _count(alerts: Sequence[Alert], kind: str) -> int:
    return sum(alert.kind == kind for alert in alerts)
