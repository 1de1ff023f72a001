"""Reads a record's inputs from the registry as it now stands."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.db.models import Max
from django.utils import timezone

from compliance import RULES, Agreement, FilingStanding
from compliance.filings.decisions import WaiverRequest
from compliance.filings.station_conditions import StationCondition
from compliance.judging.examination import Examination
from compliance.rules.separation.law import SEPARATION_KM
from compliance.rules.separation.relocation import HORIZON_KM
from licensing.checking.certifications import gather_certifications
from licensing.checking.evaluate import examinations_of
from licensing.checking.nearby import licensed_on_its_channels, seen_from
from licensing.checking.site_history import History, history_after, stored_history
from licensing.checking.values import (
    FORMAT,
    Base,
    Conditions,
    Decision,
    Evidence,
    FilingInputs,
    GrantedWaiver,
    Inputs,
)
from licensing.core.database import run_prepared
from licensing.core.loading import load_record
from licensing.core.purposes import purpose_of
from licensing.core.record_snapshot import RecordSnapshot
from licensing.models import (
    Application,
    Equipment,
    EquipmentUse,
    Record,
    ReferenceVersion,
    Showing,
    StabilityReport,
    Status,
    Trace,
)
from licensing.reference.data import reference_from
from licensing.stations.assumptions import assumed_of
from licensing.stations.showings import stations_of

# By the dates, so that no check waits for the scheduler to notice that a day has begun.
_IN_FORCE = (
    "status IN ('scheduled', 'in_force') AND %(today)s BETWEEN starts_on AND coalesce(ends_on, 'infinity')"
)
_AGREEMENTS = f"""
    SELECT other.name, distance_km, channels, 'agreement ' || term.id, other.id,
           CASE proposer_id WHEN %(holder)s THEN counterparty_licence_id ELSE proposer_licence_id END
    FROM licensing_agreement term JOIN licensing_organisation other
      ON other.id = CASE proposer_id WHEN %(holder)s THEN counterparty_id ELSE proposer_id END
    WHERE (proposer_id = %(holder)s AND coalesce(proposer_licence_id, %(family)s) = %(family)s
        OR counterparty_id = %(holder)s AND coalesce(counterparty_licence_id, %(family)s) = %(family)s)
      AND {_IN_FORCE} ORDER BY term.id
"""
_WAIVERS = f"""
    SELECT check_name, nullif(station, ''), substitute_limit, paragraphs,
           'waiver ' || coalesce(origin, id), grounds_id
    FROM licensing_waiver WHERE record_id = ANY(%(records)s) AND grounds_id IS NOT NULL AND {_IN_FORCE}
    ORDER BY coalesce(origin, id), id
"""
_REQUESTS = """
    SELECT check_name, station = '', station_ids, id, paragraphs FROM licensing_waiver
    WHERE record_id = ANY(%(records)s) AND status = 'requested' ORDER BY station = '', id
"""
_DECISIONS = """
    SELECT DISTINCT decision.id, accepted, grounds_id
    FROM licensing_recorddecision JOIN licensing_reviewdecision decision ON decision.id = decision_id
    WHERE record_id = ANY(%(records)s) AND grounds_id IS NOT NULL ORDER BY 1, 3
"""
_CONDITIONS = f"""
    SELECT record_id, requirement, value, station_ids, station_names, places
    FROM licensing_condition WHERE record_id = ANY(%(records)s) AND {_IN_FORCE} ORDER BY record_id, id
"""
_OVER_QUOTA = "SELECT 1 FROM licensing_terrainneed WHERE record_id = %s AND is_over_quota"


def own_parts(record: Record) -> list[tuple[RecordSnapshot, Showing]]:
    """Return the record's snapshot and showing and, for a split, those of the part left behind."""
    parts = [(RecordSnapshot.of(record, record.holder, record.showing), record.showing)]
    if remainder := getattr(record.specific, "remainder", None):
        parts.append((RecordSnapshot.of(record, record.organisation, remainder), remainder))
    return parts


def deciding_records(record: Record) -> list[int]:
    """Return the records whose decisions apply: this one, and any that it changes or amends."""
    return list({record.pk, record.family_id, getattr(record.specific, "amends_id", None) or record.pk})


