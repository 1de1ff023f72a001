"""Finds an imported licence's holder. It goes by FRN, since anyone can found an organisation of any name."""

from licensing.accounts.members import set_frn
from licensing.accounts.names import look_alikes, with_id
from licensing.core.access import Actor
from licensing.core.actions import Action
from licensing.core.journal import record_change
from licensing.models import Organisation, UlsBaseline
from licensing.reference.updates import EVERYTHING
from licensing.uls.licences import UlsLicence


def holder_of(read: UlsLicence, baseline: UlsBaseline | None, actor: Actor) -> Organisation:
    """Return the organisation that ULS names as the licensee, creating it if there is none."""
    assert read.holder
    current = baseline.holder if baseline else None
    if baseline and baseline.holder_name == read.holder and read.frn in ("", baseline.holder.frn):
        return baseline.holder
    if holder := Organisation.objects.filter(frn=read.frn).exclude(frn="").first():
        _follow_name(holder, read, holder == current, actor)
        return holder
    if current and current.is_imported and current.name == read.holder and not (current.frn and read.frn):
        if read.frn:
            set_frn(current.pk, read.frn, actor=actor)
        return current
    if not read.frn:
        read.remarks.append("It has no FRN, so it goes to no organisation that has accounts.")
        unclaimed = Organisation.objects.filter(name=read.holder, frn="", is_imported=True, memberships=None)
        if holder := unclaimed.first():
            return holder
    read.remarks += [
        f"{with_id(other)} has a like name but not this FRN, and does not get the licence. If its members are"
        " the licensee's, add them to the imported organisation."
        for other in look_alikes(read.holder)
    ]
    holder = Organisation.objects.create(name=read.holder, frn=read.frn, is_imported=True)
    record_change(Action.FOUND_ORGANISATION, holder, actor, f"the organisation {holder} was imported")
    return holder


def _follow_name(holder: Organisation, read: UlsLicence, held_before: bool, actor: Actor) -> None:
    if holder.name == read.holder or not read.holder:
        return
    # Licences of one registrant can spell it differently, so only its one licence can tell of a new name.
    imported = holder.records.filter(licence__uls_id__isnull=False)
    if held_before and holder.is_imported and imported.count() == 1:
        details, holder.name = {"was": holder.name}, read.holder
        holder.save()
        summary = "an organisation was renamed"
        record_change(Action.RENAME_ORGANISATION, holder, actor, summary, details=details, recheck=EVERYTHING)
    else:
        read.remarks.append(f"It names {read.holder}, and goes to {with_id(holder)} by its FRN.")
