"""A decision's reason as one plain sentence."""

from app.core.state import Frame
from app.core.units import format_money


def explain(frame: Frame, currency: str) -> str:
    decision = frame.decision
    if decision.stops:
        return "Stopped on request: nothing is invested until the site is started."
    price = f"a price of {decision.price:.2f}"
    if not frame.investment:
        return f"No deposit earns enough at {price}."
    return f"{format_money(frame.investment, currency)} earns the most at {price}."
