from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from compliance.figures import exact, khz, listed, mhz, number, round_up
from compliance.judging import earlier_failures
from compliance.judging.certified_radios import Certified
from compliance.judging.certified_wording import (
    certified_gist,
    explain_certified,
    summarise_certified,
    without_test_data,
)
from compliance.judging.earlier_failures import EARLIER_FAILURE, EarlierFailure, explain_earlier_failure
from compliance.judging.findings import Check, Finding, Outcome
from compliance.judging.rule import Gist
from compliance.readings import Reading
from compliance.rules.mask import law
from compliance.rules.mask.applicability import Use, band_of, signal_width_hz
from compliance.rules.mask.judgement import InZone, MaskVerdict
from compliance.rules.mask.placement import PlacedTrace

_NEEDS = {
    "band": "in the station's band",
    "modulation": "with the station's modulation",
    "power": "at the station's output power",
}


def explain(verdict: MaskVerdict | Certified | EarlierFailure) -> Finding:
    if isinstance(verdict, Certified):
        return explain_certified(verdict, Check.MASK, f"{law.RULE}(a)", "the emission mask")
    if isinstance(verdict, EarlierFailure):
        how = f"it was {number(verdict.failure.figure, against=[0])} dB over the mask"
        return explain_earlier_failure(verdict, f"{law.RULE}(a)", how)
    finding = _in_zone(verdict) if isinstance(verdict, InZone) else _not_shown(verdict)
    if verdict.equipment is not None:
        finding.details["equipment"] = verdict.equipment or None
    if verdict.withdrawn:
        worst = min(point for _, point in verdict.withdrawn)
        finding.add_sentence(
            f"A trace that was withdrawn after filing, {worst.trace}, failed by "
            f"{number(-worst.margin_db, against=[0])} dB."
        )
        finding.details["former"] = {"outcome": "fail", "margin_db": worst.margin_db, "trace": worst.trace}
        finding.remedy = finding.remedy or "Explain the withdrawal to an examiner, or file a revision."
    return finding


def _not_shown(verdict: MaskVerdict) -> Finding:
    finding = Finding(None, Check.MASK, verdict.outcome, f"{law.RULE}(a)", "", unit="dB")
    if verdict.traces:
        hertz = mhz(verdict.frequency_hz)
        finding.message = f"{hertz} is in no authorised band, so no mask can be placed round it."
        return finding
    how = "traces at 300 Hz resolution near the band and 30 kHz beyond"
    if verdict.withdrawn:  # an FCC ID would not settle it
        finding.message, finding.remedy = f"{verdict.equipment} has no analyser trace on file.", f"Add {how}."
        return finding
    return without_test_data(finding, verdict.equipment or "", "analyser trace", how)


def _in_zone(verdict: InZone) -> Finding:
    zone, worst, centre_hz, width_hz = verdict.zone, verdict.worst, verdict.centre_hz, verdict.authorised_hz
    paragraph = f"(a)({1 if width_hz > law.NARROW_BANDWIDTH_HZ else 2}){zone.clause}"
    finding = Finding(None, Check.MASK, verdict.outcome, law.RULE + paragraph, "", unit="dB")
    details = finding.details = {"zone": zone.name}
    where = f"Within {khz(zone.to_hz)} of" if zone.name == "near" else f"More than {khz(zone.from_hz)} from"
    where += f" the {khz(width_hz)} authorised band"
    nothing = "no trace on file can pass the station" if verdict.short else "there is no usable reading"
    sentences, remedies = [f"{where} {nothing}."], []
    if worst:
        finding.measured, finding.limit = worst.down_db, worst.required_db
        hertz = round(centre_hz + worst.offset_hz)
        details.update(margin_db=worst.margin_db, frequency_hz=hertz, offset_hz=worst.offset_hz)
        details.update(trace=worst.trace, rbw_hz=worst.rbw_hz)
        condition = f", with the licence's extra {exact(verdict.extra_db)} dB" if verdict.extra_db else ""
        sentences = [
            f"{where} the worst margin is {number(worst.margin_db, against=[0])} dB, at {mhz(hertz)} on"
            f" {worst.trace}: {number(worst.down_db)} dB below the output power, where §24.133 requires"
            f" {number(worst.required_db)} dB{condition}."
        ]
    if worst and verdict.outcome is Outcome.FAIL:
        more_db = round_up(-worst.margin_db)
        details["remedy"] = {"attenuate_db": more_db}
        remedies.append(
            f"Attenuate emissions in the {zone.name} zone by {exact(more_db)} dB more, and measure again."
        )
    if verdict.examined:
        low_hz, high_hz = details["examined_hz"] = [centre_hz + offset for offset in verdict.examined]
        sentences.append(f"The traces reach from {mhz(low_hz)} to {mhz(high_hz)}.")
    details["uncovered"] = verdict.bare_sides
    if verdict.unfit:
        remedies.append("Add the trace again with the right output power and path loss, or withdraw it.")
    if blurred := verdict.blurred:
        details["former"] = {"outcome": "fail", "margin_db": blurred.margin_db, "trace": blurred.trace}
        sentences.append(
            f"{blurred.trace} is {number(-blurred.margin_db, against=[0])} dB over the mask, and the finer"
            " trace that would clear it is not modulated as the station is."
        )
    if verdict.short and verdict.use:
        details["traces_lack"] = verdict.lacks
        sentences += [] if verdict.repeats_shortfalls else _shortfalls(verdict, verdict.use)
        remedies.append(_trace_wanted(verdict, verdict.use))
    elif verdict.bare_sides or not worst:
        rbw, reach = f"{zone.least_rbw_hz:,} Hz", khz(width_hz / 2 + zone.must_reach_hz)
        remedies.append(
            f"Add an unbroken trace at {rbw} resolution that reaches {reach} either side of the band's"
            " centre."
        )
        sentences.append(
            f"No unbroken trace with a resolution bandwidth of at least {rbw} covers the zone"
            f" {listed(verdict.bare_sides or ('below', 'above'))} the band."
        )
    finding.message = " ".join([*sentences, *map(does_not_fit, verdict.unfit)])
    finding.remedy = " ".join(remedies) or None
    details.update(
        authorised_hz=width_hz, carrier_offset_hz=verdict.frequency_hz - centre_hz, extra_db=verdict.extra_db
    )
    return finding.resting_on(*_readings(verdict))


