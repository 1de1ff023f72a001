"""Findings for a filing that is not stored, against the live registry."""

from collections.abc import Collection
from dataclasses import replace

from compliance import Finding, ServiceArea, StationList
from licensing.checking.evaluate import evaluate
from licensing.checking.inputs import examine_record, gather_equipment, gather_part
from licensing.checking.site_history import history_after
from licensing.checking.values import Inputs
from licensing.core.database import snapshot
from licensing.core.record_facts import Presence
from licensing.models import Organisation, ReferenceVersion
from licensing.stations.showings import describe_showing


def unsaved_inputs(
    organisation: Organisation | None, area: ServiceArea, channels: Collection[int], stations: StationList
) -> Inputs:
    showing = describe_showing(area, channels, stations)
    presence = Presence.unsaved(showing, organisation)
    with snapshot():
        version = ReferenceVersion.current()
        part = gather_part(presence, showing, version, with_agreements=True)
        return Inputs([part], version.pk, gather_equipment(presence.holder_id, showing.equipment_names))


def precheck(
    organisation: Organisation | None, area: ServiceArea, channels: Collection[int], stations: StationList
) -> list[Finding]:
    with snapshot():
        inputs = unsaved_inputs(organisation, area, channels, stations)
        if organisation:
            showing = describe_showing(area, channels, stations)
            history = history_after(stations, showing, organisation.pk, None, examine_record)
            inputs = replace(inputs, former_sites=list(history.items()))
    result = evaluate(inputs, unsaved=stations)
    return sorted(result.findings.values(), key=lambda finding: finding.gravity)
