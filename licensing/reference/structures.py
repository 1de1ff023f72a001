"""The stored register of antenna structures. Only duties read it, so a change re-checks nothing."""

import hashlib
from dataclasses import replace
from functools import lru_cache

from django.db import transaction

from compliance import Reference
from compliance.files.reference.structure_file import StructureArchive
from compliance.geography.structures import Structures
from licensing.core.access import Actor
from licensing.core.actions import Action
from licensing.core.database import LockSpace, lock_until_commit
from licensing.core.journal import record_change
from licensing.core.transitions import guard
from licensing.models import StructureRegister


def with_structures(reference: Reference) -> Reference:
    return replace(reference, structures=current_structures())


def current_structures() -> Structures | None:
    """Return the register, if one is loaded. A process reads it once after each change."""
    digest = StructureRegister.objects.values_list("digest", flat=True).first()
    return _unpacked(digest) if digest else None


@lru_cache(maxsize=1)
def _unpacked(digest: str) -> Structures:
    return Structures.unpack(bytes(StructureRegister.objects.get().packed))


def describe_structures() -> str:
    """Return the size and date of the register, or nothing if none is loaded."""
    return str(StructureRegister.objects.defer("packed").first() or "")


@transaction.atomic
def load_structures(archive: StructureArchive, *, actor: Actor) -> str:
    """Apply a weekly or a daily archive, and return a summary."""
    guard(actor, Action.LOAD_STRUCTURES, None)
    lock_until_commit(LockSpace.STRUCTURES)
    stored = StructureRegister.objects.first()
    register = archive.applied_to(Structures.unpack(bytes(stored.packed)) if stored else None)
    digest = hashlib.sha256(b"%d%b" % (register.weekly_at, register.rows.tobytes())).hexdigest()
    if stored and stored.digest == digest:
        return f"That archive has nothing newer than the ASR database, which has {stored}."
    stored = StructureRegister(1, digest, len(register), register.dated, register.pack())
    stored.save()
    kind = "weekly" if archive.is_weekly else "daily"
    record_change(Action.LOAD_STRUCTURES, None, actor, f"a {kind} archive of antenna structures was loaded")
    return f"The ASR database has {stored}."
