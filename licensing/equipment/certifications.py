"""Records and withdraws the certifications of radios, and lists the FCC IDs that wait for one."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from compliance import Emission
from compliance.files.problems import unusable
from compliance.filings.certifications import parse_fcc_id
from licensing.core.access import found
from licensing.core.actions import ACTIVE, SUBMITTED, Action
from licensing.core.database import LockSpace, lock_until_commit
from licensing.core.errors import Conflict, Forbidden
from licensing.core.journal import record_change
from licensing.core.recheck import Recheck
from licensing.core.transitions import guard
from licensing.core.values import parsed, prose, within
from licensing.models import Certification, EquipmentUse, Record, ReferenceVersion, User
from licensing.models.records import OPEN
from licensing.stations.showings import showings_of, stations_of

MOST_ENTRIES = 50
_RANGES = "frequency_ranges_mhz"


def may_certify(user: User) -> bool:
    """Return whether the user may record and withdraw certifications."""
    # One serves every licensee, so a tie to any of them counts, unless the registry is that licensee's own.
    if user.is_examiner and not user.roles:
        return True
    return bool(user.staff_role) and ReferenceVersion.current().own_registry


def require_certifier(user: User) -> None:
    if not may_certify(user):
        raise Forbidden(
            "Certifications are recorded and withdrawn by an examiner who belongs to no organisation or, in a"
            " licensee's own registry, by an administrator."
        )


@transaction.atomic
def record_certification(
    fcc_id: str,
    *,
    rated_output_w: float,
    frequency_ranges_mhz: Sequence[Sequence[float]],
    emissions: Sequence[str],
    reason: str,
    actor: User,
) -> Certification:
    """Record what the FCC's grant allows, and have the stations that give its FCC ID checked again."""
    _lock(actor, Action.RECORD_CERTIFICATION)
    certification = Certification(
        fcc_id=parsed("fcc_id", fcc_id, parse_fcc_id),
        rated_output_w=within("rated_output_w", rated_output_w, 1e-3, 1e5, "W"),
        ranges_hz=_ranges_hz(frequency_ranges_mhz),
        emissions=_designators(emissions),
        reason=prose("reason", reason),
    )
    if in_force().filter(fcc_id=certification.fcc_id).exists():
        raise Conflict(
            f"FCC ID {certification.fcc_id} is recorded already. To correct it, withdraw it first."
        )
    certification.save()
    _announce(Action.RECORD_CERTIFICATION, certification, actor, "recorded", certification.reason)
    return certification


@transaction.atomic
def withdraw_certification(certification_id: int, *, reason: str, actor: User) -> Certification:
    """Withdraw a certification, and have its stations checked again. A repeat changes nothing."""
    _lock(actor, Action.WITHDRAW_CERTIFICATION)
    certification, reason = found(Certification.objects.all(), pk=certification_id), prose("reason", reason)
    if certification.withdrawn_at is None:
        certification.withdrawn_at, certification.withdrawal_reason = timezone.now(), reason
        certification.save(update_fields=["withdrawn_at", "withdrawal_reason"])
        _announce(Action.WITHDRAW_CERTIFICATION, certification, actor, "withdrawn", reason)
    return certification


def in_force() -> QuerySet[Certification]:
    return Certification.objects.filter(withdrawn_at=None)


def _lock(actor: User, action: Action) -> None:
    require_certifier(actor)
    guard(actor, action, None)
    lock_until_commit(LockSpace.CERTIFICATIONS)  # a grant that is under way relies on them as they are


def _announce(action: Action, certification: Certification, actor: User, done: str, reason: str) -> None:
    recheck, details = Recheck(fcc_id=certification.fcc_id), {"certification": certification.pk}
    summary = f"{certification} was {done}"
    record_change(action, None, actor, summary, reason=reason, details=details, recheck=recheck)


def _require_some(name: str, entries: Sequence[object]) -> None:
    if not 0 < len(entries) <= MOST_ENTRIES:
        raise unusable(None, f"Give from 1 to {MOST_ENTRIES}.", field=name)


def _ranges_hz(ranges_mhz: Sequence[Sequence[float]]) -> list[list[int]]:
    _require_some(_RANGES, ranges_mhz)
    ranges = {tuple(round(within(_RANGES, mhz, 1, 1e5, "MHz") * 1e6) for mhz in ends) for ends in ranges_mhz}
    if any(len(ends) != 2 or ends[0] >= ends[1] for ends in ranges):
        raise unusable(None, "Each range is a lower frequency and then a higher one.", field=_RANGES)
    return sorted(map(list, ranges))


def _designators(emissions: Sequence[str]) -> list[str]:
    _require_some("emissions", emissions)
    return list(dict.fromkeys(parsed("emissions", text, Emission.parse).designator for text in emissions))


@dataclass
class AwaitedCertification:
    """An FCC ID that stations give, and that has no certification in force."""

    fcc_id: str
    records: list[Record] = field(default_factory=list)
    stations: int = 0


def awaited_certifications(user: User) -> list[AwaitedCertification]:
    """Return the FCC IDs that the user's own records wait for and, for staff, those of all signed ones."""
    readable = Q(organisation__in=list(user.roles), status__in=OPEN)
    if user.staff_role:  # a draft or a returned application may hold edits that nobody has signed
        readable |= Q(status__in=SUBMITTED + ACTIVE)
    records, recorded = Record.objects.filter(readable), list(in_force().values_list("fcc_id", flat=True))
    uses = EquipmentUse.objects.filter(record__in=records).exclude(equipment__fcc_id__in=["", *recorded])
    of_models = {
        (pk, label): key for pk, label, key in uses.values_list("record", "label", "equipment__fcc_id")
    }
    waiting = ~Q(showing__fcc_ids__contained_by=recorded) | Q(pk__in={pk for pk, _ in of_models})
    waiting |= Q(application__remainder__isnull=False)
    awaited: dict[str, AwaitedCertification] = {}
    seen: dict[str, set[tuple[int, str, str]]] = {}  # a site of a licence is in its staged changes too
    for record in records.filter(waiting).select_related("showing", "licence", "application").order_by("id"):
        sites: dict[str, set[str]] = {}
        for station in (station for showing in showings_of(record) for station in stations_of(showing)):
            for transmitter in station.transmitters:
                fcc_id = transmitter.fcc_id or of_models.get((record.pk, transmitter.equipment.lower()), "")
                sites.setdefault(fcc_id, set()).add(station.name)
        for fcc_id in sites.keys() - {"", *recorded}:
            entry = awaited.setdefault(fcc_id, AwaitedCertification(fcc_id))
            entry.records.append(record)
            own = seen.setdefault(fcc_id, set())
            own.update((record.organisation_id, record.showing.market, name) for name in sites[fcc_id])
            entry.stations = len(own)
    return sorted(awaited.values(), key=lambda entry: (-entry.stations, entry.fcc_id))
