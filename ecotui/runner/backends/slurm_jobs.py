"""An archive's Slurm jobs: asking after them, and cancelling them.

Each submission has a random name, which its jobs carry and its files in OUT.h5.slurm begin with. Jobs are
found by that name, since their numbers are reused and the controller soon forgets finished ones.
"""

import re
import shlex
import shutil
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ecotui.archive.layout import parts_folder
from ecotui.archive.write_lock import BusyError
from ecotui.core.files import is_elsewhere
from ecotui.runner.backends.slurm_commands import ask

MERGE = "-merge"
JOB_MODULE = "ecotui.commands.slurm_job"
_LOG_TAIL_BYTES = 4000
_OUT_OF_MEMORY = re.compile(rb"oom[-_]kill|out-of-memory|Exceeded (job|step) memory limit|exceeded memory limit")
_ENDED = {
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
}


class SlurmJob(NamedTuple):
    name: str
    array: str  # the number that the whole submission goes by
    task: int | None  # None for a merge job
    state: str
    reason: str = ""  # why it is pending

    @property
    def is_live(self) -> bool:
        return self.state not in _ENDED


def slurm_folder(archive: Path) -> Path:
    return parts_folder(archive).with_suffix(".slurm")


def submissions(archive: Path) -> list[str]:
    """Those that write this archive. A copy of its folder brings the original's along."""
    stems = (path.stem for path in sorted(slurm_folder(archive).glob("*.npy")))
    return [stem for stem in stems if re.fullmatch(r"ecotui-[0-9a-f]{8}", stem) and not _is_copied(archive, stem)]


def _is_copied(archive: Path, name: str) -> bool:
    folder = slurm_folder(archive)
    with suppress(OSError, ValueError, IndexError):
        words = shlex.split((folder / f"{name}.sh").read_text(errors="surrogateescape").rstrip().rpartition("\n")[2])
        return is_elsewhere(slurm_folder(Path(words[words.index(JOB_MODULE) + 1])), folder)
    return False


def jobs(archive: Path, tries: int = 3) -> list[SlurmJob]:
    """Those that the controller still knows. Where there is no Slurm, as on a laptop, there are none."""
    return named_jobs([name + suffix for name in submissions(archive) for suffix in ("", MERGE)], tries)


def named_jobs(names: list[str], tries: int = 3) -> list[SlurmJob]:
    if not names or shutil.which("squeue") is None:
        return []
    wanted = "--noheader", "--all", "--array", "--states=all", f"--name={','.join(names)}", "--format=%j %F %K %T %r"
    found = []
    for line in ask("squeue", *wanted, tries=tries).splitlines():
        if len(words := line.split()) >= 4 and words[0] in names:
            name, array, task, state, *why = words
            reason = " ".join(why) if state == "PENDING" and why != ["None"] else ""
            found.append(SlurmJob(name, array, int(task) if task.isdigit() else None, state, reason))
    return found


def in_words(found: list[SlurmJob]) -> list[str]:
    states: dict[tuple[str, bool], Counter[str]] = {}
    for job in sorted(found, key=lambda job: int(job.array)):
        state = job.state.lower().replace("_", " ") + (f" ({job.reason})" if job.reason else "")
        states.setdefault((job.array, job.name.endswith(MERGE)), Counter())[state] += 1
    return [
        f"merge job {array}: {', '.join(counts)}"
        if merge
        else f"job {array}: " + ", ".join(f"{n} {state}" for state, n in counts.items())
        for (array, merge), counts in states.items()
    ]


def killed_for_memory(archive: Path) -> list[Path]:
    """The logs of the last submission in which Slurm says so. They outlast the controller's memory of a job."""
    folder, found = slurm_folder(archive), []
    with suppress(OSError, ValueError):
        submitted = max((folder / f"{name}.npy").stat().st_mtime for name in submissions(archive))
        for log in sorted(folder.glob("*.log")):
            with log.open("rb") as file:
                file.seek(max(0, log.stat().st_size - _LOG_TAIL_BYTES))
                found += [log] if log.stat().st_mtime >= submitted and _OUT_OF_MEMORY.search(file.read()) else []
    return found


def refuse_while_queued(archive: Path) -> None:
    if live := [job for job in jobs(archive) if job.is_live]:
        raise BusyError(f"{archive}: Slurm is writing it ({in_words(live)[0]}); wait, or use `ecotui status --cancel`")


def cancel_jobs(archive: Path) -> int:
    """Running tasks get SIGTERM, and save. Returns how many jobs there were."""
    live = [job for job in jobs(archive) if job.is_live]
    if live:  # the merge first, or it would start as the tasks end
        ask("scancel", *dict.fromkeys(job.array for job in sorted(live, key=lambda job: job.task is not None)))
    return len(live)
