"""A table sent through the portal is kept, so that a person can answer for it without sending it again."""

import secrets
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import msgspec
from django.db import transaction

from compliance import ColumnMapping, InputError, Source, StationList
from compliance.files.problems import Problem
from compliance.files.stability.columns import STABILITY
from compliance.files.stability.reader import points_in
from compliance.files.stations.export import station_rows
from compliance.files.stations.reader import read_stations, stations_in
from compliance.files.stations.updates import KEPT_IF_UNSAID, keeping_unsaid
from compliance.files.stations.vocabulary import STATIONS
from compliance.files.tables.reader import Table, read_tables
from compliance.files.tables.survey import Survey, headers_digest, survey_of
from compliance.files.tables.vocabulary import Vocabulary
from compliance.files.values.names import parse_frequency_mhz
from compliance.files.workbooks.reader import unpacked_size
from compliance.progress import Progress, ignore_progress
from licensing.core.background import do_next, forget_old, has_finished
from licensing.core.database import wake_relay
from licensing.core.errors import Conflict
from licensing.core.values import parsed
from licensing.models import Application, Equipment, RememberedMapping, Upload
from licensing.models.work import Work
from licensing.stations.proposals import Proposal, require_within_limit
from licensing.stations.showings import stations_of

MOST_BYTES_IN_A_REQUEST = 2**20
_SHOWN = 50


@dataclass
class UploadSummary:
    survey: Survey
    is_remembered: bool = False
    """The answers began as those given for an earlier file."""
    count: int = 0
    row_count: int = 0
    counties: list[str] = field(default_factory=list)
    unsaid: list[str] = field(default_factory=list)
    """The optional figures that the file has no column for."""
    first_rows: list[dict[str, Any]] = field(default_factory=list)


def vocabulary_of(upload: Upload) -> Vocabulary:
    return STATIONS if upload.application_id else STABILITY


def mapping_of(upload: Upload) -> ColumnMapping:
    return ColumnMapping.from_json(upload.mapping or "{}")


def source_of(upload: Upload) -> Source:
    return Source(
        upload.name, bytes(upload.data), upload.encoding or None, upload.sheet or None, mapping_of(upload)
    )


def reading_of(upload: Upload, wait_seconds: float = 0) -> UploadSummary | None:
    """None while a worker has it."""
    was_finished = has_finished(upload)
    if not has_finished(upload, wait_seconds):
        return None
    if not was_finished:
        upload.refresh_from_db(fields=["reading", "mapping", "headers"])
    if upload.state == Work.State.FAILED:
        return UploadSummary(
            Survey(faults=["The file could not be read. Save it as CSV, or tell an administrator."])
        )
    return msgspec.json.decode(bytes(upload.reading), type=UploadSummary)


def stations_of_rows(rows: list[dict[str, Any]]) -> StationList:
    read = read_stations(rows)
    return StationList(replace(one, id=read.ids.get(one.name)) for one in read.stations)


def stations_read(upload: Upload) -> StationList:
    return stations_of_rows(msgspec.json.decode(bytes(upload.rows)))


def changes_asked(upload: Upload, reading: UploadSummary, *, replace_all: bool = False) -> dict[str, Any]:
    """As `drafting.edit` takes them. Unless told to replace, a file only adds and updates."""
    assert upload.application
    is_new_area = reading.counties and reading.counties != upload.application.showing.counties
    area = {"counties": reading.counties} if is_new_area else {}
    if replace_all:
        return {"stations": stations_read(upload), **area}
    listed = stations_of(upload.application.showing)
    return {"put": keeping_unsaid(stations_read(upload), listed, reading.unsaid), **area}


def receive(
    subject: Application | Equipment, source: Source, options: dict[str, Any] | None = None
) -> Upload:
    """The caller has seen that the person may change the subject."""
    forget_old(Upload)
    upload = Upload(
        key=secrets.token_hex(12),
        organisation_id=subject.organisation_id,
        application=subject if isinstance(subject, Application) else None,
        equipment=subject if isinstance(subject, Equipment) else None,
        name=source.name.replace("\0", ""),
        data=source.data,
        encoding=source.encoding or "",
        sheet=source.sheet or "",
        options=options or {},
    )
    _start(upload)
    return upload


