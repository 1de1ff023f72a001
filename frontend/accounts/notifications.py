"""The page on which a person chooses how e-mail reaches them."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.conf import settings
from django.http import HttpResponse

from frontend.core.forms import Form
from frontend.core.pages import Done, SignedIn, bound, form_page, signed_in
from licensing.notifications.digest import SENT_AT, choose_digest


class MailChoice(Form):
    wants_digest = forms.BooleanField(
        label="Send me one digest a day, not an e-mail for each message", required=False
    )


@signed_in
def choose(request: SignedIn) -> HttpResponse:
    def save(values: Mapping[str, Any]) -> Done:
        choose_digest(request.user, values["wants_digest"])
        how = "one digest a day" if values["wants_digest"] else "an e-mail for each message"
        return Done(request.path, f"You will get {how}.")

    form = bound(MailChoice, request, initial={"wants_digest": request.user.wants_digest})
    zone = settings.TIME_ZONE.rpartition("/")[2].replace("_", " ")
    return form_page(request, form, save, "accounts/notifications.html", sent_at=SENT_AT, zone=zone)
