"""Which equipment a record's stations mean by each label. Once bound, a label keeps its meaning."""

from collections.abc import Iterable
from itertools import count

from django.db.models import Q, Value
from django.db.models.functions import Lower
from django.db.models.lookups import Exact

from compliance.files.problems import unusable
from compliance.files.values.names import LONGEST_NAME
from licensing.core.actions import Action
from licensing.core.database import LockSpace, is_preview, share_until_commit
from licensing.core.journal import record_change
from licensing.models import Application, Equipment, EquipmentUse, Licence, Record, Status, Trace
from licensing.stations.showings import showings_of

MOST_NEW_MODELS = 500


def _labels(record: Record) -> dict[str, str]:
    """Return each label by its lower case. Of several spellings, the one with capitals is taken."""
    labels = (label for showing in showings_of(record) for label in showing.equipment_names)
    return {label.lower(): label for label in sorted(labels, reverse=True)}


def bind_equipment(record: Application | Licence) -> None:
    """Bind each new label to its equipment on the record being changed, or to the organisation's own."""
    labels, bound = _labels(record), set(record.equipment_uses.values_list("label", flat=True))
    # A licence keeps its labels, or removing a site and adding it again would wipe out withdrawn evidence.
    if (unused := bound - labels.keys()) and not record.is_licence:
        record.equipment_uses.filter(label__in=unused).delete()
    if not (new := labels.keys() - bound):
        return
    ids: dict[str, int] = {}
    for source in (getattr(record, name, None) for name in ("base_licence_id", "amends_id")):
        inherited = EquipmentUse.objects.filter(record=source or 0, label__in=new)
        ids |= inherited.values_list("label", "equipment")
    ids |= _own_equipment_ids(record.organisation_id, [labels[label] for label in sorted(new - ids.keys())])
    uses = [EquipmentUse(record=record, label=label, equipment_id=pk) for label, pk in ids.items()]
    if record.family or record.is_licence:
        _inherit_removed_evidence(record, uses)
    EquipmentUse.objects.bulk_create(uses)


def _inherit_removed_evidence(record: Record, uses: list[EquipmentUse]) -> None:
    """Add to each use the evidence that was removed from its equipment on other active licences."""
    # A site can go into service with no examiner, so it must not escape those removals.
    elsewhere = EquipmentUse.objects.filter(
        equipment__in=[use.equipment_id for use in uses], record__status=Status.ACTIVE
    ).exclude(record=record.family_id)
    for other in elsewhere.exclude(replaced_reports=[], withdrawn_traces=[]):
        for use in (use for use in uses if use.equipment_id == other.equipment_id):
            use.replaced_reports = sorted({*use.replaced_reports, *other.replaced_reports})
            use.withdrawn_traces = sorted({*use.withdrawn_traces, *other.withdrawn_traces})


def _own_equipment_ids(organisation_id: int, names: list[str]) -> dict[str, int]:
    """Return the ids of the organisation's equipment by lower-case name, making any that it lacks."""
    if not names:
        return {}
    owned = Equipment.objects.filter(organisation=organisation_id)
    if len(names) > MOST_NEW_MODELS:
        new = {name.lower() for name in names} - {
            name.lower() for name in owned.values_list("name", flat=True)
        }
        if len(new) > MOST_NEW_MODELS:
            message = (
                f"The list names {len(new):,} new radio models, and one list may name {MOST_NEW_MODELS}. If"
                " that column holds serial numbers, ignore it or give each radio's model instead."
            )
            raise unusable(None, message, field="equipment")
    Equipment.objects.bulk_create(
        (Equipment(organisation_id=organisation_id, name=name, is_listed=False) for name in names),
        ignore_conflicts=True,
    )
    ids = {name.lower(): pk for name, pk in owned.order_by("-id").values_list("name", "id")}
    return {name.lower(): ids.get(name.lower()) or owned.get(has_name(name)).pk for name in names}


