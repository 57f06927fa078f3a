"""The kinds of plot, by name."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, NamedTuple

from ecotui.analysis.experiments.pooling import check_pooling
from ecotui.archive.reader import Archive
from ecotui.archive.species import lost_species_notes
from ecotui.core.errors import InputError, unknown
from ecotui.core.results import HABITAT, SUMMARIES
from ecotui.plots.builders import (
    of_changes,
    of_curves,
    of_dynamics,
    of_errors,
    of_extinction,
    of_frames,
    of_order,
    of_risk,
    of_space_and_time,
    over_parameters,
    over_time,
)
from ecotui.plots.figure import Figure
from ecotui.plots.request import Request, holds_draws
from ecotui.plots.words import Vocabulary


class Kind(NamedTuple):
    build: Callable[[Request], list[Figure]]
    scope: Literal["parameters", "time", "frames", "comparison"]  # which of the app's panes offers it
    values: Literal["series", "summaries", "species", ""]  # what `Request.value` chooses among
    applies: Callable[[Archive], bool]

    def in_words(self, request: Request) -> list[Figure]:
        vocabulary = Vocabulary.of(request.archive)
        return [vocabulary.figure(figure) for figure in self.build(request)]


def _swept(count: int) -> Callable[[Archive], bool]:
    return lambda archive: len(archive.design.sweep) >= count


def _series(count: int) -> Callable[[Archive], bool]:
    return lambda archive: len(archive.series_names) >= count


def _replicated(archive: Archive) -> bool:
    return archive.design.replicates > 1


KINDS = {
    "bifurcation": Kind(over_parameters.bifurcation, "parameters", "series", _swept(1)),
    "heatmap": Kind(over_parameters.heat_map, "parameters", "summaries", _swept(2)),
    "summary": Kind(over_parameters.summary, "parameters", "summaries", _swept(1)),
    "change": Kind(of_changes.change, "parameters", "summaries", lambda a: _swept(1)(a) and _replicated(a)),
    "lyapunov": Kind(
        over_parameters.lyapunov, "parameters", "", lambda a: _swept(1)(a) and "lyapunov" in a.summary_names
    ),
    "binder": Kind(
        of_order.binder,
        "parameters",
        "",
        lambda a: _swept(2)(a) and "side" in a.design.sweep and "binder" in a.summary_names,
    ),
    "extinction": Kind(of_extinction.probability, "parameters", "species", lambda a: _swept(1)(a) and _replicated(a)),
    "extinction-time": Kind(
        of_extinction.mean_time, "parameters", "species", lambda a: _swept(1)(a) and _replicated(a)
    ),
    "error": Kind(of_errors.error, "comparison", "series", _swept(1)),
    "series": Kind(over_time.series, "time", "series", _series(1)),
    "return-map": Kind(over_time.return_map, "time", "series", _series(1)),
    "histogram": Kind(over_time.histogram, "time", "series", _series(1)),
    "alternate": Kind(over_time.alternate, "time", "series", _series(1)),
    "curve": Kind(of_curves.curve, "time", "", lambda archive: bool({"moran", "g0"} & {*archive.summary_names})),
    "cobweb": Kind(of_dynamics.cobweb, "time", "series", _series(1)),
    "phase": Kind(of_dynamics.phase_plane, "time", "", _series(2)),
    "survival": Kind(of_extinction.survival, "time", "species", lambda a: _replicated(a) or holds_draws(a.design)),
    "risk": Kind(of_risk.risk, "time", "series", lambda a: _replicated(a) and a.design.record.series == "all"),
    "abundance": Kind(of_frames.abundance_map, "frames", "", lambda _: True),
    "snapshot": Kind(of_frames.snapshot, "frames", "", lambda _: True),
    "occupancy": Kind(of_frames.occupancy_map, "frames", "", lambda _: True),
    "visits": Kind(of_frames.visits_map, "frames", "", lambda _: True),
    "space-time": Kind(of_space_and_time.space_time, "frames", "", lambda _: True),
}
# The kinds on which each option of a request has an effect.
_OVER_PARAMETERS = {name for name, kind in KINDS.items() if kind.scope in ("parameters", "comparison")}
_POOLING = {
    "series",
    "histogram",
    "survival",
    "risk",
    "abundance",
    "occupancy",
    "visits",
    "summary",
    "change",
    "extinction",
}
_HEEDED_BY = {
    "x": _OVER_PARAMETERS | {"phase"},
    "y": {"heatmap", "phase"},
    "value": {name for name, kind in KINDS.items() if kind.values} | {"curve", "snapshot", "abundance", "occupancy"},
    "time": {"snapshot", "abundance", "occupancy", "risk"},
    "below": {"risk"},
    "pool": _POOLING,
    "against": {"change"},
    "lag": {"return-map"},
    "log": {*KINDS}
    - {"snapshot", "abundance", "occupancy", "visits", "space-time", "cobweb", "lyapunov", "binder", "change"},
    "xlim": {*KINDS} - {"snapshot", "abundance", "occupancy", "visits", "space-time", "heatmap"},
    "ylim": {*KINDS} - {"snapshot", "abundance", "occupancy", "visits", "space-time", "heatmap"},
}
_OTHER_SPELLINGS = {
    "return": "return-map",
    "returnmap": "return-map",
    "heat-map": "heatmap",
    "phase-plane": "phase",
    "snapshots": "snapshot",
}


def figures(kind: str | None, request: Request, in_words: bool = True) -> list[Figure]:
    """Without a kind: a bifurcation diagram if a parameter varies, and otherwise the series; of draws, survival."""
    if kind is None:
        kind = "bifurcation" if request.varying() or request.x else "series"
        kind = "survival" if holds_draws(request.archive.design) and not request.options_given() else kind
        kind = "change" if request.against is not None else kind
        kind = "risk" if request.below is not None else "series" if request.pool and kind == "bifurcation" else kind
    kind = _OTHER_SPELLINGS.get(kind, kind)
    if kind == HABITAT:
        raise InputError("the habitat is drawn by the plot snapshot: give `snapshot --value habitat`")
    if kind in ("extinction", "extinction-time") and not request.archive.design.sweep:
        raise InputError(
            f"the {kind} plot needs a swept parameter. For these runs, the plot survival shows how many last, and "
            "`ecotui export FILE summary` gives the share that died out"
        )
    if kind not in KINDS:
        raise InputError(unknown("plot", kind, [name for name in KINDS if request.others or name != "error"]))
    for option in request.options_given():
        if kind not in _HEEDED_BY[option]:
            request.warn(f"--{option} has no effect on the {kind} plot")
    request = replace(request, pool=request.pool and kind in _POOLING)
    if request.pool:
        check_pooling(request.archive, request.runs, request.warn)
    drawn = KINDS[kind].in_words(request) if in_words else KINDS[kind].build(request)
    is_of_total = KINDS[kind].values and request.series in ("density", *SUMMARIES)
    if is_of_total and not request.others:
        for note in lost_species_notes(request.archive, request.runs, "show it with --value {}"):
            request.warn(note)
    return drawn
