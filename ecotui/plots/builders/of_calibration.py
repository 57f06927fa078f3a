"""Figures of a calibration: each prior against its posterior, and the data among the runs that were kept."""

from typing import Literal

import numpy as np

from ecotui.analysis.calibration.calibration import Calibration
from ecotui.analysis.calibration.evidence import Comparison, MapComparison
from ecotui.analysis.calibration.prior import Choices, Range, Unknown, is_ordered
from ecotui.core.arrays import Floats
from ecotui.core.quantities import labelled
from ecotui.core.text import value_text
from ecotui.plots.figure import GUIDE, Axis, Band, Bars, Chart, Figure, Layer, Picture, Placing, Trace

_BINS = 16  # across the draws
_MOST_WHOLE_BARS = 40
_MOST_PAIRS = 3
_NOTABLE_CORRELATION = 0.3
_MOST_TOGETHER = 6


def every_figure(calibration: Calibration, placing: Placing | None = None) -> list[Figure]:
    found: list[Figure] = []
    if (shares := calibration.shares) is not None:
        unknowns = calibration.prior.unknowns
        found += [_marginal(unknown, column) for unknown, column in zip(unknowns, shares.T, strict=True)]
        found += _pairs(calibration, shares)
    for comparison in calibration.comparisons:
        is_fit = shares is not None
        found += (
            [_among_runs(comparison, is_fit)]
            if isinstance(comparison, Comparison)
            else _maps(comparison, is_fit, placing)
        )
    return found


def brief_figures(calibration: Calibration) -> list[Figure]:
    """Two at the most, for a terminal."""
    shares, unknowns = calibration.shares, calibration.prior.unknowns
    among_runs = [
        _among_runs(each, shares is not None, "line")
        for each in calibration.comparisons
        if isinstance(each, Comparison)
    ]
    if shares is None:
        return [*among_runs[:2]]
    return [_marginal(unknowns[0], shares[:, 0]) if len(unknowns) == 1 else _together(unknowns, shares), among_runs[0]]


def _axis(unknown: Unknown) -> Axis:
    label = labelled(unknown.name, unknown.unit)
    if isinstance(unknown, Choices):
        return Axis(unknown.name, categories=tuple(map(value_text, unknown.choices)))
    return Axis(label, log=unknown.log, whole=unknown.whole)


def _marginal(unknown: Unknown, shares: Floats) -> Chart:
    heights, _, edges = _bars(unknown, shares)
    ends = (
        edges if isinstance(unknown, Choices) else np.array([min(edges[0], unknown.low), max(edges[-1], unknown.high)])
    )
    layers: list[Layer] = [Bars(edges, heights, "posterior"), Trace("line", ends[[0, -1]], np.ones(2), "prior", 1)]
    return Chart(unknown.name, _axis(unknown), Axis("density, over the prior's"), layers)


def _bars(unknown: Unknown, shares: Floats) -> tuple[Floats, Floats, Floats]:
    """The posterior over the prior; and the edges of the bars, as shares of the prior and on the parameter's axis."""
    if isinstance(unknown, Choices):
        edges = np.arange(len(unknown.choices) + 1.0)
        in_shares, on_axis = edges / edges[-1], edges - 0.5
    elif unknown.whole and unknown.high - unknown.low < _MOST_WHOLE_BARS:
        edges = np.arange(float(unknown.low), unknown.high + 2)
        in_shares, on_axis = unknown.share_below(edges), edges - 0.5
    else:
        low, high = np.quantile(shares, [0.002, 0.998])
        count = np.ceil(_BINS / max(high - low, 0.05))
        in_shares = (
            np.arange(np.floor(shares.min() * count), min(np.floor(shares.max() * count) + 1, count) + 1) / count
        )
        on_axis = Range(unknown.name, unknown.low, unknown.high + unknown.whole, unknown.log).numbers(in_shares)
    return np.histogram(shares, in_shares, density=True)[0], in_shares, on_axis


def _together(unknowns: list[Unknown], shares: Floats) -> Chart:
    """Each posterior on the scale of its own prior."""
    layers: list[Layer] = [Trace("line", np.array([0.0, 100]), np.ones(2), "prior", GUIDE)]
    shown = sorted(np.argsort(shares.std(axis=0))[:_MOST_TOGETHER].tolist())
    for colour, place in enumerate(shown):
        heights, edges, _ = _bars(unknowns[place], shares[:, place])
        outline = np.concatenate([[0], np.repeat(heights, 2), [0]])
        layers.append(Trace("line", 100 * np.repeat(edges, 2), outline, unknowns[place].name, colour))
    note = f"the {len(shown)} narrowest" if len(shown) < len(unknowns) else ""
    return Chart("posteriors", Axis("% of the prior", limits=(0, 100)), Axis("density"), layers, note)


def _pairs(calibration: Calibration, shares: Floats) -> list[Figure]:
    """The draws of the pairs that are most correlated."""
    unknowns = {each.name: (each, column) for each, column in zip(calibration.prior.unknowns, shares.T, strict=True)}
    found: list[Figure] = []
    for pair in calibration.facts["correlations"][:_MOST_PAIRS]:
        if abs(pair["correlation"]) >= _NOTABLE_CORRELATION:
            both = [unknowns[name] for name in pair["between"]]
            x, y = (each.numbers(column) for each, column in both if is_ordered(each))
            across, up = (
                Axis(labelled(each.name, each.unit), isinstance(each, Range) and each.log) for each, _ in both
            )
            found.append(Chart(f"correlation {pair['correlation']:+.2f}", across, up, [Trace("points", x, y)]))
    return found


def _runs_named(is_fit: bool) -> str:
    return "kept runs" if is_fit else "nearest runs"


def _among_runs(comparison: Comparison, is_fit: bool, kind: Literal["points", "line"] = "points") -> Chart:
    """A terminal's single dots are lost in a band, so there the data are joined."""
    x, runs = comparison.x, _runs_named(is_fit)
    low, high = np.quantile(comparison.simulated, [0.025, 0.975], axis=0)
    across = x if x.size > 1 else x + np.array([-0.5, 0.5])
    low, high = np.resize(low, across.size), np.resize(high, across.size)
    layers: list[Layer] = [
        Band(across, low, high, f"95% of {runs}", 0, interval=f"95% of {runs}"),
        Trace(kind if x.size > 1 else "points", x, comparison.observed, "data", 1, size=4),
    ]
    least, most = min(low.min(), comparison.observed.min()), max(high.max(), comparison.observed.max())
    up = Axis(comparison.measure, log=bool(least > 0 and most > 100 * least))
    return Chart(comparison.title, Axis(comparison.across, whole=bool((x % 1 == 0).all())), up, layers)


def _maps(comparison: MapComparison, is_fit: bool, placing: Placing | None) -> list[Figure]:
    top = 1.0 if comparison.is_presence else float(np.nanmax([comparison.observed, comparison.simulated])) or 1.0
    titles = comparison.title, f"mean of the {_runs_named(is_fit)}"
    return [
        Picture(title, values, span=(0, top), shares="occupied" * comparison.is_presence, placing=placing)
        for title, values in zip(titles, (comparison.observed, comparison.simulated), strict=True)
    ]