def has_name(name: str) -> Q:
    """Select equipment by name, ignoring case in the same way as the database's constraint."""
    return Q(Exact(Lower("name"), Lower(Value(name))))


def lock_equipment(record: Record) -> list[EquipmentUse]:
    """Lock the record's equipment and the certifications against change until the commit. Return its uses."""
    share_until_commit(LockSpace.CERTIFICATIONS)
    if not is_preview():  # a grant that waited for the equipment would hold its channels meanwhile
        used = Equipment.objects.filter(pk__in=record.equipment_uses.values("equipment"))
        list(used.order_by("id").select_for_update(no_key=True).values_list("id"))
    return list(record.equipment_uses.select_related("equipment").order_by("label"))


def removed_evidence(uses: Iterable[EquipmentUse]) -> list[str]:
    removed = []
    for use in uses:
        names = Trace.objects.filter(pk__in=use.withdrawn_traces).values_list("name", flat=True)
        removed += [f"The trace {name} of {use.equipment} was withdrawn" for name in names]
        if use.replaced_reports:
            removed.append(f"The stability measurements of {use.equipment} were replaced")
    return removed


def sign_for_evidence(application: Application) -> list[str]:
    """Base a new revision on the current evidence. Return a sentence for each removal since the last."""
    bind_equipment(application)
    removed = removed_evidence(lock_equipment(application))
    application.equipment_uses.update(replaced_reports=[], withdrawn_traces=[])
    return removed


def examined_equipment(application: Application) -> dict[str, EquipmentUse]:
    """Return the application's equipment uses by label, each with the evidence removed on its licence."""
    of_licence = {
        use.label: use for use in EquipmentUse.objects.filter(record=application.base_licence_id or 0)
    }
    examined = {use.label: use for use in application.equipment_uses.select_related("equipment")}
    for label, use in examined.items():
        kept = of_licence.get(label, EquipmentUse())
        use.replaced_reports, use.withdrawn_traces = kept.replaced_reports, kept.withdrawn_traces
    return examined


def unexamined_equipment(draft: Application) -> dict[str, EquipmentUse]:
    """Return a draft's equipment uses by label, each with the evidence removed on any active licence."""
    bind_equipment(draft)
    uses = lock_equipment(draft)
    _inherit_removed_evidence(draft, uses)
    return {use.label: use for use in uses}


def give_equipment(licence: Licence, examined: dict[str, EquipmentUse]) -> None:
    """Give the licence the equipment that was examined. A new holder gets a copy of its own."""
    licence.equipment_uses.all().delete()
    copies: dict[int, Equipment] = {}
    for label in sorted(_labels(licence)):
        use = examined[label]
        equipment = use.equipment
        if equipment.organisation_id != licence.organisation_id:
            equipment = copies[equipment.pk] = copies.get(equipment.pk) or _copy(equipment, licence)
        licence.equipment_uses.create(
            label=label,
            equipment=equipment,
            replaced_reports=use.replaced_reports,
            withdrawn_traces=use.withdrawn_traces,
        )


def _copy(original: Equipment, licence: Licence) -> Equipment:
    owned = licence.organisation.equipment.all()
    suffixes = (f" ({licence.call_sign}{f', {n}' if n > 1 else ''})" if n else "" for n in count())
    names = (original.name[: LONGEST_NAME - len(suffix)] + suffix for suffix in suffixes)
    name = next(name for name in names if not owned.filter(has_name(name)).exists())
    copy = licence.organisation.equipment.create(name=name, origin=original.identity, fcc_id=original.fcc_id)
    traces = Trace.objects.defer(None).filter(equipment=original, withdrawn_at=None)
    for row in filter(None, (original.stability, *traces)):
        row.pk, row.equipment = None, copy
        row.save(force_insert=True)
    record_change(Action.ADD_EQUIPMENT, copy, None, f"equipment {copy} came with {licence}")
    return copy
