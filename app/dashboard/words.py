"""The service's terms in a marketer's words."""

from markupsafe import Markup

from app.schemas.platform import TITLES

# What a page says after a form has led to it, by its `done` parameter.
DONE = {
    "added": "The campaign is added, and the daily budgets are worked out again.",
    "alerts": "The alerts are saved.",
    "approved": "The change is written to the platform.",
    "calendar": "The amount and the calendar are saved.",
    "discarded": "The plan is discarded.",
    "dry_run": "adpace no longer changes these campaigns.",
    "left_out": "The campaign is left out, and the daily budgets are worked out again.",
    "limits": "The limits are saved.",
    "plan": "The plan is applied.",
    "planned": "The plan is worked out again.",
    "restored": "The settings are as adpace found them.",
    "pause": "Every campaign is paused here.",
    "pause_one": "The campaign is paused here.",
    "start_one": "The campaign is started here.",
    "start": "Every campaign is started here.",
    "ticked": "Noted. adpace changed nothing on the platform.",
}
MODES = {"live": "Driven", "dry_run": "Dry run", "advised": "Advice only", None: "Deposits"}


def breakable(name: str) -> Markup:
    """A name such as Search_Brand_UK may wrap after an underscore. It is escaped here."""
    return Markup("_<wbr>").join(name.split("_"))


def platform_name(platform: str) -> str:
    return TITLES.get(platform) or platform.removesuffix("_ads").replace("_", " ").title()
