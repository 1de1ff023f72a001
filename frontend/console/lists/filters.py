"""The filters and searches that lists share, and the form that is made of a list's filters."""

import re
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.forms.utils import flatatt
from django.utils.html import format_html
from django.utils.safestring import SafeString

from compliance import MARKETS, RULES
from frontend.applications.forms import MARKET_CHOICES
from frontend.console.lists.listing import Chosen, Filter, Listing
from frontend.core.forms import Form, day, text
from licensing.core import access
from licensing.models import Organisation, Record, User
from licensing.register.spellings import call_sign_in, containing, spellings_of

_NUMBER = re.compile(r"(?:[a-z]+ +){0,2}#?([0-9]{1,18})", re.IGNORECASE)
_APPLICATION = re.compile(r"(?:application +|file +(?:number +)?)?#?([0-9]{1,18})", re.IGNORECASE)
RecordCondition = Callable[[User, Any], Q]


class _Select(forms.Select):
    """A select with no template, which would take as long over hundreds of options as over the rows."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        options = _options(self.choices, str(value or ""))
        return format_html('<select name="{}"{}>{}</select>', name, flatatt(attrs or {}), SafeString(options))


def _options(choices: Any, chosen: str) -> str:
    parts = []
    for key, label in choices:
        if isinstance(label, list):
            parts.append(f'<optgroup label="{escape(key)}">{_options(label, chosen)}</optgroup>')
        else:
            selected = " selected" if str(key) == chosen else ""
            parts.append(f'<option value="{escape(str(key))}"{selected}>{escape(label)}</option>')
    return "".join(parts)


class FilterForm(Form):
    def __init__(self, listing: Listing, data: Mapping[str, Any]) -> None:
        super().__init__(data)
        box = forms.TextInput({"type": "search", "placeholder": listing.search_hint})
        self.fields["q"] = text("Search", required=False, max_length=200, widget=box)
        self.fields |= {
            name: each.field for name, each in listing.filters.items() if each.is_shown or data.get(name)
        }

    def chosen(self) -> Chosen | None:
        """Return the values that were given, or None if one of them makes no sense."""
        if not self.is_valid():
            return None
        return {name: value for name, value in self.cleaned_data.items() if value not in (None, "")}


def numbered(words: str) -> Q:
    """Select the row whose number is typed, with or without a word before it."""
    number = _NUMBER.fullmatch(words)
    return Q(pk=int(number[1])) if number else Q(pk__in=[])


def _file_number(words: str) -> Q:
    number = _APPLICATION.fullmatch(words)
    return Q(pk=int(number[1]), application__isnull=False) if number else Q(pk__in=[])


def is_called(user: User, words: str) -> Q:
    """Select the record that has exactly this call sign or file number."""
    return Q(licence__call_sign__iexact=call_sign_in(words)) | _file_number(words)


def is_application_for(user: User, call_sign: str) -> Q:
    """Select the applications that led to the licence, or that ask to change it."""
    call_sign = call_sign_in(call_sign)
    return Q(application__base_licence__call_sign__iexact=call_sign) | Q(
        application__granted_licence__call_sign__iexact=call_sign
    )


def has_party(user: User, organisation_id: int) -> Q:
    return Q(organisation=organisation_id) | access.shown_with(user, "holder", organisation_id)


def is_in_market(user: User, code: str) -> Q:
    return access.shown_with(user, "showing__market", code)


def is_described_by(user: User, words: str) -> Q:
    """Select records by a file number, or by part of a call sign, a party's name or the user's own title."""
    is_titled = Q(licence__title__icontains=words) | Q(application__title__icontains=words)
    found = Q(licence__call_sign__icontains=call_sign_in(words)) | _file_number(words)
    found |= containing("organisation__name", words) | (Q(organisation__in=list(user.roles)) & is_titled)
    for spelling in spellings_of(words):
        found |= access.shown_with(user, "holder__name__icontains", spelling)
    return found


def is_in_market_called(user: User, words: str) -> Q:
    words = words.casefold()
    codes = [
        code for code, market in MARKETS.items() if words == code.lower() or words in market.name.lower()
    ]
    return access.shown_with(user, "showing__market__in", codes)


def records_where(user: User, condition: Q) -> QuerySet[Record, Any]:
    return access.records_open_to(user).filter(condition).values("pk")


def of_record(condition: RecordCondition, field: str = "record") -> RecordCondition:
    """Turn a condition on records into one on the rows that belong to them."""
    return lambda user, value: Q((f"{field}__in", records_where(user, condition(user, value))))


def one_of(label: str, choices: Any, select: Any = "", any_label: str = "Any") -> Filter:
    field = forms.ChoiceField(
        label=label, choices=[("", any_label), *choices], required=False, widget=_Select
    )
    return Filter(field, select)


def words(label: str, hint: str, select: Any, *, is_shown: bool = True) -> Filter:
    box = forms.TextInput({"placeholder": hint})
    return Filter(text(label, required=False, max_length=200, widget=box), select, is_shown)


def linked_id(label: str, select: Any = "") -> Filter:
    """Return a filter by an id that only a link gives."""
    return Filter(
        forms.IntegerField(label=label, min_value=0, max_value=2**62, required=False), select, False
    )


def record(select: Any) -> Filter:
    return words("Record", "Call sign or no.", select)


def organisation(select: Any) -> Filter:
    return one_of("Organisation", Organisation.objects.values_list("pk", "name"), select)


def market(select: Any) -> Filter:
    return one_of("Market", MARKET_CHOICES, select)


def channel(select: Any) -> Filter:
    return Filter(forms.IntegerField(label="Channel", min_value=1, max_value=32, required=False), select)


def check() -> Filter:
    return one_of("Check", [(str(name), rule.title) for name, rule in RULES.items()], "check_name")


def state(label: str, conditions: Mapping[str, Q], any_label: str = "Any") -> Filter:
    """Return a choice of conditions, each named in plain words."""
    choices = [(name, name.replace("-", " ").capitalize()) for name in conditions]
    return one_of(label, choices, lambda user, name: conditions[name], any_label)


def dates(word: str, lookup: str) -> dict[str, Filter]:
    """Return the filters by a first and a last day, both of which count."""
    return {
        "since": Filter(day(f"{word} from".strip().capitalize()), f"{lookup}__gte"),
        "until": Filter(day(f"{word} to".strip().capitalize()), f"{lookup}__lte"),
    }


def by_record(field: str = "record") -> dict[str, Filter]:
    """Return the filters of rows that belong to a record."""
    return {
        "record": record(of_record(is_called, field)),
        "organisation": organisation(of_record(has_party, field)),
    }
