"""What one licence's ULS records say, in the registry's terms."""

import re
from dataclasses import dataclass, field
from datetime import date

from compliance import Station
from compliance.figures import exact, listed
from compliance.files.problems import quoted
from compliance.files.values.names import parse_name
from compliance.geography.markets import CountyTable
from compliance.rules.power.law import BASE_LIMIT_W
from licensing.models import Status
from licensing.uls.archive import Fields, Records
from licensing.uls.history import History, read_history
from licensing.uls.holdings import Holding, NeedsCountyFile, Unrepresentable, read_holding
from licensing.uls.stations import read_uls_stations
from licensing.uls.statuses import in_force

POWER_WAIVER_CODES = ("65", "265")
_STATUSES = {
    "A": Status.ACTIVE,
    "L": Status.ACTIVE,
    "X": Status.ACTIVE,
    "C": Status.CANCELLED,
    "P": Status.CANCELLED,
    "E": Status.EXPIRED,
    "T": Status.TERMINATED,
}
_UNSETTLED = {"L": "pending legal status", "X": "termination pending"}
_ENTITY_FIELDS, _FRN_POSITION = 30, 23


@dataclass(frozen=True)
class Header:
    """The HD record."""

    uls_id: int
    call_sign: str
    status_code: str
    granted_on: date | None
    expires_on: date | None
    ended_on: date | None
    last_action_on: date | None

    @property
    def status(self) -> Status:
        return _STATUSES[self.status_code]


@dataclass
class UlsLicence:
    """One licence as read from ULS. A field is None if the records lack it, or it cannot be read."""

    header: Header
    history: History = field(default_factory=History)
    holder: str | None = None
    frn: str = ""
    holding: Holding | None = None
    stations: dict[str, Station] | None = None
    """The stations, by location number."""
    waiver_codes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    """Why a part cannot be read. A new licence is skipped for one, and a known one keeps that part."""
    needs_county_file: bool = False
    notes: list[str] = field(default_factory=list)
    """Where the licence may not be as ULS has it. The licence shows them to the public."""
    station_notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """Notes that go only into the import's report."""


def read_header(uls_id: int, records: Records) -> Header:
    row = records["HD"][-1]
    call_sign, code = row.at(5).upper(), row.at(6).upper()
    is_lease = any(link.at(6).upper() == call_sign or link.at(7) != str(uls_id) for link in records["LL"])
    if re.fullmatch("L[0-9]{9}", call_sign) or is_lease:
        raise Unrepresentable("It is a spectrum lease, not a licence.")
    if not re.fullmatch("[A-Z0-9]{3,10}", call_sign):
        raise Unrepresentable(f"{quoted(call_sign)} is not a call sign.")
    if code not in _STATUSES:
        raise Unrepresentable(f"{quoted(code)} is not a licence status.")
    return Header(uls_id, call_sign, code, *map(row.date_at, (8, 9, 10, 44)))


def read_licence(header: Header, records: Records, today: date, table: CountyTable | None) -> UlsLicence:
    """Read a licence from its records. `records` has no key for a type that is not known."""
    read = UlsLicence(header)
    live = in_force(records, read.remarks)
    _note_header(read, today)
    if entities := [row for row in live["EN"] if row.at(6).upper() == "L"]:
        try:
            read.holder, read.frn = _holder(entities[-1], read.remarks), _frn(entities[-1])[0]
        except Unrepresentable as fault:
            read.faults.append(str(fault))
    if live["MK"]:
        try:
            read.holding = read_holding(live, table, read.notes)
        except Unrepresentable as fault:
            read.faults.append(str(fault))
            read.needs_county_file = isinstance(fault, NeedsCountyFile) and table is None
    _read_conditions(read, live)
    read.history = read_history(live, today, read.notes)
    if "LO" in records:
        read.stations = read_uls_stations(live, read.station_notes)
    return read


def _note_header(read: UlsLicence, today: date) -> None:
    header = read.header
    if header.granted_on is None or header.expires_on is None:
        read.faults.append("Its grant date or expiry date is missing, or not a date.")
    if meaning := _UNSETTLED.get(header.status_code):
        read.notes.append(f"Its ULS status is {header.status_code} ({meaning}), which is read as active.")
    if header.status == Status.ACTIVE and header.expires_on and header.expires_on < today:
        read.remarks.append(
            f"Its term ended on {header.expires_on}, but ULS calls it active, as it does while a renewal is "
            "pending (§1.62). It stays in force until an archive ends it."
        )


def _read_conditions(read: UlsLicence, records: Records) -> None:
    codes = sorted({row.at(7).lstrip("0") for row in records["SC"]})
    read.waiver_codes = [code for code in codes if code in POWER_WAIVER_CODES]
    if read.waiver_codes:
        read.notes.append(
            f"We read special condition {listed(read.waiver_codes)} as a waiver of §24.132(d) and (e), up to "
            f"{exact(BASE_LIMIT_W)} W, and can find no source for that reading. While it is in force, it "
            "covers the imported stations, and new sites only once an examiner has confirmed it."
        )
    if others := [quoted(code) for code in codes if code not in POWER_WAIVER_CODES]:
        read.notes.append(f"Special condition {listed(others)} cannot be represented.")
    if texts := records["SF"]:
        read.notes.append(f"Its free-text condition cannot be represented: {quoted(texts[0].at(9))}.")


def _holder(row: Fields, doubts: list[str]) -> str:
    pieces = _pipes_in_name(row)
    name = "|".join(row[7 : 8 + pieces]).strip() or " ".join(filter(None, map(row.at, (9, 10, 11, 12))))
    if pieces:
        doubts.append(f"The licensee's name holds a pipe, and was read as {quoted(name)}.")
    try:
        return parse_name(name)
    except ValueError as error:
        raise Unrepresentable(f"The licensee's name {error}.") from None


def _frn(row: Fields) -> tuple[str, int]:
    """Return the FCC registration number, and how many fields stray pipes have moved it by."""
    fields = ((row.at(_FRN_POSITION + shift), shift) for shift in range(6))
    valid = ((frn, shift) for frn, shift in fields if re.fullmatch("[0-9]{10}", frn) and int(frn))
    return next(valid, ("", 0))


def _pipes_in_name(row: Fields) -> int:
    """Count the stray pipes in the name. The FRN's shift bounds them, and the person's fields place them."""
    frn, shift = _frn(row)
    most = shift if frn else min(max(len(row) - _ENTITY_FIELDS, 0), 5)
    for pieces in range(most + 1):
        first, initial, last, suffix, phone, fax, email = (row.at(9 + pieces + offset) for offset in range(7))
        is_person = bool(first) == bool(last) and len(initial) <= 1 and len(suffix) <= 3
        if is_person and not re.search("[A-Za-z]", phone + fax) and (not email or "@" in email):
            return pieces
    return 0
