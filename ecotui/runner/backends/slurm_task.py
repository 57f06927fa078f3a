"""A task's dealings with Slurm: stopping before its time is up, and going back into the queue."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ecotui.config.slurm_options import seconds_in
from ecotui.core.errors import EcotuiError
from ecotui.core.system import signals
from ecotui.runner.backends.slurm_commands import ask
from ecotui.runner.backends.slurm_script import WARNING_SECONDS


def _own_id() -> str:
    """The last task's plain number is also that of the whole array."""
    return "{SLURM_ARRAY_JOB_ID}_{SLURM_ARRAY_TASK_ID}".format_map(os.environ)


def is_time_warning(number: int) -> bool:
    """Cancelling sends another signal, after which the task must stay ended."""
    return number in signals("SIGUSR1")


@contextmanager
def warned_before_the_limit() -> Iterator[None]:
    """Slurm's own warning comes at any time within a minute, and not at all to a short job."""
    ended = threading.Event()

    def watch() -> None:
        with suppress(EcotuiError):
            left = seconds_in(ask("squeue", "--noheader", "--all", f"--jobs={_own_id()}", "--format=%L").strip())
            if left is not None and not ended.wait(left - min(WARNING_SECONDS, left / 4)):
                for number in signals("SIGUSR1"):
                    if callable(signal.getsignal(number)):  # otherwise it would end the process
                        os.kill(os.getpid(), number)

    if "SLURM_ARRAY_JOB_ID" in os.environ:  # otherwise someone is running the task by hand
        threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def requeue() -> None:
    """Slurm then ends this process."""
    ask("scontrol", "requeue", _own_id())
