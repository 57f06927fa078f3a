"""How much of a rare population a landscape keeps in a generation: the dominant eigenvalue of K·diag(h)."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.sparse.linalg import ArpackError
from scipy.special import logsumexp

from ecotui.analysis.theory.eigenvalues import Operator, dominant, dominant_symmetric
from ecotui.core.arrays import Floats
from ecotui.core.errors import EcotuiError
from ecotui.landscapes.dispersal import Kernel
from ecotui.landscapes.spreading import Spreading

MOST_SITES = 25_000_000
MOST_ERROR = 1e-6  # of the eigenvalue, as a share of it
_MOST_TILT = 5.0

Shape = tuple[int, int]


class Unsolved(EcotuiError):
    """There is no eigenvalue that can be trusted."""


class Retention(NamedTuple):
    share: float
    arrivals: Floats | None  # the eigenvector, with a peak of 1; None where it is even, or has no one shape


class Balanced(NamedTuple):
    """Dispersal with the same eigenvalues as the true one, but with as little drift as can be."""

    spread: Operator  # from those that leave each site to those that arrive, for a field of any sign
    gather: Operator  # its transpose
    tilt: tuple[float, float] = (0.0, 0.0)  # down and across
    stays: float | None = None  # if no step but that of length 0 counts, its chance

    def restored(self, field: Floats) -> Floats:
        """The eigenvector of the true dispersal, up to a factor, from that of the balanced one."""
        if not (any(self.tilt) and field.any()):
            return field
        with np.errstate(divide="ignore"):  # undoing the tilt must not magnify round-off
            logs = np.log(np.where(field > 1e-12 * field.max(), field, 0))
        logs -= np.tensordot(self.tilt, np.indices(field.shape), 1)
        return np.asarray(np.exp(logs - logs.max()))


class Dispersal(Protocol):
    """What theory needs to know of the way in which individuals move over one map."""

    @property
    def shape(self) -> Shape: ...

    @property
    def is_symmetric(self) -> bool:
        """Whether a move from one site to another is always as likely as the move back, once each site's individuals
        are counted in units of its `balance`."""

    @property
    def balance(self) -> Floats | float: ...

    def retained(self, weights: NDArray[Any] | None) -> Retention:
        """The dominant eigenvalue of K·diag(weights), and its eigenvector. None is 1 at every site."""

    def balanced(self) -> Balanced: ...


@dataclass(frozen=True)
class ByKernel:
    kernel: Kernel
    shape: Shape
    boundary: str

    @property
    def is_symmetric(self) -> bool:
        return self.kernel.is_symmetric

    @property
    def balance(self) -> float:
        return 1.0

    def retained(self, weights: NDArray[Any] | None) -> Retention:
        return retention(self.kernel, self.shape, self.boundary, weights)

    def balanced(self) -> Balanced:
        kernel, scale, tilt = self.kernel, 1.0, np.zeros(2)
        if self.boundary == "absorbing" and not kernel.is_symmetric:
            while scale and (staying := _without_one_way_steps(kernel)) is not None:
                kernel, scale = _table(staying), scale * float(staying.sum())
            if scale and kernel.bound:
                weights, total, tilt = _without_drift(np.array(kernel.weights))
                kernel, scale = _table(weights), scale * total
        if not (scale and kernel.bound):
            return Balanced(lambda field: scale * field, lambda field: scale * field, stays=scale)
        spread = Spreading(kernel, self.shape, self.boundary).linear
        gather = spread if kernel.is_symmetric else _transposed(np.array(kernel.weights), self.shape, self.boundary)
        return Balanced(lambda field: scale * spread(field), lambda field: scale * gather(field), (tilt[0], tilt[1]))


class Remembering:
    """Dispersal that keeps its last eigenvalue, since on an even habitat that one serves for any vital rates."""

    def __init__(self, dispersal: Dispersal) -> None:
        self.shape, self.is_symmetric, self.balanced = dispersal.shape, dispersal.is_symmetric, dispersal.balanced
        self._dispersal = dispersal
        self._last: tuple[Any, Retention] | None = None

    @property
    def balance(self) -> Floats | float:
        return self._dispersal.balance

    def retained(self, weights: NDArray[Any] | None) -> Retention:
        if self._last is None or not np.array_equal(self._last[0], np.asarray(weights)):
            self._last = weights, self._dispersal.retained(weights)
        return self._last[1]


def retention(kernel: Kernel, shape: Shape, boundary: str, quality: NDArray[Any] | None = None) -> Retention:
    if quality is not None and (quality == quality.flat[0]).all():
        share, arrivals = retention(kernel, shape, boundary) if quality.flat[0] else (0.0, None)
        return Retention(float(quality.flat[0]) * share, arrivals)
    if quality is None and (boundary == "torus" or (boundary == "reflecting" and kernel.is_symmetric)):
        return Retention(1.0, None)
    if not kernel.bound:  # every site keeps its own, so that the best ones tie
        return Retention(1.0 if quality is None else float(np.nanmax(quality)), None)
    if boundary == "absorbing" and not kernel.is_symmetric and (staying := _without_one_way_steps(kernel)) is not None:
        total = float(staying.sum())
        return Retention(total and total * retention(_table(staying), shape, boundary, quality).share, None)
    if math.prod(shape) > MOST_SITES:
        raise Unsolved(f"the eigenvalue is limited to {MOST_SITES:,} sites, and this map has {math.prod(shape):,}")
    habitat = _Habitat(np.ones(shape) if quality is None else quality)
    if not habitat.sites.size:
        return Retention(0.0, None)
    try:
        if kernel.is_symmetric:
            share, arrivals = _symmetric(kernel, habitat, boundary)
        else:
            share, arrivals = _drifting(ByKernel(kernel, shape, boundary).balanced(), habitat, boundary)
    except ArpackError:
        raise not_converged() from None
    return Retention(share, arrivals / arrivals.max() if share else None)


def most_retained(kernel: Kernel) -> float:
    """A bound on the share between absorbing edges, however far apart. It is below 1 under drift, and for a walk."""
    return kernel.share_surviving if kernel.is_symmetric else _without_drift(np.array(kernel.weights))[1]


def why_never_kept(kernel: Kernel) -> str:
    """The reason why a population declines, when it would grow but for `most_retained`."""
    return "too many die on their walk" if kernel.walks else "it drifts off faster than it breeds"


def not_converged() -> Unsolved:
    return Unsolved(f"the eigenvalue did not converge to within {MOST_ERROR:g}; simulate this landscape, or crop it")


class _Habitat:
    """√h·K·√h has the eigenvalues of K·h, is symmetric if K is, and needs only the sites where h is above 0."""

    def __init__(self, quality: NDArray[Any]) -> None:
        self.shape: Shape = quality.shape[0], quality.shape[1]
        self.sites = np.flatnonzero(quality > 0)
        self.roots = np.sqrt(quality.ravel()[self.sites].astype(float))
        self._field: Floats = np.zeros(self.shape)

    def field(self, vector: Floats) -> Floats:
        """Good until the next call."""
        self._field.ravel()[self.sites] = self.roots * vector.ravel()
        return self._field

    def operator(self, disperse: Operator) -> Operator:
        return lambda vector: self.roots * disperse(self.field(vector)).take(self.sites)

    def first_guess(self, boundary: str) -> Floats:
        """Positive everywhere, so that no patch is overlooked."""
        if boundary != "absorbing":
            return np.asarray(self.roots)
        down, across = (np.sin(np.pi * np.arange(1, size + 1) / (size + 1)) for size in self.shape)
        return np.asarray(self.roots * (np.outer(down, across).take(self.sites) + 0.01))


def _symmetric(kernel: Kernel, habitat: _Habitat, boundary: str) -> tuple[float, Floats]:
    disperse = Spreading(kernel, habitat.shape, boundary).linear
    is_smooth = kernel.bound == math.inf  # then no wave changes its sign
    share, vector, residual = dominant_symmetric(habitat.operator(disperse), habitat.first_guess(boundary), is_smooth)
    if not residual <= MOST_ERROR * share:  # which bounds the error, for a symmetric matrix
        raise not_converged()
    return share, np.maximum(disperse(habitat.field(vector)), 0)


def _drifting(balanced: Balanced, habitat: _Habitat, boundary: str) -> tuple[float, Floats]:
    """Under drift a wrong eigenvalue can have a tiny residual. The error is that over the overlap of the left and
    right eigenvectors, so both are found."""
    guess = habitat.first_guess(boundary)
    share, right, residual = dominant(habitat.operator(balanced.spread), guess)
    left_share, left, _ = dominant(habitat.operator(balanced.gather), guess)
    most = MOST_ERROR * share
    if not (max(residual, 1e-15 * share) <= most * (left @ right) and abs(left_share - share) <= most):
        raise not_converged()
    return share, balanced.restored(np.maximum(balanced.spread(habitat.field(right)), 0))


def _table(weights: Floats) -> Kernel:
    return Kernel("weights", weights=tuple(map(tuple, weights.tolist())))


def _without_one_way_steps(kernel: Kernel) -> Floats | None:
    """The chances of the other steps, if along some axis offspring move only one way, as in a stream.

    Their descendants never come back, so those steps change no eigenvalue. No iteration would converge on it.
    """
    chances = np.array(kernel.weights) / np.sum(kernel.weights)
    for axis in (0, 1):
        middle = chances.shape[axis] // 2
        before, staying, after = np.split(chances, [middle, middle + 1], axis)
        if before.any() != after.any():
            return staying
    return None


def _without_drift(weights: Floats) -> tuple[Floats, float, Floats]:
    """Between absorbing edges, multiplying each step's chance by exp(tilt·step) changes no eigenvalue.

    Returns the chances whose mean step is 0, their total, and the tilt.
    """
    steps = np.indices(weights.shape) - np.array(weights.shape)[:, None, None] // 2
    chances, most = weights / weights.sum(), min(_MOST_TILT, 500 / sum(weights.shape))
    tilt = minimize(
        lambda tilt: logsumexp(np.tensordot(tilt, steps, 1), b=chances), np.zeros(2), bounds=[(-most, most)] * 2
    ).x
    tilted = chances * np.exp(np.tensordot(tilt, steps, 1))
    return tilted, float(tilted.sum()), tilt


def _transposed(weights: Floats, shape: Shape, boundary: str) -> Operator:
    backwards = _table(weights[::-1, ::-1])
    if boundary != "reflecting":
        return Spreading(backwards, shape, boundary).linear
    rows, columns = shape
    unfolded = Spreading(backwards, (2 * rows, 2 * columns), "torus")
    return lambda field: unfolded.linear(np.pad(field, ((0, rows), (0, columns)), "symmetric"))[:rows, :columns]
