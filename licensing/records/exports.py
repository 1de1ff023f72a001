"""A record's documents and station lists. A worker makes those of a large record, at the same URLs."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from django.db import transaction
from django.http import HttpRequest, HttpResponseRedirect
from django.utils import timezone

from compliance import Filing, Station
from compliance.files.stations.columns import COMPUTED
from compliance.files.stations.export import FORMATS, export_station_list
from compliance.judging.findings import PASS_SEVERITY
from compliance.progress import Progress, ignore_progress
from compliance.units import Units
from licensing.accounts.storage import require_room_for_a_day
from licensing.checking.by_station import FiguresUsed, figures_used, power_limits, standings, unchecked
from licensing.checking.names import in_units
from licensing.checking.status import check_status
from licensing.core import access
from licensing.core.background import do_next, forget_old, has_finished
from licensing.core.database import repeatable_read, wake_relay
from licensing.core.errors import Conflict
from licensing.models import Export, Finding, Organisation, Record, Showing, Upload, User
from licensing.models.work import Work
from licensing.stations.showings import stations_of

MOST_STATIONS_IN_A_REQUEST = 2_000

Maker = Callable[[Export, Progress], bytes]


def station_list(export: Export, progress: Progress) -> bytes:
    showing = export.showing
    filing = Filing(export.holder.name, showing.area, frozenset(showing.channels), stations_of(showing))
    units = Units(export.units)
    beside: dict[str, list[Any]] = {}
    if export.reader and export.kind == "xlsx":
        beside |= _findings_beside(export.record, showing, export.reader, units)
    if export.reader:
        beside |= computed_beside(
            filing.stations, figures_checked(export.record, showing, export.reader), units
        )
    return export_station_list([filing], export.kind, progress, beside, units)


def figures_checked(record: Record, showing: Showing, reader: User) -> dict[int, FiguresUsed]:
    """Return the figures used for each station that the latest run saw as it is in `showing`."""
    with repeatable_read():
        behind = unchecked(showing, check_status(record).run_id)
        used = figures_used(access.findings_for(record, reader))
    return {key: figures for key, figures in used.items() if key not in behind}


def computed_beside(
    stations: Iterable[Station], used: Mapping[int, FiguresUsed], units: Units
) -> dict[str, list[Any]]:
    """Return columns of the computed HAAT and border distance, if there are any. An import ignores them."""
    rows = [used.get(station.id or 0, FiguresUsed()) for station in stations for _ in station.transmitters]
    heights = [row.computed_haat_m and round(units.height(row.computed_haat_m), 1) for row in rows]
    borders = [row.computed_border_km and round(units.distance(row.computed_border_km), 2) for row in rows]
    if all(figure is None for figure in (*heights, *borders)):
        return {}
    return dict(zip(map(units.column, COMPUTED), (heights, borders), strict=True))


def _findings_beside(record: Record, showing: Showing, reader: User, units: Units) -> dict[str, list[Any]]:
    """Return columns of findings to put beside the stations. An import of the file ignores them."""
    stations, findings = stations_of(showing), access.findings_for(record, reader)
    by_station: dict[int, list[Finding]] = defaultdict(list)
    with repeatable_read():
        behind = unchecked(showing, check_status(record).run_id)
        known = {key: standing for key, standing in standings(findings).items() if key not in behind}
        limits = power_limits(stations, known, findings)
        for finding in findings.filter(severity__lt=PASS_SEVERITY).order_by("severity", "id"):
            by_station[finding.station_id].append(finding)
    rows: list[tuple[Any, ...]] = []
    for station in stations:
        if (key := station.id or 0) not in known:
            rows += [("not checked", None, None, None, None)] * len(station.transmitters)
            continue
        own = by_station[key]
        messages = (
            " | ".join(f"{row.mark}, {row.rule}: {in_units(units, row.message, row)}" for row in own) or None
        )
        remedies = " | ".join(
            in_units(units, row.remedy, row) for row in own if row.needs_remedy and row.remedy
        )
        rows += [
            (known[key].mark, limit and limit.shown_w, limit and limit.margin_db, messages, remedies or None)
            for limit in limits[key]
        ]
    names = ("standing", "limit_w", "margin_db", "findings", "remedies")
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}


STATION_LISTS: Mapping[str, Maker] = dict.fromkeys(FORMATS, station_list)


def order(
    kind: str,
    make: Maker,
    record: Record,
    holder: Organisation,
    showing: Showing,
    reader: User | None = None,
    units: Units = Units.METRIC,
    *,
    asker: User | None = None,
) -> Export:
    """Return a small export ready-made. Queue a large one: once for all who ask, or for its `reader`.

    A new one needs room among the organisation's files, if the `asker` is one of its members.
    """
    export = Export(kind=kind, record=record, holder=holder, showing=showing, reader=reader, units=units)
    if showing.station_count <= MOST_STATIONS_IN_A_REQUEST:
        export.content, export.state = make(export, ignore_progress), Work.State.DONE
        return export
    export.key = f"{kind} {showing.pk} {holder.pk} {hashlib.sha256(holder.name.encode()).hexdigest()[:8]}"
    export.key += f" {units}"
    if reader:
        latest = record.audit.order_by("id").values_list("id", flat=True).last()
        export.key += (
            f" {reader.pk} {record.pk} {latest} {check_status(record).digest} {timezone.localdate()}"
        )
    forget_old(Export)
    stored = Export.objects.defer("content").filter(key=export.key)
    if not stored.exists():
        forget_old(Upload)
        with transaction.atomic():
            Export.objects.bulk_create([export], ignore_conflicts=True)
            if asker and record.organisation_id in asker.roles:
                require_room_for_a_day(record.organisation_id)
    wake_relay()
    return stored.get()


def is_ready(export: Export, wait_seconds: float = 0) -> bool:
    has_finished(export, wait_seconds)
    if export.state == Work.State.FAILED:
        export.delete()
        raise Conflict("The file could not be made. Ask for it again, or tell an administrator.")
    return export.state == Work.State.DONE


def ask_again(request: HttpRequest) -> HttpResponseRedirect:
    """Redirect to the same URL. A client that follows gets the file in the end, with no long request."""
    return HttpResponseRedirect(request.get_full_path(), status=303)


def file_name(record: Record, ending: str) -> str:
    return f"{str(record).replace(' ', '-')}{ending}"


def make_next_export(makers: Mapping[str, Maker]) -> bool:
    """Make the oldest waiting export. Return False if there was none."""
    return do_next(Export, lambda export, progress: {"content": makers[export.maker](export, progress)})
