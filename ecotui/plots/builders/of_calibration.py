"""Figures of a calibration: each prior against its posterior, and the data among the runs that were kept."""

import numpy as np

from ecotui.analysis.calibration.calibration import Calibration
from ecotui.analysis.calibration.checks import shares_of_choices
from ecotui.analysis.calibration.evidence import Comparison, MapComparison
from ecotui.analysis.calibration.prior import Choices, Range, Unknown, is_ordered
from ecotui.core.arrays import Floats
from ecotui.core.quantities import labelled
from ecotui.core.text import value_text
from ecotui.plots.figure import GUIDE, Axis, Band, Bars, Chart, Figure, Layer, Picture, Trace

_BINS = 16  # across the draws
_MOST_WHOLE_BARS = 40
_MOST_PAIRS = 3
_NOTABLE_CORRELATION = 0.3
_MOST_TOGETHER = 6


def every_figure(calibration: Calibration) -> list[Figure]:
    found: list[Figure] = []
    if (shares := calibration.shares) is not None:
        unknowns = calibration.prior.unknowns
        found += [_marginal(unknown, column) for unknown, column in zip(unknowns, shares.T, strict=True)]
        found += _pairs(calibration, shares)
    for comparison in calibration.comparisons:
        is_fit = shares is not None
        found += [_among_runs(comparison, is_fit)] if isinstance(comparison, Comparison) else _maps(comparison, is_fit)
    return found


def brief_figures(calibration: Calibration) -> list[Figure]:
    """Two at the most, for a terminal."""
    shares, unknowns = calibration.shares, calibration.prior.unknowns
    among_runs = [
        _among_runs(each, shares is not None) for each in calibration.comparisons if isinstance(each, Comparison)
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
    """The height is the posterior over the prior, which is flat at 1 on any scale."""
    if isinstance(unknown, Choices):
        edges = np.arange(len(unknown.choices) + 1) - 0.5
        heights = shares_of_choices(unknown, shares) * len(unknown.choices)
        ends = edges[[0, -1]]
    elif unknown.whole and unknown.high - unknown.low < _MOST_WHOLE_BARS:
        wholes = np.arange(unknown.low, unknown.high + 2, dtype=float)
        heights, edges = np.histogram(shares, unknown.share_below(wholes), density=True)[0], wholes - 0.5
        ends = edges[[0, -1]]
    else:
        heights, in_shares = _histogram(shares)
        smooth = Range(unknown.name, unknown.low, unknown.high + unknown.whole, unknown.log)
        edges, ends = smooth.numbers(in_shares), np.array([unknown.low, unknown.high], float)
    layers: list[Layer] = [Bars(edges, heights, "posterior"), Trace("line", ends, np.ones(2), "prior", 1)]
    return Chart(unknown.name, _axis(unknown), Axis("density, over the prior's"), layers)


def _histogram(shares: Floats) -> tuple[Floats, Floats]:
    low, high = np.quantile(shares, [0.002, 0.998])
    width = 1 / np.ceil(_BINS / max(high - low, 0.05))
    edges = np.arange(np.floor(shares.min() / width), np.floor(min(shares.max(), 1 - 1e-9) / width) + 2) * width
    return np.histogram(shares, edges)[0] / (shares.size * width), edges


def _together(unknowns: list[Unknown], shares: Floats) -> Chart:
    """Every posterior on the scale of its own prior, the narrowest first."""
    layers: list[Layer] = [Trace("line", np.array([0.0, 100]), np.ones(2), "prior", GUIDE)]
    shown = sorted(np.argsort(shares.std(axis=0))[:_MOST_TOGETHER].tolist())
    for colour, place in enumerate(shown):
        unknown = unknowns[place]
        chart = _marginal(unknown, shares[:, place])
        bars = chart.layers[0]
        assert isinstance(bars, Bars)
        if isinstance(unknown, Choices):
            edges = np.linspace(0, 1, bars.edges.size)
        else:
            edges = unknown.share_below(bars.edges + 0.5 * bool(bars.edges[0] % 1 == 0.5 and unknown.whole))
        outline = np.concatenate([[0], np.repeat(bars.heights, 2), [0]])
        layers.append(Trace("line", 100 * np.repeat(edges, 2), outline, unknown.name, colour))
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


def _among_runs(comparison: Comparison, is_fit: bool) -> Chart:
    x, runs = comparison.x, _runs_named(is_fit)
    low, high = np.quantile(comparison.simulated, [0.025, 0.975], axis=0)
    across = x if x.size > 1 else x + np.array([-0.5, 0.5])
    low, high = np.resize(low, across.size), np.resize(high, across.size)
    layers: list[Layer] = [
        Band(across, low, high, f"95% of {runs}", 0, interval=f"95% of {runs}"),
        Trace("points", x, comparison.observed, "data", 1, size=4),
    ]
    least, most = min(low.min(), comparison.observed.min()), max(high.max(), comparison.observed.max())
    up = Axis(comparison.measure, log=bool(least > 0 and most > 100 * least))
    return Chart(comparison.title, Axis(comparison.across, whole=bool((x % 1 == 0).all())), up, layers)


def _maps(comparison: MapComparison, is_fit: bool) -> list[Figure]:
    top = 1.0 if comparison.is_presence else float(np.nanmax([comparison.observed, comparison.simulated])) or 1.0
    titles = comparison.title, f"mean of the {_runs_named(is_fit)}"
    return [
        Picture(title, values, span=(0, top), shares="occupied" * comparison.is_presence)
        for title, values in zip(titles, (comparison.observed, comparison.simulated), strict=True)
    ]
