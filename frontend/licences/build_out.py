"""A licence's coverage against its benchmarks, and its filings on them."""

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.gzip import gzip_page

from frontend.core.pages import SignedIn, as_map, opened_record, query_id, signed_in
from frontend.records.actions import buttons_for, term_buttons
from frontend.records.downloads import deliver
from frontend.records.map_features import area_features, coverage_features
from licensing.checking.coverage import coverage_as_filed, coverage_in
from licensing.checking.status import check_status
from licensing.core import access
from licensing.core.errors import NotFound
from licensing.licences.build_out.milestones import milestones
from licensing.models import BuildOutFiling, Licence


def _licence(request: SignedIn, record_id: int) -> Licence:
    record = opened_record(request, record_id)
    if not isinstance(record, Licence):
        raise NotFound("Only a licence has a build-out.")
    return record


def _filing(request: SignedIn, licence: Licence) -> BuildOutFiling | None:
    key = query_id(request, "filing")
    return access.found(access.build_out_filings_for(licence, request.user), pk=key) if key else None


@signed_in
def overview(request: SignedIn, record_id: int) -> HttpResponse:
    licence = _licence(request, record_id)
    known = access.build_out_filings_for(licence, request.user).select_related("signed_by").order_by("-id")
    filings = [access.as_read_by(request.user, filing, licence) for filing in known]
    context = {
        "record": licence,
        "coverage": coverage_in(licence),
        "milestones": milestones(licence),
        "buttons": buttons_for(licence, request.user, check_status(licence))["build-out"],
        "filings": [(filing, term_buttons(filing, request.user)) for filing in filings],
    }
    return render(request, "licences/build_out.html", context)


@gzip_page
@signed_in
def coverage_map(request: SignedIn, record_id: int) -> HttpResponse:
    licence = _licence(request, record_id)
    filing = _filing(request, licence)
    coverage = coverage_as_filed(filing) if filing else coverage_in(licence)
    return as_map(area_features(coverage.filing.area), coverage_features(coverage))


@signed_in
def exhibit(request: SignedIn, record_id: int) -> HttpResponse:
    licence = _licence(request, record_id)
    filing = _filing(request, licence)
    kind, showing = (f"coverage:{filing.pk}", filing.showing) if filing else ("coverage", licence.showing)
    return deliver(request, kind, licence, licence.holder, showing, request.user)
