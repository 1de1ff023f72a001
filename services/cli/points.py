"""The answer of `check` as a point for each station."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

from compliance import RULES, Check, Filing, Finding, Outcome
from compliance.figures import counted
from compliance.files.stations.points import POINT_FORMATS, Point
from compliance.filings.network import Unplaced
from services.cli.output import tell


def finding_of(site: Unplaced) -> dict[str, Any]:
    """Return a finding for a station that is in no filing, so that it is never passed over in silence."""
    outcome = Outcome.FAIL if site.is_unlawful else Outcome.REVIEW
    finding = Finding(
        site.station, site.check, outcome, RULES[site.check].citation, f"{site.station}: {site.reason}"
    )
    finding.details["unplaced"] = True
    return finding.as_dict() | {"licensee": None, "market": None}


def write_points(
    checked: Iterable[tuple[Filing, list[Finding]]], unplaced: Sequence[Unplaced], output: str
) -> int:
    """Write each station with its worst outcome, and return the exit status."""
    sites: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
    has_failure = False
    for filing, findings in checked:
        owner = {"licensee": filing.licensee, "market": filing.area.market.code}
        for finding in findings:
            has_failure |= finding.outcome is Outcome.FAIL
            if finding.station is None:
                tell([finding.message] if finding.is_adverse else [])
            elif finding.is_adverse or finding.check == Check.POWER:
                station = filing.stations[filing.stations.row_of(finding.station)]
                key = station.latitude, station.longitude, station.name, filing.licensee
                sites.setdefault(key, []).append(finding.as_dict() | owner)
    for site in unplaced:
        sites[site.latitude, site.longitude, site.station, None] = [finding_of(site)]
    points = [Point(key[0], key[1], _figures(own)) for key, own in sites.items() if key[0] is not None]
    for piece in POINT_FORMATS[output][0](points):
        sys.stdout.buffer.write(piece.encode())
    if roaming := [own for key, own in sites.items() if key[0] is None]:
        tell([f"{counted(len(roaming), 'station has', 'stations have')} no position, and so no point."])
        tell(finding["message"] for own in roaming for finding in own if finding["outcome"] != "pass")
    return int(has_failure or any(site.is_unlawful for site in unplaced))


def _figures(findings: list[dict[str, Any]]) -> dict[str, Any]:
    findings.sort(key=lambda finding: list(Outcome).index(finding["outcome"]))
    worst = findings[0]
    power = next((finding for finding in findings if finding["check"] == Check.POWER), None) or {
        "details": {}
    }
    adverse = [finding for finding in findings if finding["outcome"] in (Outcome.FAIL, Outcome.REVIEW)]
    return {
        "name": worst["station"],
        "station": worst["station"],
        "licensee": worst["licensee"],
        "market": " ".join(dict.fromkeys(filter(None, (finding["market"] for finding in findings)))) or None,
        "outcome": worst["outcome"],
        "erp_w": power.get("measured"),
        "limit_w": power.get("limit"),
        "haat_m": power["details"].get("haat_m"),
        "border_km": power["details"].get("border_km"),
        "findings": " ".join(finding["message"] for finding in adverse),
        "remedies": " ".join(filter(None, (finding["remedy"] for finding in adverse))),
    }
