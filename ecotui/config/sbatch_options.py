"""Options that a config passes on to sbatch as they are."""

import re
import shlex
from collections.abc import Iterable

from ecotui.core.errors import InputError

_KEYS = {"partition": "partition", "account": "account", "qos": "qos", "time": "time", "mem": "memory"}
_KEYS |= {"mem-per-cpu": "memory_per_cpu", "cpus-per-task": "cpus", "array": "tasks and at_once"}
_OURS = ["job-name", "output", "error", "open-mode", "nodes", "ntasks", "signal", "clusters"]
_OURS += ["wait", "wrap", "test-only", "parsable", "quiet", "help", "usage", "version"]
_LETTERS = {"A": "account", "a": "array", "b": "begin", "C": "constraint", "c": "cpus-per-task", "D": "chdir"}
_LETTERS |= {"d": "dependency", "e": "error", "G": "gpus", "H": "hold", "J": "job-name", "L": "licenses"}
_LETTERS |= {"M": "clusters", "N": "nodes", "n": "ntasks", "o": "output", "p": "partition", "q": "qos", "t": "time"}
_LETTERS |= {"W": "wait", "w": "nodelist", "x": "exclude"}
_OPTION = re.compile(r"(?:--(?P<name>[a-z][a-z0-9-]*)(?:=| +|$)|-(?P<letter>[A-Za-z]) *)(?P<value>[^\x00-\x1f\x7f]*)")
_DIRECTIVE = "#SBATCH"


def check_option(text: str) -> str:
    """As the one word `--name=value`, or `--name`."""
    found = _OPTION.fullmatch(text.strip())
    name = found and (found["name"] or _LETTERS.get(found["letter"]))
    if not (found and name):
        raise InputError(f'cannot read {text!r}; write each option in its long form, such as "--constraint=avx2"')
    for taken in sorted((*_KEYS, *_OURS), key=len):
        if taken.startswith(name):  # sbatch takes abbreviations
            mend = f"use the key {_KEYS[taken]}" if taken in _KEYS else "ecotui must set that itself, so remove it"
            raise InputError(f"{text} cannot be passed on; {mend}")
    value = found["value"]
    if len(value) > 1 and value[0] == value[-1] in "\"'":
        value = value[1:-1]
    return f"--{name}={value}" if value else f"--{name}"


def split_directives(setup: Iterable[str]) -> tuple[list[str], list[str]]:
    """The shell's own lines, and the options in any #SBATCH lines, which Slurm would not read after a command."""
    commands, options = list[str](), list[str]()
    for entry in setup:
        kept = []
        for line in entry.split("\n"):
            if not line.lstrip().startswith(_DIRECTIVE):
                kept.append(line)
                continue
            try:
                words = shlex.split(line.lstrip().removeprefix(_DIRECTIVE), comments=True)
            except ValueError as error:
                raise InputError(f"cannot read {line!r}: {error}") from None
            for word in words:
                options += [word] if word.startswith("-") or not options else [f"{options.pop()} {word}"]
        commands += ["\n".join(kept)] if kept else []
    return commands, options
