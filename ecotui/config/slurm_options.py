"""The [slurm] table."""

import math
import re
from dataclasses import dataclass, fields
from typing import Any

from ecotui.config.sbatch_options import check_option, split_directives
from ecotui.core.errors import InputError, unknown, warn

NOT_IN_ARCHIVES = ("setup", "options")  # either can run code
_NAME = r"[\w.,@:+-]+"
_UNLIMITED = "(?i:unlimited|infinite)"
_SIZE = r"(?i:(\d{1,15}(?:\.\d+)?) ?(?:([KMGT])(?:i?B)?)?)"
_FORMS = {
    "partition": (_NAME, "a partition's name"),
    "account": (_NAME, "an account's name"),
    "qos": (_NAME, "the name of a quality of service"),
    "time": (rf"(\d+-)?\d+(:\d+){{0,2}}|{_UNLIMITED}", 'minutes, a time such as "04:00:00" or "2-00", or "UNLIMITED"'),
    "memory": (f"{_SIZE}|{_UNLIMITED}", 'a size such as "4G"'),
    "memory_per_cpu": (_SIZE, 'a size such as "2G"'),
    "cpus": (r"[1-9]\d{0,3}", "a whole number from 1"),
    "tasks": (r"[1-9]\d{0,5}", "a whole number from 1"),
    "at_once": (r"[1-9]\d{0,5}", "a whole number from 1"),
}
_EXAMPLES = {
    "setup": 'shell lines, such as ["module load python"]',
    "options": 'options, such as ["--constraint=avx2"]',
}
_UNITS = {"K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}


@dataclass(frozen=True)
class SlurmOptions:
    partition: str | None = None
    account: str | None = None
    qos: str | None = None
    time: str | None = None
    memory: str | None = None
    cpus: int = 1
    tasks: int | None = None
    setup: tuple[str, ...] = ()
    memory_per_cpu: str | None = None
    at_once: int | None = None
    options: tuple[str, ...] = ()

    def table(self) -> dict[str, Any]:
        """What is worth recording."""
        changed = [item.name for item in fields(self) if getattr(self, item.name) != item.default]
        return {name: getattr(self, name) for name in changed if name not in NOT_IN_ARCHIVES}

    @property
    def seconds(self) -> int | None:
        return seconds_in(self.time or "0") or None  # sbatch takes 0 for no limit

    @property
    def memory_bytes(self) -> float:
        """Of a task. Infinite if it is left to the cluster, or is 0, which asks for a whole node's."""
        return _bytes_in(self.memory or "0") or self.cpus * _bytes_in(self.memory_per_cpu or "0") or math.inf


def seconds_in(time: str) -> int | None:
    """Slurm's forms are M, M:S, H:M:S, D-H, D-H:M and D-H:M:S. None for a word, such as UNLIMITED."""
    if not re.fullmatch(r"(\d+-)?\d+(:\d+){0,2}", time):
        return None
    days, dash, clock = time.rpartition("-")
    parts = [int(part) for part in clock.split(":")]
    units = (3600, 60, 1) if dash or len(parts) == 3 else (60, 1)
    return 86400 * int(days or 0) + sum(part * unit for part, unit in zip(parts, units, strict=False))


def _bytes_in(size: str) -> float:
    found = re.fullmatch(_SIZE, size)
    return float(found[1]) * _UNITS[(found[2] or "M").upper()] if found else 0


def _as_slurm_reads(size: str) -> str:
    """A whole number, with at most one capital letter."""
    if whole := re.fullmatch(r"(\d+) ?([KMGT]?)I?B?", size.upper()):
        return whole[1] + whole[2]
    return f"{math.ceil(_bytes_in(size) / 2**20)}M"


def check_slurm(table: dict[str, Any]) -> SlurmOptions:
    checked = {key: _checked(key, value) for key, value in table.items()}
    if "memory" in checked and "memory_per_cpu" in checked:
        raise InputError("slurm.memory_per_cpu: Slurm does not take it beside memory; remove one of the two")
    key, options = "options", checked.get("options", [])
    try:
        options = [*map(check_option, options)]
        key = "setup"
        setup, directives = split_directives(checked.get("setup", []))
        options += map(check_option, directives)
    except InputError as error:
        raise InputError(f"slurm.{key}: {error}") from None
    if directives:
        warn(
            f"slurm.setup has #SBATCH lines, which are taken as slurm.options; move them there: {', '.join(directives)}"
        )
    checked.update(setup=tuple(setup), options=tuple(options))
    return SlurmOptions(**checked)


def _checked(key: str, value: Any) -> Any:
    if key in _EXAMPLES:
        lines = [value] if isinstance(value, str) else value
        if not isinstance(lines, list) or not all(isinstance(line, str) for line in lines):
            raise InputError(f"slurm.{key}: must be a list of {_EXAMPLES[key]}")
        return lines
    if key not in _FORMS:
        raise InputError(f"slurm.{key}: {unknown('key', key, (*_FORMS, *_EXAMPLES))}")
    if (type(value) not in (str, int) and key != "time") or not re.fullmatch(_FORMS[key][0], str(value), re.ASCII):
        raise InputError(f"slurm.{key}: must be {_FORMS[key][1]}, not {value!r}")
    if key in ("cpus", "tasks", "at_once"):
        return int(value)
    if key in ("memory", "memory_per_cpu"):
        return _as_slurm_reads(str(value))
    return "UNLIMITED" if key == "time" and seconds_in(str(value)) is None else str(value)
