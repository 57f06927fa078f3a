"""Sweeps that run in the background, and outlive whatever started them."""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from ecotui.archive.write_lock import live_writers
from ecotui.core.errors import InputError
from ecotui.runner.backends.slurm_jobs import cancel_jobs
from ecotui.runner.compiling import says_compiling

_LOG_TAIL_BYTES = 8000
_LONGEST_COMPILING_SECONDS = 300
_STARTED = "started from the app: "


def log_path(archive: Path) -> Path:
    return archive.with_name(archive.name + ".log")


def launch(config: Path, archive: Path, options: Sequence[str] = ()) -> "subprocess.Popen[bytes]":
    """`config` may be the archive itself, to resume it."""
    writers = [] if "--slurm" in options else live_writers(archive)
    if writers:
        raise InputError(f"{archive.name} is already being written, by process {writers[0].pid} on {writers[0].host}")
    command = [sys.executable, "-P", "-m", "ecotui", "sweep", config.absolute(), "-o", archive.absolute(), *options]
    try:
        with log_path(archive).open("ab") as log:
            log.write(f"{_STARTED}{' '.join(options)}\n".encode())
            log.flush()
            process = subprocess.Popen(
                list(map(str, command)), stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            )
    except OSError as error:
        raise InputError(f"cannot start the sweep: {error}") from None
    threading.Thread(target=process.wait, daemon=True).start()  # so that it leaves no zombie
    return process


def earlier_workers(archive: Path) -> list[str]:
    """The --workers of the last launch, so that resuming takes no more of a shared node than it did."""
    try:
        launches = re.findall(f"{_STARTED}(--workers \\d+)?", log_path(archive).read_text(errors="replace"))
    except OSError:
        return []
    return str(launches[-1]).split() if launches else []


def cancel(archive: Path) -> None:
    """Ask the writers to save and stop."""
    if cancel_jobs(archive):
        return
    writers = live_writers(archive)
    if not writers:
        raise InputError(f"no sweep is writing {archive.name}")
    for writer in writers:
        if not writer.is_local:
            raise InputError(f"the sweep runs on {writer.host}, as process {writer.pid}; stop it there")
        try:
            os.kill(writer.pid, signal.SIGTERM)
        except OSError as error:
            raise InputError(f"cannot stop process {writer.pid}: {error.strerror}") from None


def log_tail(archive: Path) -> str:
    try:
        with log_path(archive).open("rb") as log:
            log.seek(max(0, log.seek(0, os.SEEK_END) - _LOG_TAIL_BYTES))
            return log.read().decode(errors="replace").strip()
    except OSError:
        return ""


def is_compiling(archive: Path) -> bool:
    """Whether the log's last line says so, unless that is too old to be from the sweep that is running."""
    try:
        is_recent = time.time() - log_path(archive).stat().st_mtime < _LONGEST_COMPILING_SECONDS
    except OSError:
        return False
    return is_recent and says_compiling(log_tail(archive))


def failure(archive: Path) -> str:
    """Why the last detached sweep ended, if it ended in an error."""
    log = log_tail(archive).rpartition(_STARTED)[2]
    last = log.rpartition("\n")[2]
    return last.removeprefix("error: ") if last.startswith("error: ") or "Traceback" in log else ""
