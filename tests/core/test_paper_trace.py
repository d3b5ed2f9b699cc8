from datetime import datetime

import pytest

from app.core import events
from app.core.book import Book
from app.core.transition import create
from app.core.units import UNIT, to_instant
from app.schemas.budgets import BudgetIn
from app.schemas.sites import SiteIn
from tests.paper import TRACE

EVENTS = {
    "start": events.Started,
    "timer": events.TimerFired,
    "frame-complete": events.FrameCompleted,
}


def test_the_core_makes_the_papers_decisions():
    budget = BudgetIn.model_validate(TRACE["budget"])
    start = budget.sandbox_time
    book = Book(create(events.BudgetCreated(budget.id, budget.settings(), True), start))
    for site in TRACE["sites"]:
        book.apply(SiteIn.model_validate(site).event(site["id"]), start)
    for expected in TRACE["decisions"]:
        at = to_instant(datetime.fromisoformat(expected["decided_at"]))
        decision = book.apply(EVENTS[expected["cause"]](expected["site"]), at).decision
        assert decision.frame == expected["frame"]
        assert decision.action.investment == expected["investment"] * UNIT
        assert decision.action.configuration == expected["configuration"]
        assert decision.deficit / UNIT == pytest.approx(expected["deficit"], abs=2e-6)
