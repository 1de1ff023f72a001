"""The engineering exhibit: the stations, the findings and their plots."""

from django.utils import timezone

from compliance import RULES, Item
from compliance.figures import counted
from compliance.judging.findings import MARKS, PASS_SEVERITY
from compliance.progress import Progress
from frontend.plots.figures import plots_for
from frontend.templatetags.lengths import in_units
from frontend.templatetags.portal import mark_word
from licensing.checking.items import item_rows, load_items
from licensing.checking.status import check_status
from licensing.core import access
from licensing.core.values import long_date
from licensing.models import Record, User
from licensing.records.exports import figures_checked
from licensing.stations.showings import stations_of

MOST_FINDINGS_IN_A_CHECK, MOST_PLOTS_IN_A_CHECK = 200, 4


def exhibit(record: Record, reader: User, progress: Progress) -> bytes:
    from frontend.documents.layout import Document, holding_facts  # the PDF library is slow to load

    status, name = check_status(record), f"{str(record)[0].upper()}{str(record)[1:]}"
    document = Document("Engineering exhibit", name)
    totals = status.items | {"pass": status.counts.get("pass", 0)}
    counts = ", ".join(f"{totals[mark]:,} {mark_word(mark)}" for mark in MARKS if totals.get(mark))
    run = f"{status.run_id}, printed on {long_date(timezone.localdate())}" if status.run_id else "None yet"
    if not access.may_read_findings(record, reader):
        run = counts = "Not shown"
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
    document.stations(stations_of(record.showing), figures_checked(record, record.showing, reader))
    for check, rule in RULES.items():
        rows = access.findings_for(record, reader).filter(check_name=check)
        adverse, met = item_rows(rows), rows.filter(severity__gte=PASS_SEVERITY).order_by("severity", "id")
        items = load_items(adverse[:MOST_FINDINGS_IN_A_CHECK])
        items += map(Item, met[: MOST_FINDINGS_IN_A_CHECK - len(items)])
        if not items:
            continue
        document.heading(rule.title)
        cells = [
            (
                counted(item.count, "station") if item.count > 1 else item.lead.station or "All",
                mark_word(item.lead.mark),
                item.lead.rule.removeprefix("47 CFR "),
                in_units(
                    f"{item.message} {item.remedy or '' if item.lead.needs_remedy else ''}",
                    item,
                ),
            )
            for item in items
        ]
        document.table(("Station", "Result", "47 CFR", "Finding"), cells, (2, 1.4, 2.1, 8))
        if more := len(adverse) + met.count() - len(items):
            document.paragraph(f"{more:,} more findings, none graver than the last above, are in the portal.")
        drawn: list[object] = []
        for finding in (item.lead for item in items[:25]):
            for plot in plots_for(finding):
                if len(drawn) < MOST_PLOTS_IN_A_CHECK and plot.rows not in drawn:
                    drawn.append(plot.rows)
                    document.subheading(f"{finding.station}: {plot.title[0].lower()}{plot.title[1:]}")
                    document.plot(plot)
    return document.finish(progress)
