"""The letter that returns or dismisses an application, with its defects as they stood then."""

from datetime import date
from typing import Any

from django.utils import timezone

from compliance import RULES
from compliance.figures import counted
from compliance.progress import Progress
from licensing import access
from licensing.models import AuditEntry, Record, User
from licensing.transitions import Action
from licensing.workflow.values import long_date


def latest_decision(record: Record, reader: User) -> AuditEntry | None:
    decisions = access.audit_for(record, reader).filter(verb__in=(Action.RETURN.verb, Action.DISMISS.verb))
    return None if record.is_licence else decisions.defer("details").first()


def _items(details: dict[str, Any]) -> list[dict[str, Any]]:
    """Version 0.1.0 kept a defect for each station. Those that say the same are one item."""
    if "items" in details:
        return details["items"]
    items: dict[tuple[Any, ...], dict[str, Any]] = {}
    for defect in details["defects"]:
        said = tuple(defect[name] for name in ("check", "message", "remedy", "examiner"))
        items.setdefault(said, {**defect, "stations": []})["stations"].append([defect["station"]])
    return list(items.values())


def letter(record: Record, decision: AuditEntry, progress: Progress) -> bytes:
    from frontend.documents.layout import Document, holding_facts  # the PDF library is slow to load

    is_return = decision.verb == Action.RETURN.verb
    revision = record.application.revisions.get(number=decision.details["revision"])
    document = Document("Notice of return" if is_return else "Notice of dismissal", str(record).capitalize())
    heading = [
        ("Date", long_date(timezone.localdate(decision.at))),
        ("Application", f"{record.pk}, revision {revision.number}"),
    ]
    document.facts([*heading, *holding_facts(revision.holder, revision.showing)])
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
    if items := _items(decision.details):
        document.heading("Defects")
    for count, item in enumerate(items, 1):
        stations, kind = item["stations"], "not met" if item["outcome"] == "fail" else "not shown"
        subject = counted(len(stations), "station") if len(stations) > 1 else stations[0][0]
        document.subheading(
            f"{count}. {subject or 'The application'}: {RULES[item['check']].title.lower()},"
            f" {item['rule']}, {kind}"
        )
        lines = [
            item["message"],
            item["examiner"] and f"Examiner: {item['examiner']}",
            item["remedy"] and f"Remedy: {item['remedy']}",
        ]
        document.paragraph("\n".join(filter(None, lines)))
        if len(stations) > 1:
            has_figures = any(any(figures) for _, *figures in stations)
            rows = stations if has_figures else [row[:1] for row in stations]
            document.names("Station", rows, ("Measured", "Limit") if has_figures else ())
    return document.finish(progress)
