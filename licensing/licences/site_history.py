"""Keeps what a record had on file for each place, as its stations change."""

from collections.abc import Iterable

import msgspec

from compliance import FindingStanding
from compliance.filings.former_sites import FormerSite
from compliance.judging.earlier_failures import EARLIER_FAILURE
from compliance.judging.findings import parts_of
from licensing import models
from licensing.checking.inputs import examine_record, gather
from licensing.checking.site_history import (
    Arrivals,
    Examine,
    History,
    former_sites_of,
    history_after,
    stored_history,
)
from licensing.models import Application, Licence, Record, Showing
from licensing.models.records import PENDING
from licensing.stations.showings import stations_of

_OF_FIGURES = ("redeclared", "risen", "reclassed")


def note_new_sites(licence: Licence, showing: Showing) -> None:
    """Update a licence's site history. Call this before it takes `showing` without an examiner."""
    history = history_after(stations_of(showing), showing, licence.holder_id, licence, examine_record)
    retire_sites(licence, showing)
    compare_with(licence, history)


def note_amended_sites(application: Application) -> None:
    """Keep the failures on evidence of the filed sites that an edit changes. Call this before saving it."""
    if application.status in PENDING:
        stored = Record.objects.get(pk=application.pk)
        if application.showing_id != stored.showing_id == stored.public_showing_id:
            retire_sites(stored, application.showing)


def retire_sites(record: Record, showing: Showing, examine: Examine | None = examine_record) -> None:
    """Store the stations that `showing` removes or changes as former sites; an application's, if failing."""
    leaving = Arrivals.of(stations_of(record.showing), stations_of(showing))
    refitted = former_sites_of(record, leaving.refitted, examine)
    redeclared = former_sites_of(record, leaving.redeclared, examine)
    formers = [former.without_figures() for former in refitted]
    formers += (former if record.is_licence else former.without_figures() for former in redeclared)
    _store(record, ((None, former) for former in formers if former.bears))


def compare_with(licence: Licence, history: History) -> None:
    """Store `history` as the former sites that each of the licence's stations is compared with."""
    stored, stations = stored_history(licence.pk), history.keys()
    changed = [key for key in stored.keys() | stations if stored.get(key) != history.get(key)]
    models.FormerSite.objects.filter(record=licence, against__in=changed).delete()
    _store(licence, ((int(key), former) for key in changed for former in history.get(key, ())))


def _store(record: Record, formers: Iterable[tuple[int | None, FormerSite]]) -> None:
    models.FormerSite.objects.bulk_create(
        (
            models.FormerSite(
                record=record,
                holder_id=record.holder_id,
                station_id=former.station,
                latitude=former.latitude,
                facts=msgspec.to_builtins(former),
                against=against,
            )
            for against, former in formers
        ),
        batch_size=5_000,
    )


def examined_history(application: Application) -> History:
    """Return the site history that a grant passes on: all but what the examiner accepted or waived."""
    history = dict(gather(application).former_sites)
    doubted = application.findings.filter(applies=True, opens_case=True, station_id__in=list(history))
    for finding in doubted.filter(standing__in=(FindingStanding.ACCEPTED, FindingStanding.WAIVED)):
        doubts = {part["details"].get("doubt") for part in parts_of(finding.as_dict())}
        formers = history[finding.station_id]
        if not doubts.isdisjoint(_OF_FIGURES):
            formers = tuple(former.without_figures() for former in formers)
        if EARLIER_FAILURE in doubts:
            formers = tuple(former.without_failures_of(finding.check_name) for former in formers)
        history[finding.station_id] = tuple(former for former in formers if former.bears)
    return {key: formers for key, formers in history.items() if formers}


def pass_history(licence: Licence, history: History, whole: Licence | None = None) -> None:
    """Give a granted licence its stations' history and, after a split, the former sites of `whole`."""
    stations = stations_of(licence.showing)
    compare_with(licence, {key: formers for key, formers in history.items() if stations.find(key)})
    retired = list(models.FormerSite.objects.filter(record=whole, against=None)) if whole else []
    for row in retired:
        row.pk, row.record, row.holder_id = None, licence, licence.holder_id
    models.FormerSite.objects.bulk_create(retired, batch_size=5_000)
    models.FormerSite.objects.filter(record=licence).exclude(holder=licence.holder_id).update(
        holder=licence.holder_id
    )
