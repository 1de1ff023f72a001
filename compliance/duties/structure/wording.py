from collections.abc import Mapping
from typing import Any

from compliance.duties.structure import law
from compliance.duties.structure.judgement import Structure, Surface
from compliance.figures import exact, listed, number
from compliance.judging.findings import Finding, Outcome
from compliance.judging.rule import Gist

_BY = f"{law.FAA_NOTICE_DAYS} days before building"


def explain(verdict: Structure) -> Finding:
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
        needed = listed(name for name, is_lacking in lacks.items() if is_lacking)
        finding.remedy = f"Give {needed}, or the registration number, or ask the FAA before building."
    return finding


def _height(verdict: Structure) -> str:
    top_m = verdict.top_m
    if top_m is None:
        return "The height of its structure is unknown."
    height = f"Its structure is {'at least ' if verdict.is_lower_bound else ''}{exact(top_m)} m tall"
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
    if finding["outcome"] == Outcome.FAIL:
        return "notify the FAA, and register the structure", _BY
    return "unknown whether to register", "give the structure's height and the ground's elevation"
