"""A worker process: takes maps, a job and then batches on standard input, and reports on standard output.

When its input closes, because the parent asked or died, it saves what is finished and exits.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from typing import Any

from ecotui.core.system import signals

READY = "ready"


def main() -> None:
    stop = threading.Event()
    for number in signals("SIGINT", "SIGTERM", "SIGUSR1"):
        signal.signal(number, lambda *_: stop.set())
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not garble the replies
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    from ecotui.core.errors import EcotuiError
    from ecotui.core.maps import Map
    from ecotui.runner.batch import run_batch

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(sys.stdin.buffer))
        stop.set()
        inbox.put(None)

    def reply(message: object) -> None:
        with suppress(OSError):
            pickle.dump(message, replies)
            replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    maps = []  # held, so that the parameters can refer to them
    while isinstance(job := inbox.get(), Map):
        maps.append(job)
    try:
        while job is not None and not stop.is_set():
            reply(READY)
            if (runs := inbox.get()) is None:
                break
            run_batch(job, runs, stop.is_set, reply)
    except EcotuiError as error:
        reply(error)
    os._exit(0)  # everything is on disk, and the listener may be holding standard input


if __name__ == "__main__":
    main()
