from licensing.notifications.digest import gather_next_digest
from licensing.notifications.inbox import notify_next
from licensing.notifications.mail import send_next
from services.broker import NOTICES, TASK_OF_QUEUE, app
from services.draining import drain


@app.task(name=TASK_OF_QUEUE[NOTICES], time_limit=120)
def notify() -> None:
    drain("notifier", NOTICES, lambda: notify_next() or gather_next_digest() or send_next())
