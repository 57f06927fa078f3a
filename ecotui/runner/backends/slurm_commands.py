"""Calling Slurm's commands, whatever the user's defaults, and with a controller that is sometimes slow."""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Collection

from ecotui.core.errors import EcotuiError, InputError

PAUSE_SECONDS = 5
_PATIENCE_SECONDS = 120
_SILENCE = re.compile(
    "timed out|unable to contact|temporarily unavailable|zero bytes|connection re|communication", re.I
)


class NoAnswerError(EcotuiError):
    """The controller did not answer, so what was asked may or may not have been done."""


def need(command: str) -> None:
    if shutil.which(command) is None:
        raise InputError(
            f"{command} was not found; run this on a Slurm login node, or use --shard with another scheduler"
        )


def call(*command: str, without: Collection[str] = ()) -> str:
    """`without` names variables to hide from it. The user's defaults for squeue and scancel would hide jobs."""
    need(command[0])
    hidden = {*without, *(key for key in os.environ if key.startswith(("SQUEUE_", "SCANCEL_")))}
    try:
        result = subprocess.run(
            command,
            capture_output=True,
            text=True,
            errors="replace",
            env={key: value for key, value in os.environ.items() if key not in hidden},
            stdin=subprocess.DEVNULL,
            timeout=_PATIENCE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise NoAnswerError(
            f"{command[0]} gave no answer in {_PATIENCE_SECONDS} s; is Slurm's controller up?"
        ) from None
    if result.returncode:
        lines = result.stderr.replace(f"{command[0]}: error: ", "").strip().splitlines()
        raise (NoAnswerError if _SILENCE.search(result.stderr) else EcotuiError)(
            f"{command[0]} failed: {'; '.join(lines)}"
        )
    return result.stdout


def ask(*command: str, tries: int = 3) -> str:
    """Run a command that does no harm if it is repeated, and try again if it gets no answer."""
    for _ in range(tries - 1):
        try:
            return call(*command)
        except NoAnswerError:
            time.sleep(PAUSE_SECONDS)
    return call(*command)
