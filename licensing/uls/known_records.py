"""Lays an archive's records of a licence over those of earlier ones: a daily file may have only some."""

from licensing.models import UlsBaseline
from licensing.uls.archive import Fields, Records
from licensing.uls.history import HISTORY_CODES

_KEY_POSITIONS = {
    "LO": (9,),
    "AN": (8, 7),
    "FR": (7, 8, 11),
    "EM": (6, 7, 8, 10),
    "SC": (7,),
    "SF": (7, 8),
    "BO": (4,),
    "HS": (5, 6),
}
_OF_THE_HOLDING, _OF_STATIONS = ("MK", "MF", "MP"), ("LO", "AN", "FR", "EM")
_STORED_TYPES = (*_OF_THE_HOLDING, *_KEY_POSITIONS)


def is_whole(given: Records) -> bool:
    """Return whether the records give the whole licence, with licensee and market, and not only a change."""
    return bool(given["MK"]) and any(row.at(6).upper() == "L" for row in given["EN"])


def known_records(given: Records, record_types: frozenset[str], baseline: UlsBaseline | None) -> Records:
    """Return the stored records updated by `given`. The archive has a file for each of `record_types`."""
    known = _stored(baseline)
    # A waiver must not outlast its condition, so a licence that is set out without one has none.
    complete = (record_types - {"HS"}) | {"SC"} if is_whole(given) else frozenset()
    if given["MK"] and known.get("MK") and _markets(given) != _markets(known):
        known["MF"] = known["MP"] = []
    unknown = _still_unknown(known, given, complete, baseline)
    for kind in _STORED_TYPES:
        rows = _grants(given) if kind == "HS" else given[kind]
        if kind in unknown:
            continue
        if kind in complete or (rows and kind in _OF_THE_HOLDING):
            known[kind] = rows
        else:
            known[kind] = _laid_over(known.get(kind, []), rows, kind)
    return known | {"EN": given["EN"]}


def known_with_history(older: Records, baseline: UlsBaseline) -> Records:
    """Return the stored records, plus an older archive's past grants and deadlines not yet known."""
    known = _stored(baseline)
    return known | {
        "HS": _laid_over(known.get("HS", []), _grants(older), "HS"),
        "BO": _laid_over(older["BO"], known.get("BO", []), "BO"),
    }


def as_stored(records: Records) -> dict[str, list[str]]:
    return {
        kind: ["|".join(row).rstrip("|") for row in records[kind]]
        for kind in _STORED_TYPES
        if kind in records
    }


def _stored(baseline: UlsBaseline | None) -> Records:
    lines: dict[str, list[str]] = baseline.records if baseline else {}
    return {kind: [Fields(line.split("|")) for line in lines[kind]] for kind in lines}


def _still_unknown(
    known: Records, given: Records, complete: frozenset[str], baseline: UlsBaseline | None
) -> list[str]:
    """Return the record types that are too incomplete to use."""
    # Versions up to 0.2.0 stored no records, and a few new ones must not be taken for all that there are.
    unknown: list[str] = []
    if baseline and "MK" not in known:
        lacks_counties = baseline.showing.counties and not given["MP"] and "MP" not in complete
        unknown += _OF_THE_HOLDING if not given["MK"] or lacks_counties else ()
    if baseline and "LO" not in known and baseline.showing.station_count and not complete >= {"LO", "FR"}:
        unknown += _OF_STATIONS
    return unknown


def _markets(records: Records) -> set[tuple[str, ...]]:
    return {row.key(6, 7, 8) for row in records["MK"]}


def _grants(records: Records) -> list[Fields]:
    return [row for row in records["HS"] if row.at(6).upper() in HISTORY_CODES]


def _laid_over(earlier: list[Fields], later: list[Fields], kind: str) -> list[Fields]:
    if not later:
        return earlier
    positions = _KEY_POSITIONS[kind]
    replaced = {row.key(*positions) for row in later}
    return [*(row for row in earlier if row.key(*positions) not in replaced), *later]
