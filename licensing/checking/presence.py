"""A record as the checks see it, in plain values that can be stored with an event or a check run."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from compliance import MARKETS, Filing, ServiceArea, Standing, StationList
from licensing.models import Organisation, Record, Showing, Status
from licensing.showings import station_lists

NO_STATIONS = StationList(())


@dataclass(frozen=True)
class Presence:
    name: str
    family: int
    standing: str
    holder_id: int
    holder: str
    market: str
    counties: list[str]
    channels: list[int]
    showing: str | None
    """None where its stations cannot matter, so that they are not read."""

    @classmethod
    def of(cls, record: Record, holder: Organisation, showing: Showing) -> "Presence":
        area = showing.market, showing.counties, showing.channels
        return cls(
            str(record),
            record.family_id,
            _standing(record.status),
            holder.pk,
            holder.name,
            *area,
            str(showing.pk),
        )

    @classmethod
    def public(cls, record: Record) -> "Presence | None":
        if record.public_holder is None or record.public_showing is None:
            return None
        return cls.of(record, record.public_holder, record.public_showing)

    @property
    def area(self) -> ServiceArea:
        return ServiceArea(MARKETS[self.market], frozenset(self.counties))

    def filing(self, stations: StationList, **terms: Any) -> Filing:
        return Filing(
            self.holder,
            self.area,
            frozenset(self.channels),
            stations,
            Standing(self.standing),
            self.name,
            **terms,
        )


def _standing(status: str) -> str:
    return {Status.DRAFT.value: Standing.DRAFT, Status.ACTIVE.value: Standing.LICENSED}.get(
        status, Standing.PENDING
    ).value


def presences_in(records: QuerySet[Record], *, public: bool, extra: str = "id") -> list[tuple[Any, Presence]]:
    """Each record's presence, after the value of its `extra` field, in one query."""
    holder, showing = ("public_holder", "public_showing") if public else ("holder", "showing")
    rows = records.order_by("id").values_list(
        extra, "id", "family", "status", "licence__call_sign", holder, f"{holder}__name",
        f"{showing}__market", f"{showing}__counties", f"{showing}__channels", showing,
    )  # fmt: skip
    found = []
    for value, pk, family, status, sign, holder_id, name, market, counties, channels, key in rows:
        identity = f"licence {sign}" if sign else f"application {pk}", family or pk, _standing(status)
        found.append((value, Presence(*identity, holder_id, name, market, counties, channels, str(key))))
    return found


def filings_of(presences: Iterable[Presence]) -> list[Filing]:
    presences = list(presences)
    lists = station_lists(presence.showing for presence in presences if presence.showing)
    return [
        presence.filing(lists[presence.showing] if presence.showing else NO_STATIONS)
        for presence in presences
    ]
