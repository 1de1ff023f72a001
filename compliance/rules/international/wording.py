from collections.abc import Mapping
from functools import partial
from typing import Any

from compliance.figures import exact, number
from compliance.judging.findings import Check, Finding, Outcome
from compliance.judging.rule import Gist
from compliance.readings import Reading
from compliance.rules.international.judgement import Coordination
from compliance.rules.international.law import RULE


def explain(verdict: Coordination) -> Finding:
    finding = partial(Finding, None, Check.INTERNATIONAL, verdict.outcome, RULE)
    name, zone_km = verdict.station.name, verdict.zone_km
    if verdict.outcome is Outcome.NOT_APPLICABLE:
        return finding(f"{name} is a mobile, so the coordination zone does not govern it.")
    if verdict.km is None:
        message = f"{name} is more than {exact(zone_km)} km from Canada and Mexico."
        return finding(message, None, zone_km, "km").resting_on(Reading.COORDINATION_ZONE)
    return finding(
        f"{name} is {number(verdict.km, against=[zone_km])} km from {verdict.country}, inside the "
        f"{exact(zone_km)} km zone where international arrangements may limit it.",
        verdict.km,
        zone_km,
        "km",
        "An examiner will decide whether it needs coordination or a power limit.",
        {"country": verdict.country},
    ).resting_on(Reading.COORDINATION_ZONE)


def summarise(part: Mapping[str, Any]) -> tuple[str, str]:
    return (
        f"They are within {exact(part['limit'])} km of {part['details']['country']}, where international "
        "arrangements may limit them.",
        "An examiner will decide whether they need coordination or a power limit.",
    )


def gist(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    country, zone = finding["details"]["country"], f"{exact(finding['limit'])} km"
    if is_shared:
        return f"within {zone} of {country}", ""
    return f"{number(finding['measured'], against=[finding['limit']])} km from {country}, within {zone}", ""
