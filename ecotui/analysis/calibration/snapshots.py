"""The runs' snapshots as numbers at sites, whatever form the model gives them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.archive.reader import Archive
from ecotui.core.arrays import Ints
from ecotui.core.errors import InputError, unknown
from ecotui.core.results import SNAPSHOTS
from ecotui.inputs.observations.kinds import ObservedMap, Surveys

NEEDS_A_GRID = "maps and surveys need a model whose snapshots show where its individuals are"


class Snapshots:
    """Of the species or stages that are named, or else of all, added up.

    Individuals in continuous space are counted in the cells of a grid over it: `cells`, or else squares of side 1.
    """

    def __init__(self, archive: Archive, run: int, species: list[str], cells: tuple[int, int] | None) -> None:
        kinds = [kind for kind in archive.frame_types(run) if kind.name == SNAPSHOTS and kind.kind != "curve"]
        if not kinds:
            raise InputError(f"{archive.path}: {NEEDS_A_GRID}, and those of {archive.model} do not; give counts")
        self._archive, self._kind = archive, kinds[0]
        for name in set(species) - set(self._kind.channels):
            hint = "" if self._kind.channels else "the snapshots show only one kind, so leave out --species"
            raise InputError(f"--species: {unknown('species or stage', name, self._kind.channels, hint)}")
        self._channels = [self._kind.channels.index(name) for name in species]
        if self._kind.kind == "points":
            self._axes = archive.snapshot(run).shape[1] - bool(self._kind.channels)
            side = math.ceil(self._kind.extent[1] - self._kind.extent[0])
            self.shape = cells or (side if self._axes == 2 else 1, side)
        else:
            *_, columns = stored = archive.frame_shape(run)
            self.shape = stored[-2] if self._kind.kind == "grid" else 1, columns

    def on_own_grid(self, observation: Surveys | ObservedMap) -> Surveys | ObservedMap:
        """Surveys in continuous space give its coordinates, where y runs north. Here they become columns and rows."""
        if self._kind.kind != "points" or not isinstance(observation, Surveys):
            return observation
        (low, high), (rows, columns) = self._kind.extent[:2], self.shape
        x, y = ((values - low) / (high - low) for values in (observation.x, observation.y))
        return replace(observation, x=x * columns - 0.5, y=(1 - y) * rows - 0.5)

    def at(self, runs: Ints, time: float) -> NDArray[Any]:
        """(site, run). The column of a run that did not reach the time is NaN."""
        frames = self._archive.snapshots_at(runs, time)
        grids = [self._grid(frame) for frame in frames if frame is not None]
        if any(grid.size != self.shape[0] * self.shape[1] for grid in grids):
            raise InputError(f"{self._archive.path}: its runs differ in their number of sites; give them all one size")
        found = np.array(grids).reshape(len(grids), self.shape[0] * self.shape[1]).T
        if found.dtype.kind == "f":
            found = np.nan_to_num(found.astype(np.float32), copy=False)  # a missing site holds nobody
        elif found.dtype.itemsize > 2:
            found = np.minimum(np.maximum(found, 0), 2**32 - 1).astype(np.uint32)
        if len(grids) == len(frames):
            return np.ascontiguousarray(found)
        padded = np.full((len(found), runs.size), np.nan, np.float32)
        padded[:, [frame is not None for frame in frames]] = found
        return padded

    def _grid(self, frame: NDArray[Any]) -> NDArray[Any]:
        kind = self._kind
        if kind.kind != "points":
            chosen = frame[self._channels] if self._channels else frame
            return np.asarray(chosen.sum(axis=0)) if kind.channels else frame
        points = frame[np.isin(frame[:, -1], self._channels)] if self._channels else frame
        low, high = kind.extent[:2]
        y = points[:, 1] if self._axes == 2 else np.full(len(points), low)
        counts = np.histogram2d(y, points[:, 0], self.shape, [(low, high)] * 2)[0]
        return np.array(counts[::-1], np.uint32)  # north first
