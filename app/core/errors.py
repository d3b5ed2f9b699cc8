"""Refusals. Each message is for the user: it names the cause and the remedy."""

from collections.abc import Sequence


class Refusal(Exception):
    """The request was not carried out, and nothing changed.

    The message is in plain words. It follows the name of the `field` at fault: a page puts its
    label there. `options` are those for reading reports that the remedy names.
    """

    def __init__(self, message: str = "", field: str = "", options: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.message, self.field, self.options = message, field, options

    def __str__(self) -> str:
        """For the API and the command line."""
        said = f"{self.field}: {self.message}" if self.field else self.message
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in self.options)
        return f"{said} ({flags})" if flags else said


class Invalid(Refusal):
    """The input is wrong in itself."""


class TooLarge(Refusal):
    """The input is past a stated size."""


class NotFound(Refusal):
    """The input names something that does not exist."""


class Conflict(Refusal):
    """The input does not fit the present state."""


class Unauthorized(Refusal):
    """The caller did not prove who it is."""


class Forbidden(Refusal):
    """The caller may not do this."""


class Unavailable(Refusal):
    """The same request may work a moment later."""
