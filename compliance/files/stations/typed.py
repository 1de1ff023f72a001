"""Figures typed into a form or a grid, where a heading gives their unit."""

from compliance.files.values.numbers import in_plain_digits, is_plain_number
from compliance.units import Units, unit_of_field


def with_unit(field: str, text: str, units: Units) -> str:
    """Put the unit after a bare length in feet or miles, so that the reader does not take it as metric."""
    unit = unit_of_field(field)
    if unit and units is not Units.METRIC and is_plain_number(text):
        return f"{in_plain_digits(text)} {units.unit_for(unit)}"
    return text
