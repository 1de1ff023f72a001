"""Users, organisations and roles, as Django's admin lists them."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from compliance import InputError
from frontend.console.lists.audit import AuditLog
from frontend.console.lists.catalogue import LISTS
from frontend.console.lists.cells import Cell, link, list_url
from frontend.console.lists.equipment import Certifications
from frontend.console.lists.records import AUDIT
from licensing.accounts import members
from licensing.accounts.names import with_id
from licensing.core.errors import Refusal
from licensing.models import Membership, Organisation, User


class ThroughWorkflow(admin.ModelAdmin):
    actions = None
    show_facets = admin.ShowFacets.NEVER
    change_form_template = "admin/with_related_lists.html"
    linked_filters: tuple[str, ...] = ()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def lookup_allowed(self, lookup: str, value: Any, request: Any = None) -> bool:
        """Allow only the list's own filters. Django allows any column, even a password's hash."""
        return lookup.removesuffix("__exact") in (*self.list_filter, *self.linked_filters)

    def related_lists(self, row: Any) -> list[Cell]:
        """Return the links that stand above the row's form."""
        return []

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        row = context["original"]
        context["related_lists"] = self.related_lists(row) if row else []
        return super().render_change_form(request, context, *args, **kwargs)

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            return super().changeform_view(request, *args, **kwargs)
        except (InputError, Refusal) as error:
            messages.error(request, f"Nothing was saved. {error}")
            return redirect(request.path)


@admin.register(User)
class UserAdmin(ThroughWorkflow):
    list_display = ("username", "email", "staff_role", "is_active", "last_login")
    list_filter = ("staff_role", "is_active")
    search_fields = ("username", "email", "first_name", "last_name")
    ordering = ("username",)

    def related_lists(self, row: User) -> list[Cell]:
        examined = [
            link(f"{name.capitalize()} assigned", list_url(name, examiner=row.username))
            for name in ("licences", "applications")
        ]
        return [
            link("Roles", list_url("licensing/membership", user=row.pk)),
            link("Audit log", list_url(AUDIT, person=row.username)),
            *(examined if row.is_examiner else ()),
        ]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ("username", "email", "staff_role", *(("first_name", "last_name", "is_active") if obj else ()))

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ("username", "email") if obj else ()

    def save_model(self, request: Any, obj: User, form: forms.ModelForm, change: bool) -> None:
        if change:
            members.save_account(obj, form.changed_data, actor=request.user)
            return
        user, password = members.create_account(
            obj.username, staff_role=obj.staff_role, email=obj.email, actor=request.user
        )
        obj.pk = user.pk
        messages.warning(
            request, f"The first password of {user.username} is {password}. It is shown only once."
        )


@admin.register(Organisation)
class OrganisationAdmin(ThroughWorkflow):
    list_display = ("name", "id", "frn", "is_imported")
    search_fields = ("name", "frn")

    def related_lists(self, row: Organisation) -> list[Cell]:
        lists = (listing for listing in LISTS.values() if listing not in (Certifications, AuditLog))
        return [
            link("Members", list_url("licensing/membership", organisation=row.pk)),
            *(link(listing.title, list_url(listing.name, organisation=row.pk)) for listing in lists),
        ]

    def save_model(self, request: Any, obj: Organisation, form: forms.ModelForm, change: bool) -> None:
        with transaction.atomic():
            if change:
                members.rename_organisation(obj.pk, obj.name, actor=request.user)
            else:
                obj.pk = members.found_organisation(obj.name, actor=request.user).pk
            members.set_frn(obj.pk, obj.frn, actor=request.user)


@admin.register(Membership)
class MembershipAdmin(ThroughWorkflow):
    list_display = ("user", "organisation", "role")
    list_filter = ("role",)
    list_select_related = ("user", "organisation")
    search_fields = ("user__username", "organisation__name")
    ordering = ("organisation__name", "user__username")
    linked_filters = ("user", "organisation")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ("user", "organisation") if obj else ()

    def get_form(self, *args: Any, **kwargs: Any) -> Any:
        form: Any = super().get_form(*args, **kwargs)
        for field in form.base_fields.values():
            field.widget = getattr(field.widget, "widget", field.widget)  # without the pop-up icons
        if "organisation" in form.base_fields:
            form.base_fields["organisation"].label_from_instance = with_id
        return form

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return obj is not None and not members.is_only_signer(obj.organisation, obj.user)

    def save_model(self, request: Any, obj: Membership, form: forms.ModelForm, change: bool) -> None:
        members.set_member(obj.organisation, obj.user, obj.role, actor=request.user)
        obj.pk = obj.organisation.memberships.get(user=obj.user).pk

    def delete_model(self, request: Any, obj: Membership) -> None:
        members.set_member(obj.organisation, obj.user, None, actor=request.user)
