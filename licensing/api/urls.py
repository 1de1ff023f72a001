from django.urls import path, re_path
from rest_framework.routers import SimpleRouter

from licensing.api import checks, people, registry, terms
from licensing.api.applications import ApplicationRoutes
from licensing.api.base import no_such_route
from licensing.api.build_out import BuildOutFilingRoutes, CalendarRoutes
from licensing.api.certifications import CertificationRoutes
from licensing.api.claims import ClaimRoutes
from licensing.api.equipment import EquipmentRoutes
from licensing.api.events import EventRoutes
from licensing.api.licences import LicenceRoutes
from licensing.api.networks import NetworkRoutes
from licensing.api.queue import QueueRoutes

app_name = "api"
router = SimpleRouter()
for prefix, routes in {
    "applications": ApplicationRoutes,
    "licences": LicenceRoutes,
    "filed-applications": registry.FiledApplicationRoutes,
    "network": NetworkRoutes,
    "queue": QueueRoutes,
    "claims": ClaimRoutes,
    "precheck": checks.PrecheckRoutes,
    "build-map": checks.BuildMapRoutes,
    "station-template": checks.TemplateRoutes,
    "findings": checks.FindingRoutes,
    "check-runs": checks.CheckRunRoutes,
    "equipment": EquipmentRoutes,
    "certifications": CertificationRoutes,
    "build-out-filings": BuildOutFilingRoutes,
    "calendar": CalendarRoutes,
    "waivers": terms.WaiverRoutes,
    "conditions": terms.ConditionRoutes,
    "agreements": terms.AgreementRoutes,
    "organisations": people.OrganisationRoutes,
    "invitations": people.InvitationRoutes,
    "tokens": people.TokenRoutes,
    "inbox": people.InboxRoutes,
}.items():
    router.register(prefix, routes, basename=prefix)

urlpatterns = [
    *router.urls,
    path(
        "policy/",
        registry.PolicyRoutes.as_view({"get": "retrieve", "patch": "partial_update"}),
        name="policy",
    ),
    path("policy/impact/", registry.PolicyRoutes.as_view({"post": "impact"}), name="policy-impact"),
    path("events/", EventRoutes.as_view({"get": "follow"}), name="events"),
    path("recheck/", registry.PolicyRoutes.as_view({"post": "recheck"}), name="recheck"),
    re_path("", no_such_route, name="no-such-route"),
]
