"""The public register: licences as of any date, and applications as filed.

Nothing private is selected here.
"""

from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from licensing.models import Application, LicenceVersion


def licences_as_of(day: date | None = None) -> QuerySet[LicenceVersion]:
    """The version of each licence that stood at the end of that day, or that stands now."""
    versions = LicenceVersion.objects.filter(effective_on__lte=day) if day else LicenceVersion.objects.all()
    later = versions.filter(licence=OuterRef("licence"), number__gt=OuterRef("number"))
    return (
        versions.filter(~Exists(later))
        .select_related("licence", "holder", "showing")
        .order_by("licence__call_sign")
    )


def search_licences(
    *,
    as_of: date | None = None,
    call_sign: str = "",
    licensee: str = "",
    market: str = "",
    channel: int | None = None,
    status: str = "",
    text: str = "",
) -> QuerySet[LicenceVersion]:
    filters = {
        "licence__call_sign__iexact": call_sign,
        "showing__market": market,
        "showing__channels__contains": [channel] if channel else None,
        "status": status,
    }
    found = licences_as_of(as_of).filter(**{name: value for name, value in filters.items() if value})
    if licensee:
        is_id = licensee.isascii() and licensee.isdigit() and len(licensee) < 19
        found = found.filter(Q(holder=int(licensee)) if is_id else Q(holder__name__icontains=licensee))
    return (
        found.filter(Q(licence__call_sign__icontains=text) | Q(holder__name__icontains=text))
        if text
        else found
    )


def search_applications(
    *, market: str = "", channel: int | None = None, status: str = "", text: str = ""
) -> QuerySet[Application]:
    filters = {
        "revision__showing__market": market,
        "revision__showing__channels__contains": [channel] if channel else None,
        "status": status,
        "filed_for__name__icontains": text,
    }
    filed = Application.objects.filter(revision__isnull=False).select_related(
        "revision__showing", "filed_for"
    )
    return filed.filter(**{name: value for name, value in filters.items() if value}).order_by("-id")
