"""One step of a rare population on a map. It is linear, and has the same form for a rule and for a life cycle."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats

BySite = Floats | float  # [row, column], or one number for every site
Spread = Callable[[Floats], Floats]


class Flow(NamedTuple):
    """One way in which individuals give rise to those of the next step, such as by offspring that disperse."""

    matrix: Floats  # [to, from], by stage
    moves: bool
    factor: BySite = 1.0  # multiplies the matrix, at the site where the step begins


class RareStep(NamedTuple):
    flows: tuple[Flow, ...]
    kept: tuple[BySite, ...]  # for each stage, the share that lives on at the site where the step ends

    @classmethod
    def of_rule(cls, brood: float, quality: NDArray[Any] | None) -> "RareStep":
        """A rule has one stage, whose offspring all disperse. A site's quality is the chance that it yields them."""
        factor = 1.0 if quality is None else np.nan_to_num(quality)
        return cls((Flow(np.full((1, 1), brood), True, factor),), (1.0,))

    def applied(self, counts: Floats, spread: Spread) -> Floats:
        """Takes and returns [stage, row, column]. `spread` gives the arrivals from a field of those that move."""
        following, leaving = np.zeros(counts.shape), np.zeros(counts.shape)
        for flow in self.flows:
            target = leaving if flow.moves else following
            target += flow.factor * np.tensordot(flow.matrix, counts, 1)
        for stage in self.arriving_stages():
            following[stage] += spread(leaving[stage])
        for stage, share in enumerate(self.kept):
            following[stage] *= share
        return following

    def applied_backwards(self, values: Floats, gather: Spread) -> Floats:
        """The transpose of `applied`, where `gather` is the transpose of `spread`."""
        at_home = np.array([value * share for value, share in zip(values, self.kept, strict=True)])
        away = np.zeros(values.shape)
        for stage in self.arriving_stages():
            away[stage] = gather(at_home[stage])
        earlier = np.zeros(values.shape)
        for flow in self.flows:
            earlier += flow.factor * np.tensordot(flow.matrix.T, away if flow.moves else at_home, 1)
        return earlier

    def arriving_stages(self) -> list[int]:
        """The stages in which those that move arrive."""
        return np.flatnonzero(self.at_best(moves=True).any(axis=1)).tolist()

    def at_best(self, moves: bool) -> Floats:
        """The matrix of those that move, or of those that stay, with each factor and share at its highest."""
        matrix = np.zeros((len(self.kept),) * 2)
        for flow in self.flows:
            if flow.moves == moves:
                matrix += np.max(flow.factor) * flow.matrix
        return np.asarray(np.array([np.max(share) for share in self.kept])[:, None] * matrix)

    def among(self, stages: list[int]) -> "RareStep":
        """The step of these stages alone."""
        flows = [flow._replace(matrix=flow.matrix[np.ix_(stages, stages)]) for flow in self.flows]
        return RareStep(tuple(flow for flow in flows if flow.matrix.any()), tuple(self.kept[stage] for stage in stages))

    def fields(self) -> list[Floats]:
        """The factors and shares that are given site by site."""
        return [each for each in (*(flow.factor for flow in self.flows), *self.kept) if isinstance(each, np.ndarray)]

    def at_sites(self, sites: NDArray[Any]) -> "RareStep":
        """With each field cut down to these sites, which are numbered row by row."""

        def cut(field: BySite) -> BySite:
            return field.take(sites).astype(float) if isinstance(field, np.ndarray) else field

        flows = tuple(flow._replace(factor=cut(flow.factor)) for flow in self.flows)
        return RareStep(flows, tuple(map(cut, self.kept)))

    def liveable(self, shape: tuple[int, int]) -> NDArray[np.bool_]:
        """Whether any stage can live at each site."""
        found = np.zeros(shape, bool)
        for share in self.kept:
            found |= np.greater(share, 0)
        return found

    def is_even(self, liveable: NDArray[np.bool_]) -> bool:
        """Whether these sites are all alike."""
        return all(np.ptp(field[liveable]) == 0 for field in self.fields())
