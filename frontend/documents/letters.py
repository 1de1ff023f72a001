"""The letter that returns or dismisses an application, with its defects as they stood then."""

from datetime import date
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from django.utils import timezone
from django.utils.text import capfirst

from compliance import RULES
from compliance.figures import counted
from compliance.progress import Progress
from frontend.findings.folding import folded
from frontend.templatetags.lengths import in_units
from licensing.core import access
from licensing.core.actions import Action
from licensing.core.values import long_date
from licensing.models import AuditEntry, Record, ReviewDecision, User

if TYPE_CHECKING:
    from frontend.documents.layout import Document

_MOST_DEFECTS, _MOST_COUNTIES = 10, 30
_SEE_THE_TABLE = "The table of stations gives each one's figures and remedy."


def latest_decision(record: Record, reader: User) -> AuditEntry | None:
    decisions = access.audit_for(record, reader).filter(verb__in=(Action.RETURN.verb, Action.DISMISS.verb))
    return None if record.is_licence else decisions.defer("details").first()


def _items(details: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a decision's items. Version 0.1.0 kept a defect for each station: identical ones are merged."""
    if "items" in details:
        return details["items"]
    items: dict[tuple[Any, ...], dict[str, Any]] = {}
    for defect in details["defects"]:
        wording = tuple(defect[name] for name in ("check", "message", "remedy", "examiner"))
        items.setdefault(wording, {**defect, "stations": []})["stations"].append([defect["station"]])
    return list(items.values())


def _items_for(reader: User, record: Record, decision: AuditEntry) -> list[dict[str, Any]]:
    """Return the defects that the reader may know of, less any examiner's reason meant for someone else."""
    # A returned application is dismissed as it stands, with any edits that were never signed.
    is_dismissal = decision.verb == Action.DISMISS.verb
    if is_dismissal and access.is_only_named(record, reader) and not access.may_read_findings(record, reader):
        return []
    items = _items(decision.details)
    quoted = ReviewDecision.objects.filter(reason__in={item["examiner"] for item in items} - {None})
    readable = {review.reason for review in quoted if access.may_read(reader, review, record)}
    return [item if item["examiner"] in readable else item | {"examiner": None} for item in items]


def letter(record: Record, decision: AuditEntry, reader: User, progress: Progress) -> bytes:
    from frontend.documents.layout import Document, holding_facts  # the PDF library is slow to load

    is_return = decision.verb == Action.RETURN.verb
    revision = record.application.revisions.get(number=decision.details["revision"])
    document = Document("Notice of return" if is_return else "Notice of dismissal", capfirst(str(record)))
    heading = [
        ("Date", long_date(timezone.localdate(decision.at))),
        ("Application", f"{record.pk}, revision {revision.number}"),
    ]
    document.facts([*heading, *holding_facts(revision.holder, revision.showing, _MOST_COUNTIES)])
    if is_return:
        deadline = long_date(date.fromisoformat(decision.details["respond_by"]))
        document.paragraph(
            f"Your application is returned for correction. Resubmit it by {deadline}, or it will be dismissed"
            " (§1.934)."
        )
    else:
        document.paragraph("Your application is dismissed (§1.934). You may file a new one.")
    document.heading("Reason")
    document.paragraph(decision.reason)
    defects = folded(_items_for(reader, record, decision), itemgetter("check", "outcome"), _MOST_DEFECTS)
    if defects:
        document.heading("Defects")
    for number, items in enumerate(defects, 1):
        first, count = items[0], _count(items)
        rule, kind = RULES[first["check"]], "not met" if first["outcome"] == "fail" else "not shown"
        subject = counted(count, "station") if count > 1 else first["stations"][0][0]
        document.subheading(
            f"{number}. {subject or 'The application'}: {rule.title.lower()},"
            f" {first['rule'] if len(items) == 1 else rule.citation}, {kind}"
        )
        document.paragraph(_in_words(first) if len(items) == 1 else _SEE_THE_TABLE)
    tabled = [(number, items) for number, items in enumerate(defects, 1) if _count(items) > 1]
    if tabled:
        document.heading("Stations")
    for number, items in tabled:
        document.subheading(f"Of defect {number}")
        _list_stations(document, items)
    return document.finish(progress)


def _count(items: list[dict[str, Any]]) -> int:
    return sum(len(item["stations"]) for item in items)


def _list_stations(document: "Document", items: list[dict[str, Any]]) -> None:
    alone = [item for item in items if len(item["stations"]) == 1]
    if alone:
        document.table(
            ("Station", "Defect"), ((item["stations"][0][0], _in_words(item)) for item in alone), (1, 4)
        )
    for item in items:
        if len(stations := item["stations"]) == 1:
            continue
        if len(items) > 1:
            document.paragraph(_in_words(item))
        has_figures = any(any(figures) for _, *figures in stations)
        rows = list(map(_in_units, stations)) if has_figures else [row[:1] for row in stations]
        document.names("Station", rows, ("Measured", "Limit") if has_figures else ())


def _in_units(row: list[str]) -> list[str]:
    """Convert a station's measure and limit together, so that they still compare truly."""
    name, *figures = row
    return [name, *in_units("\n".join(figures)).split("\n")]


def _in_words(item: dict[str, Any]) -> str:
    names = [[row[0] for row in item["stations"]], item.get("names", [])]
    lines = [
        in_units(item["message"], names),
        item["examiner"] and f"Examiner: {item['examiner']}",
        item["remedy"] and f"Remedy: {in_units(item['remedy'], names)}",
    ]
    return "\n".join(filter(None, lines))
