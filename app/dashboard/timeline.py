"""The latest frames of sites that take deposits, on one axis. Places are percentages."""

from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from sqlalchemy import Connection

from app.core.state import Budget, Frame
from app.core.units import MINUTE, Instant
from app.dashboard.charts import ticks
from app.schemas.glances import SiteLine
from app.store import frames
from app.wording.say import Say

LANES = 10
FRAMES_IN_A_LANE = 60
BACK, AHEAD = 5, 1.25  # in usual deposits


class Bar(NamedTuple):
    kind: str
    left: float
    width: float
    tip: str


class Timeline(NamedTuple):
    lanes: list[tuple[SiteLine, list[Bar]]]
    ticks: list[tuple[float, str]]
    now: float


def timeline(
    connection: Connection, budget: Budget, now: Instant, sites: Sequence[SiteLine], say: Say
) -> Timeline | None:
    started = sites[:LANES]
    histories = [frames.newest(connection, budget.id, s.id, FRAMES_IN_A_LANE) for s in started]
    if not any(histories):
        return None
    usual = max(int(median(map(_usual_length, filter(None, histories)))), MINUTE)
    start = max(now - BACK * usual, budget.created_at)
    end = now + round(AHEAD * usual)

    def place(at: Instant) -> float:
        return round(100 * (min(max(at, start), end) - start) / (end - start), 2)

    lanes = []
    for site, latest in zip(started, histories, strict=True):
        bars = [
            Bar(kind, place(first), round(place(last) - place(first), 2), tip)
            for frame in reversed(latest)
            if (frame.ended_at or now) >= start
            for kind, first, last, tip in _parts(frame, now, say)
        ]
        lanes.append((site, [bar for bar in bars if bar.width > 0]))
    marks = [(place(at), text) for at, text in ticks(start, end, 6, say)]
    return Timeline(lanes, [mark for mark in marks if 3 < mark[0] < 96], place(now))


def _usual_length(latest: Sequence[Frame]) -> float:
    deposits = [frame for frame in latest if frame.investment] or latest
    return median(frame.decision.action.length for frame in deposits)


def _parts(frame: Frame, now: Instant, say: Say) -> Iterator[tuple[str, Instant, Instant, str]]:
    decision, ended_at = frame.decision, frame.ended_at
    starts_at, expected = decision.starts_at, decision.expected_end_at or now
    if not frame.investment:
        tip = "Paused" if decision.stops else "Resting"
        yield "rest", decision.decided_at, ended_at or expected, tip
        return
    yield "rest", decision.decided_at, min(starts_at, ended_at or starts_at), "Waiting to start"
    deposit = f"{say.money(frame.investment)} from {say.time(starts_at)}"
    if ended_at is not None:
        earned = "" if frame.revenue is None else f", earned {say.money(frame.revenue)}"
        yield "past", starts_at, ended_at, f"{deposit} to {say.time(ended_at)}{earned}"
        return
    tip = f"{deposit}, expected to last until {say.time(expected)}"
    yield "overdue" if now >= decision.overdue_at else "running", starts_at, now, tip
    yield "ahead", max(starts_at, now), expected, tip
