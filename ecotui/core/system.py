"""What differs between operating systems. No other module names anything that only Unix has."""

import ctypes
import math
import os
import select
import shutil
import signal
import sys
from contextlib import suppress
from pathlib import Path

BROKEN_PIPE_STATUS = 141  # as if ended by SIGPIPE
_PR_SET_PDEATHSIG = 1


def signals(*names: str) -> list[int]:
    """Those of them that this system has."""
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


def visible_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def physical_memory() -> float:
    """Infinite where the system does not tell."""
    with suppress(AttributeError, ValueError, OSError):
        return float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return math.inf


def free_disk(folder: Path) -> float:
    """Infinite where the system does not tell."""
    with suppress(AttributeError, OSError):
        return shutil.disk_usage(folder).free
    return math.inf


def can_probe_processes() -> bool:
    """On Windows, the signal 0 that asks after a process is Ctrl-C."""
    return sys.platform != "win32"


def die_with_parent() -> None:
    """Has Linux kill this process when the thread that started it ends. Other systems have no such service.

    A thread of our own cannot stand in for this: it never runs while a user's model is stuck in compiled code.
    """
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))


def wait_for_hangup() -> bool:
    """Blocks until the terminal closes. False, at once, where that cannot be watched for."""
    if not hasattr(select, "poll"):
        return False
    poller = select.poll()
    poller.register(0, select.POLLHUP)
    return not any(event & select.POLLNVAL for _, event in poller.poll())  # macOS cannot poll a terminal
