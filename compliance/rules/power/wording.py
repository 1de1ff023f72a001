from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from compliance.arrays import optional
from compliance.figures import LEAST_USEFUL_W, exact, listed, mhz, number, round_down, watts
from compliance.filings.stations import StationClass
from compliance.judging.findings import Check, Finding, Outcome
from compliance.judging.rule import Gist
from compliance.judging.siting import Provenance
from compliance.readings import Reading
from compliance.rules.power import law
from compliance.rules.power.doubt_wording import SUMMARIES, Doubt, explain_doubt, gist_of_doubt
from compliance.rules.power.judgement import LimitVerdict, Load, OutsideTheBands
from compliance.rules.power.remedy_wording import last_resort, remedy_details, remedy_sentences
from compliance.spectrum.channel_plan import Tier

_BORDER_IS_UNKNOWN = "the distance to the service area's border, which is unknown"
_FETCH = "have it fetched (an administrator turns on public data; a command takes --fetch)"
_WAYS_OUT = {
    "border": f"declare border_km, list the counties, or load the FCC's county file or {_FETCH}.",
    "county file on its way": "the FCC's county file is on its way, and the finding will change by itself.",
    "height": "give antenna_height_m, so that it can be computed from terrain, or declare haat_m.",
    "ground": "declare haat_m, or load terrain that has the ground there.",
    "missing": f"load the terrain or {_FETCH}, or declare haat_m.",
    "on_its_way": "terrain is on its way, and the finding will change by itself.",
    "over_quota": "the quota of terrain is reached. Ask an administrator to raise it.",
}
_GISTS = {
    "border": "no border distance",
    "county file on its way": "the county file is on its way",
    "height": "no HAAT",
    "ground": "no HAAT",
    "missing": "no terrain",
    "on_its_way": "terrain is on its way",
    "over_quota": "the terrain quota is reached",
}
_CORRECT_HAAT = "Give antenna_height_m, so that the HAAT is computed, or correct haat_m."


def explain(verdict: LimitVerdict | OutsideTheBands | Doubt) -> Finding:
    if isinstance(verdict, Doubt):
        return explain_doubt(verdict)
    if isinstance(verdict, OutsideTheBands):
        message = f"§24.132 sets no limit at {mhz(verdict.frequency_hz)}, outside the narrowband PCS bands."
        return Finding(None, Check.POWER, verdict.outcome, law.RULE, message, verdict.erp_w, unit="W")
    load, segment = verdict.load, verdict.load.segment
    source = load.siting.provenance(load.index) if load.siting else Provenance()
    total = f" in all on {load.carriers} carriers" if load.carriers > 1 else ""
    erp, _ = figures(load.erp_w, verdict.limit_w)
    opening = f"{load.station.name} transmits {erp} W ERP{total} in channel {segment.channel}."
    details = {
        "channel": segment.channel,
        "segment_hz": [segment.low_hz, segment.high_hz],
        "border_km": load.border_km,
        "haat_m": load.haat_m,
        **source.details,
    }
    if load.siting and load.haat_m is None and load.station.antenna_height_m is not None:
        details["haat_lacks"] = load.lacking_terrain or "ground"
    if verdict.cause.startswith("terrain") and load.awaited_terrain:
        details["haat_lacks"] = load.awaited_terrain
    finding = Finding(None, Check.POWER, verdict.outcome, law.RULE + verdict.paragraph, "", details=details)
    finding.measured, finding.limit, finding.unit = load.erp_w, verdict.limit_w, "W"
    if verdict.paragraph == "(g)":
        whose = verdict.condition_of or "the licence"
        where = " at this site" if verdict.is_of_the_site else ""
        finding.message = f"{opening} A condition of {whose} allows {exact(verdict.limit_w or 0)} W{where}."
    else:
        more = *_lawful_haat(load, details), *_own_areas(verdict, details)
        finding.message = " ".join((opening, _allowance(verdict, details), *more, *source.sentences))
        finding.resting_on(*_zone_readings(load), *source.readings, *_load_readings(load))
    if verdict.outcome is Outcome.FAIL or verdict.ways_out:
        details.update(remedy_details(verdict))
        finding.remedy = remedy_sentences(verdict, details)
    if verdict.outcome is Outcome.FAIL and verdict.also_breaks:
        details["also_breaks"] = verdict.also_breaks
    if load.haat_m is None and load.least_haat_m is not None:
        details["least_haat_m"] = load.least_haat_m
    if verdict.cause == "belied HAAT":
        finding.remedy, details["doubt"] = _CORRECT_HAAT, "belied_haat"
    return finding


def figures(erp_w: float, limit_w: float | None) -> tuple[str, str]:
    """Format the ERP and the limit. The limit is rounded down, with enough digits to compare truly."""
    if limit_w is None:
        return watts(erp_w), ""
    if 0 < limit_w < LEAST_USEFUL_W <= erp_w:
        return watts(erp_w), f"under {LEAST_USEFUL_W}"
    enough = (n for n in range(3, 11) if (round_down(limit_w, digits=n) < erp_w) == (limit_w < erp_w))
    shown_w = round_down(limit_w, digits=next(enough, 10))
    return watts(erp_w, against=[shown_w]), exact(shown_w)


