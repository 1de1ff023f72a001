"""Where can I build? The highest lawful ERP across an area, against the live registry."""

from dataclasses import replace
from typing import Any

from compliance import Duty, Register, ServiceArea, Station, StationClass, StationList, screen
from compliance.checking.build_map import BuildMap, probe_stations
from compliance.files.problems import unusable
from compliance.files.values.names import parse_counties, parse_market
from compliance.judging.examination import Examination
from compliance.spectrum.channel_plan import CHANNEL_TIERS
from licensing.checking.filings import filings_of
from licensing.checking.precheck import unsaved_inputs
from licensing.core.values import parsed, within
from licensing.models import Organisation
from licensing.reference.data import HOW_TO_LOAD_MARKETS, current_reference
from licensing.reference.structures import with_structures


def build_map(
    organisation: Organisation | None, market: str, counties: str, channel: int, haat_m: float
) -> BuildMap:
    codes = parsed("counties", counties, parse_counties) if counties.strip() else frozenset()
    area = ServiceArea(parsed("market", market, parse_market), codes)
    haat_m = within("haat_m", haat_m, 1, 5000, "m")
    if CHANNEL_TIERS[channel] is not area.market.tier:
        message = f"Channel {channel} is for {CHANNEL_TIERS[channel]} licences, not {area.market}."
        raise unusable(None, message, field="channel")
    reference = current_reference()
    territory = area.territory(reference.counties)
    if territory is None:
        message = f"The FCC's county file is not loaded, so list the market's counties. {HOW_TO_LOAD_MARKETS}"
        raise unusable(None, message, field="counties")
    stations = probe_stations(territory, channel)
    [part] = unsaved_inputs(organisation, area, [channel], stations).parts
    filing = part.snapshot.filing(stations, agreements=part.agreements)
    return BuildMap(Examination(filing, Register(filings_of(part.others)), reference), channel, haat_m)


def point_duties(built: BuildMap, point: dict[str, Any]) -> list[Duty]:
    """Return a base station's duties at `point`, at the highest lawful ERP and no known structure height."""
    [probe] = built.case.stations[0].transmitters
    transmitter = replace(probe, erp_w=point["power_limit_w"] or probe.erp_w)
    station = Station(
        "", StationClass.BASE, (transmitter,), point["latitude"], point["longitude"], built.haat_m
    )
    filing = replace(built.case.filing, stations=StationList([station]))
    return screen(filing, with_structures(built.case.reference))


def point_figures(built: BuildMap, latitude: float, longitude: float) -> dict[str, Any]:
    return built.at(
        within("latitude", latitude, -90, 90, "degrees"), within("longitude", longitude, -180, 180, "degrees")
    )
