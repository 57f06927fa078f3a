"""Running batches on this machine.

Workers are plain subprocesses. Unlike multiprocessing's, they need no `__main__` guard in the user's script,
and one that is killed takes only its own batch with it.
"""

import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

from ecotui.core.arrays import Ints
from ecotui.core.errors import EcotuiError
from ecotui.core.system import signals
from ecotui.runner.backends.worker import READY
from ecotui.runner.batch import Event, Job, Report, Saved, run_batch, save_failure
from ecotui.runner.checkpointing import Checkpointed

GRACE_SECONDS = 50  # for a stopped worker to save, which may take a checkpoint of gigabytes
_TRIES = 2  # of a run by itself, before its worker's death counts as its failure
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_locally(
    job: Job, batches: list[Ints], stopping: Callable[[], bool], report: Report, workers: int, apart: bool = False
) -> None:
    """`apart` gives even a single worker a process of its own."""
    if workers == 1 and not apart:
        job = replace(job, model=job.model_class()) if batches else job  # which checks a user's source once
        for runs in batches:
            run_batch(job, runs.tolist(), stopping, report)
        return
    pool = _Pool(job, batches, report)
    try:
        pool.run(workers, stopping)
    finally:
        pool.close()


class _Worker:
    def __init__(self, job: Job, events: "queue.SimpleQueue[tuple[_Worker, Any]]") -> None:
        self.errors = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "ecotui.runner.backends.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.errors,
            env=os.environ | _ONE_THREAD,
        )
        self.unsaved: list[int] = []
        self.started = False
        threading.Thread(target=self._relay, args=(job, self.process.stdout, events), daemon=True).start()

    def _relay(self, job: Job, replies: IO[bytes], events: "queue.SimpleQueue[tuple[_Worker, Any]]") -> None:
        for found in job.layout.maps:  # one at a time, so that a long series is never in memory all at once
            self.send(found)
        self.send(replace(job, layout=replace(job.layout, maps=())))
        with replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                events.put((self, pickle.load(replies)))
        events.put((self, None))

    def send(self, message: object) -> None:
        assert self.process.stdin is not None
        with suppress(OSError, ValueError):  # it has died, and its relay will say so
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()

    def dismiss(self) -> None:
        assert self.process.stdin is not None
        with suppress(OSError):
            self.process.stdin.close()

    def cause_of_death(self) -> str:
        code = self.process.wait()
        with self.errors:
            self.errors.seek(0)
            last_words = self.errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        if -code in signals("SIGKILL"):
            return "its worker was killed, most likely for want of memory"
        how = f"on signal {-code}" if code < 0 else f"with status {code}"
        return f"its worker ended {how}" + (f": {last_words}" if last_words else "")


class _Pool:
    def __init__(self, job: Job, batches: list[Ints], report: Report) -> None:
        self._job, self._report = job, report
        self._waiting: deque[Any] = deque(batches)
        self._events: queue.SimpleQueue[tuple[_Worker, Any]] = queue.SimpleQueue()
        self._workers: set[_Worker] = set()
        self._deaths = Counter[int]()
        self._false_starts = 0

    def run(self, size: int, stopping: Callable[[], bool]) -> None:
        self._workers = {_Worker(self._job, self._events) for _ in range(min(size, len(self._waiting)))}
        deadline = None
        while self._workers and (deadline is None or time.monotonic() < deadline):
            try:
                worker, event = self._events.get(timeout=0.1)
            except queue.Empty:
                worker = None
            if deadline is None and stopping():
                deadline = time.monotonic() + GRACE_SECONDS
                self._waiting.clear()
                for other in self._workers:
                    other.dismiss()
            if worker is None:
                continue
            if event is None:
                self._workers.remove(worker)
                cause = worker.cause_of_death()
                worker.dismiss()
                if deadline is None:
                    self._replace(worker, cause, size)
            else:
                self._handle(worker, event)

    def _handle(self, worker: _Worker, event: Event | EcotuiError | str) -> None:
        if isinstance(event, EcotuiError):
            raise event
        if isinstance(event, Saved):
            del worker.unsaved[: len(event.runs)]
        if isinstance(event, Checkpointed):  # it gets further each time, so it is not what kills its workers
            self._deaths.pop(event.run, None)
        if not isinstance(event, str):
            self._report(event)
        elif event == READY:
            worker.started, self._false_starts = True, 0
            if self._waiting:
                worker.unsaved = [int(run) for run in self._waiting.popleft()]
                worker.send(worker.unsaved)
            else:
                worker.dismiss()

    def _replace(self, worker: _Worker, cause: str, size: int) -> None:
        """Halve a dead worker's batch until the run that kills it, if any does, stands alone."""
        runs = worker.unsaved
        if not worker.started:
            self._false_starts += 1
            if self._false_starts > 2 * size:
                raise EcotuiError(f"the sweep cannot start: {cause}")
        elif len(runs) > 1:
            self._waiting.extendleft([runs[len(runs) // 2 :], runs[: len(runs) // 2]])
        elif runs:
            self._deaths[runs[0]] += 1
            if self._deaths[runs[0]] < _TRIES:
                self._waiting.appendleft(runs)
            else:
                self._report(save_failure(self._job, runs[0], cause))
        if self._waiting:
            self._workers.add(_Worker(self._job, self._events))

    def close(self) -> None:
        for worker in self._workers:
            worker.process.terminate()
        deadline = time.monotonic() + 2
        for worker in self._workers:
            worker.dismiss()
            try:
                worker.process.wait(max(0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                worker.process.kill()
                worker.process.wait()
            worker.errors.close()
