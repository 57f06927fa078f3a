"""Figures of a user's own data: a fit to counts, and the statistics of points."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ecotui.plots.figure import GUIDE, Axis, Band, Chart, Layer, Trace

if TYPE_CHECKING:
    from ecotui.analysis.fitting.fits import Fit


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
