"""An item of a budget's change log."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Kind = Literal["settings", "upload", "correction", "advice", "approval", "write", "failure"]

_EXAMPLE: Any = {
    "at": "2026-06-02T09:00:00.000000Z",
    "who": "anna",
    "kind": "settings",
    "site": None,
    "site_name": None,
    "fields": [{"name": "amount", "from": 9000, "to": 12000}],
    "note": "",
    "entry": 212,
}


class FieldChange(BaseModel):
    model_config = ConfigDict(serialize_by_alias=True)

    name: str
    old: Any = Field(serialization_alias="from", description="Null if it was not set or known.")
    new: Any = Field(serialization_alias="to")


class ChangeOut(BaseModel):
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    at: str
    who: str | None = Field(description="A key's name, or adpace. Null if 0.1.0 recorded it.")
    kind: Kind = Field(
        description="`advice` was only decided; a `write` reached the platform, and a `failure` "
        "is one that was refused or not answered."
    )
    site: str | None
    site_name: str | None
    fields: list[FieldChange]
    note: str
    entry: int | None = Field(description="Its number in the ledger, if it is there.")