def _allowance(verdict: LimitVerdict, details: Mapping[str, Any]) -> str:
    load = verdict.load
    if load.limit_w is None and verdict.limit_w is not None and verdict.paragraph != "(c)":
        assert load.border_km is not None and load.least_haat_m is not None
        return (
            f"At {_km(load.border_km)} km from the border, where even an antenna on the ground has"
            f" {number(load.least_haat_m)} m HAAT, §24.132{load.paragraph} allows no more than"
            f" {figures(load.erp_w, verdict.limit_w)[1]} W."
        )
    if load.awaited_terrain and "haat_lacks" in details:
        assert load.border_km is not None and load.haat_m is not None
        return (
            f"At {_km(load.border_km)} km from the border that would pass at the declared"
            f" {number(load.haat_m)} m HAAT, which counts once terrain has borne it out:"
            f" {_WAYS_OUT[_lacking(details)]}"
        )
    if load.is_valley:
        return _in_a_valley(verdict)
    if load.limit_w is None:
        cap = "" if verdict.limit_w is None else "No base station may exceed the 3,500 W of §24.132(c). "
        return cap + _what_is_missing(load, details)
    allows = f"§24.132{load.paragraph} allows {figures(load.erp_w, load.limit_w)[1]} W"
    if load.paragraph == "(a)":
        return f"In 901–902 MHz, {allows}."
    if load.paragraph == "(b)":
        return f"For a mobile, {allows}."
    if load.border_km is None and load.joined:
        return f"With no border round the joined areas, {allows} at any height."
    if load.border_km is None:
        return f"For a nationwide licence, {allows} at any height."
    is_joined = load.joined and load.joined.is_in_force and load.own_licences_across
    place = f"At {_km(load.border_km)} km from the border of {'the joined areas' if is_joined else load.area}"
    if load.paragraph == "(c)" or load.haat_m is None:
        return f"{place}, {allows} at any height."
    return f"{place} and {number(load.haat_m, against=(0, law.TABLE_HAAT_M[-1]))} m HAAT, {allows}."


def _in_a_valley(verdict: LimitVerdict) -> str:
    load = verdict.load
    assert load.border_km is not None and load.haat_m is not None
    place = f"At {_km(load.border_km)} km from the border and {number(load.haat_m, against=(0,))} m HAAT"
    watts = figures(load.erp_w, load.limit_w)[1]
    if verdict.outcome is Outcome.PASS:
        return f"{place}, §24.132(e) allows {watts} W, the limit for 30 m."
    cap = "" if verdict.limit_w is None else "No base station may exceed the 3,500 W of §24.132(c). "
    if not load.limit_w or load.limit_w == law.BASE_LIMIT_W:
        return cap.strip() or f"{place}, an examiner must set its limit."
    return f"{cap}{place}, it would pass at {watts} W, the limit for 30 m. More is for an examiner."


def _lawful_haat(load: Load, details: dict[str, Any]) -> Iterator[str]:
    """Say up to what HAAT a station of unknown HAAT is lawful, and add it to the details."""
    is_open = load.limit_w is None and load.haat_m is None and load.erp_w <= law.BASE_LIMIT_W
    if not is_open or load.border_km is None:
        return
    if load.paragraph == "(d)" and load.erp_w <= law.ABOVE_TABLE_W:
        details["lawful_haat_m"] = None
        yield "The table allows this power at any HAAT."
        return
    details["lawful_haat_m"] = metres = round_down(law.greatest_haat_m(load.border_km, load.erp_w))
    if metres >= law.VALLEY_HAAT_M:
        yield f"At this power it is lawful up to {exact(metres)} m HAAT."
    elif metres >= 1:
        yield f"At this power it is lawful only above zero and up to {exact(metres)} m HAAT."
    else:
        yield "At this power it is over the limit even at 1 m HAAT."


def _own_areas(verdict: LimitVerdict, details: dict[str, Any]) -> Iterator[str]:
    """Say which of the holder's licences lie across the border, and add them to the details."""
    load = verdict.load
    if load.joined is None or (verdict.outcome is Outcome.PASS and not load.joined.is_in_force):
        return
    if not (licences := load.own_licences_across):
        return
    names = "; ".join(licences)
    if load.joined.is_in_force:
        details["joined_with"] = licences
        yield f"{load.area} is joined with the holder's own areas on this channel ({names})."
        return
    km = load.joined.siting.border_km[[load.index]]
    [border_km], [limit_w] = optional(km), optional(law.passing_limit_w(km, np.array([load.haat_m], float)))
    details["own_border"] = {"licences": licences, "border_km": border_km, "limit_w": limit_w}
    effects = [
        "there would be no border" if border_km is None else f"the border would be {_km(border_km)} km away"
    ]
    effects += [] if limit_w is None else [f"the limit {figures(load.erp_w, limit_w)[1]} W"]
    yield f"Across that border, channel {load.segment.channel} is the holder's own ({names})."
    yield f"With the areas taken as one, {listed(effects)}."


