"""What a holder does here to its imported licence."""

from licensing.licences import sites
from tests.licensing.uls.archives import changed, site
from tests.licensing.uls.imports import imported, stations_by_name
from tests.proposals import row

MIDDLETOWN = (41.56, -72.65)
SITE_2 = changed(site(2, 1), "LO", {21: 40})
NEW_LONDON_COUNTY = "09011"


def site_1(**figures):
    stored = stations_by_name(imported())["Site 1"]
    at = stored.latitude, stored.longitude
    return row("Site 1", at, **{"antenna_height_m": 25, "equipment": "Radio", **figures})


def put_into_service(registry, *rows, remove=()):
    if not registry.organisation(registry.sound).equipment.exists():
        registry.radio(registry.sound)
    licence = imported()
    version = licence.versions.count()
    sites.change_sites(licence.pk, version=version, put=rows, remove=remove, actor=registry.sound)


def figures(name="Site 1"):
    station = stations_by_name(imported())[name]
    return station.haat_m, *((carrier.erp_w, carrier.equipment) for carrier in station.transmitters)


def sell(registry, purpose="assignment", **changes):
    filed = registry.file_change(
        imported(), purpose, registry.sound, registry.bay, holder="Example Bay", **changes
    )
    return registry.grant(filed)
