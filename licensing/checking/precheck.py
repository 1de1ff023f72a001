"""Findings for a filing that is not stored, against the live registry."""

from collections.abc import Collection
from dataclasses import replace

from compliance import Finding, ServiceArea, StationList
from compliance.filings.assumptions import Assumed
from licensing.checking.certifications import gather_certifications
from licensing.checking.evaluate import evaluate
from licensing.checking.inputs import examine_record, gather_equipment, gather_part
from licensing.checking.site_history import history_after
from licensing.checking.values import Inputs
from licensing.core.database import repeatable_read
from licensing.core.record_snapshot import RecordSnapshot
from licensing.models import Organisation, ReferenceVersion
from licensing.reference.terrain_needs import ask_for_list
from licensing.stations.showings import describe_showing


def unsaved_inputs(
    organisation: Organisation | None, area: ServiceArea, channels: Collection[int], stations: StationList
) -> Inputs:
    showing = describe_showing(area, channels, stations)
    snapshot = RecordSnapshot.unsaved(showing, organisation)
    with repeatable_read():
        version = ReferenceVersion.current()
        part = gather_part(snapshot, showing, version, with_agreements=True)
        equipment = gather_equipment(snapshot.holder_id, showing.equipment_names)
        certifications = gather_certifications([showing], equipment)
        return Inputs([part], version.pk, equipment, certifications=certifications)


def precheck(
    organisation: Organisation | None,
    area: ServiceArea,
    channels: Collection[int],
    stations: StationList,
    assumed: Assumed | None = None,
) -> list[Finding]:
    """Return the findings. If the registry fetches public data, this asks for the terrain that they lack."""
    is_over_quota = ReferenceVersion.current().fetch_public_data and not ask_for_list(organisation, stations)
    with repeatable_read():
        inputs = replace(
            unsaved_inputs(organisation, area, channels, stations),
            is_over_quota=is_over_quota,
            assumed=assumed,
        )
        if organisation:
            showing = describe_showing(area, channels, stations)
            history = history_after(stations, showing, organisation.pk, None, examine_record)
            inputs = replace(inputs, former_sites=list(history.items()))
    result = evaluate(inputs, unsaved=stations)
    return sorted(result.findings.values(), key=lambda finding: finding.severity)
