"""Figures of analyses: a fit to counts, the statistics of points, and theory on a landscape."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ecotui.arrays import Floats
from ecotui.plots.figure import GUIDE, Axis, Band, Chart, Layer, Picture, Trace

if TYPE_CHECKING:
    from ecotui.analysis.fitting.fits import Fit

_FAINTEST = 0.01  # of the peak; below it, the habitat shows through


def fit_figures(fit: "Fit") -> list[Chart]:
    census = fit.census
    x, follows = np.linspace(0, 1.05 * census.before.max(), 200), census.gaps[fit.places] > 0
    curve = [Trace("line", x, x, colour=GUIDE), Trace("line", x, fit.curve(x), "fit", 1)]
    errors = Trace("points", census.counts[fit.places[follows] - 1], fit.residuals()[follows])
    data = Trace("points", census.before, census.after, "data")
    return [
        Chart(fit.label, Axis("count"), Axis("next count"), [*curve, data]),
        Chart(fit.label, Axis("count"), Axis("residual, in sd"), [Trace("line", x, 0 * x, colour=GUIDE), errors]),
    ]


def risk_figure(risk: dict[str, Any]) -> Chart:
    curve = risk["curve"]
    time = curve["time"].astype(float)
    layers: list[Layer] = [
        Band(time, 100 * curve["low"], 100 * curve["high"]),
        Trace("line", time, 100 * curve["probability"], "risk"),
        Trace("line", time, 100 * curve["at_estimates"], "at the estimates", 1),
    ]
    title = f"falling to {risk['threshold']:g} from {risk['start']['count']:g}"
    return Chart(title, Axis("steps ahead"), Axis("chance, %"), layers, "band: plausible models")


def point_figures(title: str, facts: dict[str, Any]) -> list[Chart]:
    def chart(name: str, x: Any, y: Any, random: float) -> Chart:
        traces = Trace("line", x, np.full(x.size, random), "random", GUIDE), Trace("line", x, y)
        return Chart(title, Axis("distance"), Axis(name), [*traces])

    r = facts["r"]
    return [chart("pair correlation g", r - r[0] / 2, facts["g"], 1), chart("L(r) − r", r, facts["l"] - r, 0)]


def growth_figures(growth_maps: dict[str, Floats], quality: NDArray[Any] | None) -> list[Picture]:
    return [
        Picture(
            f"where {'a rare population' if name == 'density' else f'rare {name}'} grows fastest",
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
