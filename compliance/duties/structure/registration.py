"""Whether a registration number answers for a site, by the FCC's register."""

import re
from dataclasses import dataclass
from enum import StrEnum

from compliance.arrays import Floats
from compliance.duties.structure import law
from compliance.geography.structures import LIVE_STATUSES, RegisteredStructure, Structures


class Fault(StrEnum):
    UNKNOWN = "unknown"
    CANCELLED = "cancelled"
    DISMANTLED = "dismantled"
    TERMINATED = "terminated"
    ELSEWHERE = "elsewhere"
    TOO_LOW = "too_low"
    """The site is higher than the registered structure."""
    UNCONFIRMED = "unconfirmed"
    """The register gives no position, or a status that is not known here."""


_ENDED = {"A": Fault.CANCELLED, "I": Fault.DISMANTLED, "T": Fault.TERMINATED}
_CITED = re.compile(
    r"(?:^\W*(?=\d{7}\W*$)|\b(?:ASRN?|FCC|reg|registration|registered|structure|tower)"
    r"(?:\W|\b(?:number|no|as|id)\b)*)([1-9][0-9]{6})(?![0-9])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Lookup:
    """What the register says of one number, for one site."""

    number: str
    found: RegisteredStructure | None
    fault: Fault | None


def look_up(register: Structures, number: str, point_km: Floats, top_m: float | None) -> Lookup:
    found = register.find(number, point_km)
    return Lookup(number, found, _fault(found, top_m) if found else Fault.UNKNOWN)


def _fault(found: RegisteredStructure, top_m: float | None) -> Fault | None:
    if found.status in _ENDED:
        return _ENDED[found.status]
    if found.distance_m is not None and found.distance_m > law.SAME_STRUCTURE_M:
        return Fault.ELSEWHERE
    if found.distance_m is None or found.status not in LIVE_STATUSES:
        return Fault.UNCONFIRMED
    if top_m is not None and found.height_m and round(top_m - found.height_m, 6) > law.SAME_HEIGHT_M:
        return Fault.TOO_LOW
    return None


def cited_number(reference: str) -> str | None:
    """Return the registration number in a reference: seven digits alone, or after a word such as ASR."""
    match = _CITED.search(reference)
    return match[1] if match else None
