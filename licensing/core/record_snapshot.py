"""A record as the checks see it, in plain values that can be stored with an event or a check run."""

from dataclasses import dataclass
from typing import Any

from compliance import MARKETS, Filing, FilingStanding, ServiceArea, StationList
from licensing.models import Organisation, Record, Showing, Status

_STANDINGS = {Status.DRAFT.value: FilingStanding.DRAFT, Status.ACTIVE.value: FilingStanding.LICENSED}


@dataclass(frozen=True)
class RecordSnapshot:
    name: str
    family: int
    standing: str
    holder_id: int
    holder: str
    market: str
    counties: list[str]
    channels: list[int]
    showing: str | None
    """The showing's id, or None where its stations cannot matter, so that they are not read."""
    record: int | None = None

    @classmethod
    def of(cls, record: Record, holder: Organisation, showing: Showing) -> "RecordSnapshot":
        area = showing.market, showing.counties, showing.channels
        name, family, standing = str(record), record.family_id, standing_of(record.status)
        return cls(name, family, standing, holder.pk, holder.name, *area, str(showing.pk), record.pk)

    @classmethod
    def public(cls, record: Record) -> "RecordSnapshot | None":
        if record.public_holder is None or record.public_showing is None:
            return None
        return cls.of(record, record.public_holder, record.public_showing)

    @classmethod
    def unsaved(
        cls, showing: Showing, holder: Organisation | None = None, family: int = 0
    ) -> "RecordSnapshot":
        """Return the snapshot of a draft that is not stored."""
        holder_id, holder_name = (holder.pk, holder.name) if holder else (0, "")
        area = showing.market, showing.counties, showing.channels
        return cls("", family, FilingStanding.DRAFT, holder_id, holder_name, *area, None)

    @property
    def area(self) -> ServiceArea:
        return ServiceArea(MARKETS[self.market], frozenset(self.counties))

    def filing(self, stations: StationList, **terms: Any) -> Filing:
        return Filing(
            self.holder,
            self.area,
            frozenset(self.channels),
            stations,
            FilingStanding(self.standing),
            self.name,
            id=self.record,
            licensee_id=self.holder_id,
            family=self.family,
            **terms,
        )


def standing_of(status: str) -> str:
    return _STANDINGS.get(status, FilingStanding.PENDING).value


def name_of(record_id: int, call_sign: str | None) -> str:
    return f"licence {call_sign}" if call_sign else f"application {record_id}"
