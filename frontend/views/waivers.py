"""What the pages for asking and granting a waiver show of the findings."""

from typing import Any

from django.db.models import Q

from compliance import Item
from compliance.findings import FAIL_GRAVITY
from frontend.views.pages import SignedIn, query_id
from licensing import access
from licensing.checking.items import item_of, item_rows, load_items
from licensing.checking.status import check_status
from licensing.errors import Conflict
from licensing.models import Finding, Record, User, Waiver
from licensing.workflow import waivers

_LISTED = 20


def request(record_id: int, *, item: int | None, actor: User, **terms: Any) -> Waiver:
    """`item` is a finding's id, and asks for every station that shares its cause."""
    if item:
        current = Finding.objects.filter(record=record_id, applies=True, gravity=FAIL_GRAVITY)
        lead = current.filter(pk=item, check_name=terms["check"]).first()
        if lead is None:
            raise Conflict("That finding no longer fails. Look at the findings again.")
        terms["stations"] = list(item_of(lead, current).order_by("id").values_list("station_id", flat=True))
    return waivers.request_waiver(record_id, **terms, actor=actor)


def item_asked_about(page: SignedIn, record: Record) -> dict[str, Any]:
    current = access.findings_for(record, page.user)
    lead = current.filter(pk=query_id(page, "item")).first()
    return {"record": record, "items": [Item(lead, item_of(lead, current).count())]} if lead else {}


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
        "items": load_items(rows[:_LISTED]),
        "unlisted": max(len(rows) - _LISTED, 0),
        "covers_nothing": not rows,
        "initial": {"check_run": status.run_id or 0},
    }
