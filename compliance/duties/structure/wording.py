from collections.abc import Mapping
from typing import Any

from compliance.duties.structure import law
from compliance.duties.structure.judgement import Structure, Surface
from compliance.duties.structure.registration import Fault, Lookup
from compliance.figures import exact, listed, number
from compliance.geography.structures import RegisteredStructure
from compliance.judging.findings import Finding, Outcome
from compliance.judging.rule import Gist

_BY = f"{law.FAA_NOTICE_DAYS} days before building"
FAULTS = {
    Fault.UNKNOWN: "is not in the FCC's ASR database",
    Fault.CANCELLED: "is cancelled in the FCC's ASR database",
    Fault.DISMANTLED: "is of a dismantled structure, by the FCC's ASR database",
    Fault.TERMINATED: "is terminated in the FCC's ASR database",
    Fault.ELSEWHERE: "is of a structure somewhere else",
    Fault.TOO_LOW: "is of a structure that is lower than the site",
    Fault.UNCONFIRMED: "cannot be confirmed, as the FCC's ASR database lacks its position or status",
}
"""What is wrong with a number, in words that give nothing of the number away."""
_WAYS_OUT = {
    Fault.ELSEWHERE: "Correct the number or the site's position.",
    Fault.TOO_LOW: "Correct the site's heights, or have the owner amend the registration.",
    Fault.UNCONFIRMED: "Ask the structure's owner for its registration.",
}


def explain(verdict: Structure) -> Finding:
    finding, lookup = _by_its_figures(verdict), verdict.lookup
    if verdict.register_dated:
        finding.details["register_dated"] = verdict.register_dated.isoformat()
    if lookup:
        finding.details["registration_number"] = lookup.number
        if lookup.found:
            finding.details["registered"] = _details(lookup.found)
    if offer := verdict.offer:
        finding.details["offer"] = _details(offer)
        finding.message = f"Registered structure {offer.number} is {_where(offer)}. {finding.message}"
    if lookup and lookup.fault:
        finding.details["registration_fault"] = str(lookup.fault)
        finding.message = f"{_fault(lookup, verdict)} {finding.message}"
        finding.remedy = _way_out(lookup.fault, verdict.outcome)
    elif lookup and lookup.found:
        state = " It is granted, and not yet reported as built." if lookup.found.status == "G" else ""
        finding.message = (
            f"Its structure is registered, as number {lookup.number}, which the FCC's ASR database has"
            f" {_where(lookup.found)}.{state}"
        )
    if offer:
        height = f" and its height, {exact(offer.height_m)} m" if offer.height_m else ""
        otherwise = f" If not, {finding.remedy[0].lower()}{finding.remedy[1:]}" if finding.remedy else ""
        finding.remedy = f"If the antenna is on {offer.number}, give that number{height}.{otherwise}"
    return finding


def _details(found: RegisteredStructure) -> dict[str, Any]:
    return {"registration_number": found.number, "height_m": found.height_m, "distance_m": found.distance_m}


def _where(found: RegisteredStructure) -> str:
    height = f"{exact(found.height_m)} m tall overall" if found.height_m else "of no listed height"
    return f"{_distance(found)} from the site, and {height}"


def _distance(found: RegisteredStructure) -> str:
    metres = found.distance_m or 0.0
    if metres >= 1000:
        return f"{number(metres / 1000)} km"
    return f"{number(metres, 0, against=[law.SAME_STRUCTURE_M])} m"


def _fault(lookup: Lookup, verdict: Structure) -> str:
    assert lookup.fault
    found, words = lookup.found, FAULTS[lookup.fault]
    if found is None:
        words += f" of {verdict.register_dated:%-d %B %Y}"
    elif lookup.fault is Fault.ELSEWHERE:
        words += f": {_distance(found)} from the site, where {exact(law.SAME_STRUCTURE_M)} m is allowed"
    elif lookup.fault is Fault.TOO_LOW:
        words += f": {exact(found.height_m or 0)} m overall"
    return f"Number {lookup.number} {words}."


