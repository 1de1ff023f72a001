"""Gunicorn's settings. Its own lines take the same format as ours."""

import os

from services.web.deadline import note_request

workers = int(os.environ.get("CLEARBAND_WEB_PROCESSES") or 2)
worker_class = "services.web.deadline.Worker"
threads = 4
pre_request = note_request
preload_app = True
# For a process that hangs, or whose request is overdue. A query begun just in time may take as long again.
timeout = max(120, int(os.environ.get("CLEARBAND_REQUEST_SECONDS") or 120) + 30)
graceful_timeout = 5
# The client must be the one to close an idle connection, or a request can cross the close and be reset.
# Common proxies keep theirs for 60 to 600 seconds.
keepalive = 620
control_socket_disable = True
logconfig_dict = {
    "formatters": {"ours": {"()": "services.logs.Formatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "ours"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "gunicorn.error": {"level": "INFO", "propagate": True},
        "gunicorn.access": {"level": "WARNING"},
    },
}
