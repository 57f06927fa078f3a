"""One writer for each archive, without file locks, which often fail or lie on cluster disks.

A writer first announces itself in a file and then looks for others, so of two that start together, at
least one sees the other. A lock lapses when its process is gone or, on another host, its file goes stale.
"""

import itertools
import json
import os
import random
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from ecotui.archive.hdf5_io import TEMPORARY_SUFFIX, writing_to
from ecotui.archive.layout import parts_folder
from ecotui.core.errors import InputError
from ecotui.core.files import is_elsewhere
from ecotui.core.system import can_probe_processes

HEARTBEAT_SECONDS = 15
STALE_SECONDS = 120
SLURM_TASK = (0, 0)
_SUFFIX = ".writer"


@dataclass(frozen=True)
class Writer:
    owner: str  # begins the names of the writer's temporary files
    host: str
    namespace: str  # containers on one host do not share process numbers
    pid: int
    born: str  # tells the process from a later one with its number
    share: tuple[int, int] | None  # shard I of N, or None for the whole archive
    brief: bool = False  # only laying the archive out or merging, and so worth waiting for
    folder: str = ""  # where it keeps its lock

    @property
    def is_local(self) -> bool:
        return can_probe_processes() and (self.host, self.namespace) == (socket.gethostname(), _namespace())

    def conflicts_with(self, other: "Writer") -> bool:
        if self.share is None or other.share is None:
            return True
        if self.share == other.share == SLURM_TASK:  # Slurm runs each once, and may requeue it at any time
            return False
        return self.share[0] == other.share[0] or self.share[1] != other.share[1]


def _namespace() -> str:
    try:
        return os.readlink("/proc/self/ns/pid")
    except OSError:
        return ""


def _birth(pid: int) -> str | None:
    """When a process started, "" if that is unknown, and None if it is dead."""
    if not can_probe_processes():
        return ""
    try:
        os.kill(pid, 0)
    except PermissionError:
        pass
    except (OSError, OverflowError):
        return None
    try:
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except OSError:
        return ""
    return None if fields[0] == b"Z" else fields[19].decode()


def live_writers(archive: Path, now: float | None = None) -> list[Writer]:
    """`now` is the file system's own time, where the caller knows it."""
    writers = []
    for path in parts_folder(archive).glob("*" + _SUFFIX):
        try:
            fields = json.loads(path.read_text())
            writer = Writer(**{**fields, "share": fields["share"] and tuple(fields["share"])})
            age = (now or time.time()) - path.stat().st_mtime
            if writer.is_local and writer.folder and is_elsewhere(Path(writer.folder), path.parent):
                continue  # it came with a copy of the folder
            if writer.pid > 0 and (_birth(writer.pid) in (writer.born, "") if writer.is_local else age < STALE_SECONDS):
                writers.append(writer)
        except (OSError, ValueError, TypeError, KeyError):
            continue
    return writers


def is_locked_by(folder: Path, owner: str) -> bool:
    """Which tells another machine that it sees the writer's own disk."""
    return os.path.exists(folder / (owner + _SUFFIX))


class BusyError(InputError):
    """Another process is writing the archive."""


@contextmanager
def lock_archive(archive: Path, share: tuple[int, int] | None = None, brief: bool = False) -> Iterator[Writer]:
    folder, pid = parts_folder(archive), os.getpid()
    process = socket.gethostname(), _namespace(), pid, _birth(pid) or ""
    writer = Writer(uuid.uuid4().hex[:12], *process, share, brief, str(folder.absolute()))
    path, released = folder / (writer.owner + _SUFFIX), threading.Event()

    def keep_fresh() -> None:
        while not released.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(path)

    try:
        _announce(archive, path, writer)
        threading.Thread(target=keep_fresh, daemon=True).start()
        yield writer
    finally:
        released.set()
        with suppress(OSError):
            for own in folder.glob(writer.owner + "*"):
                own.unlink(missing_ok=True)
            folder.rmdir()  # succeeds once nothing is left to merge


def _announce(archive: Path, path: Path, writer: Writer) -> None:
    for patience in itertools.count(3, -1):
        with writing_to(archive.parent):
            writers = live_writers(archive, now=_write_lock_file(path, writer))
        rival = next((other for other in writers if other != writer and writer.conflicts_with(other)), None)
        if rival is None:
            if writer.share is None:
                _sweep_up(path.parent, writer)
            return
        path.unlink(missing_ok=True)
        if patience <= 0 and not all(
            other.brief for other in writers if other != writer and writer.conflicts_with(other)
        ):
            break
        time.sleep(random.uniform(0.01, min(0.1 * (4 - patience), 5)))  # the rival may be backing off too
    assert rival is not None
    lapse = "" if rival.is_local else f" (if it has died, this clears within {STALE_SECONDS} s)"
    who = f"process {rival.pid} on {rival.host}"
    raise BusyError(f"{archive}: {who} is writing it; wait for that sweep or stop it, or choose another -o{lapse}")


def _write_lock_file(path: Path, writer: Writer, attempts: int = 3) -> float:
    """Returns the time of writing, by the file system's clock."""
    try:
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(asdict(writer)))
        return path.stat().st_mtime
    except FileNotFoundError:  # another writer tidied up in between
        if attempts == 1:
            raise
        return _write_lock_file(path, writer, attempts - 1)


def _sweep_up(folder: Path, writer: Writer) -> None:
    """Remove what killed writers left half done."""
    for path in folder.iterdir():
        if path.suffix in (TEMPORARY_SUFFIX, _SUFFIX) and path.stem != writer.owner:
            path.unlink(missing_ok=True)
