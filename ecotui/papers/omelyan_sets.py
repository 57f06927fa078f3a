"""Omelyan's sets of parameters, each with its simulations and its five closures side by side."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.models.continuous.base import TAIL_G, Process
from ecotui.papers.claims import Measured, resampled
from ecotui.papers.study import Data
from ecotui.plots.figure import GUIDE, Axis, Chart, Layer, Trace

FK, KIRKWOOD, ASYMMETRIC, POWER2, MEAN_FIELD = "FK", "kirkwood", "power2-asymmetric", "power2", "mean-field"
CLOSURES = (MEAN_FIELD, POWER2, ASYMMETRIC, KIRKWOOD, FK)
SET_I: dict[str, dict[str, Any]] = {
    "Ia": {"competition_range": 0.02, "dispersal_range": 0.12},
    "Ib": {"competition_range": 0.12, "dispersal_range": 0.12},
    "Ic": {"competition_range": 0.02, "dispersal_range": 0.02},
    "Id": {"competition_range": 0.12, "dispersal_range": 0.02},
}


class Subset(NamedTuple):
    """One set of the paper's parameters, in the three sweeps that hold it."""

    name: str
    points: Data
    lower: Data  # the closures of second order
    fk: Data

    @property
    def where(self) -> dict[str, Any]:
        return SET_I.get(self.name, {})

    def _solved(self, closure: str) -> tuple[Data, dict[str, Any]]:
        return (self.fk, self.where) if closure == FK else (self.lower, self.where | {"closure": closure})

    def density(self, closure: str) -> Floats:
        """At times 0, 1, 2, ..."""
        data, where = self._solved(closure)
        return np.asarray(data.series(**where)[0])

    def g(self, closure: str) -> Floats:
        data, where = self._solved(closure)
        return data.frames(TAIL_G, **where)[0]

    def _judged(self, statistic: Callable[[dict[str, float]], float], time: int | None) -> Measured:
        """A statistic of the closures' relative errors in density, at that time or in the steady state."""
        runs = self.points.column("mean", **self.where) if time is None else self.points.series(**self.where)[:, time]
        solved = {name: self.density(name)[-1 if time is None else time] for name in CLOSURES}
        return resampled(lambda rows: statistic({name: abs(n / rows.mean() - 1) for name, n in solved.items()}), runs)

    def error(self, closure: str) -> Measured:
        return self._judged(lambda errors: errors[closure], None)

    def lead(self, pairs: Iterable[tuple[str, str]], time: int | None = None) -> Measured:
        """The least margin in density by which the first of a pair beats the second.

        Both are judged against the same runs, whose noise mostly cancels in the margin.
        """
        pairs = list(pairs)
        return self._judged(lambda errors: min(errors[worse] - errors[better] for better, worse in pairs), time)

    def lead_in_g(self, rows: Floats, pairs: Iterable[tuple[str, str]]) -> Measured:
        curves = [(self.g(better), self.g(worse)) for better, worse in pairs]
        return resampled(lambda sample: min(rms_gap(sample, b) - rms_gap(sample, a) for a, b in curves), rows)

    def growth_error(self, solved: Floats) -> Measured:
        """The largest relative gap up to time 20."""
        runs = self.points.series(**self.where)[:, :21]
        return resampled(lambda rows: np.abs(solved[:21] / rows.mean(axis=0) - 1).max(), runs)

    def density_chart(self, end: float) -> Chart:
        runs, time = self.points.series(**self.where), self.points.archive.time
        layers: list[Layer] = [Trace("line", time, runs[0], "one run", GUIDE)]
        layers += [Trace("line", time, self.density(name), name, i) for i, name in enumerate(CLOSURES, 1)]
        shown = slice(0, int(end) + 1, 1 + int(end) // 60)
        layers.append(Trace("points", time[shown], runs.mean(axis=0)[shown], "mean of runs"))
        return Chart(f"set {self.name}", Axis("time", limits=(0, end)), Axis("density"), layers)

    def pair_chart(self, simulated: dict[str, Floats]) -> Chart:
        x = distances(self.points, self.where)
        layers: list[Layer] = [Trace("line", x, self.g(name), name, i) for i, name in enumerate(CLOSURES, 1)]
        colours = (0, GUIDE)
        layers += [
            Trace("points", x, ensemble_g(rows), label, i)
            for i, (label, rows) in zip(colours, simulated.items(), strict=False)
        ]
        return Chart(f"set {self.name}", Axis("distance"), Axis("g"), layers)


def distances(data: Data, where: dict[str, Any]) -> Floats:
    model = data.model(**where)
    assert isinstance(model, Process)
    return model.pair_curve()[1]


def moments(points: Data, where: dict[str, Any], time: int | None = None) -> Floats:
    """A row for each run: its density, then its second moment by distance, at a time or over the tail."""
    if time is None:
        densities, curves = points.tails(**where), points.frames(TAIL_G, **where)
    else:
        index = points.archive.snapshot_times(int(points.runs(**where)[0]), "g").tolist().index(time)
        densities = points.series(**where)[:, [points.archive.time.tolist().index(time)]]
        curves = points.frames("g", index, **where)
    [length] = points.values("length")
    pairs = np.mean(densities * (densities - 1 / length), axis=1)  # what a run's own g is relative to
    return np.column_stack([densities.mean(axis=1), np.nan_to_num(curves) * pairs[:, None]])


def ensemble_g(rows: Floats) -> Floats:
    """The closures describe the ensemble, so each moment is averaged over runs before the division."""
    return np.asarray(rows[:, 1:].mean(axis=0) / rows[:, 0].mean() ** 2)


def contact(rows: Floats) -> Measured:
    return resampled(lambda sample: ensemble_g(sample)[0], rows)


def rms_gap(rows: Floats, curve: Floats) -> float:
    return float(np.sqrt(np.mean((ensemble_g(rows) - curve) ** 2)))


def gap(rows: Floats, curve: Floats) -> Measured:
    return resampled(lambda sample: rms_gap(sample, curve), rows)
