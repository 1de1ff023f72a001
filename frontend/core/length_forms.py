"""Forms that ask for lengths in a person's own units, and give them to the workflow in metric."""

import re
from typing import Any

from django import forms

from compliance.files.stations.typed import with_unit
from compliance.units import unit_of_field
from frontend.core.forms import Form
from frontend.core.units import current_units, units_sent

_UNIT = re.compile(r"(?<=\()k?m\b|(?<=, )km(?=,)")


class WithLengths(Form):
    """Labels and initial values are written in metric. A form is sent with the units it was drawn in."""

    units = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._units = units = units_sent(self.data) if self.is_bound else current_units()
        self.initial["units"] = units.value
        for name, field in self.fields.items():
            field.label = field.label and self._worded(field.label)
            field.help_text = units.in_words(self._worded(field.help_text))
            if (unit := self.unit_of(name)) and (metric := _figure(self.initial.get(name, field.initial))):
                self.initial[name] = repr(units.to_read_back(metric, unit)).removesuffix(".0")

    def _worded(self, text: object) -> str:
        return _UNIT.sub(lambda unit: self._units.unit_for(unit[0]), str(text))

    def unit_of(self, name: str) -> str | None:
        """Return the metric unit of a field that is a length."""
        return unit_of_field(name)

    def clean(self) -> dict[str, Any]:
        values = super().clean() or {}
        values.pop("units", None)
        for name, value in values.items():
            if isinstance(value, str):
                values[name] = with_unit(name, value, self._units)
            elif isinstance(value, float) and (unit := self.unit_of(name)):
                values[name] = self._units.in_metric(value, unit)
        return values


def _figure(value: Any) -> float | None:
    """Return an initial value as a number, or None. It may be any text from the page's address."""
    try:
        return float(value) if abs(float(value)) < 1e9 else None
    except (TypeError, ValueError):
        return None
