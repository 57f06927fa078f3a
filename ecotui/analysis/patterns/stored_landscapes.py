"""The landscape of an archive's runs: their model, their habitat, and how often each site was occupied."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.patterns.landscape_params import landscape_params
from ecotui.analysis.patterns.stored_changes import habitat_through_time, has_changing_habitat, last_time
from ecotui.archive.overviews import block_for, in_blocks
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.maps import Georeference, Map, map_among, split_reference
from ecotui.core.results import HABITAT, OCCUPANCY, SNAPSHOTS
from ecotui.landscapes.parameters import has_landscape
from ecotui.landscapes.placing.of_parameters import grid_from, quality_from, shaping_maps


def _mapped(archive: Archive, run: int, name: str) -> str | None:
    """A parameter's reference to a map, once that has been read."""
    value = archive.params(run).get(name)
    return str(value) if split_reference(value) and archive.maps else None


def is_torus(archive: Archive, run: int) -> bool:
    """A model without a landscape may have a parameter of its own that is called boundary."""
    return not has_landscape(archive.design) or archive.params(run)["boundary"] == "torus"


def habitat_of(archive: Archive, run: int, block: int = 1, time: float | None = None) -> NDArray[Any] | None:
    """Each site's quality, with NaN for a missing cell; None where the run has no habitat, or did not keep it.

    A habitat that changes is given as it was at `time`, which is the run's last unless given.
    """
    if has_changing_habitat(archive, run):
        habitat, when = habitat_through_time(archive, run), last_time(archive, run) if time is None else round(time)
        return None if habitat is None else in_blocks(habitat.quality_at(when), block)
    params, reference = landscape_params(archive, run), _mapped(archive, run, "habitat")
    if reference:
        return in_blocks(quality_from(reference, params), block)
    return archive.overview(run, -1, HABITAT, block) if archive.snapshot_times(run, HABITAT).size else None


def habitat_asked_for(archive: Archive, run: int, time: float | None, block: int = 1) -> tuple[NDArray[Any], int]:
    """The habitat at a time that a user has chosen, and that time. Raises InputError if the run has none then."""
    if not has_landscape(archive.design):
        raise InputError(f"{archive.path}: these runs of {archive.model} have no habitat")
    last = last_time(archive, run)
    if time is not None and not (0 <= time <= last and time % 1 == 0):
        raise InputError(f"run {run} has no time {time:g}; give a whole number from 0 to {last}")
    when = last if time is None else int(time)
    habitat = habitat_of(archive, run, block, when)
    if habitat is None and archive.params(run)["cover"] is None:
        raise InputError(f"run {run} has no habitat, since every site is perfect")
    if habitat is None:
        raise InputError(f"run {run} did not keep its generated habitat; rerun with [record] occupancy = true")
    return habitat, when


def place_of(archive: Archive, run: int) -> Georeference | None:
    """Of the run's sites, if one of its maps gives it."""
    return place_of_sites(landscape_params(archive, run), archive.maps)


def place_of_sites(params: Mapping[str, Any], maps: Sequence[Map]) -> Georeference | None:
    find = partial(map_among, maps)
    is_placed = "sites_per_cell" in params and any(found.place for found in shaping_maps(params, find))
    return grid_from(params, find).place if is_placed else None


def grid_shape(archive: Archive, run: int) -> tuple[int, ...]:
    """Empty if the run stored no grid of sites."""
    grids = [kind.name for kind in archive.frame_types(run) if kind.kind == "grid" and not kind.extent]
    return archive.frame_shape(run, grids[0]) if grids else ()


def viewing_block(archive: Archive, run: int) -> int:
    """The sites along the edge of the blocks in which a run's grids are shown."""
    return block_for(grid_shape(archive, run))


def occupancy(archive: Archive, runs: Ints, warn: Callable[[str], None], block: int = 1) -> Floats:
    """The share of the tail's samples in which each site bred, averaged over runs of one combination of parameters."""
    total: Any = 0.0
    for run in runs.tolist():
        recorded = archive.snapshot_times(run, OCCUPANCY).size
        total = total + (
            archive.overview(run, -1, OCCUPANCY, block).astype(float)
            if recorded
            else _from_snapshots(archive, run, block)
        )
    if not recorded:
        can_count = has_landscape(archive.design) or archive.model == "lattice"  # which 0.1.0 had without one
        mend = "; [record] occupancy = true uses every sample" if can_count else ""
        warn(f"occupancy is the share of the tail's stored snapshots in which a site is above 0{mend}")
    quality = habitat_of(archive, int(runs[0]), block)
    return np.asarray(total / runs.size if quality is None else np.where(np.isnan(quality), np.nan, total / runs.size))


def _from_snapshots(archive: Archive, run: int, block: int) -> Floats:
    in_tail = np.flatnonzero(archive.snapshot_times(run) >= archive.column("tail_start", np.array([run])))
    kinds = [kind for kind in archive.frame_types(run) if (kind.name, kind.kind) == (SNAPSHOTS, "grid")]
    if not (kinds and in_tail.size):
        raise InputError(
            f"{archive.path}: run {run} recorded no occupancy, and no grid in its tail; "
            "for a model on a landscape, rerun with [record] occupancy = true"
        )
    if block > 1 and kinds[0].channels:
        raise InputError(f"{archive.path}: run {run} is too large for that; rerun with [record] occupancy = true")
    frames = (archive.overview(run, index, SNAPSHOTS, block, above_zero=True) for index in in_tail.tolist())
    return np.asarray(sum(frame.any(axis=0) if kinds[0].channels else frame for frame in frames) / in_tail.size)
