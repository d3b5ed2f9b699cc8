"""What a table's cell can hold, and its text in one spelling."""

import re
import unicodedata
from datetime import date

# A workbook's numbers and dates arrive as such; all else is text.
Cell = str | float | date

_NOTHING = {"", "-", "--", "---", "–", "—", "−", "ー", "n/a", "na", "null", "none", "nan"}
_NOT_LETTERS = re.compile(r"[^\w%/]|_")
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
# Controls, and the invisible marks that would part two equal names or turn a line around.
_INVISIBLE = re.compile(
    "[\0-\x08\x0e-\x1f\x7f-\x9f\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069"
    "\ud800-\udfff\ufeff\ufffe\uffff]"
)
_CONTROLS = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff]")
# How exports stop a spreadsheet from reading an id as a number, or a name as a formula.
_GUARDED = re.compile(r"""="(.*)"|'([-=+@].*)""")


def text_of(cell: Cell) -> str:
    """One line that is safe to print, and equal for cells that look equal."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, date):
        return cell.isoformat()
    if cell.isascii() and cell.isprintable() and cell[:1].isalnum():  # nearly all are
        return " ".join(cell.split())
    text = " ".join(_INVISIBLE.sub("", _TERMINAL_CODES.sub("", cell)).split())
    return unicodedata.normalize("NFC", _unguarded(text))


def exact_text(cell: Cell) -> str:
    """The text as its platform has it, with each kind and number of spaces inside it."""
    if not isinstance(cell, str) or _CONTROLS.search(cell := cell.strip(" \t\r\n\ufeff")):
        return text_of(cell)
    return _unguarded(cell)


def _unguarded(text: str) -> str:
    guarded = _GUARDED.fullmatch(text)
    return (guarded[1] or guarded[2] or "") if guarded else text


def plain(cell: Cell) -> str:
    """The text with full-width and other look-alike characters made ordinary."""
    return unicodedata.normalize("NFKC", text_of(cell))


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[-1:].isdigit() and text_of(cell).lower() in _NOTHING


def fold(cell: Cell) -> str:
    """Letters and digits alone, without case or accents: `Conv. value` is `convvalue`."""
    decomposed = unicodedata.normalize("NFKD", text_of(cell)[:200]).casefold()
    return _NOT_LETTERS.sub("", decomposed)


def quoted(cell: Cell) -> str:
    """For a message."""
    text = text_of(cell)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:59]}…"'
