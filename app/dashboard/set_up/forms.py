"""What the set-up's forms share: reading their fields."""

from collections.abc import Mapping

from pydantic import ValidationError

from app.core.errors import Invalid
from app.schemas.fields import Model, complaint

MOST_FIELDS = 10_000


def filled_in(model: type[Model], fields: Mapping[str, object]) -> Model:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        field = next((part for part in reversed(first["loc"]) if isinstance(part, str)), "form")
        raise Invalid(complaint(first), field) from None


def number(typed: str | None, label: str) -> float | None:
    try:
        return None if typed is None else float(typed)
    except ValueError:
        raise Invalid(f"{label}: must be a number such as 1.5.") from None


def budget_fields(form: Mapping[str, str]) -> dict[str, str]:
    """A new budget's dates are hidden unless it is a flight, but they are sent all the same."""
    dates = ("starts_on", "ends_on")
    if form.get("per") != "flight":
        return {name: value for name, value in form.items() if name not in dates}
    check_flight(form)
    return dict(form)


def check_flight(form: Mapping[str, str]) -> None:
    if not ("starts_on" in form and "ends_on" in form):
        raise Invalid("A flight needs its first and its last day.")
    if form["ends_on"] < form["starts_on"]:
        raise Invalid("The flight’s last day is before its first. Swap the two.")