def asking_records(record: Record) -> list[int]:
    """Return the records whose waiver requests apply. A licence's do not apply to its modification."""
    specific = record.specific
    if isinstance(specific, Application) and purpose_of(specific).modifies_sites:
        return [pk for pk in deciding_records(record) if pk != specific.base_licence_id]
    return deciding_records(record)


def gather(record: Record) -> Inputs:
    """Read everything that the record's findings depend on."""
    version, own = ReferenceVersion.current(), own_parts(record)
    application = record.specific if isinstance(record.specific, Application) else None
    # Naming another holder must not show the applicant that holder's agreements.
    hidden = application.holder_id if application and application.needs_consent else None
    giver = record.organisation_id if len(own) > 1 else None
    owners = deciding_records(record)
    conditions = _conditions_of_each(owners)
    waivers = [
        GrantedWaiver(check, station, limit, tuple(paragraphs), *more)
        for check, station, limit, paragraphs, *more in _rows(_WAIVERS, records=owners)
    ]
    requests = [
        WaiverRequest(check, None if is_blanket else frozenset(stations), pk, tuple(named))
        for check, is_blanket, stations, pk, named in _rows(_REQUESTS, records=asking_records(record))
    ]
    checks = {waiver.check for waiver in waivers} | {request.check for request in requests}
    may_intrude = any(RULES[check].intrusion for check in checks)
    parts = [
        gather_part(snapshot, showing, version, snapshot.holder_id != hidden, giver, may_intrude=may_intrude)
        for snapshot, showing in own
    ]
    licence = (
        load_record(application.base_licence_id) if application and application.base_licence_id else None
    )
    history = _history_of(application, licence, hidden is None) if application else stored_history(record.pk)
    equipment = _equipment_of(record, [label for _, showing in own for label in showing.equipment_names])
    return Inputs(
        parts,
        version.pk,
        equipment,
        waivers,
        _strictest([own for _, own in conditions]),
        [Decision(*row) for row in _rows(_DECISIONS, records=owners)],
        requests,
        _base_of(application, licence, dict(conditions)) if application and licence else None,
        application is not None and _is_unsigned(application),
        FORMAT,
        sorted(history.items()),
        version.fetch_public_data and bool(application) and bool(run_prepared(_OVER_QUOTA, [record.pk])),
        assumed_of(application) or None if application else None,
        certifications=gather_certifications([showing for _, showing in own], equipment),
    )


def examine_record(record_id: int) -> Examination:
    """Return the examination of a stored record as it now is; for a split, of the part given away."""
    return examinations_of(gather(load_record(record_id)))[0]


def _history_of(application: Application, base: Record | None, is_holders_own: bool) -> History:
    licence = base.licence if base else None
    if licence and application.remainder_id:
        return stored_history(licence.pk)
    return history_after(
        stations_of(application.showing),
        application.showing,
        application.holder_id,
        licence,
        examine_record,
        filed_as=[application.amends_id or application.pk],
        elsewhere=is_holders_own,
    )


def _is_unsigned(application: Application) -> bool:
    if application.status == Status.RETURNED and application.revision:
        return application.showing_id != application.revision.showing_id
    return application.status == Status.DRAFT


def _base_of(application: Application, licence: Record, conditions: dict[int, Conditions]) -> Base:
    is_modified = purpose_of(application).modifies_sites
    snapshot = RecordSnapshot.of(licence, licence.holder, licence.showing)
    return Base(snapshot, conditions.get(licence.pk, Conditions()), is_modified)


def _conditions_of_each(records: Sequence[int]) -> list[tuple[int, Conditions]]:
    of_each: dict[int, list[Conditions]] = {}
    for pk, requirement, value, ids, names, places in _rows(_CONDITIONS, records=records):
        terms = {requirement: value}
        if ids:
            reach = tuple(zip(ids, names, strict=True)), tuple(map(tuple, places))
            terms = {"station_conditions": (StationCondition(*reach, **terms),)}
        of_each.setdefault(pk, []).append(Conditions(**terms))
    return [(pk, _strictest(conditions)) for pk, conditions in of_each.items()]


def _strictest(of_each: Sequence[Conditions]) -> Conditions:
    limits = [conditions.power_limit_w for conditions in of_each if conditions.power_limit_w is not None]
    attenuations = [conditions.extra_attenuation_db for conditions in of_each]
    named = tuple(condition for conditions in of_each for condition in conditions.station_conditions)
    return Conditions(min(limits, default=None), max(attenuations, default=0.0), named)


