"""Users, organisations, roles and the audit log, as Django's admin lists them."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from compliance import InputError
from licensing.accounts import members
from licensing.accounts.names import with_id
from licensing.core import access
from licensing.core.errors import Refusal
from licensing.models import AuditEntry, Membership, Organisation, User
from licensing.register.spellings import spellings_of


class ThroughWorkflow(admin.ModelAdmin):
    actions = None
    show_facets = admin.ShowFacets.NEVER

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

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


@admin.register(AuditEntry)
class AuditAdmin(ThroughWorkflow):
    list_display = ("at", "actor", "verb", "summary")
    list_select_related = ("actor",)
    search_fields = ("summary", "=trace_id", "=actor__username", "=verb")
    fields = ("at", "actor_name", "verb", "target", "summary", "reason", "details", "trace_id")
    show_full_result_count = False

    def get_search_results(self, request: Any, queryset: Any, search_term: str) -> tuple[Any, bool]:
        found = queryset.none()
        for spelling in spellings_of(search_term):
            found |= super().get_search_results(request, queryset, spelling)[0]
        return found, False

    @admin.display(description="Actor")
    def actor_name(self, entry: AuditEntry) -> str:
        return str(entry.actor or "The system")

    def get_queryset(self, request: Any) -> Any:
        """Return the entries that the user may read. Drafts are private, even from administrators."""
        return access.audit_open_to(request.user)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
