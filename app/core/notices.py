"""A warning is a code and its figures. `app/wording/warnings.py` has the words for each."""

from datetime import date
from typing import NamedTuple

from app.core.advice import SetAside
from app.core.state import Site

# Money is in micros, and a day is in ISO form. "case" picks among a code's wordings.
Facts = dict[str, int | float | str]


class Notice(NamedTuple):
    code: str
    site: str | None = None
    facts: Facts | None = None


def about(site: Site, code: str, **facts: int | float | str) -> Notice:
    return Notice(code, site=site.id, facts={"name": site.settings.name, **facts})


def set_aside(days: SetAside, site: Site | None) -> Notice:
    if days.is_lasting and days.kind == "no_sales":
        return conversions_stopped(days.first, site)
    facts: Facts = {
        "case": days.kind,
        "days": f"{days.first}/{days.last}",
        "name": site.settings.name if site else "your campaigns",
    }
    return Notice("days_set_aside", site=days.site, facts=facts)


def conversions_stopped(since: date, site: Site | None = None) -> Notice:
    if site:
        return about(site, "conversions_stopped", case="one", since=str(since))
    return Notice("conversions_stopped", facts={"case": "all", "since": str(since)})
