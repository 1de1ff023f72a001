from compliance.figures import khz, listed
from compliance.judging.findings import Check
from compliance.judging.grounds import FREQUENCY, by_other_licences
from compliance.judging.rule import Ground, Rule
from compliance.rules.bandwidth.judgement import judge
from compliance.rules.bandwidth.law import RULE
from compliance.rules.bandwidth.wording import explain, gist
from compliance.spectrum.channel_plan import SEGMENTS, segments_in
from compliance.spectrum.emission import Emission

__all__ = ["DECLARATION", "RULE", "check"]

EMISSION = Ground(
    "emission",
    "the emission",
    lambda part: part.verdict.emission.designator,
    survives=lambda then, now: (
        Emission.parse(now).bandwidth_millihertz < Emission.parse(then).bandwidth_millihertz
    ),
)
SEGMENTS_HELD = Ground(
    "held",
    "the spectrum held",
    lambda part: tuple(segment.index for segment in segments_in(part.verdict.held)),
    lambda indexes: f"channel {listed(sorted({SEGMENTS[index].channel for index in indexes}))}",
    touched=by_other_licences,
)

DECLARATION = check = Rule(
    Check.BANDWIDTH,
    "Bandwidth",
    RULE,
    unit="Hz",
    grounds=(FREQUENCY, EMISSION, SEGMENTS_HELD),
    judge=judge,
    explain=explain,
    gist=gist,
    judges_filing=False,
    allowance=lambda hertz: f"an emission up to {khz(hertz)} wide",
    limit_is_local=True,
    intrusion=lambda part: part.verdict.segments_entered & ~part.verdict.held,
    version=3,
)
