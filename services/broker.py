"""The Celery application. Its messages carry no work: they only tell a worker to look in PostgreSQL."""

import logging
import os
import time
from collections.abc import Iterable
from typing import Any

from celery import Celery, signals
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "services.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

logging.captureWarnings(True)
logger = logging.getLogger(__name__)
CHECKS, BULK, NOTICES = "checks", "bulk", "notices"
TASK_OF_QUEUE = {CHECKS: "check_waiting", BULK: "check_in_bulk", NOTICES: "notify"}
STALE_AFTER_SECONDS = 30
_PAUSE_AFTER_FAILURE_SECONDS = 2


class PromptConsumer(Consumer):
    """A consumer that tries the broker at least every 2 seconds. Celery's own back-off grows to 30."""

    def ensure_connected(self, conn: Any) -> Any:
        def complain(error: Exception, interval: float) -> None:
            logger.warning("The broker cannot be reached: %s", error)

        conn.ensure_connection(
            complain, interval_start=0.5, interval_step=0.5, interval_max=2, callback=maybe_shutdown
        )
        return super().ensure_connected(conn)


def broker_url(redis_url: str) -> str:
    if not redis_url.startswith("unix:"):
        return redis_url
    return redis_url.replace("unix://", "redis+socket://", 1).replace("?db=", "?virtual_host=", 1)


app = Celery("clearband")
app.conf.update(
    broker_url=broker_url(os.environ.get("REDIS_URL", "")) or "redis+socket:///unset",
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    # Without these, publishing to a frozen Redis blocks for minutes.
    task_publish_retry=False,
    broker_transport_options={
        "socket_timeout": 3,
        "socket_connect_timeout": 3,
        "max_retries": 0,
        # An acknowledgement that times out never frees its prefetch slot, and the worker goes deaf.
        # Wake-ups need no redelivery, so they are acknowledged in memory.
        "ack_emulation": False,
    },
    task_ignore_result=True,
    task_time_limit=1800,
    worker_consumer="services.broker:PromptConsumer",
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_redirect_stdouts=False,
    worker_proc_alive_timeout=30,
    # Keep each worker's database connection between tasks; `drain` checks its health instead.
    CELERY_DB_REUSE_MAX=10**9,
)


@signals.setup_logging.connect
def keep_django_logging(**_: Any) -> None:
    """Do nothing. Having a receiver stops Celery from replacing the log format."""


class Waker:
    """Sends wake-ups.

    A broker that is down is left alone for a moment; nothing is lost, since the work is in PostgreSQL.
    """

    def __init__(self) -> None:
        self._quiet_until = 0.0

    def wake(self, queues: Iterable[str]) -> bool:
        if time.monotonic() < self._quiet_until:
            return False
        try:
            for queue in queues:
                app.send_task(TASK_OF_QUEUE[queue], queue=queue, expires=STALE_AFTER_SECONDS)
        except Exception as error:
            logger.warning("Workers cannot be woken: %s", error)
            self._quiet_until = time.monotonic() + _PAUSE_AFTER_FAILURE_SECONDS
            return False
        return True


waker = Waker()
