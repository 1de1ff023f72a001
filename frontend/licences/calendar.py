"""An organisation's dates as a page, and as a feed for a calendar program."""

import secrets
from datetime import datetime, timedelta

import icalendar
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache

from frontend.core.pages import SignedIn, ids_in, signed_in
from licensing.core.errors import NotFound
from licensing.core.rate_limits import count_request
from licensing.licences.calendar.dates import deadlines
from licensing.models import Membership


@never_cache
@signed_in
def dates(request: SignedIn) -> HttpResponse:
    memberships = request.user.memberships.select_related("organisation")
    if request.method == "POST":
        chosen = memberships.filter(pk__in=ids_in(request.POST.getlist("membership")))
        chosen.update(calendar_key=secrets.token_urlsafe(24))
        return redirect("calendar")
    address = f"{settings.SITE_URL}/calendar.ics?key="
    feeds = [(member, member.calendar_key and address + member.calendar_key) for member in memberships]
    context = {
        "deadlines": deadlines(list(request.user.roles)),
        "feeds": feeds,
        "today": timezone.localdate(),
    }
    return render(request, "licences/calendar.html", context)


@never_cache
def feed(request: HttpRequest) -> HttpResponse:
    """Serve a member's dates as iCalendar."""
    # A calendar program cannot sign in, so the address is the secret. It ends with the membership.
    count_request(request, "api")
    key = request.GET.get("key", "").replace("\0", "")
    member = Membership.objects.filter(calendar_key=key, user__is_active=True).first() if key else None
    if member is None:
        raise NotFound("There is no such calendar. Its address may have been replaced.")
    calendar = icalendar.Calendar(version="2.0", prodid="-//Clearband//Dates//EN")
    calendar.add("x-wr-calname", f"Clearband: {member.organisation}")
    for deadline in deadlines([member.organisation_id]):
        event = icalendar.Event()
        properties = {
            "uid": f"{deadline.name.replace(' ', '-')}@{settings.ALLOWED_HOSTS[0]}",
            "dtstamp": timezone.now(),
            "dtstart": deadline.day,
            "dtend": deadline.day + timedelta(1),
            "summary": deadline.title,
            "url": settings.SITE_URL + deadline.url,
        }
        for name, value in properties.items():
            event.add(name, value)
        calendar.add_component(event)
    if not calendar.subcomponents:  # RFC 5545 §3.6 requires one, and a time zone shows nothing
        calendar.add_component(_utc())
    return HttpResponse(calendar.to_ical(), "text/calendar; charset=utf-8")


def _utc() -> icalendar.Timezone:
    always = icalendar.TimezoneStandard()
    always.add("dtstart", datetime(1970, 1, 1))
    always.add("tzoffsetfrom", timedelta(0))
    always.add("tzoffsetto", timedelta(0))
    zone = icalendar.Timezone(tzid="UTC")
    zone.add_component(always)
    return zone
