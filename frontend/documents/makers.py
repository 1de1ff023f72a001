"""The function that makes each kind of file that a record can be exported as."""

from collections.abc import Mapping
from functools import partial

from compliance.duties.quiet_zone.law import OBSERVATORIES, Observatory
from compliance.progress import Progress
from frontend.core.units import using_units
from frontend.documents import letters
from frontend.documents.authorisation import authorisation
from frontend.documents.coverage import coverage_exhibit
from frontend.documents.exhibit import exhibit
from frontend.documents.observatory import observatory_letter
from licensing.core import access
from licensing.models import Export, Record
from licensing.records.exports import STATION_LISTS, Maker, figures_checked


def _shown(export: Export) -> Record:
    """Return the record as the export's reader may see it, since a worker loads it afresh."""
    return access.as_shown(export.record, export.reader)


def _authorisation(export: Export, progress: Progress) -> bytes:
    licence = export.record.licence
    used = figures_checked(licence, licence.showing, export.reader) if export.reader else {}
    return authorisation(licence, progress, used)


def _exhibit(export: Export, progress: Progress) -> bytes:
    assert export.reader
    return exhibit(_shown(export), export.reader, progress)


def _letter(export: Export, progress: Progress) -> bytes:
    decision = export.reader and letters.latest_decision(export.record, export.reader)
    assert decision and export.reader
    return letters.letter(export.record, decision, export.reader, progress)


def _coverage(export: Export, progress: Progress) -> bytes:
    licence = export.record.licence
    filing = licence.build_out_filings.filter(pk=int(export.kind.partition(":")[2] or 0)).first()
    assert export.reader
    shown = filing and access.as_read_by(export.reader, filing, licence)
    return coverage_exhibit(licence, export.showing, shown, progress)


def _to_observatory(observatory: Observatory, export: Export, progress: Progress) -> bytes:
    return observatory_letter(observatory, _shown(export), progress)


def _in_its_units(make: Maker, export: Export, progress: Progress) -> bytes:
    with using_units(lambda: export.units):
        return make(export, progress)


_DOCUMENTS: Mapping[str, Maker] = {
    "authorisation": _authorisation,
    "exhibit": _exhibit,
    "letter": _letter,
    "coverage": _coverage,
    **{observatory.key: partial(_to_observatory, observatory) for observatory in OBSERVATORIES},
}
MAKERS: Mapping[str, Maker] = {
    **{kind: partial(_in_its_units, make) for kind, make in _DOCUMENTS.items()},
    **STATION_LISTS,
}
