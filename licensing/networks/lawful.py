"""Makes every site of a network lawful that its transmitters' settings can, in one step."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from math import log10

import numpy as np
from django.db import transaction

from compliance import StationList
from compliance.checking.lawful import Lawful, make_lawful
from compliance.checking.remedy_effects import reach_km, share_lost
from compliance.coverage.footprint import Circles, land_of
from compliance.geography import outlines
from licensing.applications import drafting
from licensing.applications.undoing import Edit
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.transitions import guard
from licensing.models import Organisation, User
from licensing.networks.answer import Answer, Row, Verdict, answer_for
from licensing.networks.parts import Part, lock_network, parts_of
from licensing.records.citing import cite

DEEP_CUT_DB = 10
"""By §24.103, a cut of more than this costs a site over half of its area."""


@dataclass(frozen=True)
class Cure:
    row: Row
    result: Lawful

    @property
    def key(self) -> str:
        return f"{self.row.part.record.pk if self.row.part else 0}:{self.row.station.id}"

    @property
    def cut_db(self) -> float:
        """The most by which one of its transmitters is turned down."""
        pairs = zip(self.row.station.transmitters, self.result.station.transmitters, strict=True)
        return max((10 * log10(old.erp_w / new.erp_w) for old, new in pairs if new.erp_w), default=0.0)

    @property
    def is_for_own_border(self) -> bool:
        """Whether its limit comes from a border with a licence of the same holder."""
        return any("own_border" in finding["details"] for finding in self.row.open_findings)

    @property
    def is_deep(self) -> bool:
        return self.cut_db > DEEP_CUT_DB

    @property
    def area_lost_percent(self) -> float | None:
        return self.result.reach_km and 100 * share_lost(self.result.reach_km)


@dataclass(frozen=True)
class Cures:
    answer: Answer
    changed: list[Cure]
    beyond: list[Cure]
    """The sites that settings cannot make lawful. Some are among `changed` too."""

    @property
    def is_behind(self) -> bool:
        return not all(self.answer.statuses[part.latest.pk].is_current for part in self.answer.parts)

    @property
    def digest(self) -> str:
        changes = [(cure.row.station, cure.result.station) for cure in self.changed]
        return hashlib.sha256(repr(changes).encode()).hexdigest()[:32]

    def served_km2(self) -> tuple[float, float]:
        """Return the land within the service radius (§24.103) of any site, before and after the changes."""
        changed = {id(cure.row): cure.result for cure in self.changed}
        reaches = (
            (
                row.station,
                changed[id(row)].reach_km
                if id(row) in changed
                else reach_km(row.station, row.station, row.figures.haat_m),
            )
            for row in self.answer.rows
            if row.station.latitude is not None
        )
        table = (
            np.array([(site.latitude, site.longitude, *km) for site, km in reaches if km]).reshape(-1, 4).T
        )
        land = land_of(frozenset(outlines.counties().codes))
        before, after = (
            Circles(table[0, km > 0], table[1, km > 0], km[km > 0]).area_km2(land) for km in table[2:]
        )
        return before, min(after, before)


def each_cure(answer: Answer) -> Iterator[Cure]:
    for row in answer.rows:
        if row.is_checked and row.verdict not in (Verdict.RADIO, Verdict.LAWFUL):
            cure = Cure(row, make_lawful(row.station, row.open_findings))
            yield _held_up(cure) if row.part and row.part.is_claimed else cure


def cures_for(organisation: Organisation) -> Cures:
    answer = answer_for(organisation)
    cures = list(each_cure(answer))
    changed = [cure for cure in cures if cure.result.station != cure.row.station]
    return Cures(answer, changed, [cure for cure in cures if cure.result.obstacles])


def _held_up(cure: Cure) -> Cure:
    waits = (
        ["Its settings cannot change until the claim of its licence is confirmed."]
        if cure.result.steps
        else []
    )
    return Cure(cure.row, Lawful(cure.row.station, [], [*waits, *cure.result.obstacles], None))


@transaction.atomic
def apply_cures(
    organisation: Organisation, *, actor: User, as_shown: str | None = None, leave: Collection[str] = ()
) -> tuple[Cures, list[Edit]]:
    """Make the changes whose keys are not in `leave`. Return them with the edits by which to undo them."""
    guard(actor, Action.DRAFT_APPLICATION, organisation)
    lock_network(organisation)
    for part in parts_of(organisation):
        cite(part.latest, None)  # a change is only right for the figures that it was worked out from
    cures = cures_for(organisation)
    if as_shown is not None and as_shown != cures.digest:
        raise Conflict("The findings have changed since this page was drawn. Look at the changes again.")
    cures = replace(cures, changed=[cure for cure in cures.changed if cure.key not in leave])
    edits = [
        _edit(part, own, actor)
        for part in cures.answer.parts
        if (own := [c for c in cures.changed if c.row.part is part])
    ]
    return cures, edits


def _edit(part: Part, cures: Sequence[Cure], actor: User) -> Edit:
    application = part.to_edit(actor)
    put = StationList(cure.result.station for cure in cures)
    edited = drafting.edit(application.pk, {"put": put}, version=application.version, actor=actor)
    return Edit.of(edited, application.showing_id)
