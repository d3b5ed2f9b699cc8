"""Which column is which. The headers propose, and the first rows decide between them."""

import re
from dataclasses import dataclass

from app.core.errors import Invalid
from app.reports import headers
from app.reports.cells import Cell, fold, plain, quoted, text_of
from app.reports.columns import FIGURES, TRAFFIC
from app.reports.dates import is_day
from app.reports.dating import choose_days
from app.reports.numbers import is_number
from app.reports.rows import UNSPLIT, is_unsplit
from app.reports.table import Table
from app.schemas.plan import ReadOptions, option

# Columns that the reader has a guess about, and that a user may still name as another.
_MAY_BE_NAMED = ("some_start", "some_platform", "account", "detail", "asset", "ad_set")
_DOWNLOAD = "Download a report with a row for each campaign and day, with cost and revenue"
_SPEND_OF_A_CHANNEL = re.compile(
    r".+[ _](?:S|(?i:spend|spent|cost))|(?i:spend|cost)_(?!per|type).+"
)
# Numbers that name something, and columns that change from one download to the next.
_NUMBERED = re.compile(r"(?:^|[ _.])(?i:ids?|name|hour|age|code|zip)(?:$|[ _.])|[a-z]Id$|ID$|時間")
_PASSING = re.compile("^_airbyte|^_fivetran|status|delivery$|synced|(loaded|updated).?at$", re.I)


@dataclass
class Layout:
    places: dict[str, int]  # of each role's column; "day" is whichever column dates the rows
    titles: dict[str, str]  # each role's header
    dating: str  # what that column holds: a role such as "week", or "" if there is none
    labels: list[int]  # the other columns that tell rows apart
    spare: dict[str, list[str]]  # unknown headers, by what they hold: "days", "text" or "numbers"


def layout_of(table: Table, options: ReadOptions) -> Layout:
    ranked = sorted(headers.candidates(table.header, options))
    places = {role: place for role, _, place in reversed(ranked)}
    holds = [_holds(table.cells(place)) for place in range(len(table.header))]
    _refuse_row_per_figure(table, holds)
    if "cost" not in places:
        raise _without_cost(table, places, holds)
    if places.pop("asset", None) is not None and headers.platform_of(table.header) == "google_ads":
        raise Invalid(f"its rows are by asset, and so count a click several times. {_DOWNLOAD}")
    for role in ("cost", "revenue"):
        _refuse_twins(role, [(rank, at) for kind, rank, at in ranked if kind == role], table.header)
    dating = choose_days(table, places, ranked, holds)
    _choose_stand_ins(table, places)
    labels, spare = _other_columns(table.header, holds, places, ranked)
    titles = {role: table.header[place] for role, place in places.items()}
    return Layout(places, titles, dating, labels, spare)


def _other_columns(
    header: list[str], holds: list[str], places: dict[str, int], ranked: list[tuple[str, int, int]]
) -> tuple[list[int], dict[str, list[str]]]:
    """`Layout.labels` and `Layout.spare`."""
    taken = {places.get(role) for role in ("day", "end", "campaign", "currency", *FIGURES)}
    known = {place for role, _, place in ranked if role not in _MAY_BE_NAMED}
    labels: list[int] = []
    spare: dict[str, list[str]] = {"days": [], "text": [], "numbers": [], "": []}
    for place, (title, kind) in enumerate(zip(header, holds, strict=True)):
        if not title or _PASSING.search(title):
            continue
        if kind == "numbers" and _NUMBERED.search(title):
            kind = "text"
        if place not in known:
            spare[kind].append(title)
        is_figure = kind == "numbers" or (place in known and not kind)
        if place not in taken and not is_figure:
            labels.append(place)
    return labels, spare


