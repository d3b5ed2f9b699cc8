"""Money, times and the service's own terms, as a marketer reads them."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo

from app.core.outlook import Notice
from app.core.state import Budget, Site
from app.core.units import DAY, HOUR, MINUTE, UNIT, Duration, Instant, to_datetime

DONE = {
    "amount": "The new amount is in force.",
    "limits": "The limits are saved. They apply from the next deposit.",
    "pause": "Every campaign is paused.",
    "start": "Every campaign is started.",
}
_TERMS = {
    "min_daily_spend": "daily minimum",
    "max_daily_spend": "daily maximum",
    "min_roas": "the minimum return",
    "delivery_url": "your receiver",
    "set `dry_run` to true": "have your engineer make it a dry run",
    "set daily maximum": "set a daily maximum",
    "Add larger actions or more sites": "Add campaigns or allow larger deposits",
    "the sites'": "the campaigns'",
    "the sites that": "the campaigns that",
    "running sites": "running campaigns",
    "no action of site": "no deposit of",
    "Change the limits, or add such an action": "Change the limits",
}
# Where the API's remedy is a request to send.
_REMEDIES = {
    "dry_run": "Check the recorded writes on each campaign's page. If they look right, have your "
    "engineer turn the dry run off.",
    "not_started": "Start it.",
}


def remedy(notice: Notice) -> str:
    return _REMEDIES.get(notice.code) or plain(notice.remedy)


def plain(sentence: str) -> str:
    """A sentence of the API, without its field names and command-line flags."""
    sentence = re.sub(r" \((--[a-z-]+|max_daily_spend)\)", "", sentence)
    sentence = re.sub("^reports: t", "T", sentence)
    for term, words in _TERMS.items():
        sentence = sentence.replace(term, words)
    if field := re.match(
        "(amount|daily m..imum|timezone|currency|budget|[a-z]+_[a-z_]+): ", sentence
    ):
        sentence = f"{field[1].replace('_', ' ').capitalize()}: {sentence[field.end() :]}"
    return sentence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def status_of(site: Site, now: Instant) -> str:
    status = site.status(now)
    if status == "frozen":
        return "Waiting" if site.frame and site.frame.investment else "Resting"
    return {"new": "Not started", "advertising": "Running"}.get(status, status.capitalize())


class Say:
    """In one budget's currency and zone. Money comes in as micros."""

    def __init__(self, currency: str, timezone: str = "UTC") -> None:
        from babel.numbers import get_currency_precision, get_currency_symbol

        self.currency, self._zone = currency, ZoneInfo(timezone)
        sign = get_currency_symbol(currency, "en")
        self.sign = f"{sign}\N{NO-BREAK SPACE}" if sign[-1].isalpha() else sign
        self._digits = get_currency_precision(currency)

    def money(self, micros: float, digits: int | None = None) -> str:
        """Cents are shown only where they matter."""
        units = abs(micros) / UNIT
        if digits is None:
            digits = 0 if units >= 100 or not units else self._digits
        figure = f"{units:.2g}" if 1e-4 < units < 0.01 and digits else f"{units:,.{digits}f}"
        return f"{'−' if micros < 0 and figure.strip('0.') else ''}{self.sign}{figure}"

    def exact(self, micros: float) -> str:
        """With its cents, if it has any."""
        return self.money(micros, 0 if micros % UNIT == 0 else self._digits)

    def change(self, micros: float, digits: int | None = None) -> str:
        return f"{'+' if micros > 0 else ''}{self.money(micros, digits)}"

    def rate(self, ratio: float) -> str:
        """What one unit brings."""
        return self.money(ratio * UNIT, 2)

    def sentence(self, text: str) -> str:
        """The core's "12 EUR" as "€12". What is in quotes is a name, and stays."""
        amount = rf'"[^"]*"|(?<![\w.,-])(\d[\d,.]*) {self.currency}\b'
        return re.sub(amount, lambda found: self.sign + found[1] if found[1] else found[0], text)

    def typed(self, micros: int | None) -> str:
        """For a form's field."""
        return (
            "" if micros is None else f"{micros // UNIT}.{micros % UNIT:06}".rstrip("0").rstrip(".")
        )

    def local(self, at: Instant) -> datetime:
        return to_datetime(at).astimezone(self._zone)

    def day(self, at: Instant) -> str:
        return f"{self.local(at).day} {self.local(at):%b}"

    def clock(self, at: Instant) -> str:
        return f"{self.local(at):%H:%M}"

    def time(self, at: Instant) -> str:
        return f"{self.day(at)}, {self.clock(at)}"

    def span(self, duration: Duration) -> str:
        if duration >= 2 * DAY:
            return f"{duration / DAY:,.0f} days"
        if duration >= HOUR:
            return f"{duration / HOUR:.0f} h"
        return f"{duration / MINUTE:.0f} min" if duration >= MINUTE else "under a minute"

    def period(self, budget: Budget) -> str:
        start, end = budget.period.starts_at, budget.period.ends_at
        return {
            "month": f"{self.local(start):%B %Y}",
            "week": f"{self.day(start)} to {self.day(end - 1)}",
            "day": f"{self.local(start):%A}, {self.day(start)}",
            "hour": f"{self.time(start)} to {self.clock(end)}",
        }[budget.settings.per]
