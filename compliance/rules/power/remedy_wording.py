"""The words for the ways out of a power finding: what can be done first, and what is of no use last."""

from typing import Any

from compliance.figures import LEAST_USEFUL_W, exact, round_down
from compliance.judging.findings import Outcome
from compliance.judging.moves import FARTHEST_OFFERED_KM
from compliance.rules.power.limits import LimitVerdict, Load
from compliance.spectrum.reach import is_useless_cut

_LIKELY_DROP_M = 60.0
"""Where the antenna's height is unknown, it is not taken to have farther to come down."""


def remedy_details(verdict: LimitVerdict) -> dict[str, Any]:
    """Return the figures that would pass, and what a reader must know of them."""
    load, ways = verdict.load, verdict.ways_out
    details: dict[str, Any] = {"remedy": ways}
    if not_offered := _not_offered(verdict):
        details["not_offered"] = not_offered
    if _is_useless(verdict):
        details["serves_nothing"] = True
    elif _stays_open(verdict):
        details["stays_open"] = True
    if "haat_m" in ways and (mast_m := _lowered_mast_m(load, ways["haat_m"])) is not None:
        details["lower_antenna_to_m"] = mast_m
    return details


def _stays_open(verdict: LimitVerdict) -> bool:
    """Return whether the site would still lack a limit at the lower power. A condition on it gives it one."""
    load, erp_w = verdict.load, verdict.ways_out.get("erp_w")
    if erp_w is None or not load.siting or verdict.is_of_the_site:
        return False
    return load.limit_w is None or erp_w > load.limit_w


def _is_useless(verdict: LimitVerdict) -> bool:
    return "erp_w" in verdict.ways_out and is_useless_cut(verdict.erp_w, verdict.ways_out["erp_w"])


def _lowered_mast_m(load: Load, haat_m: float) -> float | None:
    mast_m = load.station.antenna_height_m
    if mast_m is None or load.haat_m is None:
        return None
    return round_down(mast_m - (load.haat_m - haat_m), digits=4)


def _not_offered(verdict: LimitVerdict) -> list[str]:
    load, ways, keys = verdict.load, verdict.ways_out, []
    if ways.get("erp_w", LEAST_USEFUL_W) < LEAST_USEFUL_W:
        keys.append("erp_w")
    is_ground_known = load.station.antenna_height_m is not None or load.least_haat_m is not None
    if "haat_m" in ways and not is_ground_known and (load.haat_m or 0.0) - ways["haat_m"] > _LIKELY_DROP_M:
        keys.append("haat_m")
    # A site with no distance to the border may be any distance outside it.
    if "border_km" in ways and (
        not load.border_km or ways["border_km"] - load.border_km > FARTHEST_OFFERED_KM
    ):
        keys.append("border_km")
    return keys


def remedy_sentences(verdict: LimitVerdict, details: dict[str, Any]) -> str:
    """Return the remedy, given the finding's details with those of `remedy_details`."""
    load, ways = verdict.load, []
    offered = {key: value for key, value in verdict.ways_out.items() if key not in _not_offered(verdict)}
    if "erp_w" in offered and not _is_useless(verdict):
        ways.append(f"lower the {'total ' if load.carriers > 1 else ''}ERP to {exact(offered['erp_w'])} W")
    if "haat_m" in offered:
        mast_m = details.get("lower_antenna_to_m")
        mast = "" if mast_m is None else f" (the antenna to {exact(mast_m)} m above the ground)"
        ways.append(f"lower the HAAT to {exact(offered['haat_m'])} m{mast}")
    if "border_km" in offered:
        capped = ", with no more than 3,500 W" if "with_erp_w" in offered else ""
        ways.append(f"move to at least {exact(offered['border_km'])} km inside the border{capped}")
    if verdict.outcome is Outcome.REVIEW:
        ways.append("have an examiner set the limit")
    else:
        own = ", since the licence across the border is your own" if "own_border" in details else ""
        ways.append(last_resort(verdict.breaks_condition) + own)
    sentence = ", or ".join(ways)
    return " ".join(filter(None, (f"{sentence[0].upper()}{sentence[1:]}.", _caveat(verdict, details))))


def _caveat(verdict: LimitVerdict, details: dict[str, Any]) -> str:
    load, ways = verdict.load, verdict.ways_out
    if _is_useless(verdict):
        watts = exact(ways["erp_w"]) if ways["erp_w"] >= LEAST_USEFUL_W else f"under {LEAST_USEFUL_W}"
        return f"Lowering the ERP is no cure: at {watts} W the site would serve nothing."
    if not details.get("stays_open"):
        return ""
    if load.haat_m is None and load.least_haat_m is not None:
        return "Give antenna_height_m too, so that the limit itself can be computed."
    return "The limit at this site will then still be for an examiner."


def last_resort(breaks_condition: bool) -> str:
    return "ask an examiner to lift the condition" if breaks_condition else "request a waiver"
