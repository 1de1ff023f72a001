"""The names in a finding's sentences, which stay as they are when its figures change units."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from compliance import Duty, Item, StationList
from compliance.units import Units, has_a_length
from licensing.models import Agreement, Condition, Finding, Record, Waiver
from licensing.stations.showings import stations_of

_SENTENCES = frozenset({"message", "remedy", "lapsed"})
# Grounds list neighbours as "NAME at 3 km", and keep their names nowhere else.
_A_NEIGHBOUR = re.compile(r"(?:^|[,:.] )([^,:]{1,250}?) at [0-9.,]+ km")


def in_units(units: Units, text: str, about: Any = None) -> str:
    """Convert a sentence. `about` is what it speaks of: a finding, duty, record or name, or a list."""
    if not has_a_length(text):
        return text
    neighbours = _A_NEIGHBOUR.findall(text) if _is_of_separation(about) else []
    return units.in_words(text, [*names_in(about), *neighbours])


def _is_of_separation(about: Any) -> bool:
    subject = about.lead if isinstance(about, Item) else about
    return getattr(subject, "check_name", None) == "separation"


def names_in(about: Any) -> Iterator[str]:
    """Yield each name that looks like a length."""
    match about:
        case str():
            yield from filter(has_a_length, [about])
        case Mapping():
            yield from names_in([inner for key, inner in about.items() if key not in _SENTENCES])
        case StationList():
            yield from names_in([station.name for station in about])
        case list() | tuple():
            for inner in about:
                yield from names_in(inner)
        case Item():
            yield from names_in([about.lead, *(finding.station for finding in about.findings)])
        case Duty():
            yield from names_in([about.station, about.part.finding])
        case Waiver():
            yield from names_in(about.record)
        case Condition():
            yield from names_in(about.station_names)
        case Agreement():
            yield from names_in([about.proposer.name, about.counterparty.name])
        case Record():
            yield from names_in([about.holder.name, stations_of(about.showing)])
        case Finding() if "stations_at_site" in str(about.details):  # it names the site's other stations
            yield from names_in([about.as_dict(), about.record])
        case _ if hasattr(about, "as_dict"):
            yield from names_in(about.as_dict())
