"""A line with the band round it, which never leaves the range that is possible."""

import math

import numpy as np

from ecotui.analysis.experiments.replicates import SPREAD
from ecotui.core.arrays import Floats
from ecotui.plots.figure import Band, Layer, Limits, Trace

_QUANTILES = f"{SPREAD[0]:.0%} to {SPREAD[1]:.0%}"
REPLICATES_NOTE = f"mean, and {_QUANTILES} of replicates"


def over_replicates(x: Floats, mean: Floats, low: Floats, high: Floats, label: str, colour: int) -> list[Layer]:
    """`low` and `high` are the quantiles that `SPREAD` names."""
    band = Band(x, low, high, colour=colour, interval=f"{_QUANTILES} quantiles of replicates")
    line = Trace("line", x, mean, label, colour)
    return [line] if np.isnan(low).all() else [band, line]


def spread(
    x: Floats,
    mean: Floats,
    sd: Floats,
    label: str,
    colour: int,
    interval: str = "sd",
    possible: Limits = (-math.inf, math.inf),
) -> list[Layer]:
    """One standard deviation or error to each side, for where the values themselves are not at hand."""
    band = Band(
        x, np.maximum(mean - sd, possible[0]), np.minimum(mean + sd, possible[1]), colour=colour, interval=interval
    )
    line = Trace("line", x, mean, label, colour)
    return [line] if np.isnan(sd).all() else [band, line]
