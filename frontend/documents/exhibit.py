"""The engineering exhibit: the stations, the findings and their plots."""

from django.utils import timezone

from compliance import Check
from compliance.findings import PASS_GRAVITY
from frontend.plots.figures import plots_for
from frontend.templatetags.portal import CHECK_TITLES
from licensing.checking.status import check_status
from licensing.models import Record
from licensing.showings import stations_of
from licensing.workflow.values import long_date

MOST_FINDINGS_IN_A_CHECK, MOST_PLOTS_IN_A_CHECK = 200, 4


def exhibit(record: Record) -> bytes:
    from frontend.documents.layout import Document, holding_facts  # the PDF library is slow to load

    status, name = check_status(record), f"{str(record)[0].upper()}{str(record)[1:]}"
    document = Document("Engineering exhibit", name)
    counts = ", ".join(
        f"{count:,} {outcome.replace('_', ' ')}" for outcome, count in sorted(status.counts.items())
    )
    run = f"{status.run_id}, printed on {long_date(timezone.localdate())}" if status.run_id else "None yet"
    document.facts(
        [
            ("Record", f"{name} ({record.status})"),
            *holding_facts(record.holder, record.showing),
            ("Check run", run),
            ("Findings", counts),
        ]
    )
    if not status.is_current:
        document.subheading("The checks are behind, so these findings may be out of date.")
    document.stations(stations_of(record.showing))
    for check in Check:
        rows = record.findings.filter(applies=True, check_name=check).order_by("gravity", "id")
        findings = list(rows[:MOST_FINDINGS_IN_A_CHECK])
        if not findings:
            continue
        document.heading(CHECK_TITLES[check])
        cells = [
            (
                one.station or "All",
                "waived" if one.waived else one.outcome.replace("_", " "),
                one.rule.removeprefix("47 CFR "),
                f"{one.message} {one.remedy if one.gravity < PASS_GRAVITY else ''}",
            )
            for one in findings
        ]
        document.table(("Station", "Outcome", "47 CFR", "Finding"), cells, (2, 1.4, 2.1, 8))
        if more := rows.count() - len(findings):
            document.paragraph(f"{more:,} more findings, none graver than the last above, are in the portal.")
        drawn: list[object] = []
        for finding in findings[:25]:
            for plot in plots_for(finding):
                if len(drawn) < MOST_PLOTS_IN_A_CHECK and plot.rows not in drawn:
                    drawn.append(plot.rows)
                    document.subheading(f"{finding.station}: {plot.title[0].lower()}{plot.title[1:]}")
                    document.plot(plot)
    return document.finish()
