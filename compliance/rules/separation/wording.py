from collections.abc import Mapping
from math import floor
from typing import Any

from compliance.figures import exact, number, round_up
from compliance.filings.stations import Station, StationClass
from compliance.geography.earth import compass_point
from compliance.judging import mast_wording
from compliance.judging.findings import Check, Finding, Outcome
from compliance.judging.moves import FARTHEST_OFFERED_KM
from compliance.judging.rule import Gist
from compliance.readings import Reading
from compliance.rules.separation.judgement import Clear, MobileOnAMast, Near
from compliance.rules.separation.law import RULE, SEPARATION_KM
from compliance.rules.separation.relocation import FARTHEST_MOVE_KM, Move
from compliance.spectrum.channel_plan import Segment


def explain(verdict: Clear | Near | MobileOnAMast) -> Finding:
    if isinstance(verdict, MobileOnAMast):
        return _mobile_on_a_mast(verdict)
    name = verdict.station.name
    if isinstance(verdict, Near):
        return _near(verdict)
    if not verdict.is_base:
        message = f"{name} is not a base station, so §24.134 asks no separation of it."
        return Finding(None, Check.SEPARATION, verdict.outcome, RULE, message)
    message = (
        f"No other licensee's co-channel base station in another service area is within 113 km of {name}."
    )
    return Finding(None, Check.SEPARATION, verdict.outcome, RULE, message, None, SEPARATION_KM, "km")


def _mobile_on_a_mast(verdict: MobileOnAMast) -> Finding:
    as_base, finding = verdict.as_base, explain(verdict.as_base)
    result = {Outcome.PASS: "pass", Outcome.FAIL: "fail"}.get(as_base.outcome, "need a review")
    finding.message = (
        f"{as_base.station.name} is listed as a mobile, but has a position and a height of over 10 m. As a"
        f" base station it would {result}. {finding.without_readings()}"
    )
    finding.details.pop("remedy", None)
    finding.details.update(doubt="mobile_on_a_mast", as_base=str(as_base.outcome))
    finding.outcome, finding.remedy = verdict.outcome, mast_wording.REMEDY
    return finding.resting_on(Reading.MOBILE_ON_A_MAST)


def _near(verdict: Near) -> Finding:
    station, other, km, rival = verdict.station, verdict.other, verdict.km, verdict.rivals[0]
    record = rival.filing
    agreement = rival.agreement
    source = f"Under {agreement.name}, the two must be" if agreement else "§24.134 requires them to be"
    message = (
        f"{station.name} is {number(km, against=[rival.limit_km])} km from {other.name} ({record}), "
        f"and both transmit in channel {rival.segment.channel}. {source} {exact(rival.limit_km)} km apart."
    )
    finding = Finding(None, Check.SEPARATION, verdict.outcome, RULE, message, km, rival.limit_km, "km")
    finding.details = {
        "other_station": other.name,
        "other_licensee": record.licensee,
        "other_record": record.name or None,
        "other_market": record.area.market.code,
        "other_latitude": other.latitude,
        "other_longitude": other.longitude,
        "channel": rival.segment.channel,
    }
    if record.licensee_id is not None:
        finding.details["other_licensee_id"] = record.licensee_id
    if agreement:
        finding.details["agreement"] = agreement.name
    if verdict.new_holder:
        finding.details["new_holder"] = verdict.new_holder
    agree = _agree(finding.details)
    if verdict.outcome is Outcome.REVIEW:
        finding.message += " That application is pending; if it is granted first, this station fails."
        more_km = round_up(rival.limit_km - km)
        is_near = more_km <= FARTHEST_OFFERED_KM
        way = f"Move {number(more_km)} km farther from {other.name}" if is_near else "Use another channel"
        finding.remedy = f"{way}, or {agree}."
    elif verdict.outcome is Outcome.FAIL:
        move = verdict.move
        finding.details["remedy"] = {"agreed_km": floor(km * 10) / 10, **(move.as_dict() if move else {})}
        if move and move.km <= FARTHEST_OFFERED_KM and not move.leaves_area:
            way = f"{number(move.km)} km {compass_point(move.bearing)}, clear of {other.name}"
            way += f", to {move.latitude}, {move.longitude}"
            finding.remedy = f"Move {station.name} {way}, use another channel, or {agree}."
        else:
            finding.remedy = f"Use another channel, or {agree}. {_why_no_move(other.name, move)}"
            finding.details |= {"not_offered": ["latitude"]} if move else {}
    applies = {
        Reading.FIXED_AS_BASE: StationClass.FIXED in (station.kind, other.kind),
        Reading.SEGMENTS_OVERLAPPED: not all(_has_carrier_in(end, rival.segment) for end in (station, other)),
    }
    return finding.resting_on(*(reading for reading, applied in applies.items() if applied))


def _agree(details: Mapping[str, Any]) -> str:
    # The seller reads the findings of what it gives away, and cannot agree with itself.
    if "new_holder" in details:
        return f"have {details['other_licensee']} and {details['new_holder']} agree a shorter distance"
    return f"agree a shorter distance with {details['other_licensee']}"


def _has_carrier_in(station: Station, segment: Segment) -> bool:
    return any(segment.low_hz <= hertz <= segment.high_hz for hertz in station.erp_by_carrier())


def _why_no_move(other_name: str, move: Move | None) -> str:
    if move is None:
        return f"No move of up to {FARTHEST_MOVE_KM:.0f} km clears {other_name} and the rest."
    where = ", outside this service area" if move.leaves_area else ""
    way = f"{number(move.km)} km {compass_point(move.bearing)}"
    return f"No short move helps: the nearest site clear of {other_name} is {way}{where}."


def summarise(part: Mapping[str, Any]) -> tuple[str, str]:
    details = part["details"]
    if "as_base" in details:
        return mast_wording.SUMMARY
    whose = ", ".join(filter(None, (details[f"other_{name}"] for name in ("licensee", "record", "market"))))
    pending = " That application is pending; if it is granted first, they fail."
    return (
        f"They are under {exact(part['limit'])} km from co-channel stations of {whose}."
        f"{pending if part['outcome'] == Outcome.REVIEW else ''}",
        f"Use another channel, or {_agree(details)}.",
    )


def gist(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    details, limit_km = finding["details"], finding["limit"]
    if "as_base" in details:
        return mast_wording.gist(details["as_base"], is_shared)
    is_pending = finding["outcome"] == Outcome.REVIEW and "doubt" not in details
    whose = details["other_licensee"] + (", pending" if is_pending else "")
    if is_shared:
        return f"under {exact(limit_km)} km from a neighbour", whose
    km = number(finding["measured"], against=[limit_km])
    return f"{km} km from {details['other_station']}, needs {exact(limit_km)} km", whose
