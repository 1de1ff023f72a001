"""Log lines as text or JSON, each with the id of the change that it is part of."""

import json
import logging
import os
from datetime import UTC, datetime

from licensing.core.tracing import trace_id


class Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "trace_id": trace_id() or None,
            "message": record.getMessage(),
        }
        error = self.formatException(record.exc_info) if record.exc_info else None
        if os.environ.get("CLEARBAND_LOG_FORMAT") == "json":
            return json.dumps(line | ({"exception": error} if error else {}))
        text = " ".join(" ".join(filter(None, line.values())).splitlines())
        return f"{text}\n{error}" if error else text
