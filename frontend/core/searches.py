"""Filters for lists. A value that makes no sense is shown as an error, and filters nothing."""

from typing import Any

from django import forms

from compliance import DUTIES, RULES
from compliance.judging.findings import MARKS
from frontend.applications.forms import MARKET_CHOICES
from frontend.core.forms import Form, day, text
from frontend.templatetags.portal import mark_word
from licensing.models import Status
from licensing.models.records import APPLICATION_STATUSES, LICENCE_STATUSES


class _Select(forms.Select):
    template_name = "parts/select.html"


def choice(label: str, any_label: str, choices: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", any_label), *choices], required=False, widget=_Select)


def _statuses(statuses: tuple[Status, ...]) -> forms.ChoiceField:
    return choice("Status", "Any", [(status.value, status.label) for status in statuses])


class Search(Form):
    text = text("Search", required=False, max_length=200, widget=forms.TextInput({"type": "search"}))
    market = choice("Market", "Any", MARKET_CHOICES)

    def chosen(self) -> dict[str, Any]:
        self.is_valid()
        return {name: value for name, value in self.cleaned_data.items() if value}


class RegisterSearch(Search):
    text = text(
        "Search",
        required=False,
        max_length=200,
        widget=forms.TextInput({"type": "search", "placeholder": "Name, place, station, MHz"}),
    )
    channel = forms.IntegerField(label="Channel", min_value=1, max_value=32, required=False)


class LicenceSearch(RegisterSearch):
    status = _statuses(LICENCE_STATUSES)
    as_of = day("As of")


class ApplicationSearch(RegisterSearch):
    status = _statuses(APPLICATION_STATUSES[1:])


class QueueSearch(Search):
    show = choice(
        "Show",
        "Waiting",
        [
            ("overdue", "Overdue"),
            ("submitted", "Submitted"),
            ("active", "Flagged licences"),
            ("returned", "Returned"),
            ("all", "All"),
        ],
    )
    assignee = choice("Assignee", "Anyone", [("me", "Me"), ("none", "No one")])
    sort = choice(
        "Sort by",
        "Overdue, then oldest",
        [
            ("oldest", "Oldest"),
            ("deadline", "Deadline"),
            ("newest", "Newest"),
            ("licensee", "Licensee"),
            ("market", "Market"),
        ],
    )


class RecordSearch(Search):
    status = _statuses(tuple(Status))


class StationSearch(Search):
    market = None  # type: ignore[assignment]
    standing = choice("Result", "Any result", [(mark, mark_word(mark).capitalize()) for mark in MARKS[:-1]])
    check = choice(
        "Check", "Any check", [(str(check), rule.title) for check, rule in (RULES | DUTIES).items()]
    )
