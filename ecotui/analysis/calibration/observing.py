"""What befell the data, done to the simulations: individuals are overlooked, and then miscounted."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats

_MOST_DRAWN = 1e12  # among more individuals, chance makes no difference to the share that is seen


class Observer(NamedTuple):
    detection: float = 1.0  # the chance that one individual is seen
    error: float = 0.0  # the sd of the logarithm of a count, around the number seen

    def seen(self, individuals: Floats, rng: np.random.Generator) -> Floats:
        """A number that is not whole is first rounded at random."""
        if self.detection == 1:
            return individuals
        drawn = (individuals > 0) & (individuals < _MOST_DRAWN)
        whole = np.floor(individuals[drawn] + rng.random(np.count_nonzero(drawn))).astype(np.int64)
        seen = individuals * self.detection
        seen[drawn] = rng.binomial(whole, self.detection)
        return seen

    def miscounted(self, counts: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
        return counts * rng.lognormal(0, self.error, counts.shape) if self.error else counts


def are_whole(values: NDArray[Any]) -> bool:
    return values.dtype.kind != "f" or bool((values == np.rint(values)).all())
