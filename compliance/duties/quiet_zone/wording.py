from collections.abc import Mapping
from typing import Any

from compliance.duties.quiet_zone import law
from compliance.duties.quiet_zone.judgement import Quiet
from compliance.figures import exact, listed, number
from compliance.judging.findings import Finding
from compliance.judging.rule import Gist


def explain(verdict: Quiet) -> Finding:
    finding = Finding(
        None,
        "quiet_zone",
        verdict.outcome,
        law.RULE,
        "It is in no quiet zone, and near no protected receiver.",
    )
    said, steps, whom = [], [], []
    if observatory := verdict.observatory:
        power = "EIRP" if observatory is law.ARECIBO else "power"
        said.append(f"It is in the zone of the {observatory.name}.")
        steps.append(
            f"Write to the observatory with the position, height, directivity, frequency, emission "
            f"and {power},"
            f" at least {observatory.days} days before it goes into service."
        )
        whom.append(f"the {observatory.name}")
        finding.details.update(observatory=observatory.key, notice_days=observatory.days)
    if receiver := verdict.receiver:
        is_office = receiver is not law.TABLE_MOUNTAIN
        name = (
            f"the FCC's office at {receiver.place}"
            if is_office
            else "the receiving zone at Table Mountain, CO"
        )
        within_km, field = (
            law.consult_within_km(verdict.erp_w),
            law.free_space_mv_per_m(verdict.erp_w, verdict.km),
        )
        said.append(
            f"It is {number(verdict.km, against=[within_km])} km from {name}, where "
            f"{exact(verdict.erp_w)} W ERP{' from all the stations at its site' * verdict.is_shared}"
            f" calls for consultation within {exact(within_km)} km. Its free-space field there is"
            f" {number(field)} mV/m, and should stay under {receiver.most_mv_per_m}."
        )
        whom.append("the FCC" if is_office else "the Department of Commerce's frequency manager in Boulder")
        steps.append(f"Consult {whom[-1]} before it goes into service.")
        finding.details.update(place=receiver.place, distance_km=verdict.km, field_mv_per_m=field)
    if first := observatory or receiver:
        finding.rule, finding.message, finding.remedy = (
            law.RULE + first.paragraph,
            " ".join(said),
            " ".join(steps),
        )
        ahead = f"{observatory.days} days before service" if observatory else "before service"
        finding.details.update(tell=listed(whom), by=ahead)
    return finding


def gist(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    return f"tell {finding['details']['tell']}", finding["details"]["by"]
