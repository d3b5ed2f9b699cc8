"""Why a decision was made."""

from typing import Literal

from msgspec import Struct

from app.core.catalog import Action

Limit = Literal["hard_cap", "min_daily_spend", "max_daily_spend", "min_roas"]


class Reason(Struct, frozen=True, omit_defaults=True):
    runner_up: Action | None = None
    limit: Limit | None = None  # what ruled out the action that scored highest
