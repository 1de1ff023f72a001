from functools import partial

from django.http import HttpResponse
from rest_framework.request import Request
from rest_framework.response import Response

from licensing.api import inputs, outputs
from licensing.api.base import Serializer, described, route
from licensing.api.claims import ClaimingRoutes
from licensing.api.records import STATION_EXPORT, RecordRoutes
from licensing.applications import decisions, drafting, filing, granting, remedies
from licensing.checking.impact import impact_of
from licensing.core import access
from licensing.core.actions import Action
from licensing.licences import sites
from licensing.models import Application
from licensing.records.comparison import changes_of, compare

DETAIL = outputs.ApplicationDetail


def show_application(
    routes: RecordRoutes, application: Application, status: int = 200, kind: Serializer = DETAIL
) -> Response:
    response = routes.respond(kind, access.as_shown(application, routes.user), status)
    response["ETag"] = f'"{application.version}"'
    return response


class ApplicationRoutes(ClaimingRoutes):
    queryset = Application.objects.select_related("showing", "holder", "revision", "examiner")

    @described(outputs.Application(many=True), query=inputs.ApplicationQuery)
    def list(self, request: Request) -> Response:
        """Your organisations' applications; for the regulator's staff, all that have been filed."""
        filters, records = self.query(inputs.ApplicationQuery), access.records_open_to(self.user)
        if "market" in filters:
            records = records.filter(access.shown_with(self.user, "showing__market", filters.pop("market")))
        rows = self.queryset.filter(pk__in=records, **filters).order_by("-id")
        return self.page_of_records(
            outputs.Application, rows.select_related("revision__showing", "revision__holder")
        )

    @described(DETAIL, body=inputs.NewApplication, status=201)
    def create(self, request: Request) -> Response:
        changes = self.body(inputs.NewApplication)
        organisation = access.acting_for(self.user, changes.pop("organisation", None))
        return show_application(self, drafting.draft(organisation, changes, actor=self.user), 201)

    @described(DETAIL, query=inputs.Detail)
    def retrieve(self, request: Request, **_: str) -> Response:
        """Another organisation sees an application as it was last filed."""
        application, with_stations = self.known(), self.query(inputs.Detail)["stations"]
        return show_application(
            self, application, kind=DETAIL if with_stations else outputs.EditedApplication
        )

    @described(DETAIL, body=inputs.Edit)
    def partial_update(self, request: Request, **_: str) -> Response:
        """Edit a draft, or an application that was returned."""
        pk, (changes, version) = self._known_for(Action.EDIT), self._versioned_changes()
        return show_application(self, drafting.edit(pk, changes, version=version, actor=self.user))

    @route("get", STATION_EXPORT, query=inputs.FileFormat)
    def stations(self, request: Request, **_: str) -> HttpResponse:
        """The station list as a file, which imports again unchanged."""
        return self.station_file()

    @described(outputs.EditedApplication, body=inputs.StationEdit)
    @stations.mapping.post
    def edit_stations(self, request: Request, **_: str) -> Response:
        """Add, replace or remove some stations. The answer leaves out the list."""
        pk, (changes, version) = self._known_for(Action.EDIT), self._versioned_changes(inputs.StationEdit)
        edited = drafting.edit(pk, changes, version=version, actor=self.user)
        return show_application(self, edited, kind=outputs.EditedApplication)

    @route("post", outputs.Licence, body=inputs.Signature)
    def put_into_service(self, request: Request, **_: str) -> Response:
        """For a draft that changes only a licence's sites. 409 with `findings` if it needs an examiner."""
        pk, (_body, version) = self._known_for(Action.EDIT), self._versioned_changes(inputs.Signature)
        licence = sites.put_into_service(pk, version=version, actor=self.user)
        return self.respond(outputs.Licence, licence.versions.last())

    @route("post", outputs.Remedied, body=inputs.Remedies)
    def apply_remedies(self, request: Request, **_: str) -> Response:
        """Change each finding's station as its remedy says: all of them, or none."""
        pk, (body, version) = self._known_for(Action.EDIT), self._versioned_changes(inputs.Remedies)
        remedied = remedies.apply_remedies(pk, **body, version=version, actor=self.user)
        response = self.respond(outputs.Remedied, remedied)
        response["ETag"] = f'"{remedied.application.version}"'
        return response

    @route("post", DETAIL, body=inputs.Signature)
    def submit(self, request: Request, **_: str) -> Response:
        """Sign the certification and file, or file again after a return.

        Failing findings do not prevent it.
        """
        body = {name: value for name, value in self.body(inputs.Signature).items() if name != "certify"}
        return show_application(self, filing.submit(self.pk, **body, actor=self.user))

    @route("post", DETAIL, body=inputs.Edit)
    def amend(self, request: Request, **_: str) -> Response:
        """Sign and file changes to a submitted application."""
        pk, (changes, version) = self._known_for(Action.AMEND), self._versioned_changes()
        return show_application(self, filing.amend(pk, changes, version=version, actor=self.user))

    @route("post", DETAIL, status=201)
    def draft_amendment(self, request: Request, **_: str) -> Response:
        """A private copy to edit and check. Submitting it amends this application."""
        return show_application(self, drafting.draft_amendment(self.pk, actor=self.user), 201)

    @route("post", DETAIL, body=inputs.Signature)
    def consent(self, request: Request, **_: str) -> Response:
        """Agree, as the new holder, to take the licence."""
        version = self.body(inputs.Signature).get("version")
        return show_application(self, filing.consent(self.pk, version=version, actor=self.user))

    @route("post", DETAIL, body=inputs.OptionalReason)
    def decline(self, request: Request, **_: str) -> Response:
        """Refuse, as the holder that was named, to take the licence. The application ends."""
        pk = self._known_for(Action.DECLINE)
        return show_application(self, filing.decline(pk, **self.body(inputs.OptionalReason), actor=self.user))

    @route("post", DETAIL)
    def withdraw(self, request: Request, **_: str) -> Response:
        return show_application(self, filing.withdraw(self.pk, actor=self.user))

    @route("post", DETAIL, body=inputs.Grant)
    def grant(self, request: Request, **_: str) -> Response:
        """409 if the findings changed since `check_run`, a failure is not waived, or a review is not
        accepted.
        """
        pk = self._known_for(Action.GRANT)
        return show_application(self, granting.grant(pk, **self.body(inputs.Grant), actor=self.user))

    @route("post", DETAIL, body=inputs.Return)
    def return_(self, request: Request, **_: str) -> Response:
        pk, body = self._known_for(Action.RETURN), self.body(inputs.Return)
        return show_application(self, decisions.return_application(pk, **body, actor=self.user))

    @route("post", DETAIL, body=inputs.Reason)
    def dismiss(self, request: Request, **_: str) -> Response:
        pk = self._known_for(Action.DISMISS)
        return show_application(self, decisions.dismiss(pk, **self.body(inputs.Reason), actor=self.user))

    @route("get", outputs.Impact, query=inputs.Decision)
    def impact(self, request: Request, **_: str) -> Response:
        """What a grant or a dismissal would do to other records. Nothing is stored."""
        if self.query(inputs.Decision)["decision"] == "grant":
            return self.respond(outputs.Impact, granting.preview_grant(self.pk, actor=self.user))
        dismissal = partial(decisions.dismiss, self.pk, reason="Preview", actor=self.user)
        return self.respond(outputs.Impact, impact_of(dismissal, self.user))

    @route("get", outputs.Delta)
    def changes(self, request: Request, **_: str) -> Response:
        """What it would change: of its licence, or else since the previous revision."""
        return self.respond(outputs.Delta, changes_of(self.opened(), self.user))

    @route("get", outputs.Revision(many=True))
    def revisions(self, request: Request, **_: str) -> Response:
        return self.page(outputs.Revision, access.revisions_for(self.opened(), self.user))

    @route("get", outputs.Comparison, query=inputs.Pair, url_path="compare", url_name="compare")
    def compare_revisions(self, request: Request, **_: str) -> Response:
        revisions = self.opened().revisions.all()
        old, new = (access.found(revisions, number=number) for number in self.query(inputs.Pair).values())
        return self.respond(outputs.Comparison, {"changes": compare(old, new, reader=self.user)})
