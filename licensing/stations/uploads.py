"""Keeps a table sent through the portal, so that a person can map its columns without sending it again."""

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
from compliance.files.stations import columns as col
from compliance.files.stations.export import station_rows
from compliance.files.stations.likely_answers import likely_answers
from compliance.files.stations.reader import read_stations, stations_in
from compliance.files.stations.sheet import Sheet, question_of_licensees, read_sheet, sheet_in
from compliance.files.stations.updates import KEPT_IF_UNSAID, keeping_unsaid
from compliance.files.stations.vocabulary import STATIONS
from compliance.files.tables.reader import Table, read_tables
from compliance.files.tables.survey import Survey, headers_digest, survey_of
from compliance.files.tables.vocabulary import Vocabulary
from compliance.files.values.names import parse_frequency_mhz
from compliance.files.workbooks.reader import unpacked_size
from compliance.filings.network import Unplaced
from compliance.progress import Progress, ignore_progress
from licensing.accounts.storage import require_room_for_a_day
from licensing.core.background import do_next, forget_old, has_finished
from licensing.core.database import wake_relay
from licensing.core.errors import Conflict
from licensing.core.values import parsed
from licensing.models import Application, Equipment, Export, Organisation, RememberedMapping, Upload
from licensing.models.work import Work
from licensing.stations.proposals import Proposal, require_within_limit
from licensing.stations.showings import stations_of, stations_on_file

MOST_BYTES_IN_A_REQUEST = 2**20
_POINTS_SHOWN = 50


@dataclass
class UploadSummary:
    survey: Survey
    is_remembered: bool = False
    """Whether the answers began as those given for an earlier file."""
    count: int = 0
    row_count: int = 0
    counties: list[str] = field(default_factory=list)
    unsaid: list[str] = field(default_factory=list)
    """The optional figures that the file has no column for."""
    first_rows: list[dict[str, Any]] = field(default_factory=list)
    unplaced: list[Unplaced] = field(default_factory=list)


def vocabulary_of(upload: Upload) -> Vocabulary:
    return STABILITY if upload.equipment_id else STATIONS


def mapping_of(upload: Upload) -> ColumnMapping:
    return ColumnMapping.from_json(upload.mapping or "{}")


def source_of(upload: Upload) -> Source:
    return Source(
        upload.name, bytes(upload.data), upload.encoding or None, upload.sheet or None, mapping_of(upload)
    )


def summary_of(upload: Upload, wait_seconds: float = 0) -> UploadSummary | None:
    """Return the summary of what was read from the upload, or None while a worker is still reading it."""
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
    return StationList(replace(station, id=read.ids.get(station.name)) for station in read.stations)


def stations_read(upload: Upload) -> StationList:
    return stations_of_rows(msgspec.json.decode(bytes(upload.rows)))


def changes_asked(upload: Upload, reading: UploadSummary, *, replace_all: bool = False) -> dict[str, Any]:
    """Return the upload as changes for `drafting.edit`. It only adds and updates, unless `replace_all`."""
    assert upload.application
    is_new_area = reading.counties and reading.counties != upload.application.showing.counties
    area = {"counties": reading.counties} if is_new_area else {}
    if replace_all:
        return {"stations": stations_read(upload), **area}
    listed = stations_of(upload.application.showing)
    return {"put": keeping_unsaid(stations_read(upload), listed, reading.unsaid), **area}


