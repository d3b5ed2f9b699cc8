"""What can rule an action out, whatever it would earn."""

from app.core.catalog import Action
from app.core.reasons import Limit
from app.core.state import SiteSettings
from app.core.units import Micros


def broken_limit(action: Action, settings: SiteSettings, room: Micros | None) -> Limit | None:
    if settings.max_daily_spend is not None and action.daily_spend > settings.max_daily_spend:
        return "max_daily_spend"
    if settings.min_daily_spend and action.daily_spend < settings.min_daily_spend:
        return "min_daily_spend"
    if room is not None and action.investment > room:
        return "hard_cap"
    return None
