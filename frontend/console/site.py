from typing import Any

from django.contrib import admin
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import path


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
        return super().each_context(request) | {"has_markets": has_markets}

    def get_urls(self) -> list[Any]:
        from frontend.console import reference_data, views

        pages = {
            "policy": views.policy,
            "reference-data": reference_data.reference_data,
            "operations": views.operations,
        }
        unused = ("password_change", "password_change_done", "view_on_site", "autocomplete")
        stock = [url for url in super().get_urls() if getattr(url, "name", None) not in unused]
        return [*(path(f"{name}/", self.admin_view(view), name=name) for name, view in pages.items()), *stock]
