"""Sends e-mail in threads, since one message can take ten minutes and other notices must not wait for it."""

import logging
import threading
import time

from django.db import Error, connection

from licensing.notifications.mail import is_any_due, send_next

logger = logging.getLogger(__name__)
MOST_AT_ONCE = 4


class Senders:
    def __init__(self) -> None:
        self._threads: list[threading.Thread] = []
        self._is_stopping = False

    def add_if_needed(self) -> None:
        """Start one more sender, if e-mail is due that none has taken."""
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        if len(self._threads) < MOST_AT_ONCE and is_any_due():
            self._threads.append(threading.Thread(target=self._send_what_is_due, daemon=True))
            self._threads[-1].start()

    def wait(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def stop(self, seconds: float) -> None:
        """Begin no more messages, and wait for those under way, which would otherwise be sent again."""
        self._is_stopping = True
        self.wait(seconds)

    def _send_what_is_due(self) -> None:
        try:
            while not self._is_stopping and send_next():
                pass
        except Error as error:
            logger.warning("The database cannot be used: %s", error)
        finally:
            connection.close()
