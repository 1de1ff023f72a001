"""How sign-up and sign-in differ from django-allauth's defaults."""

import logging
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.stages import EmailVerificationStage
from django.conf import settings
from django.contrib import messages
from django.contrib.sites.requests import RequestSite
from django.http import HttpRequest

from licensing import health
from licensing.notifications.refusals import Fault, fault_of, in_words

logger = logging.getLogger(__name__)


class ConfirmUnlessVouchedFor(EmailVerificationStage):
    def handle(self) -> tuple[Any, bool]:
        return (None, True) if self.login.user.is_vouched_for else super().handle()


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return settings.SIGN_UP_IS_OPEN

    def get_login_stages(self) -> list[str]:
        ours = f"{__name__}.ConfirmUnlessVouchedFor"
        return [
            ours if stage.endswith(".EmailVerificationStage") else stage
            for stage in super().get_login_stages()
        ]

    def add_message(
        self, request: HttpRequest, level: int, message_template: str | None = None, *args: Any, **kwargs: Any
    ) -> None:
        if message_template != "account/messages/logged_in.txt":  # the page itself shows that
            super().add_message(request, level, message_template, *args, **kwargs)

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        site = RequestSite(self.request)
        site.name = "Clearband"
        try:
            super().send_mail(template_prefix, email, {**context, "current_site": site})
        except OSError as error:
            logger.warning("An account e-mail was not sent: %r", error)
            fault, is_refused = fault_of(error, email)
            health.note_account_mail(in_words(error) if fault == Fault.SERVER else "")
            way_out = "to that address. Check it" if is_refused else "just now. Try again in a few minutes"
            messages.error(self.request, f"The e-mail could not be sent {way_out}.")
        else:
            health.note_account_mail("")