def _way_out(fault: Fault, outcome: Outcome) -> str:
    if outcome is Outcome.PASS:
        return "Correct the number, or remove it: this structure needs none."
    correct = _WAYS_OUT.get(fault, "Give the structure's present number.")
    if fault in (Fault.TOO_LOW, Fault.UNCONFIRMED):
        return correct
    if outcome is Outcome.FAIL:
        return f"{correct} If it has no registration, notify the FAA on its Form 7460-1, and register it."
    return f"{correct} If it has no registration, give its height and the ground's elevation, or ask the FAA."


def _by_its_figures(verdict: Structure) -> Finding:
    top_m, surface = verdict.top_m, verdict.surface
    finding = Finding(None, "structure", verdict.outcome, law.RULE, "", details={"height_m": top_m})
    if verdict.registration:
        finding.message = (
            f"Its structure is registered, as number {verdict.registration}. That registration must show"
            " this position and height, which is not checked here."
        )
        finding.details["registration_number"] = verdict.registration
        return finding
    sentences = [_height(verdict)]
    if surface:
        margin_m = None if top_m is None else surface.room_m - top_m
        finding.details.update(
            airport=surface.airport, distance_m=surface.metres, slope=surface.slope, margin_m=margin_m
        )
        sentences.append(_slope(surface, margin_m))
    else:
        sentences.append("No listed runway or heliport is near enough to matter.")
    finding.message = " ".join(sentences)
    if verdict.outcome is Outcome.FAIL:
        finding.remedy = (
            f"Notify the FAA on its Form 7460-1 at least {_BY} or altering it, and register the"
            " structure with the FCC. If it is registered, give its number."
        )
        finding.details.update(tell="the FAA, and then the FCC", by=_BY)
    elif verdict.outcome is Outcome.REVIEW:
        lacks = {
            "the structure's height": verdict.is_lower_bound,
            "the ground's elevation": surface and surface.is_in_doubt,
        }
        if needed := [name for name, is_lacking in lacks.items() if is_lacking]:
            finding.remedy = (
                f"Give {listed(needed)}, or the registration number, or ask the FAA before building."
            )
    return finding


def _height(verdict: Structure) -> str:
    top_m = verdict.top_m
    if top_m is None:
        return (
            "The site gives no height."
            if verdict.offer or verdict.fault
            else "The height of its structure is unknown."
        )
    subject = "The site's own structure" if verdict.offer or verdict.fault else "Its structure"
    height = f"{subject} is {'at least ' if verdict.is_lower_bound else ''}{exact(top_m)} m tall"
    if top_m > law.TALLEST_UNNOTIFIED_M:
        return f"{height}, over the {law.TALLEST_UNNOTIFIED_M} m that always needs notice."
    if verdict.outcome is Outcome.PASS and top_m <= law.EXEMPT_UP_TO_M:
        return f"{height}, and up to 20 ft is exempt."
    return f"{height}, going by the antenna." if verdict.is_lower_bound else f"{height}."


def _slope(surface: Surface, margin_m: float | None) -> str:
    where = f"It is {number(surface.metres / 1000, 2)} km from {surface.airport}"
    if margin_m is None:
        return f"{where}, within its {surface.slope}:1 slope."
    side = f"{number(abs(margin_m), against=[0])} m {'below' if margin_m >= 0 else 'above'}"
    level = " if the ground is level with the runway, which is not known" if surface.is_assumed_level else ""
    other = " Another airport's elevation is not listed." if surface.is_in_doubt and not level else ""
    return f"{where}, and {side} its {surface.slope}:1 slope{level}.{other}"


def gist(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    if "registration_fault" in finding["details"]:
        return "the number does not match the FCC's ASR database", "correct it, or get one"
    if "offer" in finding["details"]:
        return "a registered structure is nearby", "give its number, if the antenna is on it"
    if finding["outcome"] == Outcome.FAIL:
        return "notify the FAA, and get an ASR number", _BY
    return "unknown whether it needs an ASR number", "give the structure's height and the ground's elevation"
