"""Invented archives in the FCC's published layout. Positions count from 1, as in that layout."""

import io
import zipfile

WIDTHS = {
    "HD": 59,
    "EN": 30,
    "MK": 23,
    "MF": 10,
    "MP": 15,
    "SC": 9,
    "SF": 11,
    "LL": 7,
    "LO": 51,
    "AN": 38,
    "FR": 30,
    "EM": 16,
    "HS": 6,
    "BO": 9,
}


def record(kind, identifier, call_sign, fields):
    values = {1: kind, 2: identifier, 5: call_sign, **fields}
    return "|".join(str(values.get(position, "")) for position in range(1, WIDTHS[kind] + 1))


def licence(
    identifier=1,
    call_sign="KNKV001",
    *,
    name="Example Paging",
    status="A",
    market="MTA001",
    block="28",
    header=None,
    entity=None,
    submarket=0,
):
    dates = {8: "01/15/2020", 9: "01/15/2099", 44: "01/15/2020"}
    return [
        record("HD", identifier, call_sign, {6: status, 7: "CN", **dates, **(header or {})}),
        record("EN", identifier, call_sign, {6: "CL", 8: "Example Law Firm"}),
        record(
            "EN",
            identifier,
            call_sign,
            {
                6: "L",
                8: name,
                13: "5550100",
                16: "1 Example St",
                18: "CT",
                23: "0001234567",
                **(entity or {}),
            },
        ),
        record("MK", identifier, call_sign, {6: market, 7: block, 8: submarket}),
    ]


def site(location, antenna, *, identifier=1, haat=30, address="", make="", watts=50):
    position = {20: 41, 21: 45, 22: "57.0", 23: "N", 24: 72, 25: 40, 26: 20 + location, 27: "W"}
    return [
        record(
            "LO",
            identifier,
            "KNKV001",
            {7: "F", 8: "T", 9: location, 12: address, **position, 43: f"Site {location}"},
        ),
        record(
            "AN",
            identifier,
            "KNKV001",
            {7: antenna, 8: location, 12: 25, 13: make, 14: "Model", 16: "V", 18: 9, 20: haat},
        ),
        record(
            "FR", identifier, "KNKV001", {7: location, 8: antenna, 9: "FB", 11: "940.42500000", 17: watts}
        ),
        record("EM", identifier, "KNKV001", {6: location, 7: antenna, 8: "940.425", 10: "45K0F1D"}),
    ]


def history(*events, identifier=1):
    """Each event is a date and a code."""
    return [f"HS|{identifier}||KNKV001|{day}|{code}" for day, code in events]


def deadline(code, due_on, met_on="", *, status=""):
    return [f"BO|1|KNKV001|{code}|{due_on}|{met_on}|{status}||"]


def condition(code, status=""):
    return [record("SC", 1, "KNKV001", {7: code, 8: status})]


def counties(*codes, identifier=1):
    return [record("MP", identifier, "KNKV001", {7: code, 9: "I"}) for code in codes]


def changed(lines, kind, fields):
    """The lines, with those fields set in each record of that kind."""

    def change(line):
        return "|".join(str(fields.get(position, text)) for position, text in enumerate(line.split("|"), 1))

    return [change(line) if line.startswith(kind) else line for line in lines]


def archive(*groups, encoding="utf-8", extra=""):
    files = {}
    for line in (line for group in groups for line in group):
        files.setdefault(line[:2], []).append(f"{line}{extra}\r\n")
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr("counts", "File Creation Date: Sun Jan 5 2020")
        for kind, lines in files.items():
            zipped.writestr(f"{kind}.dat", "".join(lines).encode(encoding))
    return data.getvalue()
