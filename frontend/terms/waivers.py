"""What the pages for asking and granting a waiver show of the findings."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import Q

import compliance
from compliance import RULES, Check, Item
from compliance.checking.waiver_bounds import bounds_of, is_waivable_failure
from compliance.checking.waivers import covering, is_barred
from compliance.files.problems import unusable
from compliance.judging.findings import FAIL_SEVERITY, parts_of
from frontend.core.pages import SignedIn
from frontend.core.units import current_units
from frontend.findings.lines import Line, chosen_findings, lines_of
from frontend.terms.own_border import reasons_for_waiver
from licensing.checking.grounds import as_granted
from licensing.checking.items import item_of, item_rows, kind_of
from licensing.checking.status import check_status
from licensing.core import access
from licensing.core.errors import Conflict
from licensing.models import Finding, Record, User, Waiver
from licensing.terms import waivers

_LISTED = 20


@transaction.atomic
def request(record_id: int, *, item: int | None, kind: int | None, actor: User, **terms: Any) -> Waiver:
    """Request a waiver. `item` or `kind` is a finding's id, and asks for every station of its line."""
    if named := item or kind:
        current = Finding.objects.filter(record=record_id, applies=True, severity=FAIL_SEVERITY)
        lead = current.filter(pk=named, check_name=terms["check"]).first()
        if lead is None:
            raise Conflict("That finding no longer fails. Look at the findings again.")
        chosen = (item_of if item else kind_of)(lead, current)
        if terms.get("substitute_limit") is not None and terms["check"] == Check.POWER:
            limits = {part["rule"][-3:] in ("(a)", "(b)") for row in chosen for part in _failures(row)}
            if len(limits) > 1:
                message = (
                    "Some of these have a limit of 7 W. Ask for those by themselves, or give no substitute."
                )
                raise unusable(None, message, field="substitute_limit")
        terms["stations"] = list(chosen.order_by("id").values_list("station_id", flat=True))
    return _require_bound(waivers.request_waiver(record_id, **terms, actor=actor))


@transaction.atomic
def grant(waiver_id: int, **terms: Any) -> Waiver:
    return _require_bound(waivers.grant_waiver(waiver_id, **terms))


def _require_bound(waiver: Waiver) -> Waiver:
    """Return the waiver, or ask for a limit if it would allow nothing. The API still takes such a waiver."""
    if not bounds_of(as_granted(waiver)):
        unit = current_units().unit_for(RULES[waiver.check_name].unit or "")
        message = f"Nothing that it is for fails yet, so say how far it should reach, in {unit}."
        raise unusable(None, message, field="substitute_limit")
    return waiver


def item_asked_about(page: SignedIn, record: Record) -> dict[str, Any]:
    """Return the lines that a request starts from and, at the holder's own border, its reasons."""
    findings = access.findings_for(record, page.user)
    chosen = chosen_findings(page.GET, findings)
    context: dict[str, Any] = (
        {} if chosen is None else {"record": record, "lines": lines_of(item_rows(chosen))}
    )
    if chosen is None and (name := page.GET.get("station", "").replace("\0", "")):
        chosen = findings.filter(station=name)
    if chosen is not None and page.GET.get("check") == Check.POWER:
        failing = chosen.filter(check_name=Check.POWER, severity=FAIL_SEVERITY).order_by("id")
        context["initial"] = {"justification": reasons_for_waiver(list(failing))}
    return context


def what_it_covers(page: SignedIn, waiver: Waiver) -> dict[str, Any]:
    """Return the context that shows which failures the waiver would excuse, and which it would not."""
    # The status is read first, so the run that is cited is never newer than what is shown.
    record, status = waiver.record, check_status(waiver.record)
    asked = Q() if waiver.is_blanket else Q(station_id__in=waiver.station_ids) | Q(request=waiver)
    failing = access.findings_for(record, page.user).filter(
        asked, Q(outcome="fail") | Q(opens_case=True), check_name=waiver.check_name
    )
    adverse, granted = failing.select_related("decision", "request").order_by("id"), as_granted(waiver)
    rows = [row for row in adverse if row.outcome == "fail" or _failures(row)]
    beyond = [row for row in rows if not all(_is_excused(part, granted) for part in _failures(row))]
    excused = sorted(set(rows) - set(beyond), key=lambda row: (row.limit or 0, row.pk))
    limits = {part["limit"] for row in rows for part in _failures(row)} - {None}
    return {
        "record": record,
        "checks": status,
        "lines": [Line(Item(row)) for row in excused[:_LISTED]],
        "unlisted": max(len(excused) - _LISTED, 0),
        "beyond": [Line(Item(row)) for row in beyond[:_LISTED]],
        "beyond_count": len(beyond),
        "limits_differ": len(limits) > 1,
        "covers_nothing": not rows,
        "initial": {"check_run": status.run_id or 0},
    }


def _failures(row: Finding) -> list[Mapping[str, Any]]:
    measured = (part for part in parts_of(row.as_dict()) if part["measured"] is not None)
    return [part for part in measured if part["outcome"] == "fail" or is_waivable_failure(part)]


def _is_excused(part: Mapping[str, Any], waiver: compliance.Waiver) -> bool:
    return part["waived"] or (not is_barred(part["details"]) and bool(covering(part, [waiver])))
