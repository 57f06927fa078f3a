"""Global order in the two-cycle: how far the whole lattice rises and falls in step.

The order parameter is the change of density in a generation, whose sign alternates in a two-cycle.
"""

import numpy as np

from ecotui.core.arrays import Floats

ORDER_SUMMARIES = ("amplitude", "amplitude_sd", "binder")
_ROUND_OFF = 1e-12  # of the density; at a fixed point, the last digits can alternate like a perfect cycle


def two_cycle_order(densities: Floats) -> dict[str, Floats]:
    """The `ORDER_SUMMARIES` of each row of successive densities. NaN marks samples that a row lacks."""
    changes = np.abs(np.diff(densities, axis=1))
    known = ~np.isnan(changes)
    count = known.sum(axis=1)

    def mean(values: Floats) -> Floats:
        return np.asarray(values.sum(axis=1, where=known) / count)

    with np.errstate(all="ignore"):
        amplitude = mean(changes)
        sd = np.sqrt(mean((changes - amplitude[:, None]) ** 2))
        squares = (changes / amplitude[:, None]) ** 2  # scaled, so that tiny changes keep their fourth powers
        binder = binder_cumulant(mean(squares), mean(squares**2))
    binder[amplitude <= _ROUND_OFF * np.fmax.reduce(densities, axis=1, initial=0)] = np.nan
    return {"amplitude": amplitude, "amplitude_sd": sd, "binder": binder}


def binder_cumulant(second: Floats, fourth: Floats) -> Floats:
    """From the second and fourth moments: 0 for normal noise, and 2/3 for a steady cycle (Binder 1981)."""
    return 1 - fourth / (3 * second**2)


def moments_of(amplitude: Floats, amplitude_sd: Floats, binder: Floats) -> tuple[Floats, Floats]:
    """The second and fourth moments behind a run's summaries. Unlike its cumulant, they can be averaged."""
    second = amplitude**2 + amplitude_sd**2
    return second, 3 * (1 - binder) * second**2
