"""Groups a list of duties, so that what is true of many sites is said once."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from compliance import Duty

_BETWEEN_SENTENCES = re.compile(r"(?<=[a-z0-9)%]\.) (?=[A-Z])")


@dataclass(frozen=True)
class DutyGroup:
    lead: Duty
    shared: str
    """The sentences that every duty of the group has."""
    rows: list[tuple[Duty, str]]
    """Each duty, with the sentences that are left of its message."""


def duty_groups(duties: Iterable[Duty]) -> list[DutyGroup]:
    """Group the duties that have one status and the same thing to do, in the order of their first."""
    groups: dict[tuple[str, ...], list[Duty]] = defaultdict(list)
    for duty in duties:
        groups[duty.status, duty.name, (duty.is_open and duty.part.finding.remedy) or ""].append(duty)
    return [_group(members) for members in groups.values()]


def _group(duties: list[Duty]) -> DutyGroup:
    messages = [_BETWEEN_SENTENCES.split(duty.message) for duty in duties]
    shared = set(messages[0]).intersection(*messages)
    own = [" ".join(sentence for sentence in message if sentence not in shared) for message in messages]
    words = " ".join(sentence for sentence in messages[0] if sentence in shared)
    return DutyGroup(duties[0], words, list(zip(duties, own, strict=True)))
