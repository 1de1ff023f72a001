"""What the pages for asking and granting a waiver show of the findings."""

from typing import Any

from django.db.models import Q

from compliance.findings import FAIL_GRAVITY
from frontend.finding_lines import Line, chosen_findings, lines_of
from frontend.views.pages import SignedIn
from licensing import access
from licensing.checking.items import item_of, item_rows, kind_of, load_items
from licensing.checking.status import check_status
from licensing.errors import Conflict
from licensing.models import Finding, Record, User, Waiver
from licensing.workflow import waivers

_LISTED = 20


def request(record_id: int, *, item: int | None, kind: int | None, actor: User, **terms: Any) -> Waiver:
    """`item` or `kind` is a finding's id, and asks for every station of that finding's line."""
    if named := item or kind:
        current = Finding.objects.filter(record=record_id, applies=True, gravity=FAIL_GRAVITY)
        lead = current.filter(pk=named, check_name=terms["check"]).first()
        if lead is None:
            raise Conflict("That finding no longer fails. Look at the findings again.")
        chosen = (item_of if item else kind_of)(lead, current)
        terms["stations"] = list(chosen.order_by("id").values_list("station_id", flat=True))
    return waivers.request_waiver(record_id, **terms, actor=actor)


def item_asked_about(page: SignedIn, record: Record) -> dict[str, Any]:
    chosen = chosen_findings(page.GET, access.findings_for(record, page.user))
    return {} if chosen is None else {"record": record, "lines": lines_of(item_rows(chosen))}


def what_it_covers(page: SignedIn, waiver: Waiver) -> dict[str, Any]:
    """The status is read first, so the run that is cited is never newer than what is shown."""
    record, status = waiver.record, check_status(waiver.record)
    asked = Q() if waiver.is_blanket else Q(station_id__in=waiver.station_ids) | Q(request=waiver)
    failing = access.findings_for(record, page.user).filter(
        asked, check_name=waiver.check_name, outcome="fail"
    )
    rows = item_rows(failing)
    return {
        "record": record,
        "checks": status,
        "lines": list(map(Line, load_items(rows[:_LISTED]))),
        "unlisted": max(len(rows) - _LISTED, 0),
        "covers_nothing": not rows,
        "initial": {"check_run": status.run_id or 0},
    }
