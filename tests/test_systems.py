"""On a system without the names that only Unix has."""

import re
import subprocess
import sys

import ecotui
from tests.support import ROOT, assert_same_data, small, succeeds, write_config

UNIX_ONLY = {
    "signal": "SIGHUP SIGUSR1 SIGUSR2 SIGPIPE SIGKILL SIGALRM SIGQUIT SIGWINCH SIGTSTP SIGCONT",
    "os": "sysconf sched_getaffinity getuid geteuid killpg setsid statvfs fork getloadavg",
    "select": "poll",
}
# Libraries are imported first, since they tell the system by its name and not by what it has.
PROGRAM = f"""
import os, runpy, select, signal
import asyncio, h5py, numba, subprocess, textual.app, textual.drivers.headless_driver
for module, names in {UNIX_ONLY}.items():
    for name in names.split():
        delattr(globals()[module], name)
from textual.app import App
run = App.run
async def leave(pilot):
    await pilot.pause()
    pilot.app.exit()
App.run = lambda app, **_: run(app, headless=True, auto_pilot=leave)
import sys
sys.stdin.isatty = sys.stdout.isatty = sys.stderr.isatty = lambda: True
runpy.run_module("ecotui", run_name="__main__")
"""


def without_unix(*arguments):
    command = [sys.executable, "-P", "-c", PROGRAM, *arguments]
    result = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.PIPE, timeout=200, check=False)
    assert result.returncode == 0 and "Traceback" not in result.stderr, result.stderr


def test_run_merge_and_browse_work():
    config = small(model="mean-field", params={"steps": 30})
    succeeds("sweep", write_config(config), "--shard", "0/1")
    without_unix("merge", "config.h5")
    without_unix("run", "mean-field", "r=3,6,9", "steps=30", "seed=1", "-o", "run.h5")
    without_unix("browse", "config.h5")
    assert not ecotui.open("config.h5").unmerged
    assert_same_data("config.h5", "run.h5")


def test_one_module_names_them():
    names = "|".join(rf"\b{module}\.({'|'.join(names.split())})\b" for module, names in UNIX_ONLY.items())
    sources = [path for folder in ("ecotui", "commands") for path in (ROOT / folder).rglob("*.py")]
    assert [path.name for path in sources if re.search(names, path.read_text())] == ["system.py"]
