"""Counts, lists and names, as every message, page and file writes them."""

import re
import unicodedata
from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    """Such as "1 day" or "1,200 days"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], last_joint: str = "and", most: int = 5) -> str:
    """For a sentence: "a, b and c", or the first few "and 12 more"."""
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else [*names]
    return f"{', '.join(shown[:-1])} {last_joint} {shown[-1]}" if shown[1:] else "".join(shown)


def printable(text: str) -> str:
    """One line without control characters, so that a platform's text is safe in a log."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def slug(name: str, length: int) -> str:
    """A name as part of an id: "Café & Bar" gives "cafe-bar", and a non-Latin name gives "".

    Site ids are made with it and must be the same in every release, so its rule cannot change.
    """
    letters = unicodedata.normalize("NFKD", name.casefold())
    words = re.findall("[a-z0-9]+", "".join(c for c in letters if not unicodedata.combining(c)))
    return "-".join(words)[:length].strip("-")
