"""Figures of the state space: the cobweb and the phase plane."""

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.core.results import FACTOR, FRONT
from ecotui.plots.builders.over_time import tails
from ecotui.plots.figure import GUIDE, Axis, Chart, Figure, Layer, Trace
from ecotui.plots.request import MOST_PANELS, MOST_TRACES, Request

_COBWEB_STEPS = 60


def cobweb(request: Request) -> list[Figure]:
    """A run's first stored steps, between the diagonal and its mean field."""
    figures: list[Figure] = []
    for label, runs in request.groups([], MOST_PANELS // 2, "combinations of parameters"):
        values = request.archive.series(int(runs[0]), request.series)
        values = values[np.isfinite(values)][: _COBWEB_STEPS + 1]
        x = np.linspace(0, 1.15 * values.max(initial=0) or 1, 300)
        stairs = np.repeat(values, 2)
        web = Trace("line", stairs[:-1], stairs[1:], "the run", measured=slice(1, None, 2))
        layers: list[Layer] = [Trace("line", x, x, colour=GUIDE), web]
        if (curve := _mean_field(request, int(runs[0]), x)) is not None:
            layers.append(Trace("line", x, curve, "mean field", 1))
        across, up = (
            Axis(f"{request.series}(t)", limits=request.x_limits),
            Axis(f"{request.series}(t+1)", limits=request.y_limits),
        )
        figures.append(Chart(request.title(label), across, up, request.marked(runs[:1], *layers)))
    return figures


def _mean_field(request: Request, run: int, density: Floats) -> Floats | None:
    from ecotui.models.parameters import build
    from ecotui.models.registry import BUILT_IN, model_class

    archive, params = request.archive, request.archive.params(run)
    is_patchy = bool(archive.maps) or params.get("cover") is not None  # which the mean field knows nothing of
    if archive.model not in BUILT_IN or request.series != "density" or is_patchy:
        return None
    return build(model_class(archive.model), params).mean_field(density)


def phase_plane(request: Request) -> list[Figure]:
    """One series against another over the tail: the two species, unless --x and --y name others."""
    names = request.archive.series_names
    if len(names) < 2:
        raise InputError("a phase plane needs two series, such as two species; for one, see return-map")
    species = [name for name in names if name not in (FRONT, FACTOR)]
    usual = species[1:] if len(species) > 2 else species if len(species) == 2 else names
    across, up = request.x or usual[0], request.y or usual[1]
    groups, layers = request.groups([], MOST_TRACES, "combinations of parameters"), list[Layer]()
    for colour, (label, runs) in enumerate(groups):
        pairs = [
            (x, y)
            for x, y in zip(tails(request, runs, across), tails(request, runs, up), strict=True)
            if x.size == y.size
        ]
        x, y = (np.concatenate([np.empty(0), *(pair[i] for pair in pairs)]) for i in (0, 1))
        layers += request.marked(runs, Trace("points", x, y, label if len(groups) > 1 else "", colour))
    title = request.title(groups[0][0] if len(groups) == 1 else "")
    return [Chart(title, Axis(across, request.log, request.x_limits), Axis(up, request.log, request.y_limits), layers)]
