from collections.abc import Sequence

import numpy as np

from compliance.authorised_band import Band
from compliance.channel_plan import segments_at, segments_in
from compliance.evidence import MaskTrace
from compliance.figures import mhz
from compliance.findings import Check, Finding
from compliance.grounds import EQUIPMENT, FREQUENCY, by_other_licences, evidence, former_evidence
from compliance.rule import Ground, Rule
from compliance.rules.mask.judgement import judge, of_traces
from compliance.rules.mask.law import NARROW_BANDWIDTH_HZ, RULE
from compliance.rules.mask.placement import Placed, Span
from compliance.rules.mask.wording import does_not_fit, explain, gist

__all__ = ["DECLARATION", "RULE", "Span", "check", "judge_traces", "misfit_of"]

TRACES = evidence("the set of traces", lambda shown: shown.traces, lambda one: one.traces)
WITHDRAWN = former_evidence(
    "the failing trace that was withdrawn",
    lambda shown: [trace for trace, _ in shown.withdrawn],
    lambda one: one.withdrawn_traces,
)
BAND = Ground(
    "band",
    "the authorised band",
    lambda part: (band := part.verdict.band) and (band.low_hz, band.high_hz),
    lambda edges: f"{mhz(edges[0])} to {mhz(edges[1])}",
    touched=by_other_licences,
)

DECLARATION = check = Rule(
    Check.MASK,
    "Emission mask",
    RULE,
    unit="dB",
    grounds=(EQUIPMENT, TRACES, WITHDRAWN, FREQUENCY, BAND),
    judge=judge,
    explain=explain,
    gist=gist,
    judges_filing=False,
    about=EQUIPMENT,
    limit_is_least=True,
    needs_evidence=True,
    version=2,
)


def judge_traces(
    traces: Sequence[MaskTrace], carrier_hz: int, centre_hz: int, authorised_hz: float, extra_db: float = 0.0
) -> list[Finding]:
    """A finding for the near zone and one for beyond it, for a carrier in a band centred on `centre_hz`."""
    return [explain(zone) for zone in of_traces(traces, carrier_hz, centre_hz, authorised_hz, extra_db)]


def misfit_of(trace: MaskTrace) -> str | None:
    """Why the trace will not count on the channel that it was taken in, if that is so."""
    segments = segments_in(int(segments_at(np.array(trace.carrier_hz))))
    placed = Placed(trace, 0, Band.of(tuple(segments)).width_hz if segments else NARROW_BANDWIDTH_HZ)
    return (
        None
        if placed.shows_carrier
        else f"The trace does not fit, so it does not count: {does_not_fit(placed)}"
    )