def _shortfalls(verdict: InZone, use: Use) -> list[str]:
    """Return sentences on why each trace cannot pass the station, one for each set of reasons."""
    names: dict[str, list[str]] = {}
    for trace, kinds in verdict.short:
        needed = (
            f"an ERP with no output power or gain given needs {_least_watts(use)}"
            if use.output_w is None
            else f"the station's output of {_watts(use.output_w)} needs {_least_watts(use)}"
        )
        reasons = {
            "band": f"taken at {mhz(trace.carrier_hz)}, outside the station's band",
            "modulation": (
                f"a signal {khz(round(signal_width_hz(trace, use.bandwidth_hz), -2))} wide, for an emission"
                f" of {khz(use.bandwidth_hz)}"
            ),
            "power": f"taken at {exact(trace.power_w)} W, where {needed}",
        }
        names.setdefault("; ".join(reasons[kind] for kind in kinds), []).append(trace.name)
    return [f"{listed(dict.fromkeys(traces))} cannot pass it: {why}." for why, traces in names.items()]


def _watts(power_w: float) -> str:
    return f"{exact(float(f'{power_w:.3g}'))} W"


def _least_watts(use: Use) -> str:
    """Round up to three figures, so that a trace at the power named is enough."""
    return f"{exact(round_up(use.least_power_w, 2 - Decimal(use.least_power_w).adjusted()))} W"


def _trace_wanted(verdict: InZone, use: Use) -> str:
    band = band_of(use.frequency_hz) or "the station's band"
    or_give = ", or give transmitter_power_w and antenna_gain_dbi" if use.output_w is None else ""
    return (
        f"Add traces taken in {band}, modulated as the station is, at {_least_watts(use)} or more"
        f"{or_give if verdict.lacks == ['power'] else ''}."
    )


def _readings(verdict: InZone) -> list[Reading]:
    readings = [Reading.NARROWEST_TRACE] if len(verdict.traces) > 1 else []
    if {verdict.centre_hz, *(trace.carrier_hz for trace in verdict.traces)} != {verdict.frequency_hz}:
        readings.append(Reading.TRACE_AT_OFFSET)
    if verdict.outcome is Outcome.PASS:
        readings.append(Reading.SPAN_MEASURED)
        if verdict.assumes_gain:
            readings.append(Reading.UNKNOWN_OUTPUT)
    if verdict.use:
        readings.append(Reading.TRACE_COVERS)
        if "power" in verdict.lacks and verdict.use.output_w is None:
            readings.append(Reading.UNKNOWN_OUTPUT)
    return [*readings, Reading.CARRIER_SEEN] if verdict.unfit else readings


def does_not_fit(one: PlacedTrace) -> str:
    trace, down_db = one.trace, one.carrier_down_db
    side = "under" if down_db > 0 else "over"
    seen = f"peaks {number(abs(down_db))} dB {side}" if np.isfinite(down_db) else "shows no carrier of"
    return f"{trace.name} {seen} the declared {exact(trace.power_w)} W; check the power and the path loss."


def summarise(part: Mapping[str, Any]) -> tuple[str, str] | None:
    details = part["details"]
    if details.get("doubt") == EARLIER_FAILURE:
        return earlier_failures.SUMMARY
    lacks = details.get("traces_lack")
    if lacks and part["outcome"] == Outcome.REVIEW and "former" not in details:
        needs = listed(_NEEDS[kind] for kind in lacks)
        return f"The traces of {details['equipment']} were not taken {needs}.", f"Add traces taken {needs}."
    return summarise_certified(part)


def gist(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    details, name = finding["details"], finding["details"].get("equipment") or ""
    if words := certified_gist(finding, is_shared, "emission mask"):
        return words
    if details.get("doubt") == EARLIER_FAILURE:
        return "the site's former equipment broke the mask", details["former_equipment"]
    if finding["outcome"] == Outcome.FAIL or "doubt" in details:
        return f"{number(-details['margin_db'], against=[0])} dB over the mask", name
    if "former" in details:
        return "an earlier trace had failed", name
    if lacks := details.get("traces_lack"):
        return f"no trace {listed(_NEEDS[kind] for kind in lacks)}", name
    if "zone" in details:
        return "the traces do not cover the whole mask", name
    return ("no trace can be judged", name) if name else ("no radio model or FCC ID", "")
