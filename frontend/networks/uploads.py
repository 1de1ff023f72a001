"""A network's sheet: how it would be sorted, the answer that it would get, and saving it."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect, render

from compliance import InputError
from compliance.figures import counted
from compliance.filings.station_changes import ChangedStation
from compliance.units import Units
from frontend.applications.changes import some_of_each
from frontend.applications.forms import StationFile
from frontend.applications.undo import undo_token
from frontend.core.forms import Form
from frontend.core.pages import Done, SignedIn, bound, is_htmx, signed_in
from frontend.networks import summary
from frontend.networks.views import NETWORK_URL, for_a_network
from frontend.stations.uploads import UploadKind, answer_or_save, is_replacing
from licensing.accounts.units import choose_units
from licensing.applications.undoing import Edit
from licensing.core.errors import Conflict, NotFound
from licensing.core.rate_limits import count_request
from licensing.models import LatestSheet, Organisation, ReferenceVersion, Upload
from licensing.networks.answer import Verdict, answer_from
from licensing.networks.saving import findings_if_saved, save_sheet
from licensing.networks.sorting import plan_for
from licensing.stations import uploads

UPLOAD_URL = f"{NETWORK_URL}upload/"
MOST_SITES_TRIED = 3_000
"""A longer sheet is checked only once it is saved, by a worker."""
_ROWS_SHOWN = 300


class Seen(Form):
    seen = forms.CharField(widget=forms.HiddenInput, required=False)


@for_a_network
def send(request: SignedIn, organisation: Organisation) -> HttpResponse:
    form = bound(StationFile, request)
    if upload := form.attempt(lambda _: uploads.receive(organisation, form.source())):
        return redirect(f"{UPLOAD_URL}{upload.key}/")
    return render(request, "networks/upload.html", {"form": form, "organisation": organisation})


@signed_in
def preview(request: SignedIn, key: str) -> HttpResponse:
    of_a_network = Upload.objects.filter(
        organisation__in=list(request.user.roles), application=None, equipment=None
    )
    if not (upload := of_a_network.defer("data", "rows").filter(key=key).first()):
        raise NotFound("That upload has expired. Send the file again.")
    kind = _sheet_of(request, upload.organisation)
    if is_htmx(request) and "reference" in request.GET:  # the page waits for public data
        reading = uploads.summary_of(upload)
        if request.GET["reference"] == str(ReferenceVersion.current().pk) or not (
            reading and reading.survey.is_sound
        ):
            return HttpResponse(status=204)
        context = {
            **kind.context,
            **kind.preview(upload, reading),
            "url": kind.url(upload),
            "start_url": UPLOAD_URL,
        }
        return render(request, "networks/sorted.html", context)
    return answer_or_save(request, kind, upload)


def _is_turned_up(changed: ChangedStation) -> bool:
    return ChangedStation(changed.was, changed.station).is_only_turned_down


def _sheet_of(request: SignedIn, organisation: Organisation) -> UploadKind:
    replace_all = is_replacing(request)

    def save(upload: Upload, reading: uploads.UploadSummary, values: Mapping[str, Any]) -> Done:
        sheet, as_shown = uploads.sheet_read(upload, reading), values["seen"] or None
        is_first = not LatestSheet.objects.filter(organisation=organisation).exists()
        plan, saved = save_sheet(
            organisation,
            sheet,
            actor=request.user,
            name=upload.name,
            replace_all=replace_all,
            as_shown=as_shown,
        )
        request.session["network"] = organisation.pk
        if is_first and any(column.reading.endswith("(ft)") for column in reading.survey.columns):
            choose_units(request.user, Units.US)
        edits = [Edit.of(own.application, own.earlier) for own in saved if own.application and own.is_edit]
        # A draft that the sheet emptied has been discarded, which cannot be undone.
        undo = (
            undo_token(edits, NETWORK_URL) if all(own.application or not own.is_edit for own in saved) else ""
        )
        return Done(NETWORK_URL, f"The sheet is saved, with {counted(plan.site_count, 'site')}.", undo=undo)

    def preview(upload: Upload, reading: uploads.UploadSummary) -> dict[str, Any]:
        reference, sheet = ReferenceVersion.current().pk, uploads.sheet_read(upload, reading)
        try:
            plan = plan_for(organisation, sheet, replace_all=replace_all)
            context = {"plan": plan, "reference": reference, "waits_for_data": plan.needs_county_file}
            changes = plan.changes_on_file
            context |= some_of_each(changes) | {"turned_up": sum(map(_is_turned_up, changes.changed))}
            if not 0 < plan.site_count <= MOST_SITES_TRIED:
                return context
            count_request(request, "precheck")
            checked = findings_if_saved(
                organisation, sheet, plan, actor=request.user, replace_all=replace_all
            )
        except (InputError, Conflict) as error:
            return {"clash": error}
        answer = answer_from((step.area.market.code, stations, found) for step, stations, found in checked)
        open_rows = [row for row in answer.rows if row.verdict not in (Verdict.LAWFUL, Verdict.RADIO)]
        open_rows.sort(key=lambda row: (list(Verdict).index(row.verdict), -(row.over_db or 0)))
        waits = any(reason.kind in ("on_its_way", "county_file") for reason in answer.reasons)
        return context | {
            "tallies": summary.tallies_of(answer),
            "lines": summary.lines_of(answer),
            "open_rows": [(row, summary.label_of(row), summary.why(row)) for row in open_rows[:_ROWS_SHOWN]],
            "waits_for_data": plan.needs_county_file or waits,
        }

    context = {"organisation": organisation, "back": NETWORK_URL, "replaces": replace_all}
    return UploadKind(UPLOAD_URL, "networks/preview.html", context, Seen, save, preview)
