"""Recomputing one run's frames from its seed, as a process: `-m ecotui.runner.replay ARCHIVE RUN TIME OUT`."""

import os
import shutil
import sys
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.config.checking import Config, check_config
from ecotui.config.map_files import MapFinder
from ecotui.core.arrays import Ints
from ecotui.core.errors import EcotuiError, InputError
from ecotui.core.system import die_with_parent
from ecotui.core.text import byte_size
from ecotui.models.base import Model
from ecotui.models.parameters import build
from ecotui.runner.compiling import COMPILING
from ecotui.runner.execute import Observer, run_sweep
from ecotui.runner.plan import make_plan

MOST_BYTES = 500e6
MOST_FRAMES = 100_000


def replay(archive: Archive, run: int, time: float, output: Path, observer: Observer | None = None) -> None:
    """Write an archive whose last run is `run`, with a frame at every sample, or as many round `time` as fit."""
    config = _config(archive, run)  # which holds the model's maps
    model = _model_with_frames(config)
    clock, count = model.clock(), max(2, min(MOST_FRAMES, int(MOST_BYTES / model.snapshot_bytes())))
    start = int(np.clip(min(time / clock.interval, clock.samples) - count // 2, 0, max(0, clock.samples - count)))
    replay_samples(archive, run, range(start, start + count), output, observer)


def sample_interval(archive: Archive, run: int) -> float:
    """A user's own model goes by whole steps, and need not be loaded to say so."""
    return 1.0 if archive.model_sources else _model_with_frames(_config(archive, run)).clock().interval


def _config(archive: Archive, run: int) -> Config:
    design, replicate = archive.design, run % archive.design.replicates
    params = {name: value for name, value in archive.params(run).items() if value is not None}
    document = {"model": design.model, "seed": design.seed, "replicates": replicate + 1, "params": params}
    return check_config(document, maps=MapFinder(archive.path))


def _model_with_frames(config: Config) -> Model:
    model = build(config.model, config.params)
    if not model.snapshot_bytes():
        raise InputError(f"the {model.name} model has no frames")
    return model


def replay_samples(archive: Archive, run: int, samples: range, output: Path, observer: Observer | None = None) -> None:
    """As `replay`, with frames at these samples. The whole run is repeated, so that it can be checked."""
    config, replicate = _config(archive, run), run % archive.design.replicates
    needed = 2 * len(samples) * _model_with_frames(config).snapshot_bytes()  # in a shard, and then in the archive
    if needed > (free := shutil.disk_usage(output.parent).free):
        raise InputError(
            f"the replay needs {byte_size(needed)} in {output.parent.parent}, and {byte_size(free)} is free; "
            "ask for fewer frames, or set TMPDIR to a larger disk"
        )
    snapshots = {"every": samples.step, "start": samples.start, "stop": samples[-1]}
    record = replace(archive.design.record, stats="none", occupancy=None, snapshots=snapshots)
    only: Ints = np.array([replicate])
    if run_sweep(make_plan(replace(config, record=record)), output, observer=observer, only=only).signal:
        raise EcotuiError("it was stopped")
    with Archive(output) as again:
        if again.column("status")[replicate] == "failed":
            raise EcotuiError(again.messages[replicate])
        if difference := _difference(archive, run, again, replicate):
            raise EcotuiError(f"this version of ecotui cannot repeat the run: {difference} from the stored one")


def _difference(stored: Archive, run: int, again: Archive, twin: int) -> str | None:
    for name in stored.series_names:
        expected = stored.series(run, name)
        if not np.array_equal(expected, again.series(twin, name) if name in again.series_names else expected[:0]):
            return f"its {name} series differs"
    for name in ("mean", "min", "max", "final", "extinct_at"):
        if not np.isclose(stored.column(name)[run], again.column(name)[twin], rtol=1e-12, atol=0, equal_nan=True):
            return f"its {name} differs"
    return None


class _Printer(Observer):
    def advanced(self, runs: int, fraction: float) -> None:
        print(fraction, flush=True)

    def compiling(self, is_under_way: bool, delay: float) -> None:
        if is_under_way:
            print(COMPILING, flush=True)


def main() -> None:
    """Prints the fraction done as it goes, and ends when its standard input closes."""

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    die_with_parent()  # the thread cannot run while a model is stuck in compiled code
    threading.Thread(target=end_with_parent, daemon=True).start()
    source, run, time, output = sys.argv[1:]
    try:
        with Archive(source) as archive:
            replay(archive, int(run), float(time), Path(output), _Printer())
    except EcotuiError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
