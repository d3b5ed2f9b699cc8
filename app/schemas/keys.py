"""Keys for people and programs, going in and coming out."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from app import actor
from app.actor import Role
from app.schemas.fields import Closed, Id

MAX_KEY_NAME, MAX_BUDGETS = 64, 1000

_OWN = actor.ITSELF, actor.COMMAND_LINE, actor.THIS_MACHINE, actor.API_KEY, actor.READ_KEY
_RESERVED = {own.name.casefold() for own in _OWN}


def _tidy(name: str) -> str:
    """The change log shows this name, so it must not pass for one of adpace's own."""
    name = unicodedata.normalize("NFKC", " ".join(name.split()))
    if not (name[:1].isalnum() and name.isprintable()) or "/" in name:
        raise ValueError("must begin with a letter or digit, and hold no slash; try anna or bridge")
    if len(name) > MAX_KEY_NAME:
        raise ValueError(f"may have at most {MAX_KEY_NAME} characters; shorten it")
    if name.casefold() in _RESERVED or name.casefold().startswith(actor.WEBHOOK):
        raise ValueError("the change log uses that name for something else; choose another")
    return name


KeyName = Annotated[str, Field(min_length=1, max_length=MAX_KEY_NAME), AfterValidator(_tidy)]


class KeyIn(Closed):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"name": "anna", "role": "editor", "budgets": ["shop"]}]}
    )

    name: KeyName = Field(description="Whose it is. The change log shows it.")
    role: Role
    budgets: Annotated[list[Id], Field(min_length=1, max_length=MAX_BUDGETS)] | None = Field(
        None, description="Null for all budgets, also those made later."
    )


class KeyOut(BaseModel):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "name": "anna",
                    "role": "editor",
                    "budgets": ["default"],
                    "created_at": "2026-06-01T09:00:00.000000Z",
                    "created_by": "command line",
                }
            ]
        }
    )

    name: str
    role: Role
    budgets: list[str] | None
    created_at: str
    created_by: str
    key: str | None = Field(
        None, description="Only in the reply that makes it.", exclude_if=lambda key: key is None
    )
