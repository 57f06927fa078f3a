"""What a change of habitat in every step adds to a life cycle's time, and what a long series adds to its memory."""

import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import ecotui
from benchmarks.measure import Measure, costs, sweep
from ecotui.config.checking import check_config
from ecotui.core.record import Record
from ecotui.models.parameters import build
from ecotui.models.run import Run
from ecotui.models.state import Recorder
from ecotui.models.stream import Stream
from ecotui.runner import resources

LARGE, SERIES_SIDE, MAPS = 3000, 1000, 24


def _graded(side: int) -> np.ndarray:
    """Good everywhere, so that the population is as large whether or not the habitat changes."""
    return 0.8 + 0.2 * np.random.default_rng(side).random((2, side, side), np.float32)


def _changes(later: np.ndarray, steps: int) -> dict[str, dict[str, Any]]:
    blend = {"habitat_changes": {str(steps): later}, "habitat_blend": True}
    shift = {"shift_north": 1, "shift_east": -1}
    return {"blend": blend, "shift": shift, "both": blend | shift}


def _run(**params: Any) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the moving habitat lies all round the torus")  # so the map stays full
        ecotui.run("life-cycle", s=2, seed=1, snapshots="none", **params)


def _whole_maps() -> Iterator[Measure]:
    for side, steps in ((30, 10_000), (300, 200)):
        first, later = _graded(side)
        changes = _changes(later, steps)
        works = [partial(_run, habitat=first, steps=steps, **change) for change in ({}, *changes.values())]
        still, *found = costs(*works, rounds=3)
        for name, cost in zip(changes, found, strict=True):
            each = [f"{1e9 * seconds / steps / side**2:.1f}" for seconds in (cost, still)]
            yield Measure(f"cost of {name} in every step, side {side}", cost / still, " ns over ".join(each), most=2)


def _few_founders() -> Iterator[Measure]:
    """Set-up aside, which reads each map once."""
    (first, later), steps = _graded(LARGE), 100
    changes, seconds = _changes(later, 1000), []
    for change in ({}, *changes.values()):
        params = {"habitat": first, "s": 2, "start": "centre", "initial": 1.25, "steps": steps + 3} | change
        config = check_config({"model": "life-cycle", "params": params})
        model = build(config.model, config.params)
        recorder = Recorder(Record().tail_samples(model.clock()), range(0), lambda *_: None, lambda _: None)
        run = Run.start(model, Stream(1, model, 0), recorder)
        run.advance(3)
        seconds += costs(lambda run=run: run.advance(run.reached + steps), rounds=1)  # type: ignore[misc]
    for name, cost in zip(changes, seconds[1:], strict=True):
        detail = f"{1e3 * cost:.0f} ms over {1e3 * seconds[0]:.0f}"
        yield Measure(f"cost of {name}, 100 founders on side {LARGE}", cost / seconds[0], detail, most=2)


def _long_series() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as name:
        folder, peaks = Path(name), []
        for index in range(MAPS):
            np.save(folder / f"{index}.npy", np.full((SERIES_SIDE, SERIES_SIDE), 1 - index / 100, np.float32))
        for count in (3, 3, MAPS):  # the first may compile
            changes = {str(2 * index): f"{index}.npy" for index in range(count)}
            params = {"habitat_changes": changes, "habitat_blend": True, "start": "centre", "steps": 2 * MAPS}
            config = {"model": "life-cycle", "seed": 1, "params": params, "record": {"snapshots": "none"}}
            peaks.append(sweep(config, folder / "out.h5")[1])
    more = (peaks[2] - peaks[1]) / (4 * SERIES_SIDE**2)
    yield Measure(f"maps more in memory with {MAPS} than with 3", more, f"{peaks[2] / 1e6:.0f} MB", most=2)


def measures() -> Iterator[Measure]:
    with patch.object(resources, "allowed_cores", lambda: 1):
        yield from _whole_maps()
    yield from _few_founders()
    yield from _long_series()
