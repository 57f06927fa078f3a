import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecotui.config.toml_text import toml_document


@dataclass(frozen=True)
class Measure:
    name: str
    value: float
    detail: str = ""
    least: float = -math.inf
    most: float = math.inf

    @property
    def met(self) -> bool:
        """A value of NaN could not be measured, which misses any target."""
        return self.least <= self.value <= self.most or (self.least, self.most) == (-math.inf, math.inf)

    def __str__(self) -> str:
        target = f">= {self.least:g}" if self.least > -math.inf else f"<= {self.most:g}" if self.most < math.inf else ""
        verdict = ("ok" if self.met else "MISSED") if target else ""
        return f"  {self.name:62} {self.value:8.4g}  {target:8} {verdict:6} {self.detail}"


def costs(
    *works: Callable[[], float | None], rounds: int = 5, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """The best seconds per unit of each work, which returns its units (None for 1).

    They take turns, so that a slow spell of the machine falls on all of them. The best leaves out compiling.
    """
    best = [math.inf] * len(works)
    for _ in range(rounds):
        for i, work in enumerate(works):
            start = clock()
            units = work() or 1
            best[i] = min(best[i], (clock() - start) / units)
    return best


def use_of_two_cores(
    name: str, shared: Callable[[], float], separate: Callable[[], Iterable[float]], rounds: int
) -> Measure:
    """The speed of one job on two cores, as a share of the joint speed of two such jobs on one core each.

    `shared` returns the wall seconds of the first, and `separate` those of the two, which it runs side by side. On a
    shared machine, what two cores can do changes within minutes. So each round compares the two, and the median counts.
    """
    shares, times = [], []
    for _ in range(rounds):
        joint_speed = sum(1 / seconds for seconds in separate())
        times.append(shared())
        shares.append(1 / times[-1] / joint_speed)
    detail = f"{statistics.median(times):.2f} s; the rounds gave {min(shares):.2f} to {max(shares):.2f}"
    return Measure(name, statistics.median(shares), detail, least=0.85)


def geometric_mean(values: list[float]) -> float:
    return math.prod(values) ** (1 / len(values))


# A fresh parent, because a child's peak memory starts from that of the process that forked it.
_WATCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss * 1024)
sys.exit(status != 0)
"""


def process(*arguments: Any) -> tuple[float, float]:
    """The wall seconds and peak bytes of a Python process."""
    command = [sys.executable, "-c", _WATCHER, sys.executable, "-P", *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        raise RuntimeError(result.stderr)
    seconds, peak = map(float, result.stdout.split())
    return seconds, peak


def sweep(config: dict[str, Any] | str, output: Path, workers: int = 1) -> tuple[float, float]:
    if isinstance(config, dict):
        output.with_suffix(".toml").write_text(toml_document(config))
        config = os.fspath(output.with_suffix(".toml"))
    return process("-m", "ecotui", "sweep", config, "-o", output, "--workers", workers, "--force")
