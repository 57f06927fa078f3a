"""Figures of a fit to counts."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.inputs.counts.series import Series, Transitions
from ecotui.plots.figure import GUIDE, Axis, Band, Chart, Layer, Trace

if TYPE_CHECKING:
    from ecotui.analysis.fitting.fits import Fit

_HEADROOM = 2.5  # times the highest count; a fan that grew beyond this would flatten the counts


class Fan(NamedTuple):
    """Projections of a series, at each step from its last count."""

    series: Series
    model: str
    low: Floats
    median: Floats
    high: Floats


def counts_figure(
    data: Transitions, unit: str, fan: Fan | None = None, threshold: float | None = None, note: str = ""
) -> Chart:
    def calendar(times: Floats) -> Floats:
        """Months and days are numbered from the year 0 and the year 1."""
        return (times - 1) / 12 if unit == "month" else 1 + (times - 1) / 365.2425 if unit == "day" else times

    def points(series: Series, label: str, colour: int) -> Trace:
        known = ~np.isnan(series.counts)
        named = {"series": series.name} if series.name else {}
        return Trace("points", calendar(series.times[known]), series.counts[known], label, colour, params=named)

    across = Axis("year" if unit else "time", whole=unit == "year")
    if fan is None:
        labelled = 1 < len(data.series) <= 6
        traces = [points(one, one.name * labelled, i * labelled) for i, one in enumerate(data.series)]
        return Chart("counts", across, Axis("count"), [*traces], note)
    counts = points(fan.series, "counts", 0)
    last_time = fan.series.times[~np.isnan(fan.series.counts)][-1]
    ahead = calendar(last_time + data.step * np.arange(fan.median.size))
    layers: list[Layer] = [
        counts,
        Band(ahead, fan.low, fan.high, "95% of projections", 1, interval="95% of projections"),
        Trace("line", ahead, fan.median, "median", 1),
    ]
    if threshold:
        layers.append(Trace("line", np.array([counts.x[0], ahead[-1]]), np.full(2, threshold), "threshold", GUIDE))
    highest = max(counts.y.max(), threshold or 0)
    top = 1.04 * max(highest, min(fan.high.max(), _HEADROOM * highest))
    title = " ".join(filter(None, [fan.series.name and f"{fan.series.name},", "projected by", fan.model]))
    return Chart(title, across, Axis("count", limits=(0, top) if top else None), layers)


def fit_figures(fit: "Fit") -> list[Chart]:
    census = fit.census
    x, follows = np.linspace(0, 1.05 * fit.before.max(), 200), census.spans[fit.places] > 0
    curve = [Trace("line", x, x, colour=GUIDE), Trace("line", x, fit.curve(x), "fit", 1)]
    errors = Trace("points", fit.before, fit.residuals()[follows])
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
