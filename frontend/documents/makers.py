"""Each file that can be asked of a record, by its kind."""

from collections.abc import Mapping
from functools import partial

from compliance.duties.quiet_zone.law import OBSERVATORIES, Observatory
from compliance.progress import Progress
from frontend.documents import letters
from frontend.documents.authorisation import authorisation
from frontend.documents.coverage import coverage_exhibit
from frontend.documents.exhibit import exhibit
from frontend.documents.observatory import observatory_letter
from licensing.exports import STATION_LISTS, Maker
from licensing.models import Export


def _authorisation(export: Export, progress: Progress) -> bytes:
    return authorisation(export.record.licence, progress)


def _exhibit(export: Export, progress: Progress) -> bytes:
    assert export.reader
    return exhibit(export.record, export.reader, progress)


def _letter(export: Export, progress: Progress) -> bytes:
    decision = export.reader and letters.latest_decision(export.record, export.reader)
    assert decision
    return letters.letter(export.record, decision, progress)


def _coverage(export: Export, progress: Progress) -> bytes:
    licence = export.record.licence
    filing = licence.build_out_filings.filter(pk=int(export.kind.partition(":")[2] or 0)).first()
    return coverage_exhibit(licence, export.showing, filing, progress)


def _to_observatory(observatory: Observatory, export: Export, progress: Progress) -> bytes:
    return observatory_letter(observatory, export.record, progress)


MAKERS: Mapping[str, Maker] = {
    "authorisation": _authorisation,
    "exhibit": _exhibit,
    "letter": _letter,
    "coverage": _coverage,
    **{one.key: partial(_to_observatory, one) for one in OBSERVATORIES},
    **STATION_LISTS,
}
