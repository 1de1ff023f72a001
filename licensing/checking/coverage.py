"""A record's coverage. Its waivers and conditions say how much of each site's power counts."""

import json
from dataclasses import replace
from functools import lru_cache
from typing import Any

import msgspec

from compliance import Check, Coverage, coverage_of
from licensing.checking.evaluate import examinations_of
from licensing.checking.inputs import gather
from licensing.checking.values import FilingInputs, Inputs
from licensing.core.loading import load_record
from licensing.models import BuildOutFiling, Record, ReferenceVersion, Showing
from licensing.reference.data import population_in, reference_numbered


def coverage_in(record: Record, showing: Showing | None = None) -> Coverage:
    """Return the coverage of the record's stations, or of those in one of its earlier showings."""
    return _coverage(json.dumps(_inputs(record, showing or record.showing).as_json()))


def figures_to_file(record: Record, showing: Showing) -> dict[str, Any]:
    """Return the coverage figures, with the inputs from which the map and exhibit can be made again."""
    stored = json.dumps(_inputs(record, showing).as_json())
    return _coverage(stored).as_dict() | {"inputs": json.loads(stored)}


def coverage_as_filed(filing: BuildOutFiling) -> Coverage:
    """Return a build-out filing's coverage, computed again from its stored inputs."""
    if inputs := filing.coverage.get("inputs"):
        return _coverage(json.dumps(inputs))
    # An earlier version kept no inputs, so its filings get today's terms on their own reference data.
    inputs = _inputs(filing.record, filing.showing)
    [part] = inputs.parts
    part = msgspec.structs.replace(part, snapshot=replace(part.snapshot, holder=filing.coverage["licensee"]))
    coverage = _coverage(json.dumps(replace(inputs, parts=[part], reference=filing.reference_id).as_json()))
    if round(coverage.area_km2, 2) == (filed_km2 := filing.coverage["area_km2"]):
        return coverage
    notice = f"It was filed with {filed_km2:,.0f} km², under earlier rules. These figures are by today's."
    return replace(coverage, notices=[notice, *coverage.notices])


def _inputs(record: Record, showing: Showing) -> Inputs:
    """Return only the inputs that the power rule reads, so that a neighbour's change keeps the cache."""
    inputs = gather(load_record(record.pk))
    part = inputs.parts[0]
    conditioned = dict(part.conditions_elsewhere)
    joins = reference_numbered(inputs.reference).policy.join_own_areas
    others = [
        replace(other, showing=None)
        for other in part.others
        if other.record in conditioned or (joins and other.holder_id == part.snapshot.holder_id)
    ]
    snapshot = replace(
        part.snapshot, counties=showing.counties, channels=showing.channels, showing=str(showing.pk)
    )
    waivers = [waiver for waiver in inputs.waivers if waiver.check == Check.POWER]
    return Inputs(
        [FilingInputs(snapshot, others, (), part.conditions_elsewhere)],
        inputs.reference,
        waivers=waivers,
        conditions=inputs.conditions,
        decisions=inputs.decisions if waivers else [],
        format=inputs.format,
    )


@lru_cache(maxsize=16)
def _coverage(stored_inputs: str) -> Coverage:
    inputs = Inputs.from_json(json.loads(stored_inputs))
    [examination] = examinations_of(inputs)
    version = ReferenceVersion.objects.get(pk=inputs.reference) if inputs.reference else ReferenceVersion()
    return coverage_of(
        examination.filing, examination.reference, population_in(version), examination.register
    )
