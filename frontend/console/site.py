from typing import Any

from django.contrib import admin
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import path, re_path
from django.views.generic import RedirectView

_MENU = {
    "": {"": "Overview"},
    "Records": {"licences": "Licences", "applications": "Applications", "stations": "Stations"},
    "Checks": {"findings": "Findings", "cases": "Cases", "check-runs": "Check runs"},
    "Terms": {"waivers": "Waivers", "conditions": "Conditions", "agreements": "Agreements"},
    "Radios": {"equipment": "Equipment", "certifications": "Certifications"},
    "People": {
        "licensing/user": "Users",
        "licensing/organisation": "Organisations",
        "licensing/membership": "Roles",
    },
    "System": {
        "licensing/auditentry": "Audit log",
        "operations": "Operations",
        "policy": "Policy",
        "reference-data": "Reference data",
    },
}


def _menu(request: HttpRequest) -> dict[str, list[tuple[str, str, bool]]]:
    """Return each group's links: the address, the words, and whether the request is within it."""

    def entry(name: str, label: str) -> tuple[str, str, bool]:
        url = f"/admin/{name}/" if name else "/admin/"
        return url, label, request.path.startswith(url) if name else request.path == url

    return {group: [entry(*page) for page in pages.items()] for group, pages in _MENU.items()}


class Console(admin.AdminSite):
    site_header = site_title = "Clearband"
    index_title = "Admin console"
    enable_nav_sidebar = False
    final_catch_all_view = False

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """Redirect to the portal's sign-in, so that its limits and second factor cannot be bypassed."""
        if request.user.is_authenticated and not self.has_permission(request):
            raise PermissionDenied
        return redirect_to_login(request.GET.get("next", "/admin/"))

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        from licensing.models import ReferenceVersion

        has_markets = bool(ReferenceVersion.current().county_file_id)
        return super().each_context(request) | {"has_markets": has_markets, "menu": _menu(request)}

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """Return Django's own list of tables only for its page. The menu takes its place on the others."""
        return super().get_app_list(request, app_label) if app_label else []

    def index(self, request: Any, extra_context: Any = None) -> Any:
        from frontend.console.overview import overview

        return super().index(request, overview(request.user))

    def get_urls(self) -> list[Any]:
        from frontend.console import reference_data, search, views

        pages = {
            "policy": views.policy,
            "reference-data": reference_data.reference_data,
            "operations": views.operations,
            "search": search.search,
        }
        unused = ("password_change", "password_change_done", "view_on_site", "autocomplete")
        stock = [url for url in super().get_urls() if getattr(url, "name", None) not in unused]
        own = [path(f"{name}/", self.admin_view(view), name=name) for name, view in pages.items()]
        return [*own, *self._list_urls(), *stock]

    def _list_urls(self) -> list[Any]:
        from frontend.console.lists import views
        from frontend.console.lists.catalogue import LISTS

        former_entry = self.admin_view(RedirectView.as_view(url="../"))
        urls: list[Any] = [re_path(r"^licensing/auditentry/(?P<entry_id>[0-9]{1,18})/change/$", former_entry)]
        for name, listing in LISTS.items():
            urls += [
                path(f"{name}/", self.admin_view(views.list_page), {"name": name}),
                path(f"{name}/export.csv", self.admin_view(views.export), {"name": name}),
                re_path(f"^{name}/{listing.row_address}/$", self.admin_view(views.row_page), {"name": name}),
            ]
        return urls
