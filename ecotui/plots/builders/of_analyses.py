"""Figures of analyses: the statistics of points, and theory on a landscape."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.plots.figure import GUIDE, Axis, Chart, Picture, Trace

_FAINTEST = 0.01  # of the peak; below it, the habitat shows through


def point_figures(title: str, facts: dict[str, Any]) -> list[Chart]:
    def chart(name: str, x: Any, y: Any, random: float) -> Chart:
        traces = Trace("line", x, np.full(x.size, random), "random", GUIDE), Trace("line", x, y)
        return Chart(title, Axis("distance"), Axis(name), [*traces])

    r = facts["r"]
    return [chart("pair correlation g", r - r[0] / 2, facts["g"], 1), chart("L(r) − r", r, facts["l"] - r, 0)]


def growth_figures(growth_maps: dict[str, Floats], quality: NDArray[Any] | None) -> list[Picture]:
    return [
        Picture(
            f"where a rare population{'' if name == 'density' else f' of {name}'} gathers",
            arrivals if quality is None else np.where(arrivals < _FAINTEST, 0, arrivals),
            habitat=quality,
            shares="share of the peak",
        )
        for name, arrivals in growth_maps.items()
    ]


def spectrum_figures(spatial: dict[str, Any] | None) -> list[Chart]:
    if spatial is None:
        return []
    power = spatial["spectrum"]
    line = Trace("line", np.arange(power.size, dtype=float), power)
    return [Chart("first-order spectrum of expected arrivals", Axis("waves across the grid"), Axis("spectrum"), [line])]
