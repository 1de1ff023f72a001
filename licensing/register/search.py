"""The public register: licences as of any date, and applications as filed.

Nothing private is selected here.
"""

import re
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from licensing.models import Application, LicenceVersion
from licensing.register.showing_search import matching
from licensing.register.spellings import call_sign_in, containing


def licences_as_of(day: date | None = None) -> QuerySet[LicenceVersion]:
    """Return the version of each licence that stood at the end of `day`, or that stands now."""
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
        "licence__call_sign__iexact": call_sign_in(call_sign) or call_sign,
        "showing__market": market,
        "showing__channels__contains": [channel] if channel else None,
        "status": status,
    }
    found = licences_as_of(as_of).filter(**{name: value for name, value in filters.items() if value})
    if licensee:
        is_id = licensee.isascii() and licensee.isdigit() and len(licensee) < 19
        found = found.filter(Q(holder=int(licensee)) if is_id else containing("holder__name", licensee))
    if not text:
        return found
    named = Q(licence__call_sign__icontains=call_sign_in(text)) | containing("holder__name", text)
    return found.filter(named | matching(text, found, "showing"))


def search_applications(
    *, market: str = "", channel: int | None = None, status: str = "", text: str = ""
) -> QuerySet[Application]:
    filters = {
        "revision__showing__market": market,
        "revision__showing__channels__contains": [channel] if channel else None,
        "status": status,
    }
    filed = Application.objects.filter(revision__isnull=False).select_related(
        "revision__showing", "filed_for"
    )
    found = filed.filter(**{name: value for name, value in filters.items() if value}).order_by("-id")
    if not text:
        return found
    number = re.fullmatch(r"(?:application +)?([0-9]{1,18})", text.strip(), re.IGNORECASE)
    named = containing("filed_for__name", text) | Q(pk=int(number[1]) if number else 0)
    named |= Q(base_licence__call_sign__iexact=call_sign_in(text))
    return found.filter(named | matching(text, found, "revision__showing"))
