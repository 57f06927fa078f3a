"""The statistics of whole sets of frames: a user's grids, or an archive's snapshots at each combination."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecotui.analysis.comparison.matching import by_point, lasting_runs
from ecotui.analysis.patterns.of_grids import Neighbours, flattened
from ecotui.analysis.patterns.over_frames import GridStatistics
from ecotui.analysis.patterns.stored_landscapes import is_torus
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError, unknown
from ecotui.core.results import SNAPSHOTS
from ecotui.core.text import settings_text
from ecotui.inputs.spatial.rasters import check_cells

_USUAL_PERMUTATIONS, _MOST_PERMUTED_CELLS = 199, 300_000


@dataclass(frozen=True)
class Method:
    """What is left as None is chosen from the frames."""

    neighbours: Neighbours = "rook"
    wrap: bool | None = None
    window: int | None = None
    permutations: int | None = None
    seed: int = 0


def of_grids(grids: Floats, method: Method) -> dict[str, Any]:
    return _measure([(grid.astype(float) for grid in grids)], method, on_torus=False, alone=True)


def of_archive(
    archive: Archive, runs: Ints, species: str | None, method: Method, warn: Callable[[str], None]
) -> dict[str, dict[str, Any]]:
    """The statistics of each combination of parameters, under its label."""
    groups, found = by_point(archive, lasting_runs(archive, runs, warn)), {}
    for group in groups:
        params = archive.design.swept_at(int(group[0]))
        frames = (_settled_frames(archive, run, species) for run in group.tolist())
        facts = _measure(frames, method, on_torus=is_torus(archive, int(group[0])), alone=len(groups) == 1)
        found[settings_text(params) or archive.model] = {"params": params} | facts
    return found


def _measure(runs: Iterable[Iterable[Floats]], method: Method, on_torus: bool, alone: bool) -> dict[str, Any]:
    window, cells = method.window, 0
    gathered = GridStatistics(on_torus if method.wrap is None else method.wrap, method.neighbours, window)
    for frames in runs:
        for grid in frames:
            if window and window > min(grid.shape):
                raise InputError(f"--window {window} is larger than the grid, which is {grid.shape[0]}×{grid.shape[1]}")
            gathered.add(grid)
            cells = grid.size
        gathered.end_run()
    usual = _USUAL_PERMUTATIONS if alone and cells <= _MOST_PERMUTED_CELLS else 0
    return gathered.facts(usual if method.permutations is None else method.permutations, method.seed)


def _settled_frames(archive: Archive, run: int, species: str | None) -> Iterator[Floats]:
    """Those in the run's tail or, if it has none there, all."""
    kinds = archive.frame_types(run)
    kind = next((kind for kind in kinds if (kind.name, kind.kind) == (SNAPSHOTS, "grid")), None)
    if kind is None:
        curves = any(kind.kind == "curve" for kind in kinds)
        hint = (
            "; `ecotui plot ARCHIVE curve` and `ecotui export ARCHIVE curves` give what it recorded" if curves else ""
        )
        raise InputError(f"{archive.path}: run {run} has no snapshots of a grid{hint}")
    if species and species not in kind.channels:
        raise InputError(unknown("species", species, kind.channels))
    check_cells(archive.path, math.prod(archive.frame_shape(run)[-2:]))
    settled = archive.snapshot_times(run) >= archive.column("tail_start", np.array([run]))
    for index in np.flatnonzero(settled | (not settled.any())).tolist():
        frame = archive.snapshot(run, index)
        yield flattened(frame[kind.channels.index(species)] if species else frame)
