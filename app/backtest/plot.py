"""A picture of a backtest: each month's revenue, and how far adpace was ahead or behind."""

from collections.abc import Sequence
from io import BytesIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from app.schemas.backtest import Backtest, Difference

_BLUE, _GREY, _LIGHT, _PALE = "#1f5fa8", "#4b5563", "#b6bcc6", "#8fb4dc"


def draw(result: Backtest, format: str) -> bytes:
    figure = Figure(figsize=(max(0.8 * len(result.months) + 2, 8), 9), layout="constrained")
    top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=[3, 2, 2])
    _revenues(top, result)
    earned = "leads" if result.value_of_a_lead else "revenue"
    rows = [*result.months, result.total]
    _differences(middle, [row.over_spreadsheet for row in rows], "the spreadsheet", earned)
    _differences(bottom, [row.over_you for row in rows], "what you did", earned)
    names = [f"{month.starts_on:%b\n%Y}" for month in result.months]
    bottom.set_xticks(range(len(rows)), [*names, "All\nmonths"])
    figure.legend(
        *bottom.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    picture = BytesIO()
    figure.savefig(picture, format=format, dpi=110)
    return picture.getvalue()


def _revenues(axes: Axes, result: Backtest) -> None:
    months, places = result.months, np.arange(len(result.months))
    for shift, label, colour, revenues in (
        (-0.3, "You, as reported", _GREY, [month.you.revenue for month in months]),
        (-0.1, "Spreadsheet, simulated", _LIGHT, [month.spreadsheet.revenue for month in months]),
        (0.1, "Keen, simulated", _PALE, [month.keen_spreadsheet.revenue for month in months]),
        (0.3, "adpace, simulated", _BLUE, [month.adpace.revenue for month in months]),
    ):
        axes.bar(
            places + shift,
            np.divide(revenues, result.value_of_a_lead or 1),
            0.2,
            color=colour,
            label=label,
        )
    earned = "Leads" if result.value_of_a_lead else f"Revenue, in {result.currency},"
    axes.set_title(f"{earned} from the same money", loc="left")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.margins(y=0.2)
    axes.legend(frameon=False, ncols=2, loc="upper left")


def _differences(axes: Axes, differences: Sequence[Difference], other: str, earned: str) -> None:
    middle, low, high, luck = np.array([(d.middle, d.low, d.high, d.luck) for d in differences]).T
    places = np.arange(len(differences))
    axes.bar(places, 2 * luck, 0.6, -luck, color=_LIGHT, alpha=0.45, label="Within luck")
    axes.axhline(0, color=_GREY, linewidth=0.8)
    axes.vlines(places, low, high, _BLUE, label="All assumptions")
    axes.scatter(places, middle, color=_BLUE, zorder=3, label="The middle assumption")
    for place, share in enumerate(middle):
        shift = 4, 3 if share >= 0 else -9  # in points, and away from the line at 0
        axes.annotate(f"{share:+.1%}", (place, share), shift, textcoords="offset points", size=8)
    axes.set_title(f"adpace's simulated {earned} against {other}", loc="left")
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.update_datalim([(0, -0.03), (0, 0.03)])  # so that a small difference looks small
    axes.use_sticky_edges = False