def _holds(cells: list[Cell]) -> str:
    """What most cells of a column are: "days", "numbers" or "text"; "" if it has no cells."""
    some = cells[:: max(len(cells) // 15, 1)]
    numbers = sum(is_number(plain(cell).strip("<>%x ")) for cell in some)
    days = sum(is_day(cell) and not is_number(cell) for cell in some)
    if 2 * max(numbers, days) < len(some):
        return "text"
    return "" if not some else "days" if days >= numbers else "numbers"


def _choose_stand_ins(table: Table, places: dict[str, int]) -> None:
    if "revenue" in places and headers.role_of(table.header[places["revenue"]])[0] == "roas":
        places["roas"] = places.pop("revenue")  # named by the option
    if "revenue" in places:
        places.pop("roas", None)
    if "results" in places:
        places.setdefault("conversions", places.pop("results"))
    if "campaign_id" in places:
        places.setdefault("campaign", places["campaign_id"])
    if (source := places.pop("some_platform", None)) is not None and any(
        headers.is_platform(text_of(cell)) for cell in table.cells(source)
    ):
        places.setdefault("platform", source)
    if "platform" in places and headers.platform_of(table.header) == "meta":
        known = filter(headers.is_platform, map(text_of, table.cells(places["platform"])))
        if {*map(headers.platform_named, known)} <= {"meta"}:
            del places["platform"]  # in Meta's reports it only tells Facebook from Instagram


def _refuse_twins(role: str, ranked: list[tuple[int, int]], header: list[str]) -> None:
    best = [header[place] for rank, place in ranked if rank == ranked[0][0]]
    if len(best) > 1:
        remedy = f"Name the right one with {option(f'{role}_column')}"
        options = [f"{role}_column"]
        if best[0].casefold() == best[1].casefold():
            remedy, options = (
                "Delete one, or save tables that stand side by side as a file each",
                [],
            )
        raise Invalid(
            f"both {quoted(best[0])} and {quoted(best[1])} may be the {role}. {remedy}",
            options=options,
        )


def _refuse_row_per_figure(table: Table, holds: list[str]) -> None:
    """Costs, clicks and the rest may share a column, with another that says which is which."""
    for place in (place for place, kind in enumerate(holds) if kind == "text"):
        roles = [headers.role_of(cell)[0] for cell in table.cells(place)[:30]]
        figures = [role for role in roles if role in (*FIGURES, *TRAFFIC)]
        if figures.count("cost") > 1 and len(set(figures)) > 1 and 3 * len(figures) > len(roles):
            raise Invalid(f"it has a row for each kind of figure, not a column. {_DOWNLOAD}")


def _without_cost(table: Table, places: dict[str, int], holds: list[str]) -> Invalid:
    """Advises the option only where some column can be the cost of a campaign's day."""
    if any(map(is_unsplit, table.header)):
        return Invalid(f"its header {UNSPLIT}")
    columns = list(zip(table.header, holds, strict=True))
    spends = [t for t, kind in columns if kind == "numbers" and _SPEND_OF_A_CHANNEL.fullmatch(t)]
    if len(spends) > 1 and not {"campaign", "campaign_id"} & places.keys():
        return Invalid(
            f"it has a column of spend for each channel ({headers.in_quotes(spends[:4])}), and "
            f"each campaign needs its own revenue beside its cost. {_DOWNLOAD}"
        )
    if sum(is_day(title) and not fold(title).isdigit() for title in table.header) > 2 or (
        sum(bool(re.match(r"\d{1,4}[-/.]\d\d?(?!\d)", title)) for title in table.header) > 2
    ):
        return Invalid(f"it has a column for each day. {_DOWNLOAD}")
    missing = f"no column of costs was found among {headers.in_quotes(table.header)}"
    known = {place for role, place in places.items() if role not in ("budget", "revenue")}
    if table.sample and all(kind != "numbers" or at in known for at, kind in enumerate(holds)):
        return Invalid(f"{missing}. {_DOWNLOAD}")
    return Invalid(
        f"{missing}. Name it with {option('cost_column')}, or download a report with it",
        options=["cost_column"],
    )
