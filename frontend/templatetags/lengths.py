"""Filters that show metric figures in the units of whoever is signed in."""

from typing import Any

from django import template

from compliance import Duty, Item, figures
from compliance.units import unit_of_field
from frontend.core.units import current_units
from licensing.checking.names import names_in

register = template.Library()


def _number(value: Any, unit: str, places: int) -> str:
    if value in (None, ""):
        return "–"
    return figures.number(current_units().converted(value, unit), places, against=[0])


@register.filter
def height(metres: float | None, places: int = 1) -> str:
    """Return the bare number, to stand under a heading that has `units.height_unit`."""
    return _number(metres, "m", places)


@register.filter
def distance(km: float | None, places: int = 1) -> str:
    return _number(km, "km", places)


@register.filter
def area(km2: float | None, places: int = 0) -> str:
    return _number(km2, "km²", places)


@register.filter
def of_field(value: Any, name: str) -> Any:
    """Return a station's figure converted, if the field of that name is a length."""
    unit = unit_of_field(name)
    return current_units().converted(value, unit) if unit and isinstance(value, int | float) else value


@register.filter
def in_units(text: Any, about: Any = None) -> str:
    """Convert a sentence. `about` is the finding, item, duty, name or list of names that it speaks of."""
    if isinstance(about, Item):
        about = about.lead
    if isinstance(about, Duty):
        about = [about.station, about.part.finding.as_dict()]
    elif hasattr(about, "as_dict"):
        about = about.as_dict()
    return current_units().in_words(str(text or ""), names_in(about))
