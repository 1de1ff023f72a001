from typing import Any

from celery import signals

from licensing.notifications.digest import gather_next_digest
from licensing.notifications.inbox import notify_next
from services.broker import NOTICES, TASK_OF_QUEUE, app
from services.draining import drain
from services.notifier.senders import Senders

_SECONDS_TO_FINISH = 4  # `serve` kills a service 6 seconds after asking it to stop
senders = Senders()


@app.task(name=TASK_OF_QUEUE[NOTICES], time_limit=120)
def notify() -> None:
    drain("notifier", NOTICES, _take_next)


def _take_next() -> bool:
    if notify_next() or gather_next_digest():
        return True
    senders.add_if_needed()
    return False


@signals.worker_process_shutdown.connect
def finish_sending(**_: Any) -> None:
    senders.stop(_SECONDS_TO_FINISH)
