"""Running batches on a Dask cluster. Shards come back over the network, so workers need no shared disk."""

import json
import math
import os
import queue
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.archive.shards import receive
from ecotui.archive.write_lock import is_locked_by
from ecotui.core.arrays import Ints
from ecotui.core.errors import EcotuiError, InputError
from ecotui.core.text import byte_size, read_text
from ecotui.runner.backends.local import GRACE_SECONDS
from ecotui.runner.batch import Event, Job, Report, Saved, UnderWay, run_batch, save_failure
from ecotui.runner.compiling import Compiling
from ecotui.runner.plan import Plan
from ecotui.runner.resuming.revisions import release

MOST_RUN_BYTES = 1e9
CONNECT_SECONDS = 10
_MOST_WAITING_BYTES = 4e9
_ABANDONED = ("cancelled", "released", "forgotten")  # states of a task that nobody waits for


_stopped_owners: set[str] = set()  # on a worker: the sweeps that have been told to stop
Finished = tuple[Event, bytes]  # a shard's event comes with its contents


def _mismatch(who: str, theirs: str, ours: str) -> InputError:
    return InputError(f"{who} has {theirs}, and this machine {ours}; install the same on both")


def _stop(owner: str) -> None:
    _stopped_owners.add(owner)


def _current_task(worker: Any) -> Any:
    """Dask has no public way to tell a task that it was cancelled, so this looks into the worker's own records.

    It returns None if they have moved. The runs of a client that was killed then go on to the end of their batch.
    """
    try:
        return worker.state.tasks[worker.get_current_task()]
    except (AttributeError, KeyError, TypeError):
        return None


def _compute(job: Job, runs: Ints, expected: str) -> list[Finished]:
    """Runs on a worker, which may have joined after the cluster was checked."""
    from distributed import get_worker

    if (own := release(job.layout.design.model)) != expected:
        raise _mismatch("a Dask worker", f"ecotui {own}", expected)
    task, events = _current_task(get_worker()), list[Finished]()

    def collect(event: Event) -> None:
        is_passing = isinstance(event, UnderWay) or (isinstance(event, Compiling) and event.seconds is None)
        if not is_passing:  # which would be stale by the time that the batch returns
            events.append((event, event.shard.read_bytes() if isinstance(event, Saved) else b""))

    def stopping() -> bool:  # Dask cancels the tasks of a client that was killed, but cannot end their threads
        return job.owner in _stopped_owners or getattr(task, "state", None) in _ABANDONED

    shares_disk = job.checkpoints and is_locked_by(job.checkpoints.folder, job.owner)
    with tempfile.TemporaryDirectory(prefix="ecotui-") as scratch:
        own_job = replace(job, folder=Path(scratch), checkpoints=job.checkpoints if shares_disk else None)
        run_batch(own_job, runs.tolist(), stopping, collect)
    return events


class DaskCluster:
    def __init__(self, client: Any, largest_run: float) -> None:
        self._client, self._most_in_flight = client, max(2, int(_MOST_WAITING_BYTES / max(largest_run, 1e6)))

    @property
    def workers(self) -> int:
        return max(1, int(sum(self._client.nthreads().values())))

    def check_versions(self, model: str) -> None:
        def installed() -> str:  # sent by value, so that it also runs where ecotui is absent
            try:
                return f"ecotui {import_module('ecotui.runner.resuming.revisions').release(model)}"
            except (ImportError, AttributeError):
                return "no ecotui, or an older one"

        ours = release(model)
        found = [("a Dask worker", theirs) for theirs in self._client.run(installed, on_error="ignore").values()]
        with suppress(ValueError):  # a scheduler may forbid this
            found.append(("the Dask scheduler, which must read the tasks,", self._client.run_on_scheduler(installed)))
        for who, theirs in found:
            if theirs != f"ecotui {ours}":
                raise _mismatch(who, theirs, ours)

    def run(self, job: Job, batches: list[Ints], stopping: Callable[[], bool], report: Report) -> None:
        waiting, flying, finished = deque(batches), dict[Any, Ints](), queue.SimpleQueue[Any]()
        shared = self._client.submit(replace, job, pure=False)  # sent once, and remade if its worker dies
        expected, deadline = release(job.layout.design.model), math.inf
        try:
            while (flying or (waiting and deadline == math.inf)) and time.monotonic() < deadline:
                if self._client.status != "running":
                    raise ConnectionError("the connection closed")
                if deadline == math.inf and stopping():
                    answered = self._client.run(_stop, job.owner, on_error="ignore")
                    deadline = time.monotonic() + (GRACE_SECONDS if answered else 0)
                room = min(2 * self.workers, self._most_in_flight)  # an adaptive cluster grows with its queue
                while waiting and len(flying) < room and deadline == math.inf:
                    future = self._client.submit(_compute, shared, waiting[0], expected, pure=False)
                    flying[future] = waiting.popleft()
                    future.add_done_callback(finished.put)
                with suppress(queue.Empty):
                    future = finished.get(timeout=0.5)
                    waiting.extendleft(self._collect(job, future, flying.pop(future), report))
        except EcotuiError:
            raise
        except Exception as error:
            hint = "; its scheduler needs ecotui too" if "deserializ" in str(error) else ""
            raise EcotuiError(
                f"the Dask cluster failed ({error!r}){hint}. Saved runs are safe, and the same command resumes"
            ) from None
        finally:
            for future in (shared, *flying):
                future.release()

    def _collect(self, job: Job, future: Any, runs: Ints, report: Report) -> list[Ints]:
        """Returns what must be tried again."""
        from distributed import KilledWorker

        try:
            for event, data in future.result():
                if isinstance(event, Saved):
                    event = event._replace(shard=receive(job.folder, job.owner, event.shard.name, data))
                    runs = np.setdiff1d(runs, event.runs)
                report(event)
        except KilledWorker:  # Dask has already tried it on several workers
            if runs.size > 1:
                return [runs[runs.size // 2 :], runs[: runs.size // 2]]
            report(save_failure(job, int(runs[0]), "it killed its Dask workers, most likely for want of memory"))
            return []
        finally:
            future.release()
        return [runs] if runs.size else []  # Dask may cancel a task, and then want it after all


@contextmanager
def dask_cluster(client: Any, plan: Plan, warn: Callable[[str], None]) -> Iterator[DaskCluster | None]:
    """`client` is a Dask client, a scheduler's address or file, or None for no cluster."""
    if client is None:
        yield None
        return
    if (largest := float(plan.point_bytes.max())) > MOST_RUN_BYTES:
        raise InputError(
            f"a run records about {byte_size(largest)}, and the limit with Dask is {byte_size(MOST_RUN_BYTES)}"
        )
    connected = _connect(client) if isinstance(client, str) else client
    try:
        cluster = DaskCluster(connected, largest)
        cluster.check_versions(plan.design.model)
        if not connected.nthreads():
            warn("the Dask cluster has no workers yet; waiting for them")
        yield cluster
    finally:
        if connected is not client:
            connected.close()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--dask needs Dask: install ecotui's [dask] extra") from None
    scheduler = _address_in(Path(address)) if os.path.isfile(address) else address
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask has many ways to say so
        certificates = "; for tls://, name the certificates under distributed.comm.tls in Dask's configuration"
        hint = certificates if scheduler.startswith("tls") else ""
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}{hint}") from None


def _address_in(file: Path) -> str:
    """Dask itself would wait without end for a file that is not yet written."""
    try:
        return str(json.loads(read_text(file, 10_000_000))["address"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{file}: it is empty, or no Dask scheduler file; has the scheduler started?") from None