def gather_part(
    snapshot: RecordSnapshot,
    showing: Showing,
    version: ReferenceVersion,
    with_agreements: bool,
    giver: int | None = None,
    *,
    may_intrude: bool = False,
) -> FilingInputs:
    """Read one filing's neighbours and agreements, and the conditions on its holder's other licences.

    The agreements of a split's `giver` go with the part that it gives (§1.950(f)). The holder's conditions
    are as private as its agreements. All the licences on its channels are read only where a waiver could
    let an emission into another's segment (`may_intrude`).
    """
    rows = _rows(_AGREEMENTS, holder=snapshot.holder_id, family=snapshot.family) if with_agreements else []
    if giver not in (None, snapshot.holder_id):
        given = _rows(_AGREEMENTS, holder=giver, family=snapshot.family)
        rows += [row for row in given if row[4] != snapshot.holder_id]
    agreements = tuple(Agreement(name, km, frozenset(held), *more) for name, km, held, *more in rows)
    reach_km = max([SEPARATION_KM, *(agreement.km for agreement in agreements)]) + HORIZON_KM
    seen = seen_from(snapshot, showing, reach_km, reference_from(version).counties)
    own = {pk for pk, other, _ in seen if other.holder_id == snapshot.holder_id}
    licensed = {pk for pk, other, _ in seen if other.standing == FilingStanding.LICENSED}
    own_applications = own - licensed
    others = [
        other if is_near and pk not in own_applications else replace(other, showing=None)
        for pk, other, is_near in seen
    ]
    if may_intrude:
        co_channel = licensed_on_its_channels(snapshot, showing)
        others += [other for other in co_channel if other.record not in licensed]
    elsewhere = _conditions_of_each(sorted(own & licensed)) if own and with_agreements else []
    return FilingInputs(snapshot, others, agreements, elsewhere)


def _equipment_of(record: Record, labels: Sequence[str]) -> dict[str, Evidence]:
    """Return the evidence by label. What was replaced or withdrawn on the base licence is included."""
    if not labels:
        return {}
    licence = getattr(record.specific, "base_licence_id", None)
    uses = EquipmentUse.objects.filter(record__in=[record.pk, licence or 0]).select_related("equipment")
    own = {use.label: use.equipment for use in uses if use.record_id == record.pk}
    return _evidence({label: own[label.lower()] for label in labels if label.lower() in own}, uses)


def gather_equipment(organisation_id: int, labels: Sequence[str]) -> dict[str, Evidence]:
    """Return the evidence of the organisation's equipment by name, for a filing that is not stored."""
    if not labels:
        return {}
    owned = Equipment.objects.filter(organisation=organisation_id)
    by_name = {equipment.name.lower(): equipment for equipment in owned}
    return _evidence({label: by_name[label.lower()] for label in labels if label.lower() in by_name})


def _evidence(used: Mapping[str, Equipment], uses: Iterable[EquipmentUse] = ()) -> dict[str, Evidence]:
    ids = [equipment.pk for equipment in used.values()]
    reports = StabilityReport.objects.filter(equipment__in=ids)
    latest_reports = dict(reports.values_list("equipment").annotate(Max("id")))
    traces, replaced, withdrawn = ({pk: set[int]() for pk in ids} for _ in range(3))
    current_traces = Trace.objects.filter(equipment__in=ids, withdrawn_at=None)
    for owner, pk in current_traces.values_list("equipment", "id"):
        traces[owner].add(pk)
    for use in uses:
        replaced.get(use.equipment_id, set()).update(use.replaced_reports)
        withdrawn.get(use.equipment_id, set()).update(use.withdrawn_traces)
    return {
        label: Evidence(
            latest_reports.get(equipment.pk),
            sorted(traces[equipment.pk]),
            equipment.identity,
            sorted(replaced[equipment.pk]),
            sorted(withdrawn[equipment.pk]),
            equipment.fcc_id,
        )
        for label, equipment in used.items()
    }


def _rows(query: str, **parameters: Any) -> list[tuple[Any, ...]]:
    return run_prepared(query, {"today": timezone.localdate(), **parameters})
