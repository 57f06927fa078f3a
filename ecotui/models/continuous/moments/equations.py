"""The equations of the spatial moments on a periodic grid (Omelyan 2020).

The state is log n, then g = F2/n², then for Fisher–Kopeliovich G = F3/n³: all stay near 1 while n changes by
orders of magnitude, so one tolerance suits them. Every function of a separation is even.
"""

import itertools
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ecotui.core.arrays import Floats
from ecotui.models.continuous.base import Process

BIRTH, DEATH, MOVE = range(3)
_SUBSAMPLES = 16  # along each axis of a cell, to average a top-hat over it in two dimensions


def _even(values: Floats, axes: tuple[int, ...]) -> Floats:
    """The sums take symmetry for granted, and would let rounding errors that break it grow without bound."""
    even = np.roll(np.flip(values, axes), 1, axes)
    even += values
    even /= 2
    return even


def _by_gap(values: Floats) -> Floats:
    """A view whose element [x, y] is values[y − x], on the periodic grid."""
    return sliding_window_view(np.tile(values, 2), values.size)[:0:-1]


class Equations:
    def __init__(self, model: Process, closure: str, weights: tuple[float, ...], spacing: float, size: int) -> None:
        """`size` is odd."""
        self.model, self.closure, self.weights, self.spacing, self.size = model, closure, weights, spacing, size
        self.places = np.rint(fft.fftfreq(size) * size) * spacing
        self.space, self.cell = tuple(range(-model.dim, 0)), spacing**model.dim
        self.rates = model.by_event("rate")
        self.w = self._kernels(model.by_event("range")) * self._spread(model.by_event("strength"))
        self.mu = self._kernels(model.by_event("step"))
        self.active = [event for event in range(3) if self.w[event].any()]
        self._mu_hat = fft.fftn(self.mu, axes=self.space).real * self.cell
        self.triple = closure == "fisher-kopeliovich"
        if self.triple:
            x, y = np.indices((size, size))
            self._from_second = (-x % size) * size + (y - x) % size
            self._from_third = (-y % size) * size + (x - y) % size
            self._diagonal_hat = self._mu_hat[:, :, ((x + y) % size)[:, : size // 2 + 1]]

    def _spread(self, values: Floats) -> Floats:
        return values.reshape(values.shape + (1,) * self.model.dim)

    def _kernels(self, ranges: Floats) -> Floats:
        """Each sums to 1 on the grid. A top-hat is averaged over each cell, or its edge would bias the density."""
        made = {}
        for reach in np.unique(ranges).tolist():
            if self.model.kernel == "gaussian":
                along = np.exp(-((self.places / reach) ** 2) / 2) * (np.abs(self.places) <= 6 * reach)
                values = along if self.model.dim == 1 else np.outer(along, along)
            elif self.model.dim == 1:
                values = self._covered(np.array(reach))
            else:
                rows = self.places[:, None] + self.spacing * ((np.arange(_SUBSAMPLES) + 0.5) / _SUBSAMPLES - 0.5)
                values = self._covered(np.sqrt(np.maximum(reach**2 - rows**2, 0))[..., None]).mean(axis=1)
                values = values + values.T + 1e-300 * (self.places[:, None] ** 2 + self.places**2 == 0)
            made[reach] = values / (values.sum() * self.cell)
        return np.array([made[reach] for reach in ranges.ravel().tolist()]).reshape(
            ranges.shape + (self.size,) * self.model.dim
        )

    def _covered(self, reach: Floats) -> Floats:
        """The length of each cell that lies within ±reach."""
        right, left = self.places + self.spacing / 2, self.places - self.spacing / 2
        return np.asarray(np.maximum(np.minimum(right, reach) - np.maximum(left, -reach), 0))

    def start(self) -> Floats:
        types = self.model.types
        ones = types**2 * self.size**self.model.dim + self.triple * types**3 * self.size**2
        return np.concatenate([np.log(self.model.array("initial")), np.ones(ones)])

    def unpack(self, state: Floats) -> tuple[Floats, Floats, Floats]:
        types, shape = self.model.types, (self.size,) * self.model.dim
        end = types + types**2 * self.size**self.model.dim
        triplets = state[end:].reshape((types,) * 3 + shape * 2) if self.triple else state[:0]
        return np.exp(state[:types]), state[types:end].reshape((types, types, *shape)), triplets

    def _convolved(self, values: Floats, transform: Any) -> Floats:
        half = fft.rfftn(values, axes=self.space) * transform[..., : self.size // 2 + 1]
        return np.asarray(fft.irfftn(half, (self.size,) * self.model.dim, axes=self.space))

    def __call__(self, _: float, state: Floats) -> Floats:
        n, g, triplets = self.unpack(state)
        felt = (self.w * g).sum(axis=self.space) * self.cell  # [event, a, e]
        per_capita = self.rates + felt @ n
        growth = per_capita[BIRTH] - per_capita[DEATH]
        if self.closure == "mean-field":
            return np.concatenate([growth, np.zeros(state.size - n.size)])
        paired = (self._spread(self.rates[:, :, None]) + self.w) * g  # [event, a, b], the rate of a beside b
        for event in self.active:
            paired[event] += self._third_parties(event, n, g, triplets, felt[event])
        gain = -paired[DEATH] - paired[MOVE] - self._spread(growth[:, None]) * g
        gain += self._convolved(paired[[BIRTH, MOVE]], self._mu_hat[[BIRTH, MOVE], :, None]).sum(axis=0)
        for a in range(n.size):
            gain[a, a] += self.mu[BIRTH, a] * per_capita[BIRTH, a] / n[a]
        parts = [growth, _even(gain + gain.swapaxes(0, 1), self.space).ravel()]
        if self.triple:
            parts.append(self._triplet_change(n, g, triplets, paired[BIRTH], growth).ravel())
        return np.concatenate(parts)

    def _third_parties(self, event: int, n: Floats, g: Floats, triplets: Floats, felt: Floats) -> Floats:
        """Σ_e n_e ∫ w_ae(u)·G_abe(x, u) du, as [a, b, x]."""
        w = self.w[event] * self._spread(n)
        if self.triple:
            return np.asarray(np.einsum("abexu,aeu->abx", triplets, w) * self.cell)

        def against_g(values: Floats) -> Floats:
            return np.asarray(
                self._convolved(g[None], fft.fftn(values, axes=self.space).real[:, None]).sum(axis=2) * self.cell
            )

        if self.closure == "kirkwood":
            return g * against_g(w * g)
        alpha, beta, gamma = self.weights
        alone = self._spread(w.sum(axis=(1, *self.space))[:, None] * self.cell)
        total = (
            alpha * g * self._spread((felt @ n)[:, None]) + beta * (g * against_g(w) - alone) + gamma * against_g(w * g)
        )
        return np.asarray(total / (alpha + gamma))

    def _triplet_change(self, n: Floats, g: Floats, triplets: Floats, births: Floats, growth: Floats) -> Floats:
        """Arrays of triplets are changed in place wherever they can be: a new one costs more than the arithmetic."""
        gains, kinds = np.empty_like(triplets), list(itertools.product(range(n.size), repeat=3))
        for a, b, c in kinds:
            own, moved = triplets[a, b, c], []
            gain = np.multiply(-growth[a], own, out=gains[a, b, c])
            for event in range(3):
                if event in self.active:
                    happening = self.rates[event, a] + self.w[event, a, b][:, None] + self.w[event, a, c]
                    happening += self._fourth_parties(event, n, g, triplets, a, b, c)
                    happening *= own
                elif self.rates[event, a]:
                    happening = self.rates[event, a] * own
                else:
                    continue
                if event != BIRTH:
                    gain -= happening
                if event != DEATH:
                    moved.append(fft.rfft2(happening))
                    moved[-1] *= self._diagonal_hat[event, a]
            if moved:
                gain += fft.irfft2(sum(moved[1:], moved[0]), own.shape, overwrite_x=True)
            if a == b:
                gain += (self.mu[BIRTH, a] / n[a])[:, None] * _by_gap(births[b, c])
            if a == c:
                gain += self.mu[BIRTH, a] / n[a] * _by_gap(births[c, b])
        change = gains + gains.transpose(0, 2, 1, 4, 3)
        gains = _even(change, (-2, -1))
        gains /= 2
        for a, b, c in kinds:
            np.add(gains[a, b, c], gains[b, a, c].take(self._from_second), out=change[a, b, c])
            change[a, b, c] += gains[c, a, b].take(self._from_third)
        return change

    def _fourth_parties(self, event: int, n: Floats, g: Floats, triplets: Floats, a: int, b: int, c: int) -> Floats:
        """Σ_e n_e ∫ w_ae(u)·F4/F3 du, with F4 from the closure."""
        from ecotui.kernels.continuous.quadruplets import quadruplet_sums

        sums = []
        for e in np.flatnonzero(self.w[event, a].any(axis=1)):
            reach = int(np.count_nonzero(self.w[event, a, e])) // 2
            u = np.arange(-reach, reach + 1) % self.size
            first, second = (triplets[a, kind, e].take(u, axis=1) / _by_gap(g[kind, e])[:, u] for kind in (b, c))
            first *= n[e] * self.cell * self.w[event, a, e, u] / g[a, e, u]
            third = np.pad(triplets[b, c, e], ((0, 0), (reach, reach)), mode="wrap")
            sums.append(quadruplet_sums(np.ascontiguousarray(first), np.ascontiguousarray(second), third, b == c))
        total = sum(sums[1:], sums[0]) if sums else np.zeros((self.size, self.size))
        for pairs in (g[a, b][:, None], g[a, c], _by_gap(g[b, c])):
            total /= pairs
        return total
