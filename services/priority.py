"""Lowers a service's share of the processor under Linux's autogroup scheduling.

There, `nice` ranks a process only within its session, and sessions share the processor by a nice value of
their own. See sched(7).
"""

import logging
import os
import time
from pathlib import Path

logger = logging.getLogger(__name__)
_AUTOGROUP = Path("/proc/self/autogroup")
_ATTEMPTS, _PAUSE_SECONDS = 20, 0.11


def lower_session(nice: int) -> None:
    """Give this process's session the nice value, unless it is another's, such as a terminal's."""
    if os.getsid(0) != os.getpid() or not _AUTOGROUP.exists():
        return
    for attempts_left in reversed(range(_ATTEMPTS)):
        try:
            _AUTOGROUP.write_text(str(nice))
        except OSError as error:
            # The kernel takes ten such writes a second from all unprivileged processes together.
            if isinstance(error, BlockingIOError) and attempts_left:
                time.sleep(_PAUSE_SECONDS)
                continue
            logger.warning("The priority of this service's session cannot be lowered: %s", error)
        return
