"""Imports invented archives. Example Sound holds KNKV001: channel 28 in Connecticut."""

import io
from importlib import import_module

from django.apps import apps
from django.db import connection

from licensing.accounts import members
from licensing.models import AuditEntry, Licence, UlsBaseline
from licensing.stations.showings import stations_of
from licensing.uls.importer import import_uls
from tests.data import CONNECTICUT
from tests.licensing.uls.archives import archive, counties, licence

SOUND, BAY, STRANGER = "0001234567", "0007654321", "0005555555"


def load(*groups, dry_run=False, **options):
    return import_uls("l_market.zip", io.BytesIO(archive(*groups, **options)), dry_run=dry_run, actor=None)


def notes(report):
    return " ".join(note for line in report.records for note in line.notes)


def conflicts(report):
    return " ".join(conflict for line in report.records for conflict in line.conflicts)


def results(report):
    return {line.call_sign: line.result for line in report.records}


def give_frns(registry):
    for user, frn in ((registry.sound, SOUND), (registry.bay, BAY)):
        members.set_frn(registry.organisation(user).pk, frn, actor=None)


def in_connecticut(identifier=1, call_sign="KNKV001", *, year=2020, frn=SOUND, area=CONNECTICUT, **options):
    """`year` is that of ULS's last action on it."""
    name = {SOUND: "Example Sound", BAY: "Example Bay", STRANGER: "Example Stranger"}[frn]
    header = {44: f"01/15/{year}", **options.pop("header", {})}
    lines = licence(identifier, call_sign, name=name, entity={23: frn}, header=header, submarket=2, **options)
    return lines + counties(*area, identifier=identifier)


def imported(call_sign="KNKV001"):
    return Licence.objects.get(call_sign=call_sign)


def stations_by_name(record):
    return {station.name: station for station in stations_of(record.showing)}


def open_cases(record):
    return sorted(record.cases.filter(closed_at=None).values_list("kind", flat=True))


def assert_a_repeat_changes_nothing(*groups):
    def state():
        return AuditEntry.objects.count(), list(Licence.objects.order_by("id").values())

    before = state()
    assert (set(results(load(*groups)).values()), state()) == ({"unchanged"}, before)


def upgrade_from_a_release():
    """Takes away what the releases did not store, and runs the migration that makes up for it."""
    UlsBaseline.objects.all().delete()
    Licence.objects.update(is_first_grant_known=True, uls_deadlines={}, import_notes=[])
    migration = import_module("licensing.migrations.0017_uls_baselines")
    migration.store_baselines(apps, connection.schema_editor())


def statuses_of_waivers(record):
    return list(record.waivers.order_by("id").values_list("status", flat=True))
