from compliance.examination import Examination
from compliance.figures import listed
from compliance.findings import Check, Finding
from compliance.grounds import AREA, CHANNELS
from compliance.rule import Ground, Rule, no_more_of
from compliance.rules.channel.judgement import bar_to, judge
from compliance.rules.channel.law import RULE
from compliance.rules.channel.wording import explain

__all__ = ["DECLARATION", "RULE", "bar_to_licensing", "check"]

CONTESTED = Ground("contested", "the channel", lambda part: getattr(part.verdict, "channel", None))
RIVALS = Ground(
    "rivals",
    "the rival",
    lambda part: tuple(rival.key for rival in getattr(part.verdict, "rivals", ())),
    lambda keys: listed([f"application {key}" if isinstance(key, int) else key for key in keys] or ["none"]),
)

DECLARATION = check = Rule(
    Check.CHANNEL,
    "Channel",
    RULE,
    unit="Hz",
    grounds=(CHANNELS, AREA, CONTESTED, no_more_of(RIVALS)),
    judge=judge,
    explain=explain,
    # A channel of the wrong tier, or one already licensed, cannot be assigned whatever an examiner thinks.
    is_waivable=False,
)


def bar_to_licensing(case: Examination, channel: int) -> Finding | None:
    bar = bar_to(case, channel)
    return explain(bar) if bar else None
