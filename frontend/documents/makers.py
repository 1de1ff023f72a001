"""Each file that can be asked of a record, by its kind."""

from collections.abc import Mapping

from compliance.progress import Progress
from frontend.documents import letters
from frontend.documents.authorisation import authorisation
from frontend.documents.exhibit import exhibit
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


MAKERS: Mapping[str, Maker] = {
    "authorisation": _authorisation,
    "exhibit": _exhibit,
    "letter": _letter,
    **STATION_LISTS,
}
