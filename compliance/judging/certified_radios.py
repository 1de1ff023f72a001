"""Judges a transmitter against its radio's certification, for the rules that otherwise need test data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from compliance.filings.certifications import Certification
from compliance.filings.filing import Filing
from compliance.filings.stations import Transmitter
from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Ground, Part, Touched, Verdict
from compliance.spectrum.emission import Emission
from compliance.spectrum.gain import MOST_DECLARED_GAIN_DB, MOST_GAIN_DB, output_for_erp_w

_ROUNDING_DB = 0.1  # of an output that is worked back from a rounded ERP and gain


@dataclass(slots=True, eq=False, kw_only=True)
class Certified(Verdict):
    """A verdict that rests on an FCC ID."""

    fcc_id: str
    equipment: str
    certification: Certification | None = None
    transmitter: Transmitter | None = None
    """Set with `outside` or `needs_gain`."""
    outside: tuple[str, ...] = ()
    """Which of "frequency", "emission" and "output" the certification does not allow."""
    output_w: float | None = None
    """The output that is over the rating."""
    needs_gain: bool = False
    """Whether the ERP is more than an antenna of unknown gain is taken to make of the rated output."""
    assumes_gain: bool = False
    extra_db: float = 0.0
    """The attenuation that a condition adds to the mask, which no certification shows."""
    # What the grounds of the two rules read from any verdict.
    frequency_hz: None = None
    band: None = None
    report: None = None
    traces: tuple[()] = ()
    replaced: tuple[()] = ()
    withdrawn: tuple[()] = ()

    @property
    def is_recorded(self) -> bool:
        return self.certification is not None and not self.certification.is_withdrawn

    def under_condition(self, extra_db: float) -> "Certified":
        """Return this pass as a review, because a condition asks more than the certified mask."""
        cause = f"fcc id {self.fcc_id}, {extra_db} dB more"
        return replace(self, outcome=Outcome.REVIEW, extra_db=extra_db, cause=cause)


def fcc_id_of(transmitter: Transmitter, filing: Filing) -> str:
    """Return the transmitter's own FCC ID, or else its equipment's, or a blank."""
    equipment = filing.equipment.get(transmitter.equipment)
    return transmitter.fcc_id or (equipment.fcc_id if equipment else "")


def by_certification(examination: Examination) -> dict[int, Certified]:
    """Return a verdict for each transmitter that has an FCC ID, by its row. Equal verdicts are one object."""
    filing, stations = examination.filing, examination.stations
    has_id = stations.fcc_id != ""
    for label in (label for label, equipment in filing.equipment.items() if equipment.fcc_id):
        has_id |= stations.equipment == label
    shared: dict[tuple[object, ...], Certified] = {}

    @cache
    def of_transmitter(transmitter: Transmitter) -> Certified:
        fcc_id = fcc_id_of(transmitter, filing)
        verdict = _judge(transmitter, fcc_id, filing.certifications.get(fcc_id))
        key = fcc_id, verdict.equipment, verdict.transmitter, verdict.assumes_gain
        return shared.setdefault(key, verdict)

    return {row: of_transmitter(stations.transmitters[row]) for row in np.flatnonzero(has_id).tolist()}


def _judge(transmitter: Transmitter, fcc_id: str, certification: Certification | None) -> Certified:
    verdict = Certified(
        outcome=Outcome.REVIEW,
        cause=f"fcc id {fcc_id}",
        fcc_id=fcc_id,
        equipment=transmitter.equipment,
        certification=certification,
    )
    if certification is None or certification.is_withdrawn:
        return verdict
    rated_w, half_hz = certification.rated_output_w, transmitter.emission.bandwidth_millihertz / 2000
    edges_hz = transmitter.frequency_hz - half_hz, transmitter.frequency_hz + half_hz
    verdict.output_w = output_over(transmitter, rated_w)
    is_outside = {
        "frequency": not certification.covers(*edges_hz),
        "emission": not any(_is_same(transmitter.emission, listed) for listed in certification.emissions),
        "output": verdict.output_w is not None,
    }
    verdict.outside = tuple(name for name, holds in is_outside.items() if holds)
    lacks_gain = transmitter.antenna_gain_dbi is None
    if verdict.outside:
        verdict.outcome, verdict.transmitter = Outcome.FAIL, transmitter
        verdict.cause += f", outside its {' '.join(verdict.outside)}"
    elif lacks_gain and transmitter.erp_w > rated_w * 10 ** (MOST_GAIN_DB / 10):
        verdict.needs_gain, verdict.transmitter = True, transmitter
        verdict.cause += ", no gain"
    else:
        verdict.outcome, verdict.assumes_gain = Outcome.PASS, lacks_gain and transmitter.erp_w > rated_w
    return verdict


def _is_same(emission: Emission, designator: str) -> bool:
    """Compare the bandwidth and the three symbols of class. The two optional symbols do not count."""
    return emission.designator[:7] == designator[:7]


def output_over(transmitter: Transmitter, rated_w: float) -> float | None:
    """Return the output that is declared, or that the ERP needs, if it is over the rating."""
    declared_w, gain_dbi = transmitter.transmitter_power_w or 0.0, transmitter.antenna_gain_dbi
    if gain_dbi is None:
        needed_w = transmitter.erp_w / 10 ** (MOST_DECLARED_GAIN_DB / 10)
    else:
        needed_w = output_for_erp_w(transmitter.erp_w, gain_dbi, transmitter.line_loss_db)
    if needed_w > max(rated_w, declared_w) * 10 ** (_ROUNDING_DB / 10):
        return needed_w
    return declared_w if declared_w > rated_w else None


def _seen(part: Part) -> tuple[object, ...]:
    verdict = part.verdict
    if not isinstance(verdict, Certified):
        return ()
    erp_w = verdict.transmitter.erp_w if verdict.transmitter else 0.0
    recorded = verdict.certification and (verdict.certification.id, verdict.certification.is_withdrawn)
    return verdict.fcc_id, recorded, erp_w, verdict.extra_db


def _touched(then: Examination, now: Examination) -> Touched:
    """Return the stations whose equipment's FCC ID, or whose certification, has changed."""

    def on_file(filing: Filing) -> tuple[object, ...]:
        return filing.certifications, {label: item.fcc_id for label, item in filing.equipment.items()}

    def reader(filing: Filing) -> Callable[[Transmitter], object]:
        return lambda transmitter: (key := fcc_id_of(transmitter, filing), filing.certifications.get(key))

    if on_file(then.filing) == on_file(now.filing):
        return Touched()
    old, new, stations = reader(then.filing), reader(now.filing), now.stations
    rows = [row for row, sender in enumerate(stations.transmitters) if old(sender) != new(sender)]
    return Touched(stations.keys_at(stations.owner[rows]))


CERTIFICATION = Ground(
    "certification",
    "the FCC ID",
    _seen,
    lambda seen: seen[0],
    survives=lambda then, now: (
        bool(then and now) and then[:2] == now[:2] and now[2] <= then[2] and now[3] <= then[3]
    ),
    changed="the FCC ID, its certification or the use made of it has changed",
    is_optional=True,
    touched=_touched,
)
