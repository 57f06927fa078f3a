"""Turning Ctrl-C and a scheduler's signals into a request to save and stop."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ecotui.core.errors import Stopped
from ecotui.core.system import signals

_ECHO_SECONDS = 0.2  # a wrapper such as `timeout` passes on a Ctrl-C that has already come from the terminal


class StopRequest:
    signal: int = 0

    def __call__(self) -> bool:
        return self.signal != 0

    def check(self) -> None:
        if self.signal:
            raise Stopped


@contextmanager
def stop_on_signals() -> Iterator[StopRequest]:
    """A second Ctrl-C stops at once."""
    request, previous, asked_at = StopRequest(), {}, 0.0

    def handle(number: int, _: object) -> None:
        nonlocal asked_at
        if not request.signal:
            request.signal, asked_at = number, time.monotonic()
        elif number == signal.SIGINT == request.signal and time.monotonic() - asked_at > _ECHO_SECONDS:
            raise KeyboardInterrupt

    if threading.current_thread() is threading.main_thread():
        for number in signals("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1"):
            if number not in signals("SIGHUP") or signal.getsignal(number) != signal.SIG_IGN:  # nohup ignores it
                previous[number] = signal.signal(number, handle)
    try:
        yield request
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
