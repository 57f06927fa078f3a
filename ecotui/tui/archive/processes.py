"""Replays and comparisons, each computed in a process of its own so that the app never loads numba."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from ecotui.analysis.comparison.matching import Comparison, comparisons
from ecotui.archive.reader import Archive
from ecotui.core.errors import EcotuiError
from ecotui.runner.compiling import says_compiling


class Recomputer:
    """One job at a time, whose methods block. Its files last until `close`."""

    def __init__(self, compiling: Callable[[bool], object]) -> None:
        """`compiling` is told when a job begins to compile, and when it goes on."""
        self._compiling = compiling
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._process: subprocess.Popen[str] | None = None
        self._count = 0

    def replay(self, archive: Path, run: int, time: float, progress: Callable[[float], None]) -> Archive:
        """The run's frames, checked against its stored results."""
        output = self._new_path().with_suffix(".h5")
        self._run(f"No replay of run {run}", ["ecotui.runner.replay", archive, run, time, output], progress)
        return Archive(output)

    def compare(self, archive: Archive, models: list[str], where: str) -> tuple[tuple[Comparison, ...], dict[str, Any]]:
        """The runs of `models` at the parameters of those that meet `where`, and the report of their errors."""
        folder = self._new_path()
        options = [f"--with={','.join(models)}", f"--keep={folder}", "--plot=none", "--json"]
        options += [f"--where={where}"] if where else []
        with tempfile.TemporaryFile("w+") as printed:
            self._run("No comparison", ["ecotui", "compare", archive.path.absolute(), *options], output=printed)
            printed.seek(0)
            report = json.load(printed)
        others, names = list[Comparison](), [model.split()[0] for model in models]
        for place, (model, name) in enumerate(zip(models, names, strict=True)):
            alike = names[:place].count(name)
            others += comparisons(archive, Archive(folder / f"{name}{f'-{alike + 1}' if alike else ''}.h5"), model)
        return tuple(others), report

    def _new_path(self) -> Path:
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="ecotui-", ignore_cleanup_errors=True)
        self._count += 1
        return Path(self._folder.name, str(self._count))

    def _run(
        self,
        failure: str,
        arguments: list[object],
        progress: Callable[[float], None] = lambda _: None,
        output: IO[str] | None = None,
    ) -> None:
        """Its standard output goes to `output`, or else is read for progress along with its messages."""
        command, pipe, last = [sys.executable, "-P", "-m", *map(str, arguments)], subprocess.PIPE, ""
        errors = pipe if output else subprocess.STDOUT
        with subprocess.Popen(command, stdin=pipe, stdout=output or pipe, stderr=errors, text=True) as self._process:
            for line in self._process.stderr or self._process.stdout or ():
                self._compiling(says_compiling(line))
                try:
                    progress(float(line))
                except ValueError:
                    last = line.strip().removeprefix("error: ")
            if code := self._process.wait():
                raise EcotuiError(f"{failure}: {last if code > 0 else 'it was stopped'}")

    def stop(self) -> None:
        if self._process and self._process.poll() is None:
            self._process.kill()

    def close(self) -> None:
        self.stop()
        if self._folder:
            self._folder.cleanup()
