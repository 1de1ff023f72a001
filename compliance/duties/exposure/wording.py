from collections.abc import Mapping
from typing import Any

from compliance.duties.exposure.judgement import Exposure
from compliance.duties.exposure.law import RULE
from compliance.figures import counted, exact, number, round_up
from compliance.judging.findings import Finding, Outcome
from compliance.judging.rule import Gist

_EVALUATE = "evaluate the exposure before it goes into service, and keep the result for the FCC (§24.52)."


def explain(verdict: Exposure) -> Finding:
    beyond_m, person_m = verdict.exempt_beyond_m, verdict.person_m
    details = {"exempt_beyond_m": beyond_m, "nearest_person_m": person_m, "share_of_exemption": verdict.share}
    finding = Finding(None, "exposure", verdict.outcome, RULE, "", details=details)
    if beyond_m is None:
        sentences = ["The exemption's formula does not reach its frequency."]
    else:
        person = "The distance to the nearest person is unknown"
        person = person if person_m is None else f"The nearest person is {exact(person_m)} m away"
        sentences = [
            f"By itself it is exempt from evaluation beyond {exact(round_up(beyond_m, 2))} m. {person}."
        ]
    if verdict.others.stations and verdict.share is not None:
        together = f"With {counted(int(verdict.others.stations), 'other station')} at this site"
        sentences.append(
            f"{together}, whose distances are not all known, the total is unknown."
            if verdict.outcome is Outcome.REVIEW
            else f"{together}, it uses {number(100 * verdict.share, 0, against=[100])}% of the exemption."
        )
    if verdict.outcome is Outcome.PASS:
        sentences.append("Any other licensee's sources at the site count too, and are not known here.")
    else:
        first = "Keep people farther off" if verdict.outcome is Outcome.FAIL else "Give that distance"
        finding.remedy = f"{first}, or {_EVALUATE}"
        finding.details.update(tell="the FCC, if it asks", by="before service")
    finding.message = " ".join(sentences)
    return finding


def gist(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    if finding["outcome"] == Outcome.FAIL:
        return "evaluate the exposure, or keep people farther off", "before service"
    return "exposure unknown", "give the distance to the nearest person"
