"""A decision's way to a receiver or a platform."""

from typing import Literal

from pydantic import BaseModel, Field

DeliveryStatus = Literal["pending", "delivered", "skipped", "failed"]


class DeliveryOut(BaseModel):
    id: str = Field(description="Its `webhook-id`, the same in every attempt.")
    site: str
    frame: int
    channel: Literal["webhook", "platform"]
    status: DeliveryStatus = Field(description="`skipped`: a newer decision took its place.")
    queued_at: str
    attempts: int
    attempted_at: str | None
    outcome: str | None = Field(description="Of the last attempt.")
    next_attempt_at: str | None
