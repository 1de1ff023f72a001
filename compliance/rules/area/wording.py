from collections.abc import Mapping
from functools import partial
from typing import Any

from compliance.figures import counted, listed, number, round_up
from compliance.geography import outlines
from compliance.geography.earth import compass_point
from compliance.geography.markets import MARKETS
from compliance.judging.findings import Check, Finding, Outcome
from compliance.judging.moves import FARTHEST_OFFERED_KM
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
        message = f"{station.name} is {figures(verdict.km, 0)[0]} km outside {area}. {_whereabouts(verdict)}"
        outside = finding(rule, message, verdict.km, 0.0, "km", *_remedy(verdict))
        return outside.resting_on(Reading.NEAR_OUTLINE)
    if verdict.outcome is Outcome.PASS:
        return finding(rule, f"{station.name} is inside {area}.", 0.0, 0.0, "km")
    if verdict.outcome is Outcome.NOT_APPLICABLE:
        return finding(rule, f"{station.name} is a mobile and has no site.")
    return finding(
        rule,
        f"{station.name} cannot be placed in {area.market}: the FCC's county file is not loaded.",
        details={"market": area.market.code, "latitude": station.latitude, "longitude": station.longitude},
    )


def _whereabouts(verdict: Outside) -> str:
    if verdict.stands_in is None:
        return "It stands in no US county."
    if verdict.market in (None, verdict.area.market):
        return f"It stands in {verdict.stands_in}."
    return f"It stands in {verdict.stands_in}, which is in {verdict.market}."


def _remedy(verdict: Outside) -> tuple[str, dict[str, Any]]:
    market, move_km = verdict.market, round_up(verdict.move_km)
    details: dict[str, Any] = {"stands_in": verdict.stands_in, "stands_in_market": market and market.code}
    ways = ["Check the coordinates"]
    if verdict.stands_in:
        where = verdict.stands_in if market in (None, verdict.area.market) else market
        ways.append(f"list the station under a licence for {where}")
    if move_km <= FARTHEST_OFFERED_KM:
        latitude, longitude = verdict.nearest_site
        details["remedy"] = {"latitude": latitude, "longitude": longitude, "move_km": move_km}
        way = f"{number(move_km)} km {compass_point(verdict.bearing)}"
        ways.append(f"move the station {way} to {latitude}, {longitude} in {verdict.county}")
    return f"{', or '.join(ways)}.", details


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
        market, county = MARKETS.get(details.get("stands_in_market")), details.get("stands_in")
        place = ", ".join(str(name) for name in (county, market) if name)
        return f"{figures(finding['measured'], 0)[0]} km outside the area", place and f"it is in {place}"
    if "market" in details:
        return f"cannot be placed in {details['market']}", "no county file"
    counties = counted(len(details["remedy"]["remove_counties"]), "county", "counties")
    return f"{counties} outside the market", ""
