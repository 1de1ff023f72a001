"""Separation agreements between two licensees."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.gzip import gzip_page

from frontend.core.pages import Done, SignedIn, as_map, bound, form_page, page_of, query_id, signed_in
from frontend.records import forms as action_forms
from frontend.records.actions import term_buttons
from frontend.records.map_features import pair_features
from licensing.core import access
from licensing.terms import agreements
from licensing.terms.close_stations import close_stations

Values = Mapping[str, Any]


@signed_in
def agreement_list(request: SignedIn) -> HttpResponse:
    page = page_of(request, access.agreements_open_to(request.user).order_by("-id"))
    return render(request, "terms/agreements.html", {"page": page})


@signed_in
def agreement(request: SignedIn, agreement_id: int) -> HttpResponse:
    row = access.found(access.agreements_open_to(request.user), pk=agreement_id)
    pairs = close_stations(row, request.user)
    context = {
        "agreement": row,
        "buttons": term_buttons(row, request.user),
        "page": page_of(request, pairs),
        "count": len(pairs),
        "too_close": sum(pair.km < row.distance_km for pair in pairs),
    }
    return render(request, "terms/agreement.html", context)


@gzip_page
@signed_in
def agreement_map(request: SignedIn, agreement_id: int) -> HttpResponse:
    row = access.found(access.agreements_open_to(request.user), pk=agreement_id)
    return as_map(pair_features(close_stations(row, request.user), row.distance_km))


@signed_in
def propose(request: SignedIn) -> HttpResponse:
    def send(values: Values) -> Done:
        terms = dict(values)
        organisation = access.acting_for(request.user, terms.pop("organisation", None))
        proposal = agreements.propose_agreement(organisation, **terms, actor=request.user)
        return Done(proposal.get_absolute_url(), "The proposal is sent.")

    organisations = access.require_organisations(request.user)
    form = bound(action_forms.NewAgreement, request, subject=organisations, initial=request.GET.dict())
    intro = "It counts once a signer of the other licensee accepts it. Either of you can end it."
    if form["record"].value():
        intro += " They will see those of this record's stations that are near theirs, even if it is a draft."
    return form_page(
        request,
        form,
        send,
        heading="Propose a separation agreement",
        intro=intro,
        button="Propose",
        back=f"/records/{key}/stations/" if (key := query_id(request, "record")) else "/agreements/",
    )
