"""Low priority under Linux's autogroup scheduling."""

import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not Path("/proc/self/autogroup").exists(), reason="No autogroup here.")
LOWER = "from services.priority import lower_session; lower_session(7)"
SHOW = "print(open('/proc/self/autogroup').read().split()[-1])"


def nice_of_a_new_session(program):
    command = [sys.executable, "-c", f"{program}; {SHOW}"]
    return int(subprocess.check_output(command, start_new_session=True))


def test_a_service_lowers_its_own_session_and_never_that_of_whoever_started_it():
    assert nice_of_a_new_session(LOWER) == 7
    from_a_shell = f"import subprocess, sys; subprocess.check_call([sys.executable, '-c', {LOWER!r}])"
    assert nice_of_a_new_session(from_a_shell) == 0
