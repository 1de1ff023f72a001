"""Filters that show metric figures in the units of whoever is signed in."""

from typing import Any

from django import template

from compliance import RULES, figures
from compliance.units import unit_of_field
from frontend.core.units import current_units
from licensing.checking import names
from licensing.checking.by_station import PowerLimit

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
def distance_against(km: float, limit_km: float) -> str:
    """Return the bare number, with enough decimals to stay on its side of the limit."""
    units = current_units()
    limit = units.distance(limit_km)
    return figures.number(units.distance(km), against=[limit, round(limit, 2)])


@register.filter
def area(km2: float | None, places: int = 0) -> str:
    return _number(km2, "km²", places)


@register.filter
def of_field(value: Any, name: str) -> Any:
    """Return a station's figure with the digits that mean something, converted if it is a length."""
    if not isinstance(value, int | float):
        return value
    if unit := unit_of_field(name):
        return _number(value, unit, 2)
    return figures.watts(value) if name.endswith("_w") else value


@register.filter
def in_units(text: Any, about: Any = None) -> str:
    """Convert a sentence. `about` is the finding, item, duty, name or list of names that it speaks of."""
    return names.in_units(current_units(), str(text or ""), about)


@register.filter
def watts(value: float, limit: PowerLimit | None = None) -> str:
    return figures.watts(value, against=[limit.shown_w] if limit else [])


@register.filter
def power_limit(limit: PowerLimit | None) -> str:
    """Word a limit in watts as its finding does."""
    return RULES["power"].figures(limit.erp_w, limit.limit_w)[1] if limit else "–"


@register.filter
def to_agree(km: float | None) -> str:
    """Return, in km, the greatest whole number of kilometres or miles that a distance meets."""
    units = current_units()
    return "" if km is None else repr(units.in_metric(int(units.distance(km)), "km"))
