"""Changes to a licence's sites: staging them, and putting them into service."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from frontend.applications.changes import changes_panel
from frontend.applications.forms import Versioned
from frontend.applications.steps import step_url
from frontend.core.pages import Done, SignedIn, bound, finished, known_record, signed_in
from frontend.licences.duties import duty_summary
from licensing.applications.filing import CERTIFICATION
from licensing.checking.by_station import count_by_mark
from licensing.core.actions import Action
from licensing.core.errors import NeedsExaminer, NotFound
from licensing.core.transitions import may, require_role
from licensing.licences import sites
from licensing.licences.duties.listing import duties_of
from licensing.models import Application
from licensing.records.comparison import changes_of

_LISTED = 30


@signed_in
@require_POST
def stage(request: SignedIn, record_id: int) -> HttpResponse:
    return redirect(step_url(sites.stage_changes(record_id, actor=request.user), "stations"))


@signed_in
def service(request: SignedIn, record_id: int) -> HttpResponse:
    draft, user = known_record(request, record_id), request.user
    require_role(user, Action.EDIT, draft)
    licence = draft.base_licence if isinstance(draft, Application) else None
    if not isinstance(draft, Application) or licence is None:
        raise NotFound("This is no change to a licence.")
    if request.method != "POST" and not sites.is_staging(draft):
        return redirect(draft.granted_licence or draft)

    def put(values: Mapping[str, Any]) -> Done:
        changed = sites.put_into_service(draft.pk, version=values["version"], actor=user)
        return Done(
            changed.get_absolute_url(), f"The changes are in service, as version {changed.versions.count()}."
        )

    def outlook() -> dict[str, Any]:
        """Return what putting the changes into service would do. It is computed only to draw the page."""
        draft.refresh_from_db()
        if not sites.is_staging(draft):
            return {}
        delta, obstacle = changes_of(draft), sites.obstacle_to_service(draft, user)
        findings = obstacle.findings if isinstance(obstacle, NeedsExaminer) else []
        touched = [station.id or 0 for station in (*delta.added, *(pair.station for pair in delta.changed))]
        return {
            "obstacle": obstacle,
            "needs_examiner": isinstance(obstacle, NeedsExaminer),
            "findings": findings[:_LISTED],
            "unlisted": max(len(findings) - _LISTED, 0),
            "breaches": count_by_mark(draft.findings.filter(applies=True))["breach"],
            "duties": duty_summary(duties_of(draft, touched)),
            **changes_panel(draft, user),
        }

    form = bound(Versioned, request, subject=draft)
    if done := form.attempt(put):
        return finished(request, done)
    context = {
        "record": draft,
        "licence": licence,
        "form": form,
        "certification": CERTIFICATION,
        "may_sign": may(user, Action.CHANGE_SITES, licence),
    }
    return render(request, "licences/service.html", context | outlook())
