from collections.abc import Mapping
from functools import partial
from typing import Any

from compliance.figures import counted, listed, number, round_up
from compliance.geography import outlines
from compliance.geography.earth import compass_point
from compliance.judging.findings import Check, Finding, Outcome
from compliance.judging.rule import Gist
from compliance.readings import Reading
from compliance.rules.area.judgement import ForeignCounties, Outside, Placed
from compliance.rules.area.law import PARTITION_RULE, REVIEW_WITHIN_KM, RULE


def explain(verdict: ForeignCounties | Placed) -> Finding:
    finding = partial(Finding, None, Check.AREA, verdict.outcome)
    area = verdict.area
    if isinstance(verdict, ForeignCounties):
        counties = outlines.counties()
        names = "; ".join(f"{code} {counties.names[counties.index[code]]}" for code in verdict.codes)
        return finding(
            PARTITION_RULE,
            f"The county list reaches outside {area.market}: {names}.",
            remedy=f"Take {listed(verdict.codes)} off the county list.",
            details={"remedy": {"remove_counties": verdict.codes}},
        )
    rule, station = PARTITION_RULE if area.counties else RULE, verdict.station
    if isinstance(verdict, Outside):
        latitude, longitude = verdict.nearest_site
        return finding(
            rule,
            f"{station.name} is {figures(verdict.km, 0)[0]} km outside {area}.",
            verdict.km,
            0.0,
            "km",
            f"Check the coordinates, or move the station {number(round_up(verdict.move_km))} km "
            f"{compass_point(verdict.bearing)} to {latitude}, {longitude} in {verdict.county}.",
            {"remedy": {"latitude": latitude, "longitude": longitude}},
        ).resting_on(Reading.NEAR_OUTLINE)
    if verdict.outcome is Outcome.PASS:
        return finding(rule, f"{station.name} is inside {area}.", 0.0, 0.0, "km")
    if verdict.outcome is Outcome.NOT_APPLICABLE:
        return finding(rule, f"{station.name} is a mobile and has no site.")
    return finding(
        rule,
        f"{station.name} cannot be placed in {area.market}: the FCC's county file is not loaded.",
        details={"market": area.market.code, "latitude": station.latitude, "longitude": station.longitude},
    )


def summarise(part: Mapping[str, Any]) -> tuple[str, str]:
    return (
        f"They cannot be placed in {part['details']['market']}: the FCC's county file is not loaded.",
        "List the counties, or ask an administrator to load the file.",
    )


def figures(measured: float, limit: float | None) -> tuple[str, str]:
    return number(measured, against=(0, REVIEW_WITHIN_KM)), "0"


def gist(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    details = finding["details"]
    if finding["measured"] is not None:
        return f"{figures(finding['measured'], 0)[0]} km outside the area", ""
    if "market" in details:
        return f"cannot be placed in {details['market']}", "no county file"
    counties = counted(len(details["remedy"]["remove_counties"]), "county", "counties")
    return f"{counties} outside the market", ""
