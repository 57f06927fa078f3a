"""The bar chart of a sensitivity analysis."""

import numpy as np

from ecotui.analysis.experiments.sensitivity import SOBOL, Facts, answers_in, has_intervals, measures_in
from ecotui.core.arrays import Floats
from ecotui.core.text import settings_text
from ecotui.plots.figure import GUIDE, Axis, Band, Chart, Figure, Layer, Trace
from ecotui.plots.request import MOST_PANELS, Request
from ecotui.plots.words import Vocabulary

_WIDTH = 0.36
_LABELS = {
    "first_order": "first order",
    "total": "total",
    "rank_correlation": "Spearman",
    "partial_rank_correlation": "partial",
}


def bar_charts(request: Request, facts: Facts) -> list[Figure]:
    return [_chart(request, facts, answer) for answer in request.sample(answers_in(facts), MOST_PANELS, "panels")]


def _chart(request: Request, facts: Facts, answer: Facts) -> Chart:
    measures, is_sobol = measures_in(facts), facts["method"] == SOBOL
    names, layers = list(answer[measures[0]]), list[Layer]()
    for colour, measure in enumerate(measures):
        places = np.arange(len(names), dtype=float) + (colour - 0.5) * _WIDTH
        heights = np.array([*answer[measure].values()], float)
        low, high = np.array([*answer["intervals"][measure].values()], float).T
        layers += _bars(places, heights, low, high, _LABELS[measure], colour)
    if is_sobol and answer["noise"]:
        place, height, low, high = np.array([[len(names), answer["noise"], *answer["intervals"]["noise"]]], float).T
        layers += _bars(place, height, low, high, "between replicates", 2)
        names.append("(noise)")
    baseline = Trace("line", np.array([-0.5, len(names) - 0.5]), np.zeros(2), colour=GUIDE)
    measure = "share of the variance of" if is_sobol else "rank correlation with"
    label, words = (
        f"{measure} {name}" for name in (facts["value"], Vocabulary.of(request.archive).term(facts["value"]).words)
    )
    x, y = Axis("parameter", categories=tuple(names)), Axis(label, limits=request.y_limits, words=words)
    caption = "95% intervals"
    if answer["intervals_withheld"]:
        caption = "95% intervals where there are enough points" if has_intervals(answer) else "no intervals hold"
    return Chart(request.title(settings_text(answer["where"])), x, y, [baseline, *layers], caption)


def _bars(places: Floats, heights: Floats, low: Floats, high: Floats, label: str, colour: int) -> list[Layer]:
    """Bars that stand apart and may go below zero, each with its interval through the middle."""
    left, right, gaps = places - 0.4 * _WIDTH, places + 0.4 * _WIDTH, np.full(places.size, np.nan)

    def path(*corners: Floats) -> Floats:
        return np.column_stack([*corners, gaps]).ravel()

    return [
        Band(path(left, right), path(0 * heights, 0 * heights), path(heights, heights), label, colour),
        Trace("line", path(left, right), path(heights, heights), colour=colour),
        Trace("line", path(places, places), path(low, high), colour=colour),
    ]
