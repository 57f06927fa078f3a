"""Checking what a user's model hands back, so that a slip is named and not stored."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.errors import ModelError
from ecotui.core.results import COLUMN_NAMES, FrameType

MOST_SERIES = 1000
_NUMBERS = (float, int, np.floating, np.integer, np.bool_)
_KEPT_ARRAYS = (np.ndarray, np.memmap, np.ma.MaskedArray, type(np.ma.masked))


def is_word(name: object) -> bool:
    return isinstance(name, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,62}", name) is not None


def state_parts(state: Any, method: str) -> dict[str, Any]:
    """By their keys, with "" for a state that is no dict."""
    parts = state if isinstance(state, dict) else {"": state}
    for key, value in parts.items():
        plain = isinstance(value, np.ndarray | np.generic | int | float) and not np.asarray(value).dtype.hasobject
        if not (plain and isinstance(key, str)):
            what = f"{key!r}: {_kind_of(value)}" if isinstance(state, dict) else _kind_of(value)
            raise ModelError(f"{method} returned {what}; the state must be an array or a number, or a dict of them")
        if isinstance(value, np.ndarray) and type(value) not in _KEPT_ARRAYS:
            raise ModelError(
                f"{method} returned a {type(value).__name__} in the state, which a checkpoint cannot keep; "
                "make it a plain array with numpy.asarray"
            )
    return parts


def series_names(observed: Any, parameters: set[str]) -> tuple[str, ...]:
    """Those of the first observation, with density first."""
    if not isinstance(observed, Mapping) or "density" not in observed:
        found = ", ".join(map(repr, observed)) if isinstance(observed, Mapping) else _kind_of(observed)
        raise ModelError(f"observe returned {found or 'an empty dict'}; it must return a dict that includes 'density'")
    if len(observed) > MOST_SERIES:
        raise ModelError(f"observe returned {len(observed):,} series, and the limit is {MOST_SERIES:,}")
    for name in observed.keys() - {"density"}:
        if not is_word(name) or name in COLUMN_NAMES or name in parameters:
            raise ModelError(
                f"observe returned {name!r}; a series needs a name of letters, digits and _ that is not a "
                "parameter's or a column's"
            )
    return ("density", *(name for name in observed if name != "density"))


def observed_values(observed: Any, names: tuple[str, ...], time: int) -> list[float]:
    """They may be infinite. This runs at every step, so it looks for the cause only once something is wrong."""
    try:
        values = []
        for name in names:
            value = observed[name]
            if (isinstance(value, float) or _is_number(value)) and not math.isnan(value):
                values.append(float(value))
        if len(observed) == len(names) == len(values):
            return values
    except (KeyError, TypeError, ValueError, IndexError):
        pass
    raise ModelError(f"at time {time}, observe {_fault(observed, names)}")


def _is_number(value: Any) -> bool:
    return isinstance(value, _NUMBERS) or (isinstance(value, np.ndarray) and isinstance(value[()], _NUMBERS))


def _fault(observed: Any, names: tuple[str, ...]) -> str:
    if not isinstance(observed, Mapping):
        return f"returned {_kind_of(observed)}, and not a dict"
    for name in names:
        if name not in observed:
            return f"left out {name!r}, which it gave at time 0"
        value = observed[name]
        if not _is_number(value):
            return f"gave {_kind_of(value)} for {name!r}, where one number is needed"
        if np.isnan(value):
            return f"gave NaN for {name!r}"
    return f"added {', '.join(repr(name) for name in observed if name not in names)}, which it did not give at time 0"


def frame_of(snapshot: Any, time: int | None = None) -> tuple[FrameType, NDArray[Any]]:
    named = isinstance(snapshot, Mapping)
    try:
        values = np.array([_unmasked(grid) for grid in snapshot.values()]) if named else _unmasked(snapshot)
    except ValueError:  # parts of unequal shapes
        values = np.empty(0)
    if values.dtype.kind not in "biuf" or not values.size or values.ndim not in ((3,) if named else (1, 2, 3)):
        when = "" if time is None else f"at time {time}, "
        raise ModelError(
            f"{when}snapshot returned {_kind_of(snapshot)}; it must be a grid (y, x), a ring (x,), "
            "or a dict of grids of one shape"
        )
    if values.dtype.kind == "b":
        values = values.astype(np.uint8)
    if values.ndim < 3:
        return FrameType(kind="ring" if values.ndim == 1 else "grid"), values
    return FrameType(channels=tuple(map(str, snapshot if named else range(1, len(values) + 1)))), values


def check_on_landscape(frame: NDArray[Any], shape: tuple[int, int]) -> None:
    if frame.shape[-2:] != shape:
        raise ModelError(
            f"snapshot returned the shape {frame.shape}; it must be a grid of the landscape's shape, {shape}, "
            "or a dict of such grids"
        )


def occupied_sites(occupied: Any, shape: tuple[int, int]) -> NDArray[np.bool_]:
    """A masked site is not occupied."""
    if not (isinstance(occupied, np.ndarray) and occupied.dtype == bool and occupied.shape == shape):
        raise ModelError(
            f"occupied returned {_kind_of(occupied)}; it must be a grid of true and false with the landscape's shape, "
            f"{shape}, such as counts > 0"
        )
    return np.ma.filled(occupied, False)


def _unmasked(grid: Any) -> NDArray[Any]:
    """Masked cells become NaN, so that what lies under a mask is neither drawn nor measured."""
    if isinstance(grid, np.ma.MaskedArray) and grid.dtype.kind in "biuf":
        grid = np.ma.filled(grid.astype(grid.dtype if grid.dtype.kind == "f" else float), np.nan)
    return np.asarray(grid)


def _kind_of(value: Any) -> str:
    if value is np.ma.masked:
        return "a masked value"
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} with shape {value.shape}"
    return "None" if value is None else f"a {type(value).__name__}"
