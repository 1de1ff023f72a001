from dataclasses import replace

from compliance.figures import listed
from compliance.judging.examination import Examination
from compliance.judging.findings import Check, Finding
from compliance.judging.grounds import AREA, CHANNELS, by_other_licences
from compliance.judging.rule import Ground, Rule, Touched, no_more_of
from compliance.rules.channel.judgement import bar_to, free_channels, judge
from compliance.rules.channel.law import RULE
from compliance.rules.channel.wording import explain, gist

__all__ = ["DECLARATION", "RULE", "bar_to_licensing", "check"]


def _by_licences(then: Examination, now: Examination) -> Touched:
    """Return every station if what bars a channel changed, or the failing ones if the free channels did."""
    # A rival application affects only the finding on the filing as a whole.

    def bars(side: Examination) -> list[list[str] | None]:
        found = (bar_to(side, channel) for channel in sorted(side.filing.channels))
        return [list(map(str, bar.holders)) if bar else None for bar in found]

    if bars(then) != bars(now):
        return Touched(None)
    return Touched(if_failing=frozenset() if free_channels(then) == free_channels(now) else None)


CONTESTED = Ground("contested", "the channel", lambda part: getattr(part.verdict, "channel", None))
RIVALS = Ground(
    "rivals",
    "the rival",
    lambda part: tuple(rival.key for rival in getattr(part.verdict, "rivals", ())),
    lambda keys: listed([f"application {key}" if isinstance(key, int) else key for key in keys] or ["none"]),
    touched=_by_licences,
)

DECLARATION = check = Rule(
    Check.CHANNEL,
    "Channel",
    RULE,
    unit="Hz",
    grounds=(replace(CHANNELS, touched=by_other_licences), AREA, CONTESTED, no_more_of(RIVALS)),
    judge=judge,
    explain=explain,
    gist=gist,
    # A channel of the wrong tier, or one already licensed, cannot be assigned whatever an examiner thinks.
    is_waivable=False,
    version=2,
)


def bar_to_licensing(case: Examination, channel: int) -> Finding | None:
    bar = bar_to(case, channel)
    return explain(bar) if bar else None
