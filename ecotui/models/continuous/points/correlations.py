"""Pair and triplet correlations of simulated points, pooled over samples."""

import numpy as np

from ecotui.core.arrays import Floats, Ints
from ecotui.models.continuous.base import Process
from ecotui.models.state import State

_MOST_NEIGHBOURS = 300_000  # pairs in one sample; beyond it, only some individuals serve as centres


class Correlations:
    """The pairs and triplets found, over those expected if each sample's individuals were scattered at random.

    Both are summed over the samples before the division, so a change in density is not taken for clustering.
    """

    SUMS = ("pairs", "all_pairs", "triplets", "all_triplets")  # its arrays in the state

    def __init__(self, model: Process, state: State | None = None) -> None:
        """The sums are kept in `state`, and go on from any that it holds."""
        self._model, self._volume = model, model.length**model.dim
        distances, places = model.pair_curve()[1], model.triplet_grid()[1]
        self._radii = distances + distances[1] / 2
        self._width = places[1] - places[0]
        self._edges = np.append(places - self._width / 2, places[-1] + self._width / 2)
        sums, types = {} if state is None else state, model.types
        self._pairs = sums.setdefault("pairs", np.zeros((types, types, distances.size)))
        self._all_pairs = sums.setdefault("all_pairs", np.zeros((types, types)))  # at any distance
        self._triplets = sums.setdefault("triplets", np.zeros((places.size, places.size)))
        self._all_triplets = sums.setdefault("all_triplets", np.zeros(1))

    def add(self, position: Floats, kind: Ints) -> None:
        from scipy.spatial import cKDTree

        model, count = self._model, len(kind)
        by_type = np.bincount(kind, minlength=model.types)
        self._all_pairs += np.outer(by_type, by_type) - np.diag(by_type)
        self._all_triplets += float(count * (count - 1) * (count - 2))
        # An even stride favours no individual, since their order says nothing of where they are.
        stride = 1 + int(count**2 * model.ball(self._radii[-1]) / self._volume / _MOST_NEIGHBOURS)
        for a in range(model.types if count else 0):
            own = position[kind == a]
            for b in range(model.types if len(own) else 0):
                centres, others = own[::stride], position[kind == b]
                if model.dim == 1:
                    ahead, behind = (
                        _rank(others[:, 0], centres + sign * self._radii, model.length) for sign in (1, -1)
                    )
                    within = (ahead - behind).sum(axis=0)
                else:
                    within = cKDTree(centres, boxsize=model.length).count_neighbors(
                        cKDTree(others, boxsize=model.length), self._radii
                    )
                themselves = len(centres) if a == b else 0
                self._pairs[a, b] += np.diff(within, prepend=themselves) * len(own) / len(centres)
        if model.dim == 1 and count:
            centres = position[::stride]
            around = np.diff(_rank(position[:, 0], centres + self._edges, model.length), axis=1).astype(float)
            around[:, around.shape[1] // 2] -= 1  # the centre itself
            products = np.einsum("ci,cj->ij", around, around)  # not BLAS, whose threads stall on a busy node
            self._triplets += (products - np.diag(around.sum(axis=0))) * count / len(centres)

    def g(self) -> Floats:
        """Rows for all types together and then for each pair; one curve for one type."""
        shells = np.diff(self._model.ball(self._radii), prepend=0) / self._volume
        with np.errstate(invalid="ignore", divide="ignore"):
            pooled = self._pairs.sum(axis=(0, 1)) / (self._all_pairs.sum() * shells)
            each = [self._pairs[a, b] / (self._all_pairs[a, b] * shells) for a, b in self._model.pairs()]
        return np.array([pooled, *each] if each else pooled)

    def triplets(self) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.asarray(self._triplets / self._all_triplets * (self._volume / self._width) ** 2)


def _rank(points: Floats, places: Floats, length: float) -> Ints:
    """How many points, repeated round the ring, lie before each place."""
    ordered = np.sort(points)
    return np.searchsorted(np.concatenate([ordered - length, ordered, ordered + length]), places)
