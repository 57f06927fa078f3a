"""What is left when the live view is killed."""

import os
import signal
import sys
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.terminal import Terminal
from tests.support import is_running, wait_for, write_plugin

# The sum is one call into compiled code, during which no other thread of Python runs.
STUCK = "        open('stuck', 'w').close()\n        sum(range(10**15))\n        return state &"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a process with its parent")
@pytest.mark.parametrize("ending", [signal.SIGKILL, pytest.param(signal.SIGHUP, marks=pytest.mark.slow)])
def test_a_worker_that_is_stuck_in_compiled_code_ends_with_the_app(ending):
    plugin = write_plugin(("        return state &", STUCK))
    with closing(Terminal("--plugin", plugin, "live", "decay")) as terminal:
        wait_for(Path("stuck").exists)
        app, worker = terminal.family()
        try:
            os.kill(app, ending)
            wait_for(lambda: not is_running(worker), 30)
        finally:
            if is_running(worker):
                os.kill(worker, signal.SIGKILL)
