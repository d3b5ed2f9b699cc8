"""The child process that reads an upload."""

from pathlib import Path
from typing import Any

from msgspec import json

from app.schemas.plan import ReadOptions
from app.services.runtime import child
from app.services.uploads.reading import read_statement


def read(reports: list[tuple[str, Path]], job: dict[str, Any]) -> bytes:
    options = ReadOptions.model_validate(job["options"])
    return json.encode(read_statement(reports, options, job["budget"], job["currency"]))


if __name__ == "__main__":
    child.answer(read)
