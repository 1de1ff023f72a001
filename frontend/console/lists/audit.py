"""The audit log."""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.html import format_html
from django.utils.text import Truncator

from frontend.console.lists import filters
from frontend.console.lists.cells import Cell, as_html, person_link, record_link
from frontend.console.lists.listing import Column, Filter, Listing
from frontend.console.lists.records import AUDIT
from licensing.core import access
from licensing.core.actions import Action
from licensing.models import AuditEntry, User
from licensing.register.spellings import containing

_SYSTEM = "The system"
_MOST_WORDS = 10


def _action(verb: str) -> str:
    return verb.replace("_", " ").capitalize().replace("fcc id", "FCC ID").replace("frn", "FRN")


def _with_its_applications(user: User, name: str) -> Q:
    return filters.is_called(user, name) | filters.is_application_for(user, name)


def _is_by(user: User, name: str) -> Q:
    is_by_person = Q(actor__username__iexact=name) | Q(actor__email__iexact=name)
    return is_by_person | Q(actor=None) if name.casefold() in ("system", _SYSTEM.casefold()) else is_by_person


def _caused(user: User, run_id: int) -> Q:
    return Q(
        pk__in=access.runs_open_to(user).filter(pk=run_id).values_list("cause_ids", flat=True).first() or []
    )


def _summary(entry: AuditEntry) -> Cell:
    """Return the summary, with the reason under it on a page."""
    if not entry.reason:
        return Cell(entry.summary, as_html(entry.summary))
    html = format_html(
        '{} <span class="hint reason">{}</span>', entry.summary, Truncator(entry.reason).chars(200)
    )
    return Cell(entry.summary, html)


class AuditLog(Listing):
    name, title, noun, model = AUDIT, "Audit log", ("entry", "entries"), AuditEntry
    about = "No one can alter it. A call sign under Record also gives the entries of its applications."
    search_hint, default_sort = "Words, or a request's id", "-when"
    orders = {"when": "pk", "person": "actor__username", "action": "verb", "record": "record_id"}
    columns = (
        Column("When", "at", "when", "whole"),
        Column("Person", lambda entry: person_link(entry.actor) or _SYSTEM, "person", "whole"),
        Column("Action", lambda entry: _action(entry.verb), "action"),
        Column("Record", lambda entry: record_link(entry.record), "record", "whole"),
        Column("Summary", _summary, style="long"),
        Column("Reason", "reason", is_listed=False),
        Column("Request's id", "trace_id", is_listed=False),
    )

    @cached_property
    def filters(self) -> Mapping[str, Filter]:  # type: ignore[override]
        return {
            "record": filters.record(filters.of_record(_with_its_applications)),
            "person": filters.words("Person", "Username", _is_by),
            "action": filters.one_of(
                "Action", sorted((each.verb, _action(each.verb)) for each in Action), "verb"
            ),
            **filters.dates("", "at__date"),
            "run": filters.linked_id("Causes of check run", _caused),
        }

    def visible(self) -> QuerySet[AuditEntry]:
        return access.audit_open_to(self.user)

    def with_columns(self, rows: QuerySet[AuditEntry]) -> QuerySet[AuditEntry]:
        return rows.select_related("actor", "record__licence").defer("details")

    def search(self, text: str) -> Q:
        """Select the entries that have every word."""
        found = Q()
        for word in text.split()[:_MOST_WORDS]:
            is_exactly = Q(trace_id=word) | Q(verb=word.lower()) | Q(actor__username__iexact=word)
            found &= containing("summary", word) | containing("reason", word) | is_exactly
        return found

    def heading(self, row: AuditEntry) -> str:
        return f"audit entry {row.pk}"

    def more_facts(self, row: AuditEntry) -> Mapping[str, Any]:
        details = row.details and json.dumps(row.details, ensure_ascii=False)
        return {"Summary": row.summary, "Subject": row.target, "Details": details}
