"""Findings for a filing that is not stored, against the live registry."""

from collections.abc import Collection

from compliance import Finding, ServiceArea, Standing, StationList
from licensing.checking.evaluate import evaluate
from licensing.checking.inputs import Inputs, gather_equipment, gather_part
from licensing.checking.presence import Presence
from licensing.database import snapshot
from licensing.models import Organisation, ReferenceVersion
from licensing.showings import describe_showing

_NO_RECORD = 0


def unsaved_inputs(
    organisation: Organisation | None, area: ServiceArea, channels: Collection[int], stations: StationList
) -> Inputs:
    showing = describe_showing(area, channels, stations)
    holder = (organisation.pk, organisation.name) if organisation else (_NO_RECORD, "")
    presence = Presence(
        "", _NO_RECORD, Standing.DRAFT, *holder, showing.market, showing.counties, showing.channels, None
    )
    with snapshot():
        version = ReferenceVersion.current()
        part = gather_part(presence, showing, version, with_agreements=True)
        return Inputs([part], version.pk, gather_equipment(holder[0], showing.equipment_names))


def precheck(
    organisation: Organisation | None, area: ServiceArea, channels: Collection[int], stations: StationList
) -> list[Finding]:
    result = evaluate(unsaved_inputs(organisation, area, channels, stations), unsaved=stations)
    return sorted(result.findings.values(), key=lambda finding: finding.gravity)
