"""The words and units in which a figure names its quantities. A table's columns keep the short names."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ecotui.archive.reader import Archive
from ecotui.core.results import (
    ADDED,
    FACTOR,
    FRONT,
    OCCUPIED,
    OCCUPIED_KM2,
    POPULATION,
    REMOVED,
    SPEED_KM,
    SUMMARIES,
    SURVIVAL_SHIFT,
)
from ecotui.plots.figure import Axis, Chart, Figure, HeatMap


class Term(NamedTuple):
    words: str
    unit: str = ""


_OF_BROODS = (
    "lattice",
    "integrodifference",
    "well-mixed",
    "mean-field",
    "normal",
    "local",
    "two-patch",
    "patch-lattice",
)
_CONTINUOUS = ("points", "moments")
_DENSITY = {
    **dict.fromkeys((*_OF_BROODS, "life-cycle"), Term("density", "individuals per site")),
    **dict.fromkeys(_CONTINUOUS, Term("density", "individuals per unit of space")),
    "metapopulation": Term("density", "relative to capacity"),
    "map": Term("density", "relative to scale"),
    "projection": Term("count", "individuals"),
    "step-map": Term("density"),
}
_WHOLES = {"life-cycle": "all stages", "metapopulation": "all patches"}  # the density, drawn beside its parts
_SERIES = {
    FRONT: Term("front", "sites"),
    FACTOR: Term("year's effect on offspring", "factor"),
    "count": Term("count", "individuals"),
}
_SERIES_OF_MODEL = {
    "two-patch": {"difference": Term("half the gap between the patches", "individuals per site")},
    "life-cycle": {
        POPULATION: Term("population", "individuals"),
        OCCUPIED: Term("occupied area", "sites"),
        ADDED: Term("number added", "individuals"),
        REMOVED: Term("number removed", "individuals"),
        SURVIVAL_SHIFT: Term("year's effect on survival", "logit"),
    },
}
_OF_A_SERIES = {
    "mean": "mean {}",
    "sd": "standard deviation of {}",
    "min": "lowest {}",
    "max": "highest {}",
    "final": "final {}",
    "total": "total {}",
}
# Summaries and curves that mean the same in every built-in model.
_MEASURES = {
    "speed": Term("speed of the front", "sites per step"),
    SPEED_KM: Term("speed of the front", "km per step"),
    OCCUPIED_KM2: Term("final occupied area", "km²"),
    "period": Term("period", "steps"),
    "lyapunov": Term("Lyapunov exponent", "per step"),
    "amplitude": Term("amplitude of the two-cycle"),
    "amplitude_sd": Term("standard deviation of the amplitude"),
    "binder": Term("Binder cumulant"),
    "grid_error": Term("error of the grid"),
    "g0": Term("pair correlation at contact"),
    "g": Term("pair correlation"),
    "g_tail": Term("pair correlation over the tail"),
    "g_weighted": Term("weighted pair correlation"),
}
# These are measured by ecotui, and so mean the same in a user's own model.
_STATISTICS = {
    "moran": Term("Moran's I"),
    "moran_sd": Term("standard deviation of Moran's I"),
    "tlqv4_peak": Term("block size at the peak of 4TLQV", "cells"),
    "wavelength": Term("wavelength", "cells"),
    "window_sd": Term("standard deviation of a window's density"),
    "whole_sd": Term("standard deviation of the grid's density"),
    "tlqv4": Term("quadrat variance, 4TLQV"),
    "correlogram": Term("autocorrelation"),
    "spectrum": Term("power"),
}
# A parameter's own name stays in sight, since it is what the user types.
_OF_SPACE = {
    "s": Term("dispersal range s", "sites"),
    **{name: Term(name, "sites") for name in ("side", "height", "clumping", "mean_distance", "start_size")},
    **{name: Term(name, "sites per step") for name in ("shift_north", "shift_east")},
}
_OF_A_BROOD = {"r": Term("mean brood r"), "r2": Term("second mean brood r2"), "q": Term("brood's probability q")}
_OF_A_MAP = {"r": Term("growth rate r"), "sigma": Term("noise sigma")}
_PARAMETERS = {
    **dict.fromkeys(_OF_BROODS, _OF_SPACE | _OF_A_BROOD),
    **dict.fromkeys(("map", "projection", "metapopulation", "step-map"), _OF_A_MAP),
    "life-cycle": _OF_SPACE | {"capacity": Term("capacity", "individuals per site")},
}
_LAGGED = re.compile(r"(.+)\(t(\+\d+)?\)")  # as in density(t+1)


@dataclass(frozen=True)
class Vocabulary:
    """What one model's names mean. A name that it does not know is the user's own, and is left as it is."""

    model: str
    series: Collection[str]
    swept: Collection[str] = ()
    summaries: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # of the series other than density

    @classmethod
    def of(cls, archive: Archive) -> "Vocabulary":
        summaries = {name: archive.summary_meaning(name) for name in archive.series_summary_names}
        series = {"density", *archive.series_names, *(name for name, _ in summaries.values())}
        return cls(archive.model, series, archive.design.sweep, summaries)

    def term(self, name: str) -> Term:
        if name in self.swept:
            return _PARAMETERS.get(self.model, {}).get(name, Term(name))
        if name in self.series:
            return self._of_series(name)
        if name in SUMMARIES or name in self.summaries:
            return self._of_summary(*self.summaries.get(name, ("density", name)))
        if name == "time":
            return Term(name, self._time_unit())
        if (lagged := _LAGGED.fullmatch(name)) and lagged[1] in self.series:
            words, unit = self._of_series(lagged[1])
            return Term(f"{words} at t{lagged[2] or ''}", unit)
        if name.endswith("mean time to extinction"):
            return Term(name, self._time_unit())
        return (_STATISTICS | (_MEASURES if self.model in _DENSITY else {})).get(name, Term(name))

    def _time_unit(self) -> str:
        return "" if self.model in _CONTINUOUS else "generations" if self.model in _OF_BROODS else "steps"

    def _measure(self, series: str) -> Term | None:
        """None for the density, and for a part of the population such as a species or a stage."""
        if self.model not in _DENSITY:
            return None if series == "density" else Term(series)
        return (_SERIES | _SERIES_OF_MODEL.get(self.model, {})).get(series)

    def _part(self, series: str) -> str:
        return re.sub(r"^(type|patch)_(\d+)$", r"\1 \2", series) if self.model in _DENSITY else series

    def _of_series(self, series: str) -> Term:
        density = _DENSITY.get(self.model, Term("density"))
        of_part = Term(f"{self._part(series)} {density.words}", density.unit)
        return density if series == "density" else self._measure(series) or of_part

    def _of_summary(self, series: str, summary: str) -> Term:
        if summary == "extinct_at":
            whose = "" if series == "density" else f" of {self._part(series)}"
            return Term(f"time of extinction{whose}", self._time_unit())
        words, unit = self._of_series(series)
        return Term(_OF_A_SERIES[summary].format(words), unit)

    def _in_legend(self, series: str) -> str:
        if series == "density":
            return _WHOLES.get(self.model, series)
        return measure.words if (measure := self._measure(series)) else self._part(series)

    def _axis(self, axis: Axis) -> Axis:
        if axis.words:
            return axis
        words, unit = self.term(axis.label)
        has_numbers = not axis.categories or all(re.fullmatch(r"[-+.e\d]+", name) for name in axis.categories)
        return replace(axis, words=words, unit=axis.unit or (unit if has_numbers else ""))

    def chart(self, chart: Chart) -> Chart:
        legend = {layer.label: self._in_legend(layer.label) for layer in chart.layers if layer.label in self.series}
        return replace(chart, x=self._axis(chart.x), y=self._axis(chart.y), legend=legend)

    def figure(self, figure: Figure) -> Figure:
        if isinstance(figure, Chart):
            return self.chart(figure)
        if not isinstance(figure, HeatMap):
            return figure
        quantity, comma, averaging = figure.label.partition(",")
        name = quantity.removeprefix("log10 ")
        words = quantity.removesuffix(name) + self._axis(Axis(name)).heading + comma + averaging
        return replace(figure, x=self._axis(figure.x), y=self._axis(figure.y), words=words)
