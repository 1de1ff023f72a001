"""The words for findings that rest on an FCC ID, or that wait for one."""

from collections.abc import Mapping
from typing import Any

from compliance.figures import exact, listed, mhz, number, round_down
from compliance.filings.certifications import Certification
from compliance.filings.stations import Transmitter
from compliance.judging.certified_radios import Certified
from compliance.judging.findings import Finding, Outcome
from compliance.judging.rule import Gist
from compliance.readings import Reading
from compliance.spectrum.gain import DBI_OVER_DBD, MOST_DECLARED_GAIN_DB, MOST_GAIN_DB, output_for_erp_w

_GIVE_GAIN = "Give the antenna's gain and the transmitter's power."


def without_test_data(finding: Finding, equipment: str, data: str, how: str) -> Finding:
    """Word a review of a radio that has neither an FCC ID nor the `data` that the rule could judge."""
    if equipment:
        finding.message = f"{equipment} has no {data} on file, and no FCC ID."
        finding.remedy = f"Give the FCC ID on the label of {equipment}, once for all its sites. Or add {how}."
    else:
        finding.message = "No radio is named, by its model or its FCC ID."
        finding.remedy = "Add a Radio Model or an FCC ID column to the station list."
    finding.details.update(equipment=equipment or None, lacks="fcc_id" if equipment else "radio")
    return finding


def explain_certified(verdict: Certified, check: str, rule: str, subject: str) -> Finding:
    """Word a verdict. `subject` is what the certification stands in for, such as "the emission mask"."""
    certification, name = verdict.certification, f"FCC ID {verdict.fcc_id}"
    details: dict[str, Any] = {"equipment": verdict.equipment or None, "fcc_id": verdict.fcc_id}
    finding = Finding(None, check, verdict.outcome, rule, "", details=details)
    if certification is None or certification.is_withdrawn:
        state = "was withdrawn" if certification else "has not been recorded"
        details.update(lacks="certification", withdrawn=certification is not None)
        if certification:  # so that a licence that relied on it gets a case
            details["doubt"] = "certification_withdrawn"
        finding.message = f"The certification of {name} {state}, so nothing vouches for {subject}."
        finding.remedy = (
            "Check the ID against the radio's label. Then have the FCC's grant recorded under Certified"
            " radios, once for every site."
        )
        return finding.resting_on(Reading.CERTIFIED_RADIO)
    rated = f"{exact(certification.rated_output_w)} W"
    allows = f"{certification.ranges_in_words}, {listed(certification.emissions, 'or')}, up to {rated}"
    details.update(certification=certification.id, rated_output_w=certification.rated_output_w, allows=allows)
    readings = [Reading.CERTIFIED_RADIO]
    if verdict.outside:
        _word_failure(finding, verdict, certification)
    elif verdict.needs_gain and verdict.transmitter:
        details["needs_gain"] = True
        finding.message = (
            f"{exact(verdict.transmitter.erp_w)} W ERP is more than {exact(MOST_GAIN_DB)} dB over the {rated}"
            f" that {name} is certified for, and no antenna gain is given."
        )
        finding.remedy = _GIVE_GAIN
        readings.append(Reading.UNKNOWN_GAIN)
    elif verdict.extra_db:
        details["extra_db"] = verdict.extra_db
        finding.message = (
            f"A condition of the licence asks {exact(verdict.extra_db)} dB more attenuation than {name} was"
            " certified to."
        )
        finding.remedy = "Add analyser traces of the radio that show the extra attenuation."
    else:
        finding.message = (
            f"The station is within the certification of {name} ({allows}), which covers {subject} (§24.51)."
        )
        readings += [Reading.UNKNOWN_GAIN] if verdict.assumes_gain else []
    return finding.resting_on(*readings)


