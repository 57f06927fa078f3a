"""The progress of a sweep or a movie: a bar on a terminal, and plain lines in a job log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ecotui.commands.output import say, say_progress, warn
from ecotui.core.arrays import Ints
from ecotui.core.errors import EcotuiError, Stopped
from ecotui.core.text import counted, duration
from ecotui.runner.compiling import COMPILING, COMPILING_SUFFIX
from ecotui.runner.estimate import Estimate
from ecotui.runner.execute import Observer
from ecotui.runner.plan import Plan
from ecotui.runner.signals import stop_on_signals

if TYPE_CHECKING:
    from rich.progress import Progress


class ProgressReport(Observer):
    def __init__(self, output: Path | None) -> None:
        """`output` is None for a temporary archive, whose name would only confuse."""
        self._output = output
        self._bar: Progress | None = None
        self._model = ""
        self._total, self._begun, self._logged = 0, time.monotonic(), time.monotonic()
        self._runs, self._fraction = 0, 0.0
        self._is_compiling, self._compiling_delay = False, 0.0
        self._has_explained = False
        self._log_says_compiling = False  # in its last line, which the app reads

    def started(self, plan: Plan, missing: Ints, done: int, workers: int) -> None:
        self._total, self._begun, self._model = missing.size, time.monotonic(), plan.design.model
        if not missing.size:
            return
        if self._output:
            runs = counted(missing.size, "run") + (f" ({done:,} already done)" if done else "")
            design = plan.design
            say(f"{self._output}: {runs} of {design.model} on {counted(workers, 'worker')}, seed {design.seed}")
            if problem := Estimate.of(plan, missing, workers).disk_warning(self._output):
                warn(problem)
        else:
            say(f"running {self._model}: {counted(missing.size, 'run')}")
        if sys.stderr.isatty():
            self._start_bar()

    def _start_bar(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        console, text = Console(stderr=True), TextColumn("{task.description}", markup=False)
        if console.is_interactive:
            columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), text
            self._bar = Progress(*columns, console=console, transient=True, refresh_per_second=4)
            self._task = self._bar.add_task("starting", total=1.0)
            self._bar.start()

    def advanced(self, runs: int, fraction: float) -> None:
        self._runs, self._fraction = runs, fraction
        self._show()

    def compiling(self, is_under_way: bool, delay: float) -> None:
        self._is_compiling, self._compiling_delay = is_under_way, delay
        if is_under_way and not self._has_explained:
            say_progress(COMPILING)
            self._has_explained = self._log_says_compiling = True
        if is_under_way:
            self._show()

    def _show(self) -> None:
        now, fraction = time.monotonic(), self._fraction
        elapsed, text = now - self._begun, f"{self._runs:,}/{self._total:,} runs of {self._model}"
        worked = elapsed - self._compiling_delay
        if self._is_compiling:
            text += COMPILING_SUFFIX
        elif 0.01 < fraction < 1 or (worked > 180 and 0 < fraction < 1):  # by when starting up no longer dominates
            text += f", about {duration(max(1, round(worked * (1 - fraction) / fraction)))} left"
        is_due = now - self._logged > min(max(elapsed / 10, 2), 600)  # a log of days stays short
        if self._bar:
            self._bar.update(self._task, completed=fraction, description=text)
        elif self._is_compiling != self._log_says_compiling or (is_due and not self._is_compiling):
            self._logged, self._log_says_compiling = now, self._is_compiling
            say_progress(f"{time.strftime('%Y-%m-%d %H:%M:%S')}  {fraction:4.0%}  {text}")

    def merging(self) -> None:
        if self._bar:
            self._bar.update(self._task, description="merging")

    def tell(self, message: str) -> None:
        say(message)

    def warn(self, message: str) -> None:
        warn(message)

    def close(self) -> None:
        if self._bar:
            with suppress(OSError):
                self._bar.stop()


@contextmanager
def stages() -> Iterator[Callable[[str, float], None]]:
    """Takes a stage's name and the fraction of it done. A signal ends the work there, so that it can tidy up."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    console, begun = Console(stderr=True), time.monotonic()
    logged, has_bar = begun, sys.stderr.isatty() and console.is_interactive
    columns = (BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False))
    bar = Progress(*columns, console=console, transient=True, refresh_per_second=4)
    task = bar.add_task("starting", total=1.0)

    def advanced(stage: str, fraction: float) -> None:
        nonlocal logged
        stop.check()
        bar.update(task, completed=fraction, description=stage)
        if not has_bar and (now := time.monotonic()) - logged > max((now - begun) / 20, 1):
            logged = now
            say_progress(f"{stage}: {fraction:.0%}")

    try:
        with stop_on_signals() as stop, bar if has_bar else nullcontext():
            yield advanced
    except Stopped:
        raise EcotuiError("it was stopped, and nothing was written") from None
