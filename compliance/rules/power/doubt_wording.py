"""The words of the reviews in `doubts`."""

from collections.abc import Mapping
from typing import Any

from compliance.figures import counted, exact, listed, number, round_down, watts
from compliance.judging import mast_wording
from compliance.judging.findings import Check, Finding
from compliance.judging.rule import Gist
from compliance.readings import Reading
from compliance.rules.power import law
from compliance.rules.power.doubts import MobileOnAMast, Reclassed, Redeclared, Risen, SiteOverLimit
from compliance.rules.power.limits import Load

Doubt = SiteOverLimit | MobileOnAMast | Redeclared | Risen | Reclassed
_MOST_NAMED = 4
_RESTORE = "Give the former figures, or file the change for an examiner with the reason for it."
SUMMARIES = {
    "shared_site": (
        "They share sites whose stations add up to more than the limit. They may be sectors.",
        "Lower each site's total to its limit, or show an examiner that the antennas point different ways.",
    ),
    "mobile_on_a_mast": mast_wording.SUMMARY,
    "redeclared": (
        "Their declared figures allow more than those declared for the same places before.",
        _RESTORE,
    ),
    "risen": ("Their declared HAAT has grown by more than any mast could add.", _RESTORE),
    "reclassed": ("They are not base stations, but base stations were on file at their places.", _RESTORE),
}


def explain_doubt(verdict: Doubt) -> Finding:
    finding = Finding(None, Check.POWER, verdict.outcome, law.RULE, "", unit="W")
    match verdict:
        case SiteOverLimit():
            return _shared_site(finding, verdict)
        case MobileOnAMast():
            return _mobile_on_a_mast(finding, verdict)
        case Redeclared():
            return _redeclared(finding, verdict)
        case Risen():
            return _risen(finding, verdict)
    return _reclassed(finding, verdict)


def _risen(finding: Finding, verdict: Risen) -> Finding:
    station, former = verdict.station, verdict.former
    finding.message = (
        f"{station.name} declares a HAAT of {number(station.haat_m or 0)} m, where {former.name} had"
        f" {number(former.haat_m or 0)} m. No mast could add that much."
    )
    finding.remedy, finding.details = _RESTORE, {"doubt": "risen", "former_station": former.name}
    return finding.resting_on(Reading.REDECLARED)


def _reclassed(finding: Finding, verdict: Reclassed) -> Finding:
    name, kind = verdict.station.name, verdict.station.kind
    finding.message = (
        f"{name} is listed as {kind}, but {verdict.former.name} was on file there as a base station in the"
        " same segment. Only a base station must keep its distance from the neighbours."
    )
    finding.remedy, finding.details = _RESTORE, {"doubt": "reclassed", "former_station": verdict.former.name}
    return finding.resting_on(Reading.REDECLARED)


def _segment_of(load: Load) -> dict[str, Any]:
    return {"channel": load.segment.channel, "segment_hz": [load.segment.low_hz, load.segment.high_hz]}


def _watts(limit_w: float) -> str:
    return f"{exact(round_down(limit_w))} W"


def _erp(erp_w: float, limit_w: float | None) -> str:
    return f"{watts(erp_w, against=[] if limit_w is None else [round_down(limit_w)])} W"


def _shared_site(finding: Finding, verdict: SiteOverLimit) -> Finding:
    own, names = verdict.own, verdict.names
    assert own.limit_w is not None
    more = len(names) - _MOST_NAMED
    shown = [*names[:_MOST_NAMED], f"{more:,} more"] if more > 0 else names
    source = "a condition" if own.paragraph == "(g)" else f"§24.132{own.paragraph}"
    finding.rule, finding.measured, finding.limit = law.RULE + own.paragraph, verdict.erp_w, own.limit_w
    finding.message = (
        f"{listed(shown)} stand within 30 m of each other, and transmit"
        f" {_erp(verdict.erp_w, own.limit_w)} ERP in all in channel {own.load.segment.channel},"
        f" where {source} allows {_watts(own.limit_w)}."
    )
    finding.remedy = (
        f"Lower their total to {_watts(own.limit_w)}, or show an examiner that their antennas point"
        " different ways."
    )
    finding.details = {"doubt": "shared_site", "stations_at_site": len(names), **_segment_of(own.load)}
    if own.also_breaks:
        finding.details["also_breaks"] = own.also_breaks
    return finding.resting_on(Reading.SHARED_SITE)