def receive(
    subject: Application | Equipment | Organisation, source: Source, options: dict[str, Any] | None = None
) -> Upload:
    """Store an upload and start to read it. The caller has checked that the user may change the subject."""
    forget_old(Upload)
    forget_old(Export)
    upload = Upload(
        key=secrets.token_hex(12),
        organisation_id=subject.pk if isinstance(subject, Organisation) else subject.organisation_id,
        application=subject if isinstance(subject, Application) else None,
        equipment=subject if isinstance(subject, Equipment) else None,
        name=source.name.replace("\0", ""),
        data=source.data,
        encoding=source.encoding or "",
        sheet=source.sheet or "",
        options=options or {},
    )
    with transaction.atomic():
        _start(upload)
        require_room_for_a_day(upload.organisation_id)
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
    """Save the mapping for the next file with these headers, except for the answers about single rows."""
    answers = mapping_of(upload)
    lookup: dict[str, Any] = {"organisation_id": upload.organisation_id, "headers": upload.headers}
    if answers.columns or answers.values:
        mapping = ColumnMapping(answers.columns, answers.values).as_json()
        RememberedMapping.objects.update_or_create(**lookup, defaults={"mapping": mapping})
    else:
        RememberedMapping.objects.filter(**lookup).delete()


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
    summary, headers, rows = UploadSummary(Survey()), upload.headers, b""
    tables: list[Table] = []
    problems: tuple[Problem, ...] = ()
    progress(1, 10)
    try:
        tables = read_tables(source, vocabulary)
        headers = headers or headers_digest(tables)
        earlier = RememberedMapping.objects.filter(organisation=upload.organisation_id, headers=headers)
        if not upload.mapping and (remembered := earlier.first()):
            progress(3, 10)
            source = replace(source, mapping=ColumnMapping.from_json(remembered.mapping))
            summary.is_remembered = True
            tables = read_tables(source, vocabulary)
        progress(5, 10)
        if upload.application:
            rows = _read_stations(upload.application, tables, summary)
        elif upload.equipment:
            _read_points(upload.options, tables, summary)
        else:
            rows = _read_network(upload.organisation, tables, summary)
    except InputError as error:
        problems = error.problems
    progress(9, 10)
    likely = likely_answers(tables, problems) if vocabulary is STATIONS and problems else {}
    summary.survey = survey_of(tables, vocabulary, problems, likely)
    stored = msgspec.json.encode(summary)
    return {"reading": stored, "rows": rows, "headers": headers, "mapping": source.mapping.as_json()}


def _read_stations(application: Application, tables: list[Table], summary: UploadSummary) -> bytes:
    area, channels = application.showing.area, frozenset(application.showing.channels)
    read = stations_in(tables, area.market, channels, area.counties, stations_of(application.showing))
    require_within_limit(read.stations)
    proposal = Proposal(area, channels, read.stations, claimed_ids=read.ids)
    proposal = proposal.following(application.showing, application.base_showing)
    read.notices.extend(proposal.notices)
    rows = list(station_rows(proposal.stations))
    summary.count, summary.row_count = len(proposal.stations), len(rows)
    summary.counties = sorted(read.counties)
    summary.unsaid = [
        column.name for column in KEPT_IF_UNSAID if not any(table.has(column) for table in tables)
    ]
    return msgspec.json.encode(rows)


def _read_network(organisation: Organisation, tables: list[Table], summary: UploadSummary) -> bytes:
    sheet = sheet_in(tables, stations_on_file(organisation))
    if question := question_of_licensees(sheet, organisation.name):
        table = next(table for table in tables if table.has(col.LICENSEE))
        table.ask(table.label(col.LICENSEE), question)
        table.problems.raise_if_any()
    rows = list(sheet.rows())
    summary.count, summary.row_count, summary.unsaid = len(sheet.sites), len(rows), sheet.unsaid
    summary.unplaced = sheet.unplaced
    return msgspec.json.encode(rows)


def sheet_read(upload: Upload, reading: UploadSummary) -> Sheet:
    sites = read_sheet(msgspec.json.decode(bytes(upload.rows))).sites
    return Sheet(sites, reading.unplaced, reading.survey.notices, reading.unsaid)


def _read_points(options: dict[str, Any], tables: list[Table], summary: UploadSummary) -> None:
    frequency_hz = parsed("frequency_mhz", options["frequency_mhz"], parse_frequency_mhz)
    volts = Decimal(str(options["rated_volts"])) if options.get("rated_volts") else None
    points = points_in(tables, frequency_hz, volts).points
    summary.count = len(points)
    summary.first_rows = [
        {
            "celsius": float(point.temperature_c),
            "percent": float(point.voltage_percent),
            "ppm": float((point.measured_hz - frequency_hz) * 10**6 / frequency_hz),
        }
        for point in sorted(points, key=lambda point: -abs(point.measured_hz - frequency_hz))[:_POINTS_SHOWN]
    ]
