"""How a sweep stands, in a few words."""

import time
from functools import lru_cache
from pathlib import Path

from ecotui.archive.reader import Archive
from ecotui.archive.write_lock import live_writers
from ecotui.core.errors import EcotuiError
from ecotui.core.results import Status
from ecotui.runner.backends import slurm_jobs
from ecotui.runner.detached import failure, is_compiling

SQUEUE_SECONDS = 10  # a cluster's controller is shared


@lru_cache(maxsize=256)
def _live_jobs(path: Path, submissions: tuple[str, ...], period: int) -> str:
    """The arguments after the first only say when to ask again."""
    try:
        return "; ".join(slurm_jobs.in_words([job for job in slurm_jobs.jobs(path, tries=1) if job.is_live])[:1])
    except EcotuiError:
        return "Slurm does not answer"


def activity(archive: Archive) -> str:
    """Reads files, so it belongs in a thread."""
    done, total = archive.done, len(archive)
    writing = bool(live_writers(archive.path))
    if done == total and not writing:
        return f"done {total:,}"
    queued = _live_jobs(archive.path, tuple(slurm_jobs.submissions(archive.path)), int(time.time() / SQUEUE_SECONDS))
    if writing or queued:
        remark = "compiling, only this once" if writing and is_compiling(archive.path) else queued
        progress = f"{'running' if writing else 'queued'} {done:,}/{total:,} ({done * 100 // total}%)"
        return f"{progress}, {remark}" if remark else progress
    if failed := archive.counts["failed"]:
        first = int((archive.status == Status.FAILED).argmax())
        heading = archive.messages.get(first, "").partition("\n")[0]
        return f"{failed:,} of {total:,} failed: {heading}"
    cause = failure(archive.path)
    return f"{'failed' if cause else 'stopped'} at {done:,}/{total:,}" + (f": {cause}" if cause else "")