def _mobile_on_a_mast(finding: Finding, verdict: MobileOnAMast) -> Finding:
    station, as_base = verdict.station, verdict.as_base
    height = max(station.antenna_height_m or 0.0, station.haat_m or 0.0)
    result = "need an examiner, as its limit is unknown"
    if as_base.limit_w is not None:
        result = f"{as_base.outcome}: §24.132{as_base.paragraph} would allow {_watts(as_base.limit_w)}"
    finding.message = (
        f"{station.name} is listed as a mobile, but has a position and a height of {number(height)} m. As a"
        f" base station, its {_erp(verdict.erp_w, as_base.limit_w)} ERP would {result}."
    )
    finding.measured, finding.limit, finding.remedy = verdict.erp_w, as_base.limit_w, mast_wording.REMEDY
    segment = _segment_of(as_base.load)
    finding.details = {"doubt": "mobile_on_a_mast", "as_base": str(as_base.outcome), **segment}
    return finding.resting_on(Reading.MOBILE_ON_A_MAST)


def _redeclared(finding: Finding, verdict: Redeclared) -> Finding:
    load, changes = verdict.load, []
    assert load.limit_w is not None and load.border_km is not None and verdict.border_km is not None
    if verdict.border_km != load.border_km:
        old, new = verdict.former, load.station
        at_most = "" if (old.latitude, old.longitude) == (new.latitude, new.longitude) else " at most"
        was = f"{number(verdict.border_km)} km{at_most}"
        changes.append(f"its border distance is {number(load.border_km)} km, and was {was}")
    if verdict.haat_m is not None and verdict.haat_m != load.haat_m:
        now = "not given" if load.haat_m is None else f"{number(load.haat_m, against=[verdict.haat_m])} m"
        was = "those heights give" if verdict.former.only_limits_power else "was"
        changes.append(f"its HAAT is {now}, and {was} {number(verdict.haat_m)} m")
    limit_w = verdict.limit_w
    before = "no limit could be set" if limit_w is None else f"the limit was {_watts(limit_w)}"
    former = "it had" if verdict.former.name == load.station.name else f"were given for {verdict.former.name}"
    finding.message = (
        f"{load.station.name} has more lenient figures than {former} there: "
        f"{'; '.join(changes)}. They allow {_watts(load.limit_w)}, and {before}."
    )
    finding.rule, finding.remedy = law.RULE + load.paragraph, _RESTORE
    if verdict.former.only_limits_power and verdict.limit_w:
        finding.remedy = f"Keep the site's ERP to {_watts(verdict.limit_w)}, or file it for an examiner."
    finding.measured, finding.limit = load.erp_w, verdict.limit_w
    finding.details = {
        "doubt": "redeclared",
        "former_station": verdict.former.name,
        "former_border_km": verdict.border_km,
        "former_haat_m": verdict.haat_m,
        "declared_limit_w": load.limit_w,
        **_segment_of(load),
    }
    return finding.resting_on(Reading.REDECLARED)


def gist_of_doubt(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    details = finding["details"]
    match details["doubt"]:
        case "shared_site" if is_shared:
            return "over the limit when a site's stations are added up", ""
        case "shared_site":
            total = (
                f"{_erp(finding['measured'], finding['limit'])} at the site, limit {_watts(finding['limit'])}"
            )
            return total, counted(details["stations_at_site"], "station")
        case "mobile_on_a_mast":
            return mast_wording.gist(details["as_base"], is_shared)
        case "redeclared" if not is_shared and finding["limit"] is not None:
            raised = f"limit raised from {_watts(finding['limit'])} to {_watts(details['declared_limit_w'])}"
            return raised, "by new declared figures"
        case "redeclared":
            return "limit raised by new declared figures", ""
        case "risen":
            return "declared HAAT up by over 700 m", ""
    return "no longer listed as a base station", ""
