"""How sign-up and sign-in differ from django-allauth's defaults."""

import logging
from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.stages import EmailVerificationStage
from allauth.core.exceptions import ImmediateHttpResponse
from django.conf import settings
from django.contrib import messages
from django.contrib.sites.requests import RequestSite
from django.http import HttpRequest
from django.shortcuts import render

from licensing.notifications.refusals import in_words, is_known_server_fault
from licensing.notifications.smtp import Unanswered
from licensing.operations import health

logger = logging.getLogger(__name__)


class ConfirmUnlessVouchedFor(EmailVerificationStage):
    def handle(self) -> tuple[Any, bool]:
        return (None, True) if self.login.user.is_vouched_for else super().handle()


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return settings.SIGN_UP_IS_OPEN

    def get_login_stages(self) -> list[str]:
        our_stage = f"{__name__}.ConfirmUnlessVouchedFor"
        return [
            our_stage if stage.endswith(".EmailVerificationStage") else stage
            for stage in super().get_login_stages()
        ]

    def add_message(
        self, request: HttpRequest, level: int, message_template: str | None = None, *args: Any, **kwargs: Any
    ) -> None:
        if message_template != "account/messages/logged_in.txt":  # the page itself shows that
            super().add_message(request, level, message_template, *args, **kwargs)

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        site = RequestSite(self.request)
        site.name, site.domain = "Clearband", urlsplit(self.request.build_absolute_uri("/")).netloc
        try:
            super().send_mail(template_prefix, email, {**context, "current_site": site})
        except Unanswered as error:
            logger.warning("An account e-mail was not confirmed: %r", error)
            health.note_account_mail(in_words(error))
            slow = "The mail server is slow. The e-mail may still arrive, so wait before you ask again."
            messages.warning(self.request, slow)
            return
        except OSError as error:
            logger.warning("An account e-mail was not sent: %r", error)
            # Anyone can ask for mail to any address, so a mistyped one must raise no alarm.
            if is_our_fault := is_known_server_fault(error, email):
                health.note_account_mail(in_words(error))
            cause = "The mail server does not take it just now" if is_our_fault else "The address was refused"
            detail = (
                f"{cause}. Check that {email} is right, and try again in a few minutes."
                " If you were signing up, sign in to have it sent again."
            )
            # The page that would follow says that it was sent.
            problem = {"heading": "The e-mail was not sent", "detail": detail}
            page = render(self.request, "problem.html", problem, status=503 if is_our_fault else 400)
            raise ImmediateHttpResponse(page) from None
        health.note_account_mail("")