def _km(border_km: float) -> str:
    return number(border_km, against=(0, law.TABLE_FROM_KM, law.TABLE_TO_KM))


def _lacking(details: Mapping[str, Any]) -> str:
    """Return what a limit is unknown for want of, as a key of `_WAYS_OUT`."""
    if details["border_km"] is None:
        return "county file on its way" if "county_file" in details else "border"
    return details.get("haat_lacks", "height")


def _what_is_missing(load: Load, details: Mapping[str, Any]) -> str:
    if load.border_km is None:
        return f"Its limit depends on {_BORDER_IS_UNKNOWN}: {_WAYS_OUT[_lacking(details)]}"
    place = f"At {_km(load.border_km)} km from the border"
    return f"{place} its limit depends on HAAT, which is unknown: {_WAYS_OUT[_lacking(details)]}"


def _zone_readings(load: Load) -> Iterator[Reading]:
    if load.border_km in (law.TABLE_FROM_KM, law.TABLE_TO_KM):
        yield Reading.ZONE_EDGES
    if load.paragraph == "(e)" and load.limit_w == law.BASE_LIMIT_W:
        yield Reading.FORMULA_CAPPED
    if load.is_valley:
        yield Reading.VALLEY
    if load.joined and load.joined.is_in_force and load.own_licences_across:
        yield Reading.JOINED_AREAS


def _load_readings(load: Load) -> Iterator[Reading]:
    if load.carriers > 1:
        yield Reading.CARRIERS_ADD
    if load.paragraph in ("(a)", "(b)") and len(load.station.erp_by_segment()) > 1:
        yield Reading.LOW_POWER_BY_SEGMENT
    if load.paragraph == "(c)" and load.area.counties and load.area.market.tier is Tier.NATIONWIDE:
        yield Reading.STILL_NATIONWIDE
    if load.rows > load.carriers:
        yield Reading.ALTERNATIVE_EMISSIONS
    if load.station.kind == StationClass.FIXED and load.paragraph != "(a)":
        yield Reading.FIXED_AS_BASE


def summarise(part: Mapping[str, Any]) -> tuple[str, str] | None:
    details = part["details"]
    if details.get("doubt") in SUMMARIES:
        return SUMMARIES[details["doubt"]]
    if details.get("doubt") == "belied_haat":
        return "The terrain contradicts their declared HAAT, so their limits are unknown.", _CORRECT_HAAT
    if "channel" not in details:
        return None
    if part["limit"] is not None:
        is_condition, watts = part["rule"].endswith("(g)"), exact(round_down(part["limit"]))
        source = "a condition of the licence" if is_condition else f"§{part['rule'].split()[-1]}"
        return (
            f"They exceed the {watts} W ERP that {source} allows.",
            f"Lower the ERP to {watts} W, or {last_resort(is_condition)}.",
        )
    if details["border_km"] is None or details["haat_m"] is None or "haat_lacks" in details:
        unknown = _BORDER_IS_UNKNOWN if details["border_km"] is None else "HAAT, which is unknown"
        way_out = _WAYS_OUT[_lacking(details)]
        return f"Their limits depend on {unknown}.", way_out[0].upper() + way_out[1:]
    is_curable = "remedy" in details and not details.get("serves_nothing")
    way_out = "Lower each to that limit, or have an examiner set theirs."
    return (
        "At a HAAT of zero or less, §24.132(e) gives no limit, and they are over the limit for 30 m.",
        way_out if is_curable else "An examiner must set their limits.",
    )


def gist(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    details = finding["details"]
    if details.get("doubt") in SUMMARIES:
        return gist_of_doubt(finding, is_shared)
    if details.get("doubt") == "belied_haat":
        return "power limit unknown", "the terrain contradicts the declared HAAT"
    erp, limit = figures(finding["measured"], finding["limit"])
    if "channel" not in details:
        return f"{erp} W outside the narrowband PCS bands", ""
    if not limit and None not in (details["border_km"], details["haat_m"]) and "haat_lacks" not in details:
        passes_at = None if is_shared else details.get("remedy", {}).get("erp_w")
        if passes_at is None:
            return "over the limit for an antenna at 30 m", "HAAT of zero or less"
        return f"{erp} W, passes at {figures(finding['measured'], passes_at)[1]} W", "HAAT of zero or less"
    if not limit:
        lawful_m = 0 if is_shared else details.get("lawful_haat_m") or 0
        up_to = f"; lawful up to {exact(lawful_m)} m HAAT" if lawful_m >= law.VALLEY_HAAT_M else ""
        return "power limit unknown", _GISTS[_lacking(details)] + up_to
    if is_shared:
        return f"over the limit of {limit} W", ""
    if not finding["rule"].endswith(("(d)", "(e)")):
        return f"{erp} W, limit {limit} W", ""
    is_least = details["haat_m"] is None
    haat = f"at least {number(details['least_haat_m'])}" if is_least else number(details["haat_m"])
    border = "the holder's own area next door" if "own_border" in details else "the border"
    return f"{erp} W, limit {limit} W", f"{_km(details['border_km'])} km from {border}, {haat} m HAAT"
