"""What to draw from an archive, and the ways of grouping its runs that figures share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ecotui.analysis.comparison.matching import Comparison
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.design import Design
from ecotui.core.errors import InputError, unknown
from ecotui.plots.figure import Axis, Layer, Limits

T = TypeVar("T")
MOST_PANELS = 12
MOST_TRACES = 6


@dataclass(frozen=True)
class Request:
    """`runs` all have results. What is left as None is chosen from them."""

    archive: Archive
    runs: Ints
    x: str | None = None
    y: str | None = None
    value: str | None = None  # a series, a summary or a species
    time: float | None = None
    lag: int = 1
    log: bool = False
    x_limits: Limits | None = None
    y_limits: Limits | None = None
    others: tuple[Comparison, ...] = ()  # laid over the diagram and the series
    apart: bool = False  # replicates are drawn one by one, in the order of `runs`
    warn: Callable[[str], None] = lambda _: None
    against: str | int | None = None  # a baseline, by its conditions or by a run of it
    below: float | None = None  # the threshold of a risk
    pool: bool = False  # the cases are taken together, like replicates

    @property
    def series(self) -> str:
        return self.value or "density"

    @property
    def pools_cases(self) -> bool:
        return self.pool or holds_draws(self.archive.design)

    def is_pooled(self, name: str) -> bool:
        return self.pools_cases and self.archive.design.in_cases(name)

    def options_given(self) -> list[str]:
        """The options that were given, as the command line names them."""
        options = {"x": self.x, "y": self.y, "value": self.value, "time": self.time, "against": self.against}
        options |= {"below": self.below, "pool": self.pool or None}
        options |= {"lag": None if self.lag == 1 else self.lag, "log": self.log or None}
        limits = {"xlim": self.x_limits, "ylim": self.y_limits}
        return [name for name, value in (*options.items(), *limits.items()) if value is not None]

    def varying(self) -> list[str]:
        """The swept parameters that differ among the runs: numbers first, then by how many values they take."""
        design = self.archive.design
        counts = {name: np.count_nonzero(np.bincount(design.positions(name, self.runs))) for name in design.sweep}
        names = [name for name, count in counts.items() if count > 1 and not (self.pool and self.is_pooled(name))]
        return sorted(names, key=lambda name: (design.axis(name).dtype == object, -counts[name]))

    def parameter(self, chosen: str | None, besides: str | None = None) -> str:
        """The parameter for an axis."""
        swept = [
            name for name in self.archive.design.sweep if name != besides and not (self.pool and self.is_pooled(name))
        ]
        if not swept:
            raise InputError(f"this plot needs {'two swept parameters' if besides else 'a swept parameter'}")
        if chosen is not None and chosen not in swept:
            raise InputError(unknown("swept parameter", chosen, swept))
        return chosen or next(name for name in [*self.varying(), *swept] if name != besides)

    def along(self, name: str, runs: Ints) -> tuple[Axis, Floats]:
        """An axis for a parameter, and where each run lies on it."""
        design = self.archive.design
        values, positions = design.axis(name), design.positions(name, runs)
        if values.dtype == object:
            return Axis(name, limits=self.x_limits, categories=tuple(values)), positions.astype(float)
        axis = Axis(
            name, _is_geometric(design, name), self.x_limits, whole=not (values % 1).any(), unit=design.unit(name)
        )
        return axis, values[positions].astype(float)

    def groups(self, across: Sequence[str], most: int, what: str) -> list[tuple[str, Ints]]:
        """The runs split by every swept parameter that does not change with those in `across`, each with its label."""
        design = self.archive.design
        if self.apart:
            return [(design.label(run), np.array([run])) for run in self.sample(self.runs.tolist(), most, what)]
        names = [name for name in design.held(across) if not self.is_pooled(name)]
        distinct = self.runs if self.pool else design.without_repeats(self.runs)
        keys = design.keys(names, distinct)
        groups = [distinct[keys == key] for key in self.sample(range(keys.max(initial=-1) + 1), most, what)]
        swept = [design.swept_at(int(runs[0])) for runs in groups]
        labels = [" ".join(design.setting(name, values[name]) for name in names) for values in swept]
        return list(zip(labels, groups, strict=True))

    def each(self, runs: Ints) -> Mapping[str, Any]:
        """For a table's columns, where each point comes from one run: its parameters."""
        return _RunColumns(self.archive.design, runs)

    def each_case(self, runs: Ints) -> dict[str, Any]:
        """As `each`, where a point sums up its run's replicates."""
        columns = self.each(runs)
        return {name: columns[name] for name in columns if name not in ("run", "replicate")}

    def shared(self, runs: Ints) -> dict[str, Any]:
        """For a table's columns, where points sum up runs: the swept parameters that those have in common."""
        columns = self.each(runs)
        named = ((name, columns[name]) for name in columns if name != "run" and runs.size)
        return {name: values[:1].tolist()[0] for name, values in named if (values == values[0]).all()}

    def marked(self, runs: Ints, *layers: Layer) -> list[Layer]:
        """The layers, marked with the parameters that their runs have in common."""
        params = self.shared(runs)
        return [replace(layer, params=params) for layer in layers]

    def sample(self, items: Sequence[T], most: int, what: str) -> list[T]:
        return evenly(items, most, what, self.warn)

    def title(self, label: str = "") -> str:
        return f"{self.archive.model}  {label}".strip()


def holds_draws(design: Design) -> bool:
    """Whether the cases are draws of one model's uncertain parameters, which are pooled like replicates."""
    return design.model == "projection" and design.cases is not None and design.in_cases("draw")


def _is_geometric(design: Design, name: str) -> bool:
    if design.cases and design.cases.sample and isinstance(drawn := design.cases.sample["ranges"].get(name), dict):
        return bool(drawn["log"])
    values = design.axis(name)
    ratios = values[1:] / values[:-1] if values.min() > 0 else np.empty(0)
    return bool(ratios.size > 2 and values.max() > 50 * values.min() and np.ptp(ratios) < 0.2 * ratios.mean())


@dataclass(frozen=True, eq=False)
class _RunColumns(Mapping[str, Any]):
    """Looked up only if a table is written, since a diagram may have millions of points."""

    design: Design = field(repr=False)
    runs: Ints

    def __getitem__(self, name: str) -> Any:
        if name in self.design.sweep:
            return self.design.axis(name)[self.design.positions(name, self.runs)]
        if name.endswith("_unit"):
            return np.full(self.runs.size, self.design.unit(name.removesuffix("_unit")), object)
        return {"run": self.runs, "replicate": self.runs % self.design.replicates}[name]

    def __iter__(self) -> Iterator[str]:
        units = [f"{name}_unit" for name in self.design.sweep if self.design.unit(name)]
        return iter(["run", *self.design.sweep, *units, *(["replicate"] if self.design.replicates > 1 else [])])

    def __len__(self) -> int:
        return sum(1 for _ in self)


def evenly(items: Sequence[T], most: int, what: str, warn: Callable[[str], None]) -> list[T]:
    if len(items) <= most:
        return list(items)
    warn(f"showing {most} of {len(items):,} {what}, evenly spread; choose with --where")
    return [items[round(place)] for place in np.linspace(0, len(items) - 1, most)]
