"""The API's fields by the names that pages give them."""

from app.core.errors import Refusal

_LABELS = {
    "amounts": "Coming amounts",
    "campaign_ids": "Campaigns",
    "delivery_url": "Delivery URL",
    "ends_on": "Last day",
    "from": "First day",
    "in_reports": "In the reports",
    "max_change": "Largest step",
    "max_cpc": "CPC ceiling",
    "max_daily_spend": "Daily maximum",
    "min_daily_spend": "Daily minimum",
    "min_roas": "Least ROAS",
    "per": "Period",
    "period_revenue": "Revenue this period",
    "period_spend": "Spend this period",
    "revenue_weight": "Share of revenue believed",
    "roas": "Expected ROAS",
    "starts_on": "First day",
    "timezone": "Time zone",
    "to": "Last day",
}


def label(field: str) -> str:
    return _LABELS.get(field) or field.replace("_", " ").capitalize()


def refused(refusal: Refusal) -> str:
    """As a page says it."""
    return f"{label(refusal.field)}: {refusal.message}" if refusal.field else refusal.message
