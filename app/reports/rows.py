"""Which of a table's rows are data, and which are totals, blanks and remarks."""

from dataclasses import dataclass
from math import isnan

import numpy as np

from app.reports import dates, numbers
from app.reports.cells import Cell, fold, is_blank, text_of
from app.reports.columns import Column, Mask
from app.reports.headers import total_label


@dataclass
class Kinds:
    """Each row is of one kind."""

    data: Mask
    total: Mask
    empty: Mask
    remark: Mask  # a footer, a row of units, the header again
    unnamed: Mask  # a cost with a day and no campaign
    undated: Mask  # a cost with a campaign and no day


def sort_rows(columns: dict[str, Column], cost_header: str) -> Kinds:
    """`columns` has the table's leftmost column as "first": platforms put their labels there."""
    first, cost = columns["first"], columns["cost"]
    day, campaign = columns.get("day"), columns.get("campaign")
    nowhere = np.zeros(len(cost.codes), bool)
    no_day = day.where(is_blank) if day else nowhere
    dated = day.where(dates.readings) if day else nowhere
    no_name = campaign.where(_is_unnamed) if campaign else nowhere
    # Nearly all rows have a day and a name, and their other cells need no look here.
    unplaced = ~dated if day else no_name | (campaign is None)
    odd = unplaced | no_name
    priced = cost.where(_is_amount, odd)
    costless = cost.where(is_blank, odd)

    total = first.where(_may_be_total, odd | (campaign is None))
    if day:
        total |= day.where(_may_be_total, ~dated) | (no_day & no_name & priced)
        total |= no_day & priced & (campaign is None)
    if campaign:
        total |= _named_as_totals(campaign, ~dated if day else nowhere)
        total |= no_name & priced & (day is None)

    empty = odd.copy()
    for column in columns.values():
        empty = column.where(is_blank, empty)
    again = cost.where(lambda cell: fold(cell) == fold(cost_header), odd & ~priced & ~costless)
    remark = again | (unplaced & ~priced & (costless | no_day | no_name))
    remark = (remark | (no_name & costless)) & ~empty & ~total
    rest = ~(total | empty | remark)
    unnamed, undated = rest & no_name & dated, rest & no_day
    return Kinds(rest & ~unnamed & ~undated, total, empty, remark, unnamed, undated)


def _named_as_totals(campaign: Column, undated: Mask) -> Mask:
    """`Total: Care` is a campaign, unless it also stands on a row with no day."""
    labels = campaign.where(_may_be_total, undated)
    proven = {campaign.cells[code] for code in np.unique(campaign.codes[labels])}
    return campaign.where(lambda cell: cell in proven or total_label(cell))


def _may_be_total(cell: Cell) -> bool:
    return total_label(cell) is not False


def _is_unnamed(cell: Cell) -> bool:
    # Not `is_blank`: NA is a fine name for a campaign in North America.
    return not text_of(cell).strip("-–—")


def _is_amount(cell: Cell) -> bool:
    point, comma, _ = numbers.readings(cell)
    return not (isnan(point) and isnan(comma)) and not is_blank(cell)
