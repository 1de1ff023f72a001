"""A person's answers about an uploaded table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django import forms

from compliance import ColumnMapping, StationClass
from compliance.files.mapping import IGNORE, header_key
from compliance.files.tables.columns import Column
from compliance.files.tables.survey import BadRow, ColumnSurvey, Survey
from compliance.files.tables.vocabulary import Vocabulary
from frontend.core.forms import Form, hidden_number, number, text

_FORGET = "forget"
_VALUES_OFFERED = {
    "class": [kind.value for kind in StationClass],
    "height_type": ["AGL", "AMSL", "HAAT"],
    "datum": ["NAD83", "NAD27"],
}


@dataclass(frozen=True)
class Asked:
    survey: Survey
    vocabulary: Vocabulary
    mapping: ColumnMapping
    options: Mapping[str, Any]


def _meanings(column: Column) -> list[tuple[str, str]]:
    with_units = [(f"{column.name}:{unit}", f"{column.title} ({unit})") for unit in column.choices]
    return with_units if column.topic else [(column.name, column.title), *with_units[len(with_units) == 1 :]]


class Answers(Form):
    """The form of answers to the questions in `subject`. A field left as it was drawn changes nothing."""

    subject: Asked
    turn = hidden_number()

    def adapt(self) -> None:
        survey, mapping = self.subject.survey, self.subject.mapping
        self.fields["turn"].required = False
        in_units = {column.name: _meanings(column)[0][1] for column in self.subject.vocabulary.columns}
        meanings = [meaning for column in self.subject.vocabulary.columns for meaning in _meanings(column)]
        for place, column in enumerate(survey.columns):
            self.fields[f"column{place}"] = self._meaning_field(column, meanings)
        self.valued = list(dict.fromkeys([*survey.missing, *mapping.values]))
        for name in self.valued:
            self.fields[f"value_{name}"] = self._value_field(name, in_units[name])
        others = [(name, title) for name, title in in_units.items() if name not in self.valued]
        self.fields["other_field"] = forms.ChoiceField(
            label="Field", choices=[("", "Choose a field"), *others], required=False
        )
        self.fields["other_value"] = text("Value", required=False, max_length=2000)
        for row in survey.bad_rows:
            for place, (label, cell) in enumerate(row.cells.items()):
                self.fields[f"row{row.number}_{place}"] = text(
                    label, required=False, initial=cell, max_length=2000
                )
            self.fields[f"row{row.number}"] = forms.BooleanField(label="Leave this row out", required=False)
        self.fields["leave_out_all"] = forms.BooleanField(
            label=f"Of these {len(survey.bad_numbers):,} rows, leave out all that I have not corrected",
            required=False,
        )
        self.fields["ignore_rest"] = forms.BooleanField(
            label="Ignore each column that is not understood, unless I have chosen what it holds",
            required=False,
        )
        self.fields["restore"] = forms.BooleanField(
            label="Undo the corrections, and bring back the rows left out", required=False
        )
        if "rated_volts" in self.subject.options:
            volts = self.subject.options["rated_volts"]
            self.fields["rated_volts"] = number(
                "Rated voltage (V)", required=False, initial=volts, min_value=0.1, max_value=1000
            )

    def _meaning_field(self, column: ColumnSurvey, meanings: list[tuple[str, str]]) -> forms.ChoiceField:
        is_answered = header_key(column.label) in map(header_key, self.subject.mapping.columns)
        unused = "Not understood, and not used" if column.is_unknown else "Not used"
        now = "Choose what it holds" if column.questions else column.reading or unused
        first = [("", now), (IGNORE, "Ignore it"), *([(_FORGET, "Forget my answer")] if is_answered else [])]
        choices: list[Any] = [*first, ("Read it as", meanings)]
        widget = forms.Select({"aria-label": f"What column {column.label} holds"})
        return forms.ChoiceField(
            label=column.label, choices=choices, required=False, initial=column.likely, widget=widget
        )

    def _value_field(self, name: str, title: str) -> forms.CharField:
        current = str(self.subject.mapping.values.get(name, ""))
        offered = dict.fromkeys(["", *_VALUES_OFFERED.get(name, ()), current])
        choices = [(option, option or "Choose") for option in offered]
        widget = forms.Select(choices=choices) if name in _VALUES_OFFERED else None
        hint = self.subject.survey.missing.get(name, "").partition(" These headers")[0]
        return text(title, hint, required=False, initial=current, widget=widget, max_length=2000)

    @property
    def columns(self) -> list[tuple[ColumnSurvey, forms.BoundField]]:
        return [(column, self[f"column{place}"]) for place, column in enumerate(self.subject.survey.columns)]

    @property
    def asked_columns(self) -> list[tuple[ColumnSurvey, forms.BoundField]]:
        return [(column, field) for column, field in self.columns if column.is_asked]

    @property
    def other_columns(self) -> list[tuple[ColumnSurvey, forms.BoundField]]:
        return [(column, field) for column, field in self.columns if not column.is_asked]

    @property
    def has_many_unknown(self) -> bool:
        return sum(column.is_unknown and not column.likely for column, _ in self.asked_columns) > 2

    @property
    def asked_values(self) -> list[forms.BoundField]:
        """The fields for the values that the file lacks, except those for which a column is suggested."""
        survey = self.subject.survey
        suggested = {column.likely.partition(":")[0] for column in survey.columns}
        return [self[f"value_{name}"] for name in survey.missing if name not in suggested]

    @property
    def given_values(self) -> list[forms.BoundField]:
        return [self[f"value_{name}"] for name in self.valued if name not in self.subject.survey.missing]

    @property
    def rows(self) -> list[tuple[BadRow, list[forms.BoundField], forms.BoundField]]:
        return [
            (
                row,
                [self[f"row{row.number}_{place}"] for place in range(len(row.cells))],
                self[f"row{row.number}"],
            )
            for row in self.subject.survey.bad_rows
        ]

    @property
    def repeated_rows(self) -> list[tuple[BadRow, list[forms.BoundField], forms.BoundField]]:
        return [(row, fields, leave) for row, fields, leave in self.rows if row.is_repeat]

    def _changed(self, name: str) -> bool:
        return name in self.data and name in self.changed_data

    def answered(self) -> tuple[ColumnMapping, dict[str, Any]]:
        """Return the mapping and the options, updated with this page's answers."""
        answers, before, survey = self.cleaned_data, self.subject.mapping, self.subject.survey
        columns = dict(before.columns)
        for column, field in self.columns:
            is_ignored = answers["ignore_rest"] and column.is_unknown and column.questions
            if meaning := answers[field.name] or (IGNORE if is_ignored else ""):
                key = header_key(column.label)
                columns = {name: earlier for name, earlier in columns.items() if header_key(name) != key}
                if meaning != _FORGET:
                    columns[column.label] = meaning
        values = {
            **before.values,
            **{name: answers[f"value_{name}"] for name in self.valued if self._changed(f"value_{name}")},
        }
        values |= {answers["other_field"]: answers["other_value"]} if answers["other_field"] else {}
        left_out = set() if answers["restore"] else set(before.leave_out)
        uncorrected = set(survey.bad_numbers)
        corrections = (
            {} if answers["restore"] else {row: dict(cells) for row, cells in before.corrections.items()}
        )
        for row, fields, leave in self.rows:
            left_out.update([row.number] if answers[leave.name] else ())
            for label, field in zip(row.cells, fields, strict=True):
                if self._changed(field.name):
                    corrections.setdefault(row.number, {})[label] = answers[field.name]
                    uncorrected.discard(row.number)
        left_out.update(uncorrected if answers["leave_out_all"] else ())
        options = dict(self.subject.options)
        if self._changed("rated_volts"):
            options["rated_volts"] = answers["rated_volts"]
        given = {name: value for name, value in values.items() if value != ""}
        return ColumnMapping(columns, given, sorted(left_out), corrections), options
