"""A failure on evidence stays with the site, until other evidence answers it or an examiner decides."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from compliance.filings.former_sites import FailedEvidence
from compliance.judging.certified_radios import Certified
from compliance.judging.examination import Examination
from compliance.judging.findings import Finding, Outcome
from compliance.judging.rule import Ground, Judged, Part, Verdict
from compliance.readings import Reading

EARLIER_FAILURE = "earlier_failure"
_UNCERTIFIED = "outside FCC ID "
"""Starts the digest of a failure against a certification, whose identity is the FCC ID."""
SUMMARY = (
    "Equipment at their sites failed, and what they now name does not show that the fault is gone.",
    "Name equipment whose evidence passes in full, or ask an examiner to decide.",
)


@dataclass(slots=True, eq=False)
class EarlierFailure(Verdict):
    """A review of an earlier failure. It names no equipment, so an examiner decides it site by site."""

    failure: FailedEvidence
    former_name: str
    equipment: str = ""
    frequency_hz: None = None
    band: None = None
    report: None = None
    traces: tuple[()] = ()
    replaced: tuple[()] = ()
    withdrawn: tuple[()] = ()


def unanswered_failures(
    examination: Examination,
    check: str,
    verdicts_of: Callable[[int], Sequence[Any]],
    certified: Mapping[int, Certified] | None = None,
) -> Iterator[Judged]:
    """Yield a review for each earlier failure at a station's site that its evidence does not answer."""
    # `verdicts_of` takes a transmitter's row. Each of its verdicts has `failures` and `reaches`.
    stations, formers = examination.stations, examination.filing.former_sites
    for index in stations.rows_of(formers.keys()).tolist() if formers else ():
        rows, reported = stations.transmitter_rows(index), set()
        for former in formers[stations[index].key]:
            for failure in (failure for failure in former.failures if failure.check == check):
                in_band = [row for row in rows if failure.is_in_band_of(int(stations.frequency_hz[row]))]
                if failure.digest.startswith(_UNCERTIFIED):
                    is_answered = all(
                        _is_vouched_for(failure, (certified or {}).get(row), verdicts_of(row))
                        for row in in_band
                    )
                else:
                    verdicts = [verdict for row in in_band for verdict in verdicts_of(row)]
                    is_answered = _is_answered(examination, failure, verdicts)
                if failure.digest not in reported and not is_answered:
                    reported.add(failure.digest)
                    cause = f"failed before {failure.identity}"
                    yield index, EarlierFailure(failure, former.name, outcome=Outcome.REVIEW, cause=cause)


def _is_vouched_for(failure: FailedEvidence, certified: Certified | None, tested: Sequence[Any]) -> bool:
    """Return whether a radio is still judged by that FCC ID, or by a recorded one, or passes on test data."""
    if certified and (certified.is_recorded or certified.fcc_id == failure.identity):
        return True
    return all(verdict.outcome is Outcome.PASS for verdict in tested)


def _is_answered(examination: Examination, failure: FailedEvidence, verdicts: Sequence[Any]) -> bool:
    """Return whether the verdicts show that the fault is gone, or still report that same failure."""
    if any(digest == failure.digest for verdict in verdicts for digest, _, _ in verdict.failures()):
        return True
    for verdict in verdicts:
        equipment = examination.filing.equipment.get(verdict.equipment)
        if verdict.outcome is not Outcome.PASS or equipment is None or not verdict.reaches(failure.where):
            return False
        on_file = {piece.digest for piece in (equipment.stability, *equipment.traces) if piece}
        if equipment.key == failure.identity and failure.digest not in on_file:
            return False
    return True


def failed_evidence(part: Part) -> list[FailedEvidence]:
    """Return the evidence that a part fails on, or failed on before it was replaced or withdrawn."""
    verdict = part.verdict
    if isinstance(verdict, EarlierFailure):
        return [verdict.failure]
    if isinstance(verdict, Certified):
        if not verdict.outside or verdict.transmitter is None:
            return []
        radio = verdict.equipment or f"FCC ID {verdict.fcc_id}", verdict.fcc_id, _UNCERTIFIED + verdict.fcc_id
        return [FailedEvidence(str(part.finding.check), *radio, verdict.transmitter.frequency_hz, (), 0.0)]
    equipment = part.examination.filing.equipment.get(verdict.equipment)
    if equipment is None or part.station is None:
        return []
    if hasattr(verdict, "frequency_hz"):
        hertz = [verdict.frequency_hz]
    else:
        hertz = [t.frequency_hz for t in part.station.transmitters if t.equipment == verdict.equipment]
    return [
        FailedEvidence(str(part.finding.check), verdict.equipment, equipment.key, digest, frequency, *figures)
        for digest, *figures in verdict.failures()
        for frequency in hertz
    ]


def explain_earlier_failure(verdict: EarlierFailure, rule: str, how: str) -> Finding:
    failure = verdict.failure
    details = {"doubt": EARLIER_FAILURE, "equipment": None, "former_equipment": failure.equipment}
    if failure.digest.startswith(_UNCERTIFIED):
        details["former_fcc_id"] = str(failure.identity)
        how = f"it was used outside the certification of FCC ID {failure.identity}"
    message = (
        f"{failure.equipment} failed at this site, as {verdict.former_name}: {how}. What the station now"
        " names does not show that the fault is gone."
    )
    finding = Finding(None, failure.check, verdict.outcome, rule, message, remedy=SUMMARY[1], details=details)
    return finding.resting_on(Reading.FAILURE_STAYS)


def _failure_seen(part: Part) -> tuple[str, ...]:
    return (part.verdict.failure.digest,) if isinstance(part.verdict, EarlierFailure) else ()


FAILURE_AT_THE_SITE = Ground(
    EARLIER_FAILURE,
    "the earlier failure at the site",
    _failure_seen,
    lambda digests: "on file",
    changed="equipment at this site has failed",
    is_optional=True,
)
