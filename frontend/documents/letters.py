"""The letter that returns or dismisses an application, with its defects as they stood then."""

from datetime import date

from django.utils import timezone

from compliance.figures import number
from frontend.templatetags.portal import CHECK_TITLES
from licensing.models import AuditEntry, Record
from licensing.transitions import Action
from licensing.workflow.values import long_date


def latest_decision(record: Record) -> AuditEntry | None:
    decisions = record.audit.filter(verb__in=(Action.RETURN.verb, Action.DISMISS.verb)).defer("details")
    return None if record.is_licence else decisions.order_by("id").last()


def letter(record: Record, decision: AuditEntry) -> bytes:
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
    if defects := decision.details["defects"]:
        document.heading("Defects")
    for count, defect in enumerate(defects, 1):
        kind = "not met" if defect["outcome"] == "fail" else "not shown"
        document.subheading(
            f"{count}. {defect['station'] or 'The application'}: {CHECK_TITLES[defect['check']].lower()},"
            f" {defect['rule']}, {kind}"
        )
        figures = [
            f"{name} {number(defect[key], 2)} {defect['unit']}"
            for key, name in (("measured", "Measured"), ("limit", "Limit"))
            if defect[key] is not None
        ]
        lines = [defect["message"], "; ".join(figures) + "." if defect["measured"] is not None else None]
        lines += [
            defect["examiner"] and f"Examiner: {defect['examiner']}",
            defect["remedy"] and f"Remedy: {defect['remedy']}",
        ]
        document.paragraph("\n".join(filter(None, lines)))
    return document.finish()
