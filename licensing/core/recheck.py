"""What an event says about the records that its change can affect."""

from collections.abc import Sequence
from typing import Any

import msgspec

from licensing.core.record_snapshot import RecordSnapshot
from licensing.models import Record, Showing

EVERYTHING = "*"


class Recheck(msgspec.Struct, frozen=True, forbid_unknown_fields=True, rename={"snapshots": "presences"}):
    """What a change can affect. The journal stores it with the event, and the relay reads it."""

    records: Sequence[int] = ()
    snapshots: Sequence[RecordSnapshot] = ()
    """A record as its neighbours saw it before the change, and as they see it after."""
    agreement: int | None = None
    equipment: int | None = None
    fcc_id: str = ""
    """An FCC ID whose certification was recorded or withdrawn."""
    organisations: Sequence[int] = ()
    """The parties to the agreement, or the owner of the equipment."""
    tiles: Sequence[str] = ()
    pieces: tuple[int, int] | None = None
    """The id of the last piece of fetched terrain that was in force before the change, and after it."""
    policy: Sequence[str] = ()
    """The names of the settings that changed."""
    everything: bool = False
    is_bulk: bool = False

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Recheck":
        return msgspec.convert(stored, cls)

    def as_json(self) -> dict[str, Any]:
        return {name: value for name, value in msgspec.to_builtins(self).items() if value}

    def concerns(self) -> list[str]:
        """Return tags for what may be affected. Until the relay runs, a record with any counts as behind."""
        if self.everything or self.fcc_id or self.tiles or self.pieces or self.policy:
            return [EVERYTHING]
        tags = {f"record {pk}" for pk in self.records} | {f"organisation {pk}" for pk in self.organisations}
        showings = [snapshot.showing for snapshot in self.snapshots if snapshot.showing]
        for showing in Showing.objects.filter(pk__in=showings) if showings else ():
            tags |= _of_showing(showing)
        return sorted(tags | {f"organisation {snapshot.holder_id}" for snapshot in self.snapshots})


def concerns_of(record: Record) -> set[str]:
    organisations = {f"organisation {pk}" for pk in (record.organisation_id, record.holder_id)}
    return {EVERYTHING, f"record {record.pk}", *organisations, *_of_showing(record.showing)}


def _of_showing(showing: Showing) -> set[str]:
    return {showing.market, *(f"channel {channel}" for channel in showing.channels_touched)}
