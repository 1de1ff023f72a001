"""What one licence's ULS records say, in the registry's terms."""

import hashlib
import re
from dataclasses import dataclass, field
from datetime import date, datetime

from compliance.channel_plan import CHANNEL_TIERS
from compliance.figures import listed
from compliance.files.names import parse_name
from compliance.files.problems import quoted
from compliance.markets import CountyTable
from licensing.models import Status
from licensing.uls.archive import Fields
from licensing.uls.holdings import Unrepresentable, area_of, channels_of
from licensing.uls.stations import read_uls_stations
from licensing.uls.statuses import Records, in_force
from licensing.workflow.proposals import Proposal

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


@dataclass
class UlsLicence:
    uls_id: int
    call_sign: str
    status: Status
    granted_on: date
    expires_on: date
    ended_on: date | None
    last_action_on: date | None
    fingerprint: str
    holder: str | None = None
    proposal: Proposal | None = None
    """The holder and this are None where the archive has no such record, as in some daily files."""
    frn: str = ""
    waiver_codes: list[str] = field(default_factory=list)
    has_conditions: bool = False
    """Whether the archive speaks of them, even to say that they have ended."""
    doubts: list[str] = field(default_factory=list)


def read_licence(uls_id: int, records: Records, today: date, table: CountyTable | None = None) -> UlsLicence:
    doubts: list[str] = []
    has_conditions, records = bool(records["SC"]), in_force(records, doubts)
    header = records["HD"][-1]
    call_sign, code = header.at(5).upper(), header.at(6).upper()
    is_lease = any(row.at(6).upper() == call_sign or row.at(7) != str(uls_id) for row in records["LL"])
    if re.fullmatch("L[0-9]{9}", call_sign) or is_lease:
        raise Unrepresentable("It is a spectrum lease, not a licence.")
    if not re.fullmatch("[A-Z0-9]{3,10}", call_sign):
        raise Unrepresentable(f"{quoted(call_sign)} is not a call sign.")
    if code not in _STATUSES:
        raise Unrepresentable(f"{quoted(code)} is not a licence status.")
    granted_on, expires_on = _date(header, 8), _date(header, 9)
    if granted_on is None or expires_on is None:
        raise Unrepresentable("Its grant date or expiry date is missing, or not a date.")

    # Of the records in force, so that an archive which was once read with its terminated ones is read again.
    text = "\n".join(sorted({"|".join(row).rstrip("|") for rows in records.values() for row in rows}))
    dates = granted_on, expires_on, _date(header, 10), _date(header, 44)
    licence = UlsLicence(
        uls_id, call_sign, _STATUSES[code], *dates, hashlib.sha256(text.encode()).hexdigest(), doubts=doubts
    )
    if code in _UNSETTLED:
        doubts.append(f"Its ULS status is {code} ({_UNSETTLED[code]}), which is read as active.")
    if licence.status == Status.ACTIVE and expires_on < today:
        doubts.append(
            f"Its term ended on {expires_on}, but ULS calls it active, as it does while a renewal is pending "
            "(§1.62). It stays in force until an archive ends it."
        )
    if entities := [row for row in records["EN"] if row.at(6).upper() == "L"]:
        licence.holder, licence.frn = _holder(entities[-1], doubts), _frn(entities[-1])[0]
    if records["MK"]:
        area, channels = area_of(records, table), channels_of(records, doubts)
        if wrong := sorted(channel for channel in channels if CHANNEL_TIERS[channel] is not area.market.tier):
            raise Unrepresentable(f"Channel {wrong[0]} is not a channel for {area.market} under §24.129.")
        licence.proposal = Proposal(area, channels, read_uls_stations(records, doubts))

    licence.has_conditions = has_conditions
    codes = sorted({row.at(7).lstrip("0") for row in records["SC"]})
    licence.waiver_codes = [code for code in codes if code in POWER_WAIVER_CODES]
    if others := [quoted(code) for code in codes if code not in POWER_WAIVER_CODES]:
        doubts.append(f"Special condition {listed(others)} cannot be represented.")
    if records["SF"]:
        doubts.append(f"Its free-text condition cannot be represented: {quoted(records['SF'][0].at(9))}.")
    return licence


def _date(row: Fields, position: int) -> date | None:
    try:
        day = datetime.strptime(row.at(position)[:10], "%m/%d/%Y").date()
    except ValueError:
        return None
    return day if 1900 < day.year < 2200 else None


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
    """The registration number, and how far stray pipes have moved it."""
    fields = ((row.at(_FRN_POSITION + shift), shift) for shift in range(6))
    return next((one for one in fields if re.fullmatch("[0-9]{10}", one[0]) and int(one[0])), ("", 0))


def _pipes_in_name(row: Fields) -> int:
    """The registration number shows how far stray pipes moved the fields; the person's fields show where."""
    frn, shift = _frn(row)
    most = shift if frn else min(max(len(row) - _ENTITY_FIELDS, 0), 5)
    for pieces in range(most + 1):
        first, initial, last, suffix, phone, fax, email = (row.at(9 + pieces + offset) for offset in range(7))
        is_person = bool(first) == bool(last) and len(initial) <= 1 and len(suffix) <= 3
        if is_person and not re.search("[A-Za-z]", phone + fax) and (not email or "@" in email):
            return pieces
    return 0
