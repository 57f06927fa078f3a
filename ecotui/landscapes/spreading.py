"""Spreading a field of offspring by a kernel, K ∗ field, with the edges of a map. Importing this loads numba."""

from functools import cached_property, lru_cache
from typing import get_args

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ecotui.core.arrays import Floats
from ecotui.kernels.landscapes.convolution import Terms, spread
from ecotui.landscapes.dispersal import Kernel
from ecotui.landscapes.parameters import Boundary
from ecotui.landscapes.separable import RAREST, Line, line_on, products

_TRANSFORM_COST = 300  # of the two Fourier transforms, in terms of a direct sum, for each site transformed
_LEAST_TRUSTED = 1e-10  # beside the largest value: a transform's round-off is then a millionth of the smallest


class Spreading:
    """`shape` counts cells, which have `cell` sites along an edge."""

    def __init__(self, kernel: Kernel, shape: tuple[int, int], boundary: str, cell: int = 1) -> None:
        self.shape, self.boundary = shape, boundary
        self._lines: list[tuple[Line, Line]] = []
        for weight, down, across in products(kernel, cell):
            rows, columns = line_on(down, shape[0], boundary), line_on(across, shape[1], boundary)
            if not self._lines or weight * rows.chances.sum() * columns.chances.sum() > RAREST / 100:
                self._lines.append((rows, columns._replace(chances=weight * columns.chances)))
        lines = [line for pair in self._lines for line in pair]
        self._reach = max(max(-line.first, line.first + line.chances.size - 1) for line in lines)
        # Mirroring the offspring that leave equals mirroring their parents, unless the kernel leans to one side.
        self._leans = boundary == "reflecting" and not kernel.is_symmetric
        self.terms = Terms(
            get_args(Boundary).index("torus" if self._leans else boundary),
            self._reach,
            np.array([line.first for line in lines], np.int64),
            np.cumsum([0, *(line.chances.size for line in lines)]),
            np.concatenate([line.chances for line in lines]),
        )
        self._period = self._period_along(0), self._period_along(1)
        transformed = self._period[0] * self._period[1] / (shape[0] * shape[1])
        self._prefers_transform = self.terms.chances.size > _TRANSFORM_COST * transformed
        self.is_plain = not (self._leans or self._prefers_transform)  # so that a kernel needs only the `terms`

    def _period_along(self, axis: int) -> int:
        """The length of a torus that holds the map and what lies past its edges."""
        size = self.shape[axis]
        if self.boundary != "absorbing":
            return 2 * size if self.boundary == "reflecting" else size
        return int(fft.next_fast_len(size + min(self._reach, size), real=True))

    @cached_property
    def _transform(self) -> NDArray[np.complex128]:
        def wrapped(axis: int) -> Floats:
            period = self._period[axis]
            lines = [pair[axis] for pair in self._lines]
            return np.array([np.bincount((n + np.arange(p.size)) % period, p, period) for n, p in lines])

        return np.asarray(np.einsum("ty,tx->yx", fft.fft(wrapped(0)), fft.rfft(wrapped(1))))

    def transform(self) -> NDArray[np.complex128]:
        """The kernel's `rfft2`. On a torus, it is over the map's own shape."""
        return self._transform

    def _by_sums(self, field: Floats) -> Floats:
        if self._leans:
            field = np.pad(field, [(0, size) for size in self.shape])
        result = np.empty(field.shape)
        spread(self.terms, np.ascontiguousarray(field, float), result)
        return self._onto_map(result) if self._leans else result

    def _by_transform(self, field: Floats) -> Floats:
        return self._onto_map(fft.irfft2(fft.rfft2(field, self._period) * self._transform, self._period))

    def _onto_map(self, torus: Floats) -> Floats:
        if self.boundary == "reflecting":
            torus = torus + torus[::-1]
            torus = torus + torus[:, ::-1]
        return torus[: self.shape[0], : self.shape[1]]

    def linear(self, field: Floats) -> Floats:
        """For a field of any sign, with errors of about 1e-16 of its largest value."""
        return self._by_transform(field) if self._prefers_transform else self._by_sums(field)

    def of_offspring(self, field: Floats) -> Floats:
        """Each value is precise however small it is, and 0 where nothing arrives.

        Round-off ahead of a front would grow and fill the map, so a transform is trusted only where none is empty.
        """
        if self.boundary != "absorbing" and not self._leans and field.min() == field.max():
            return field  # round-off would seed a pattern
        if self._prefers_transform:
            result = self._by_transform(field)
            if result.min() > _LEAST_TRUSTED * max(result.max(), 1e-3 * field.max()):
                return result
        return self._by_sums(field)


shared_spreading = lru_cache(maxsize=4)(Spreading)  # a sweep's runs mostly share one
