"""Refusals. Each message is for the user: it names the cause and the remedy."""


class Refusal(Exception):
    """The request was not carried out, and nothing changed."""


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
