"""What can rule an action out, whatever it would earn."""

from app.core.catalog import Action
from app.core.reasons import Limit
from app.core.state import SiteSettings
from app.core.units import UNIT, Micros, currency_step

_YAHOO_JAPAN_STEP = 100 * UNIT  # for a campaign that only reports tell of


def broken_limit(action: Action, settings: SiteSettings, room: Micros | None) -> Limit | None:
    if settings.max_daily_spend is not None and action.daily_spend > settings.max_daily_spend:
        return "max_daily_spend"
    if settings.min_daily_spend and action.daily_spend < settings.min_daily_spend:
        return "min_daily_spend"
    if room is not None and action.investment > room:
        return "hard_cap"
    return None


def budget_step(settings: SiteSettings, currency: str) -> Micros:
    if currency == "JPY" and settings.source and settings.source.platform == "yahoo_japan_ads":
        return _YAHOO_JAPAN_STEP
    return max(settings.facts.budget_step, currency_step(currency))


def settable(wanted: float, settings: SiteSettings, currency: str) -> Micros:
    """The nearest daily budget that the site's limits allow and its platform takes; 0 pauses."""
    if wanted <= 0:
        return 0
    step = budget_step(settings, currency)
    least = max(settings.facts.least_budget, step)
    steps = max(round(wanted / step), -(-max(least, settings.min_daily_spend or 0) // step))
    if settings.max_daily_spend is not None:
        steps = min(steps, settings.max_daily_spend // step)
    return steps * step if steps * step >= least else 0
