from collections.abc import Mapping
from typing import Any

from compliance.duties.quiet_zone import law
from compliance.duties.quiet_zone.judgement import QuietZoneVerdict
from compliance.figures import exact, listed, number, watts
from compliance.judging.findings import Finding
from compliance.judging.rule import Gist


def explain(verdict: QuietZoneVerdict) -> Finding:
    message = "It is in no quiet zone, and near no protected receiver."
    finding = Finding(None, "quiet_zone", verdict.outcome, law.RULE, message)
    sentences, steps, recipients = [], [], []
    if observatory := verdict.observatory:
        power = "EIRP" if observatory is law.ARECIBO else "power"
        sentences.append(f"It is in the zone of the {observatory.name}.")
        steps.append(
            "Write to the observatory with the position, height, directivity, frequency, emission and"
            f" {power}, at least {observatory.days} days before it goes into service."
        )
        recipients.append(f"the {observatory.name}")
        finding.details.update(observatory=observatory.key, notice_days=observatory.days)
    if receiver := verdict.receiver:
        if receiver is law.TABLE_MOUNTAIN:
            name = "the receiving zone at Table Mountain, CO"
            recipients.append("the Department of Commerce's frequency manager in Boulder")
        else:
            name = f"the FCC's office at {receiver.place}"
            recipients.append("the FCC")
        within_km = law.consult_within_km(verdict.erp_w)
        field = law.free_space_mv_per_m(verdict.erp_w, verdict.km)
        sentences.append(
            f"It is {number(verdict.km, against=[within_km])} km from {name}, where "
            f"{watts(verdict.erp_w)} W ERP{' from all the stations at its site' if verdict.is_shared else ''}"
            f" calls for consultation within {exact(within_km)} km. Its free-space field there is"
            f" {number(field)} mV/m, and should stay under {receiver.most_mv_per_m}."
        )
        steps.append(f"Consult {recipients[-1]} before it goes into service.")
        finding.details.update(place=receiver.place, distance_km=verdict.km, field_mv_per_m=field)
    if first := observatory or receiver:
        finding.rule = law.RULE + first.paragraph
        finding.message, finding.remedy = " ".join(sentences), " ".join(steps)
        ahead = f"{observatory.days} days before service" if observatory else "before service"
        finding.details.update(tell=listed(recipients), by=ahead)
    return finding


def gist(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    return f"tell {finding['details']['tell']}", finding["details"]["by"]
