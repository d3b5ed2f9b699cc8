"""An upload to the running service: read in a child process, and booked in a thread."""

import asyncio
from pathlib import Path
from typing import Any

from msgspec import json

from app.schemas.updates import ProgressOut, UpdateOptions, UpdateOut
from app.services.queries import lookups
from app.services.runtime import child
from app.services.runtime.service import Service
from app.services.uploads.statement import Statement
from app.services.uploads.update import update

_under_way: dict[str, ProgressOut] = {}  # in this process, by budget


async def upload(
    service: Service, budget_id: str, reports: list[tuple[str, Path]], options: UpdateOptions
) -> UpdateOut:
    budget = await service.read(lookups.get_budget, budget_id)
    statement = await read(
        reports, options.model_dump(exclude={"force"}), budget_id, budget.currency
    )

    def show(done: int, total: int) -> None:
        _under_way[budget_id] = ProgressOut(done=done, total=total)

    def book() -> UpdateOut:
        try:
            return update(service, budget_id, statement, options.force, show)
        finally:
            _under_way.pop(budget_id, None)

    return await asyncio.to_thread(book)


async def read(
    reports: child.Reports, options: dict[str, Any], budget_id: str, currency: str
) -> Statement:
    job = {"options": options, "budget": budget_id, "currency": currency}
    answer = await child.run("app.services.uploads.worker", reports, job)
    return await asyncio.to_thread(json.decode, answer, type=Statement)


def is_under_way(budget_id: str) -> bool:
    return budget_id in _under_way


async def progress_of(service: Service, budget_id: str) -> ProgressOut:
    await service.read(lookups.get_budget, budget_id)
    return _under_way.get(budget_id, ProgressOut(done=0, total=0))
