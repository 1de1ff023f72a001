"""Django's SMTP backend, with the waits of RFC 5321 §4.5.3.2."""

import smtplib
from contextlib import suppress
from typing import Any

from django.core.mail.backends import smtp

_START_MAIL_INPUT = 354
_QUIT_SECONDS = 1


class Unanswered(smtplib.SMTPException):
    """The server was asked to take the message and gave no answer, so it may have delivered it."""


class _Client(smtplib.SMTP):
    """Waits `timeout` for each reply, and twice that for the reply to the message itself."""

    _is_in_message = False

    def getreply(self) -> tuple[int, bytes]:
        is_end_of_message, self._is_in_message = self._is_in_message, False
        if not is_end_of_message:
            code, reply = super().getreply()
            self._is_in_message = code == _START_MAIL_INPUT
            return code, reply
        self._wait_for(2 * self.timeout)
        try:
            return super().getreply()
        except smtplib.SMTPServerDisconnected as error:
            raise Unanswered(f"The server did not say whether it took the message. {error}.") from error
        finally:
            self._wait_for(self.timeout)

    def quit(self) -> tuple[int, bytes]:
        """Say goodbye briefly. The message's fate is known by now, and no fault here may change it."""
        self._wait_for(_QUIT_SECONDS)
        with suppress(OSError):
            return super().quit()
        self.close()
        return -1, b""

    def _wait_for(self, seconds: float) -> None:
        if self.sock:
            self.sock.settimeout(seconds)


class _SecureClient(_Client, smtplib.SMTP_SSL):
    pass


class EmailBackend(smtp.EmailBackend):
    @property
    def connection_class(self) -> Any:
        return _SecureClient if self.use_ssl else _Client
