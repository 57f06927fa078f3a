"""Checking what a user's model hands to its landscape, since the kernels check nothing.

Each function returns its argument in the one form that the kernels take.
"""

from numbers import Real
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.landscapes.dispersal import Kernel

MOST_DISPERSERS = 2_000_000_000  # in one call, which cannot be interrupted
_MOST_SCALE = 10_000  # as for the parameter s
_MOST_OWN_SCALE = 1e9  # of one individual, which needs no table
_LEAST_SCALE = 1e-3
_PLAIN: Final = ("C_CONTIGUOUS", "WRITEABLE", "ALIGNED", "ENSUREARRAY")


def generator(rng: Any, method: str) -> None:
    if not isinstance(rng, np.random.Generator):
        raise InputError(f"{method} needs the rng that start or step was given, and got a {type(rng).__name__}")


def number(value: Any, name: str, most: float) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) <= most):
        raise InputError(f"{name} must be one number from 0 to {most:,.0f}, not {value!s:.60}")
    return float(value)


def species(chosen: Any, kinds: int, method: str) -> int:
    """The place of its kernel among so many."""
    if chosen is not None and not (isinstance(chosen, int | np.integer) and chosen >= 0):
        raise InputError(f"{method} got species={chosen!r:.60}; it must be a whole number from 0")
    if kinds == 1:
        return 0
    if chosen is None:
        raise InputError(
            f"kernel, s or degrees lists {kinds} species; give each one value, or tell {method} which, like species=0"
        )
    if chosen >= kinds:
        raise InputError(f"{method} got species={chosen}, but kernel, s or degrees lists only species 0 to {kinds - 1}")
    return int(chosen)


def counts(given: Any, shape: tuple[int, int]) -> Ints:
    values = _grid(given, shape, "disperse")
    if values.dtype.kind == "f":
        mend = "; draw whole numbers, as with rng.poisson, or use spread for densities"
        _refuse(values, ~np.isfinite(values) | (values != np.floor(values)), "disperse needs whole counts", mend)
    if values.min() < 0:
        _refuse(values, values < 0, "disperse needs counts that are not negative")
    if float(values.max()) * values.size > MOST_DISPERSERS and (total := values.sum(dtype=float)) > MOST_DISPERSERS:
        raise InputError(
            f"disperse got {total:.3g} individuals, and the limit is {MOST_DISPERSERS:,} at a time; "
            "limit the population, or use spread"
        )
    return np.require(values, np.int64, _PLAIN)


def field(given: Any, shape: tuple[int, int]) -> Floats:
    values = _grid(given, shape, "spread")
    _refuse(values, ~np.isfinite(values), "spread needs finite numbers")
    return np.require(values, float, _PLAIN)


def places(rows: Any, columns: Any, shape: tuple[int, int]) -> Ints:
    """A new array, [row or column, individual]."""
    both = _numbers(rows, "move"), _numbers(columns, "move")
    if both[0].ndim != 1 or both[0].shape != both[1].shape:
        raise InputError(
            "move needs a list of rows and a list of columns, with one entry for each individual, "
            f"but they have the shapes {both[0].shape} and {both[1].shape}"
        )
    for name, values, size in zip(("rows", "columns"), both, shape, strict=True):
        if values.dtype.kind == "b":
            raise InputError(f"move needs the numbers of {name}, not true or false; numpy.nonzero gives them")
        if values.dtype.kind == "f":
            _refuse(values, values != np.floor(values), f"move needs whole {name}")
        if values.size and (values.min() < 0 or values.max() >= size):
            mend = "; if it was lost over an edge, keep only those with rows >= 0" if values.min() < 0 else ""
            _refuse(values, (values < 0) | (values >= size), f"move needs {name} from 0 to {size - 1}", mend)
    return np.array(both, np.int64)


def scales(given: Any, individuals: int, kernel: Kernel, method: str) -> Floats:
    """One for each individual."""
    if kernel.weights or kernel.walks:
        what = "a walk" if kernel.walks else "a table of weights"
        raise InputError(f"{method} got s, but {what} has no scale; leave s out, or choose another kernel")
    values = _numbers(given, method).astype(float)
    if values.shape not in ((), (individuals,)):
        raise InputError(
            f"{method} needs one s, or one for each of the {individuals:,} individuals, not {values.shape}"
        )
    _refuse(values, ~((values >= 0) & (values <= _MOST_OWN_SCALE)), f"{method} needs s from 0 to {_MOST_OWN_SCALE:.0e}")
    if kernel.shape == "square":
        mend = '; round it, or choose another kernel, such as kernel = "gaussian"'
        _refuse(values, values != np.floor(values), f"{method} needs a whole s under the square kernel", mend)
    return np.full(individuals, values)


def rescaled(kernel: Kernel, s: Any, method: str) -> Kernel:
    [scale] = scales(number(s, f"the s of {method}", _MOST_SCALE), 1, kernel, method).tolist()
    if not scale:
        return Kernel("square", 0.0)  # all stay
    if scale < _LEAST_SCALE:
        raise InputError(f"{method} got s = {scale:g}; it must be 0, or at least {_LEAST_SCALE}")
    return kernel._replace(scale=scale)


def _numbers(given: Any, method: str) -> NDArray[Any]:
    if np.ma.is_masked(given):
        raise InputError(f"{method} got masked values; leave them out, or fill them, as with .filled(0)")
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"{method} needs an array of numbers, and got rows of unequal lengths") from None
    if values.dtype.kind not in "biuf":
        what = f"an array of {values.dtype}" if isinstance(given, np.ndarray) else f"a {type(given).__name__}"
        raise InputError(f"{method} needs an array of numbers, and got {what}")
    return values


def _grid(given: Any, shape: tuple[int, int], method: str) -> NDArray[Any]:
    values = _numbers(given, method)
    if values.shape != shape:
        mend = "; call it once for each layer" if values.shape[1:] == shape else ""
        raise InputError(f"{method} needs a grid of the landscape's shape, {shape}, and got {values.shape}{mend}")
    return values


def _refuse(values: NDArray[Any], is_wrong: NDArray[np.bool_], need: str, mend: str = "") -> None:
    """Names the first value that is wrong, if any is."""
    if is_wrong.any():
        place = np.unravel_index(is_wrong.argmax(), values.shape)
        where = ["", " for individual {}", " at row {}, column {}"][values.ndim].format(*place)
        raise InputError(f"{need}, and got {values[place]}{where}{mend}")
