"""Finds what a change to some stations does to the holder's other stations at the same sites."""

from typing import Any

from compliance import Check, StationList
from compliance.judging.findings import REVIEW_SEVERITY, parts_of
from compliance.judging.shared_sites import keys_at_the_sites
from licensing.checking.evaluate import evaluate
from licensing.checking.filings import filings_of
from licensing.checking.inputs import gather
from licensing.core.loading import load_record
from licensing.models import Licence


def over_their_limits_beside(licence: Licence, changed: StationList) -> list[dict[str, Any]]:
    """Return the open findings, on any of the holder's licences, of site totals that `changed` adds to."""
    if not len(changed.sited):
        return []
    part = gather(licence).parts[0]
    own = [part.snapshot, *(other for other in part.others if other.holder_id == licence.holder_id)]
    starts_hz = {segment.low_hz for station in changed for segment in station.erp_by_segment()}
    found = []
    for filing in filings_of(own):
        beside = keys_at_the_sites(filing.stations, changed.points_km[changed.sited])
        if not (beside := beside - set(changed.keys if filing.id == licence.pk else ())):
            continue
        result = evaluate(gather(load_record(filing.id or 0)), computed={Check.POWER: frozenset(beside)})
        for finding in result.findings.values():
            content = finding.as_dict()
            totals = (part for part in parts_of(content) if part["details"].get("doubt") == "shared_site")
            is_added_to = any(part["details"]["segment_hz"][0] in starts_hz for part in totals)
            if is_added_to and finding.severity <= REVIEW_SEVERITY:
                found.append(content | {"standing": str(finding.standing), "gravity": finding.severity})
    return found