def _word_failure(finding: Finding, verdict: Certified, certification: Certification) -> None:
    transmitter, faults, ways = verdict.transmitter, [], []
    assert transmitter
    finding.details["outside_certification"] = list(verdict.outside)
    if "frequency" in verdict.outside:
        half_hz = transmitter.emission.bandwidth_millihertz / 2000
        low, high = mhz(transmitter.frequency_hz - half_hz), mhz(transmitter.frequency_hz + half_hz)
        faults.append(f"its emission spans {low} to {high}, outside {certification.ranges_in_words}")
        ways.append(f"keep the whole emission within {certification.ranges_in_words}")
    if "emission" in verdict.outside:
        allowed = listed(certification.emissions, "or")
        faults.append(f"its emission is {transmitter.emission.designator}, not {allowed}")
        ways.append(f"use the emission {allowed}")
    if verdict.output_w is not None:
        rated_w = certification.rated_output_w
        finding.details["output_w"] = float(f"{verdict.output_w:.6g}")
        output = _output(transmitter, verdict.output_w, rated_w)
        faults.append(f"{output}, over the rated {exact(rated_w)} W")
        ways.append(_lower_output(transmitter, verdict.output_w, rated_w))
    finding.message = (
        f"The station is outside the certification of FCC ID {verdict.fcc_id} (§24.51): {'; '.join(faults)}."
    )
    way = listed(ways)
    finding.remedy = f"{way[0].upper()}{way[1:]}, or use a radio that is certified for this."


def _output(transmitter: Transmitter, output_w: float, rated_w: float) -> str:
    watts, gain_dbi = f"{number(output_w, against=[rated_w])} W", transmitter.antenna_gain_dbi
    if output_w == transmitter.transmitter_power_w:
        return f"its output is {exact(output_w)} W"
    most_dbi = MOST_DECLARED_GAIN_DB + float(DBI_OVER_DBD)
    if gain_dbi is None or gain_dbi > most_dbi:
        antenna = f"even with {exact(most_dbi)} dBi, the most gain that is believed"
    else:
        antenna = f"with {exact(gain_dbi)} dBi"
    return f"{exact(transmitter.erp_w)} W ERP takes an output of {watts} {antenna}"


def _lower_output(transmitter: Transmitter, output_w: float, rated_w: float) -> str:
    if transmitter.antenna_gain_dbi is not None:
        watts_per_erp = output_for_erp_w(1.0, transmitter.antenna_gain_dbi, transmitter.line_loss_db)
        erp_w = rated_w / watts_per_erp
    else:
        is_declared = output_w == transmitter.transmitter_power_w
        in_proportion_w = transmitter.erp_w * rated_w / output_w if is_declared else transmitter.erp_w
        erp_w = min(in_proportion_w, rated_w * 10 ** (MOST_GAIN_DB / 10))
    return f"lower the output to {exact(rated_w)} W ({exact(round_down(erp_w))} W ERP)"


def summarise_certified(part: Mapping[str, Any]) -> tuple[str, str] | None:
    """Return a message and a remedy for all the stations of a cause, where each has figures of its own."""
    details = part["details"]
    name = f"FCC ID {details.get('fcc_id')}"
    if outside := details.get("outside_certification"):
        return (
            f"They are outside the certification of {name} in {listed(outside)} (§24.51).",
            f"Keep them to {details['allows']}, or use a radio that is certified for this.",
        )
    if details.get("needs_gain"):
        over = f"more than {exact(MOST_GAIN_DB)} dB over the rated output of {name}"
        return f"Their ERP is {over}, and no antenna gain is given.", _GIVE_GAIN
    return None


def certified_gist(finding: Mapping[str, Any], is_shared: bool, subject: str) -> Gist | None:
    """Return the gist of a finding that rests on an FCC ID or waits for one, or None for any other."""
    # Both rules say the same of a radio, so the subject tells their lines apart.
    gist = _gist(finding, is_shared)
    return gist and (gist[0], ", ".join(filter(None, (subject, gist[1]))))


def _gist(finding: Mapping[str, Any], is_shared: bool) -> Gist | None:
    details = finding["details"]
    lacks, name = details.get("lacks"), f"FCC ID {details.get('fcc_id')}"
    if "former" in details:
        return None
    if "former_fcc_id" in details:
        return "the site was outside its radio's certification", f"FCC ID {details['former_fcc_id']}"
    if lacks == "radio":
        return "no radio model or FCC ID", ""
    if lacks == "fcc_id":
        return "needs the radio's FCC ID", details["equipment"]
    if lacks == "certification":
        return f"certification {'withdrawn' if details['withdrawn'] else 'not recorded yet'}", name
    if "fcc_id" not in details:
        return None
    if finding["outcome"] == Outcome.FAIL:
        outside, rated_w = details["outside_certification"], details["rated_output_w"]
        if outside == ["output"] and not is_shared:
            return (
                f"{number(details['output_w'], against=[rated_w])} W output, rated {exact(rated_w)} W",
                name,
            )
        return f"radio not certified for this {listed(outside)}", name
    if "extra_db" in details:
        return f"needs traces for the extra {exact(details['extra_db'])} dB", name
    return "needs the antenna's gain", name
