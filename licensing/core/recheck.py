"""What an event says about the records that its change can affect."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import msgspec

from licensing.core.record_facts import Presence
from licensing.models import Record, Showing

EVERYTHING = "*"


@dataclass(frozen=True)
class Scope:
    records: Sequence[int] = ()
    presences: Sequence[Presence] = ()
    """A record as its neighbours saw it before the change, and as they see it after."""
    agreement: int | None = None
    equipment: int | None = None
    organisations: Sequence[int] = ()
    """The parties to the agreement, or the owner of the equipment."""
    tiles: Sequence[str] = ()
    policy: Sequence[str] = ()
    """The names of the settings that changed."""
    everything: bool = False
    is_bulk: bool = False

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Scope":
        if unknown := stored.keys() - {field.name for field in fields(cls)}:
            raise ValueError(f"This version does not know the scope {sorted(unknown)}.")
        return msgspec.convert(stored, cls)

    def as_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value}

    def concerns(self) -> list[str]:
        """Until the relay has worked out the exact records, any that shares one of these counts as behind."""
        if self.everything or self.tiles or self.policy:
            return [EVERYTHING]
        found = {f"record {pk}" for pk in self.records} | {f"organisation {pk}" for pk in self.organisations}
        showings = [presence.showing for presence in self.presences if presence.showing]
        for showing in Showing.objects.filter(pk__in=showings) if showings else ():
            found |= _of_showing(showing)
        return sorted(found | {f"organisation {presence.holder_id}" for presence in self.presences})


def concerns_of(record: Record) -> set[str]:
    organisations = {f"organisation {pk}" for pk in (record.organisation_id, record.holder_id)}
    return {EVERYTHING, f"record {record.pk}", *organisations, *_of_showing(record.showing)}


def _of_showing(showing: Showing) -> set[str]:
    return {showing.market, *(f"channel {channel}" for channel in showing.channels_touched)}