@transaction.atomic
def answer(upload_id: int, turn: int, mapping: ColumnMapping, options: dict[str, Any]) -> Upload:
    upload = Upload.objects.select_for_update().get(pk=upload_id)
    if upload.turn != turn or not has_finished(upload):
        raise Conflict("Someone has answered for this file since the page was drawn. Look at it again.")
    upload.mapping, upload.options, upload.turn = mapping.as_json(), options, turn + 1
    _start(upload)
    return upload


def remember(upload: Upload) -> None:
    """For the next file with these headers. What was said of single rows is of this file alone."""
    said = mapping_of(upload)
    mine: dict[str, Any] = {"organisation_id": upload.organisation_id, "headers": upload.headers}
    if said.columns or said.values:
        mapping = ColumnMapping(said.columns, said.values).as_json()
        RememberedMapping.objects.update_or_create(**mine, defaults={"mapping": mapping})
    else:
        RememberedMapping.objects.filter(**mine).delete()


def read_next_upload() -> bool:
    return do_next(Upload, _read)


def _start(upload: Upload) -> None:
    upload.state, upload.percent, upload.attempts = Work.State.WAITING, 0, 0
    if unpacked_size(source_of(upload)) <= MOST_BYTES_IN_A_REQUEST:
        for name, value in (_read(upload, ignore_progress) | {"state": Work.State.DONE}).items():
            setattr(upload, name, value)
    upload.save()
    wake_relay()


def _read(upload: Upload, progress: Progress) -> dict[str, Any]:
    source, vocabulary = source_of(upload), vocabulary_of(upload)
    reading, headers, rows = UploadSummary(Survey()), upload.headers, b""
    tables: list[Table] = []
    problems: tuple[Problem, ...] = ()
    progress(1, 10)
    try:
        tables = read_tables(source, vocabulary)
        headers = headers or headers_digest(tables)
        earlier = RememberedMapping.objects.filter(organisation=upload.organisation_id, headers=headers)
        if not upload.mapping and (remembered := earlier.first()):
            progress(3, 10)
            source, reading.is_remembered = (
                replace(source, mapping=ColumnMapping.from_json(remembered.mapping)),
                True,
            )
            tables = read_tables(source, vocabulary)
        progress(5, 10)
        if upload.application:
            rows = _read_stations(upload.application, tables, reading)
        else:
            _read_points(upload.options, tables, reading)
    except InputError as error:
        problems = error.problems
    progress(9, 10)
    reading.survey = survey_of(tables, vocabulary, problems)
    stored = msgspec.json.encode(reading)
    return {"reading": stored, "rows": rows, "headers": headers, "mapping": source.mapping.as_json()}


def _read_stations(application: Application, tables: list[Table], reading: UploadSummary) -> bytes:
    area, channels = application.showing.area, frozenset(application.showing.channels)
    read = stations_in(tables, area.market, channels, area.counties, stations_of(application.showing))
    require_within_limit(read.stations)
    proposal = Proposal(area, channels, read.stations, claimed_ids=read.ids)
    proposal = proposal.following(application.showing, application.base_showing)
    read.notices.extend(proposal.notices)
    rows = list(station_rows(proposal.stations))
    reading.count, reading.row_count, reading.counties = (
        len(proposal.stations),
        len(rows),
        sorted(read.counties),
    )
    reading.unsaid = [one.name for one in KEPT_IF_UNSAID if not any(table.has(one) for table in tables)]
    return msgspec.json.encode(rows)


def _read_points(options: dict[str, Any], tables: list[Table], reading: UploadSummary) -> None:
    frequency_hz = parsed("frequency_mhz", options["frequency_mhz"], parse_frequency_mhz)
    volts = Decimal(str(options["rated_volts"])) if options.get("rated_volts") else None
    points = points_in(tables, frequency_hz, volts).points
    reading.count = len(points)
    reading.first_rows = [
        {
            "celsius": float(point.temperature_c),
            "percent": float(point.voltage_percent),
            "ppm": float((point.measured_hz - frequency_hz) * 10**6 / frequency_hz),
        }
        for point in sorted(points, key=lambda point: -abs(point.measured_hz - frequency_hz))[:_SHOWN]
    ]
