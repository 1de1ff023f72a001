from collections.abc import Sequence

import numpy as np

from compliance.figures import exact, khz, mhz, number
from compliance.filings.evidence import MaskTrace
from compliance.judging import grounds
from compliance.judging.certified_radios import CERTIFICATION
from compliance.judging.earlier_failures import FAILURE_AT_THE_SITE
from compliance.judging.findings import Check, Finding
from compliance.judging.grounds import EQUIPMENT, FREQUENCY, evidence, former_evidence
from compliance.judging.rule import Ground, Part, Rule
from compliance.rules.mask.judgement import judge, of_traces
from compliance.rules.mask.law import NARROW_BANDWIDTH_HZ, RULE
from compliance.rules.mask.placement import PlacedTrace, Span
from compliance.rules.mask.wording import does_not_fit, explain, gist, summarise
from compliance.spectrum.authorised_band import Band
from compliance.spectrum.channel_plan import segments_at, segments_in

__all__ = ["DECLARATION", "RULE", "Span", "check", "judge_traces", "why_trace_is_unusable"]

TRACES = evidence("the set of traces", lambda verdict: verdict.traces, lambda equipment: equipment.traces)
WITHDRAWN = former_evidence(
    "the failing trace that was withdrawn",
    lambda verdict: [trace for trace, _ in verdict.withdrawn],
    lambda equipment: equipment.withdrawn_traces,
)
BAND = Ground(
    "band",
    "the authorised band",
    lambda part: (band := part.verdict.band) and (band.low_hz, band.high_hz),
    lambda edges: f"{mhz(edges[0])} to {mhz(edges[1])}",
    touched=grounds.by_other_licences,
)


def _use_not_shown(part: Part) -> tuple[float, float] | tuple[()]:
    use = getattr(part.verdict, "use", None)
    return (use.least_power_w, use.bandwidth_hz) if use else ()


USE_NOT_SHOWN = Ground(
    "use_not_shown",
    "what the traces do not show",
    _use_not_shown,
    lambda use: f"{exact(round(use[0], 3))} W with an emission of {khz(use[1])}",
    survives=lambda then, now: not now or (bool(then) and now[0] <= then[0] and now[1] <= then[1]),
    binds_blanket=True,
    is_optional=True,
    touched=grounds.by_conditions_elsewhere,
)

DECLARATION = check = Rule(
    Check.MASK,
    "Emission mask",
    RULE,
    unit="dB",
    grounds=(
        EQUIPMENT,
        TRACES,
        WITHDRAWN,
        FREQUENCY,
        BAND,
        USE_NOT_SHOWN,
        CERTIFICATION,
        FAILURE_AT_THE_SITE,
    ),
    judge=judge,
    explain=explain,
    gist=gist,
    judges_filing=False,
    about=EQUIPMENT,
    limit_is_least=True,
    needs_evidence=True,
    summarise=summarise,
    allowance=lambda decibels: f"as little as {number(decibels)} dB of attenuation",
    limit_is_local=True,
    version=5,
)


def judge_traces(
    traces: Sequence[MaskTrace], carrier_hz: int, centre_hz: int, authorised_hz: float, extra_db: float = 0.0
) -> list[Finding]:
    """Return findings for the near zone and the far zone, for a carrier in a band round `centre_hz`."""
    zones = of_traces(traces, carrier_hz, centre_hz, authorised_hz, extra_db, {})
    return list(map(explain, zones))


def why_trace_is_unusable(trace: MaskTrace) -> str | None:
    """Return why the trace will not count on the channel that it was taken in, or None if it will."""
    segments = segments_in(int(segments_at(np.array(trace.carrier_hz))))
    placed = PlacedTrace(trace, 0, Band.of(tuple(segments)).width_hz if segments else NARROW_BANDWIDTH_HZ)
    if placed.shows_carrier:
        return None
    return f"The trace does not fit, so it does not count: {does_not_fit(placed)}"
