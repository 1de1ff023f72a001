"""The values of a list's cells, each as a page shows it and as a spreadsheet gets it."""

from dataclasses import dataclass
from datetime import date, datetime
from html import escape
from typing import Any
from urllib.parse import urlencode

from django.utils import timezone
from django.utils.safestring import SafeString

from compliance import figures
from compliance.files.stations.export import guarded
from licensing.models import Organisation, Record, User

_PLACES = 5


@dataclass(frozen=True)
class Cell:
    """A value with markup of its own."""

    text: str
    html: str


def link(text: object, url: str) -> Cell:
    return Cell(str(text), SafeString(f'<a href="{escape(url)}">{escape(str(text))}</a>'))


def tag(text: str, colour: str) -> Cell:
    """`colour` is a class of `.status` in components.css."""
    return Cell(text, SafeString(f'<span class="status {escape(colour)}">{escape(text)}</span>'))


def status_of(row: Any) -> Cell:
    return tag(row.get_status_display(), row.status)


def list_url(name: str, **filters: object) -> str:
    return f"/admin/{name}/?{urlencode(filters)}".removesuffix("?")


def record_name(record: Record) -> str:
    """Return a licence's call sign, or an application's number with that word before it."""
    return record.licence.call_sign if record.is_licence else f"Application {record.pk}"


def record_link(record: Record | None) -> Cell | None:
    return link(record_name(record), f"/admin/{record.kind}s/{record.pk}/") if record else None


def organisation_link(organisation: Organisation) -> Cell:
    return link(organisation.name, f"/admin/licensing/organisation/{organisation.pk}/change/")


def person_link(user: User | None) -> Cell | None:
    return link(user.username, f"/admin/licensing/user/{user.pk}/change/") if user else None


def as_html(value: Any) -> str:
    match value:
        case Cell():
            return value.html
        case None | "" | []:
            return "–"
        case list():
            return SafeString(", ".join(map(as_html, value)))
        case datetime():
            return f"{timezone.localtime(value):%-d %b %Y, %H:%M}"
        case date():
            return f"{value:%-d %b %Y}"
        case int() | float():
            return figures.number(value, _PLACES)
    return SafeString(escape(str(value)))


def as_csv(value: Any) -> object:
    return guarded(_plain(value))


def _plain(value: Any) -> object:
    match value:
        case Cell():
            return value.text
        case list():
            return "; ".join(str(_plain(part)) for part in value)
        case datetime():
            return timezone.localtime(value).isoformat(" ", "seconds")
    return value
