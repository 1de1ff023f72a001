"""The pages that list, record and withdraw the certifications of radios."""

import re
from collections.abc import Mapping
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from compliance.files.problems import quoted, unusable
from frontend.core.forms import Form, number, prose, text
from frontend.core.pages import Done, SignedIn, bound, form_page, page_of, signed_in
from licensing.core import access
from licensing.equipment import certifications as workflow
from licensing.models import Certification

_RANGE = re.compile(r"([0-9]+(?:\.[0-9]+)?) *(?:[-–—]|to| ) *([0-9]+(?:\.[0-9]+)?) *(?:MHz)?", re.IGNORECASE)


class NewCertification(Form):
    fcc_id = text("FCC ID")
    rated_output_w = number("Rated output (W)", "At the transmitter's output, not ERP.")
    frequency_ranges_mhz = text(
        "Frequency ranges (MHz)", "Such as “901-902, 930-931, 940-941”. A whole emission must lie within one."
    )
    emissions = text("Emission designators", "Each that the grant lists, such as “10K0F1D, 45K0F1D”.")
    reason = prose("Source", "Such as the date of the grant. Only staff can read this.", rows=2)


class Withdrawal(Form):
    reason = prose("Reason", "Only staff can read this.", rows=2)


def _ranges_mhz(typed: str) -> list[list[float]]:
    ranges = []
    for part in filter(None, map(str.strip, re.split("[,;]", typed))):
        if not (ends := _RANGE.fullmatch(part)):
            raise unusable(
                None, f"{quoted(part)} is not a range such as 930-931.", field="frequency_ranges_mhz"
            )
        ranges.append([float(end) for end in ends.groups()])
    return ranges


@signed_in
def overview(request: SignedIn) -> HttpResponse:
    context = {
        "awaited": workflow.awaited_certifications(request.user),
        "page": page_of(request, Certification.objects.all()),
        "may_certify": workflow.may_certify(request.user),
    }
    return render(request, "equipment/certifications.html", context)


@signed_in
def detail(request: SignedIn, certification_id: int) -> HttpResponse:
    certification = access.found(Certification.objects.all(), pk=certification_id)
    context = {"certification": certification, "may_certify": workflow.may_certify(request.user)}
    return render(request, "equipment/certification.html", context)


@signed_in
def new(request: SignedIn) -> HttpResponse:
    workflow.require_certifier(request.user)

    def record(values: Mapping[str, Any]) -> Done:
        lists = {
            "frequency_ranges_mhz": _ranges_mhz(values["frequency_ranges_mhz"]),
            "emissions": re.findall(r"[^\s,;]+", values["emissions"]),
        }
        recorded = workflow.record_certification(**{**values, **lists}, actor=request.user)
        message = f"FCC ID {recorded.fcc_id} is recorded, and its sites are being checked again."
        return Done(reverse("certifications"), message)

    return form_page(
        request,
        bound(NewCertification, request, initial={"fcc_id": request.GET.get("fcc_id", "")}),
        record,
        heading="Record a certification",
        intro=(
            "Copy the figures from the FCC's grant of equipment authorisation. Every site that gives this FCC"
            " ID, and stays within them, then meets frequency stability and the emission mask."
        ),
        button="Record",
        back=reverse("certifications"),
    )


@signed_in
def withdraw(request: SignedIn, certification_id: int) -> HttpResponse:
    workflow.require_certifier(request.user)
    certification = access.found(Certification.objects.all(), pk=certification_id)

    def save(values: Mapping[str, Any]) -> Done:
        workflow.withdraw_certification(certification.pk, **values, actor=request.user)
        return Done(
            certification.get_absolute_url(), "It is withdrawn, and its sites are being checked again."
        )

    return form_page(
        request,
        bound(Withdrawal, request),
        save,
        heading=f"Withdraw {certification}",
        intro="Every site that gives this FCC ID goes back to waiting, until it is recorded again.",
        button="Withdraw the certification",
        page={"is_grave": True},
        back=certification.get_absolute_url(),
    )
