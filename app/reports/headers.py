"""Which column is which, and which platform wrote them. The words are in headers.toml."""

import re
import tomllib
from collections.abc import Iterator
from functools import lru_cache
from importlib.resources import files
from typing import Any

from app.core.errors import Invalid
from app.reports.cells import Cell, fold, plain, quoted
from app.reports.currencies import is_sign
from app.reports.table import Row
from app.schemas.plan import ReadOptions, option

_WORDS = tomllib.loads(files(__package__).joinpath("headers.toml").read_text("utf-8"))
_KNOWN = {
    fold(header): (role, rank)
    for role, headers in _WORDS["columns"].items()
    for rank, header in reversed(list(enumerate(headers)))
}
_PLATFORMS: dict[str, Any] = _WORDS["platforms"]
_PLATFORM_NAMES = {fold(name): key for key, entry in _PLATFORMS.items() for name in entry["names"]}
_TOTALS, _SCOPES = ({*map(fold, _WORDS["totals"][kind])} for kind in ("words", "scopes"))
_NAMEABLE = ("day", "campaign", "cost", "revenue", "conversions")
_UNIT = re.compile(
    r"(.+?) ?(?:[(\[](?:in |en |em )?([^()\[\]]{1,8})[)\]]|[ _](?:in |en )?(\S{1,4}))"
)


@lru_cache(maxsize=4096)
def split_unit(header: Cell) -> tuple[str, str]:
    """`Amount spent (AUD)` as its folded name and its currency."""
    text = plain(header)[:200]
    if fold(text) not in _KNOWN and (match := _UNIT.fullmatch(text)):
        unit = (match[2] or match[3]).strip()
        if is_sign(unit):
            return fold(match[1]), unit
        if unit == "#":
            return fold(match[1]), ""
    return fold(text), ""


def score(row: Row, options: ReadOptions) -> int:
    """How many kinds of column a row names, with the cost counting most."""
    roles = {role for role, _, _ in _candidates(row, options)}
    return len(roles) + 3 * ("cost" in roles)


def find_columns(header: list[str], options: ReadOptions) -> dict[str, int]:
    """The place of each role's column."""
    candidates = sorted(_candidates(header, options), reverse=True)
    columns = {role: index for role, _, index in candidates}
    if "cost" not in columns:
        raise Invalid(
            f"no column of costs was found among {listed(header)}. Name it with "
            f"{option('cost_column')}"
        )
    for role in ("cost", "revenue"):
        _refuse_twins(role, [(r, i) for kind, r, i in candidates if kind == role], header)
    if "day" in columns or "start" not in columns:
        columns.pop("end", None)
    for role, stand_in in (("day", "start"), ("conversions", "results")):
        if stand_in in columns:
            columns.setdefault(role, columns.pop(stand_in))
    if platform_of(header) == "meta":  # there it parts Facebook from Instagram
        columns.pop("platform", None)
    return columns


def listed(header: list[str]) -> str:
    return ", ".join([quoted(name) for name in header if name][:30]) or "the first lines"


def options_unused(header: list[str], options: ReadOptions) -> set[str]:
    """The roles whose named column this header lacks."""
    named = {role for role in _NAMEABLE if getattr(options, f"{role}_column")}
    return named - {role for role, rank, _ in _candidates(header, options) if rank < 0}


def _candidates(row: Row, options: ReadOptions) -> Iterator[tuple[str, int, int]]:
    """Role, rank and place. A column that an option names has the best rank, and no other role."""
    named = {role: name for role in _NAMEABLE if (name := getattr(options, f"{role}_column"))}
    for index, cell in enumerate(row):
        if not isinstance(cell, str) or not cell.strip("0123456789.,-/% "):
            continue
        name = split_unit(cell)[0]
        asked = [
            (role, -2 if plain(cell).casefold() == plain(wanted).casefold() else -1, index)
            for role, wanted in named.items()
            if plain(cell) == plain(wanted) or (name and fold(wanted) in (name, fold(cell)))
        ]
        yield from asked
        if not asked and name in _KNOWN:
            yield *_KNOWN[name], index


def _refuse_twins(role: str, ranked: list[tuple[int, int]], header: list[str]) -> None:
    best = sorted(index for rank, index in ranked if rank == min(ranked)[0])
    if len(best) > 1:
        raise Invalid(
            f"both {quoted(header[best[0]])} and {quoted(header[best[1]])} may be the {role}. "
            f"Delete one, or name the right one with {option(f'{role}_column')}"
        )


def counts_any_goal(header: str) -> bool:
    return _KNOWN.get(fold(header), ("",))[0] == "results"


def platform_of(header: list[str]) -> str:
    """Empty for a plain table."""
    names = {split_unit(cell)[0] for cell in header}
    marked = (key for key, entry in _PLATFORMS.items() if names & {*map(fold, entry["headers"])})
    return next(marked, "")


def platform_named(text: str) -> str:
    return _PLATFORM_NAMES.get(fold(text), text.casefold())


def platform_label(platform: str) -> str:
    return str(_PLATFORMS[platform]["label"]) if platform in _PLATFORMS else platform


def total_label(cell: Cell) -> bool | None:
    """True for a total row's label, and None for one such as `Total: X` that may be a name."""
    word, *scope = re.split(":| [-–—] ", plain(cell)[:200], maxsplit=1)
    if fold(word) not in _TOTALS:
        return False
    return not scope or not fold(scope[0]) or fold(scope[0]) in _SCOPES or None
