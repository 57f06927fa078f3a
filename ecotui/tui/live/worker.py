"""The process that runs and draws a live model. Nothing that the model does can then hold up a key.

It reads pickled requests from the screen that started it, does nothing between them, and ends when its input closes.
"""

import os
import pickle
import queue
import threading
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, BinaryIO

from ecotui.core.errors import EcotuiError, EcotuiWarning
from ecotui.core.system import die_with_parent
from ecotui.kernels.compiling import on_compiling
from ecotui.models.registry import model_class
from ecotui.runner.live.session import Session, brushes
from ecotui.runner.live.setup import Setup
from ecotui.tui.live.drawing import Artist, shown_series
from ecotui.tui.live.protocol import Answer, CompilingNotice, Reply, Request, Status, Viewing

WORK_SECONDS = 0.02  # of stepping, before it looks for the next key


class Worker:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._artist = setup, Artist()
        self.session: Session | None = None

    def reply(self, request: Request) -> Reply:
        if self.session is None:
            started = self._answer(self._start)
            if self.session is None:
                return Reply([started] * len(request.commands), None, None, started.text, None, time.process_time())
        session, viewing, drawing = self.session, request.viewing, None
        answers = [self._answer(partial(getattr(session, name), *arguments)) for name, arguments in request.commands]
        deadline = time.monotonic() + WORK_SECONDS
        pause = session.play(request.samples, viewing.stride, deadline)
        session.work(deadline)
        if request.draws and (
            session.has_arrived() or (session.is_catching_up() and session.main.has_reached(session.target))
        ):
            try:
                drawing = self._artist.draw(session, viewing)
            except Exception as error:  # a user's snapshot
                pause = session.main.model.explain(error)
        setup = session.setup() if answers else None
        return Reply(answers, _status(session, viewing), setup, pause, drawing, time.process_time())

    def _start(self) -> None:
        self.session = Session(self._setup)

    def _answer(self, command: Callable[[], str | None]) -> Answer:
        with warnings.catch_warnings(record=True, action="always", category=EcotuiWarning) as heard:
            try:
                text = command()
            except EcotuiError as error:
                return Answer(str(error), is_refusal=True)
            except (Exception, SystemExit) as error:  # a user's own code, or memory
                return Answer(model_class(self._setup.model).model_construct().explain(error), is_refusal=True)
        ours = [str(warning.message) for warning in heard if warning.category is EcotuiWarning]
        return Answer("; ".join(filter(None, [text, *ours])))


def _status(session: Session, viewing: Viewing) -> Status:
    main = session.main
    names = [name for name in shown_series(session, viewing) if name in main.history]
    return Status(
        values=session.values(),
        seed=session.seed,
        sample=main.sample,
        furthest=main.furthest,
        interval=main.model.clock().interval,
        pending=frozenset(session.pending),
        starting=frozenset(session.starting),
        idle=frozenset(session.idle),
        edits=tuple({edit.sample for edit in session.edits}),
        brushes=brushes(main),
        latest={name: float(main.history[name][main.sample]) for name in names},
        beside=session.beside,
        has_arrived=session.has_arrived(),
        has_ended=main.ending is not None and main.ending.sample == main.sample,
        remark=_remark(session),
    )


def _remark(session: Session) -> str:
    main, other = session.main, session.other
    if main.ending and main.ending.sample == main.sample:
        return main.ending.message
    if other and other.ending and other.ending.sample <= main.sample:
        return f"{other.model.name} has stopped: {other.ending.message}"
    if other and session.is_catching_up():
        return f"{other.model.name} is catching up: {other.sample / max(session.target, 1):.0%}"
    return "the density is 0" if not main.history[main.names[0]][main.sample] else ""


def _listen(source: BinaryIO, messages: "queue.SimpleQueue[Any]") -> None:
    try:
        while True:
            messages.put(pickle.load(source))
    finally:
        os._exit(0)  # even in the middle of a step


def main() -> None:
    die_with_parent()
    source, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "r+b") as nothing:  # a user's model may print, or ask for input
        for descriptor in (0, 1, 2):
            os.dup2(nothing.fileno(), descriptor)
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(source, messages), daemon=True).start()
    worker = Worker(messages.get())

    def send(message: Reply | CompilingNotice) -> None:
        pickle.dump(message, replies)
        replies.flush()

    def report_compiling(seconds: float | None) -> None:
        if seconds is None:
            send(CompilingNotice())

    while True:
        request = messages.get()
        try:
            with on_compiling(report_compiling):
                reply = worker.reply(request)
        except Exception as error:
            failure = Answer(f"{type(error).__name__}: {error}", is_refusal=True)
            reply = Reply([failure] * len(request.commands), None, None, failure.text, None, time.process_time())
        send(reply)


if __name__ == "__main__":
    main()
