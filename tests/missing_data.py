"""A pytest plugin: under CI, a run ends by saying which third-party files it lacked."""

import os
import re
from collections import Counter

import pytest

from tests.data import MISSING

_NAME_IN_REASON = re.compile("(.+)".join(map(re.escape, MISSING.split("{}"))))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter):
    """It reads the reasons for skipping, since those reach it from xdist's workers too."""
    yield
    reasons = (report.longrepr[2] for report in terminalreporter.stats.get("skipped", ()))
    missing = Counter(found[1] for found in map(_NAME_IN_REASON.search, reasons) if found)
    if missing and os.environ.get("CI"):
        title = f"THIRD-PARTY DATA IS MISSING. Tests that did not run: {missing.total()}"
        terminalreporter.write_sep("!", title, red=True, bold=True)
        for name, count in sorted(missing.items()):
            terminalreporter.write_line(f"{count:5}  ../shared/data/{name}")
        terminalreporter.write_line("A test that needs several files counts under the first that it lacked.")
