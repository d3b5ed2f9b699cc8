"""The `ADPACE_*` environment variables."""

from typing import Literal

from pydantic import SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.core.errors import Invalid


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="ADPACE_", env_ignore_empty=True)

    database_url: SecretStr = SecretStr("sqlite:///adpace.db")
    api_key: SecretStr | None = None
    read_key: SecretStr | None = None
    allow_private_urls: bool = False
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("log_level", mode="before")
    @classmethod
    def _in_any_case(cls, level: str) -> str:
        return level.lower()

    @field_validator("api_key", "read_key", mode="before")
    @classmethod
    def _fits_a_header(cls, key: str | None) -> str | None:
        if key is None:
            return None
        key = key.strip()  # a key read from a file ends in a line break
        if not (key and key.isascii() and key.isprintable()):
            raise ValueError("must be printable ASCII; `openssl rand -hex 32` makes a good one")
        return key


def load_settings() -> Settings:
    try:
        settings = Settings()
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ").removeprefix("Input ")
        raise Invalid(f"ADPACE_{str(first['loc'][0]).upper()} {cause}.") from None
    if settings.read_key and settings.api_key in (None, settings.read_key):
        raise Invalid("ADPACE_READ_KEY needs a different ADPACE_API_KEY beside it. Set both.")
    return settings
