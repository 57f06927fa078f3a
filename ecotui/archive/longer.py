"""The archive in which runs are lengthened. It stands beside the original until it is whole, and then replaces it."""

import os
import shutil
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.archive.checkpoint_files import discard_checkpoints
from ecotui.archive.hdf5_io import writing_to
from ecotui.archive.layout import BLOCK_BYTES, parts_folder
from ecotui.archive.state import State, load_state
from ecotui.archive.write_lock import BusyError, lock_archive
from ecotui.core.errors import InputError
from ecotui.core.results import is_done

_ENDING = ".longer.h5"


def longer_path(archive: Path) -> Path:
    return parts_folder(archive).with_suffix(_ENDING)


def is_longer_path(archive: Path) -> bool:
    return archive.name.endswith(_ENDING)


def settled_path(archive: Path) -> Path:
    """Where an archive is now, if it may have replaced its original."""
    return archive if os.path.exists(archive) else archive.with_name(archive.name.removesuffix(_ENDING))


def replace_original(archive: Path, whole: State, warn: Callable[[str], None]) -> None:
    """Does nothing to an archive that lengthens no other."""
    original = archive.with_name(archive.name.removesuffix(_ENDING))
    if original == archive or not os.path.isfile(original):
        return
    try:
        with lock_archive(original):
            with closing(load_state(original)) as old:
                if old.layout.design.digest not in whole.earlier_designs:
                    warn(f"{original} has changed since it was being lengthened, so both it and {archive} are kept")
                    return
                if old.model_sources and whole.model_sources:
                    _check_common_times(original, old, archive, warn)
            with suppress(OSError):
                shutil.copymode(original, archive)
            with writing_to(original.parent):
                os.replace(archive, original)
            for shard in old.shards:
                shard.unlink(missing_ok=True)
            discard_checkpoints(parts_folder(original))
    except BusyError as error:
        warn(f"{archive} is whole, but cannot replace the original yet; then repeat this command. {error}")


def is_same_version(earlier: dict[str, Any], later: dict[str, Any]) -> bool:
    """Whether two entries of `model_sources` describe the same model. Those of 0.2.0 have no values."""
    values = later.get("values", {})
    has_same_values = all(values.get(name, text) == text for name, text in earlier.get("values", {}).items())
    return bool(earlier["digest"] == later["digest"]) and has_same_values


def _check_common_times(original: Path, old: State, archive: Path, warn: Callable[[str], None]) -> None:
    """A user's model that has changed must not replace finished results with other numbers."""
    with closing(load_state(archive)) as new:
        difference = _first_difference(old, new, new.model_sources[-1].get("defaults", new.layout.design.params))
        is_unchanged = is_same_version(old.model_sources[-1], new.model_sources[-1])
    if difference and is_unchanged:
        warn(
            f"{original}: the longer runs that replace it do not begin as the old ones did: {difference}. "
            "The model may depend on `steps`, on a data file, or on random numbers that are not from rng"
        )
    elif difference:
        raise InputError(
            f"{original} is kept as it was, because the changed model gives other numbers: {difference}. The longer "
            f"runs are whole, in {archive}. Give that file another name to keep both, or delete the one you do not want"
        )


def _first_difference(old: State, new: State, new_defaults: dict[str, Any]) -> str | None:
    before, after = old.layout.design, new.layout.design
    lengths = after.values("steps")
    raised = [length if length in lengths else max(lengths) for length in before.values("steps")]
    added = {name: value for name, value in new_defaults.items() if name not in before.parameter_names()}
    if "steps" in before.grid:
        stretched = replace(before, params=added | before.params, grid=before.grid | {"steps": raised})
    else:
        stretched = replace(before, params=added | before.params | {"steps": raised[0]})
    if stretched.parameter_names() != after.parameter_names():  # 0.2.0 began it, and kept no defaults
        return None
    done = np.flatnonzero(is_done(old.pieces.status))
    twins = stretched.renumber(done, after)
    done, twins = done[twins >= 0], twins[twins >= 0]
    times, in_old, in_new = np.intersect1d(old.layout.time, new.layout.time, return_indices=True)
    if not times.size:
        return None
    old_span, new_span = slice(0, int(in_old[-1]) + 1), slice(0, int(in_new[-1]) + 1)
    count = max(1, BLOCK_BYTES // 8 // max(old_span.stop, new_span.stop))
    for name in old.layout.series:
        for first in range(0, done.size, count):
            was = old.pieces.series(name, done[first : first + count], old_span)[:, in_old]
            now = new.pieces.series(name, twins[first : first + count], new_span)[:, in_new]
            differs = ~np.isclose(was, now, rtol=1e-9, atol=0) & ~np.isnan(was) & ~np.isnan(now)
            if differs.any():
                row, column = np.unravel_index(differs.argmax(), differs.shape)
                values = f"{was[row, column]:.10g} at time {times[column]:g}, and now {now[row, column]:.10g}"
                return f"run {done[first + row]} has {name} {values}"
    return None
