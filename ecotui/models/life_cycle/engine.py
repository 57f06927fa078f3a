"""What the simulation and the equation have in common: each takes the steps of a life cycle, and a census.

The state has `counts` [stage, row, column], and `quality`, which is empty where every site is perfect.
"""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.core.results import FRONT, OCCUPIED, POPULATION
from ecotui.models.life_cycle.events.regions import Bits, as_bits
from ecotui.models.life_cycle.parameters import LifeCycleParameters
from ecotui.models.state import Recorder, State
from ecotui.models.stream import Stream

if TYPE_CHECKING:
    from ecotui.kernels.landscapes.changing import Moment


Quality = NDArray[np.float32]


class Rows(NamedTuple):
    """Where a census goes among the series. Density is the first, and the stages follow it."""

    stages: slice
    population: int
    occupied: int
    front: int | None

    @classmethod
    def among(cls, names: tuple[str, ...]) -> "Rows":
        population = names.index(POPULATION)
        front = names.index(FRONT) if FRONT in names else None
        return cls(slice(1, population), population, names.index(OCCUPIED), front)


class Engine(ABC):
    """Bound to one state. Others may change its counts between `step` and `census`."""

    count_type: ClassVar[type]

    def __init__(self, model: LifeCycleParameters, state: State, recorder: Recorder) -> None:
        self.model, self.state, self.recorder = model, state, recorder
        self.process, self.rows = model.process(), Rows.among(model.series_names())

    @staticmethod
    @abstractmethod
    def own_arrays(model: LifeCycleParameters, stream: Stream, counts_occupancy: bool) -> State:
        """What it adds to a new state."""

    @abstractmethod
    def step(self, year: float, next_quality: Quality | None = None) -> bool:
        """Births, deaths, dispersal and any ceiling. False if a count outgrew `MOST_AT_A_SITE`.

        `year` is how good the year is, in standard deviations. Parents breed on the state's habitat. Any
        `next_quality` then takes its place, and decides where individuals can live.
        """

    @abstractmethod
    def census(self, series: Floats, sample: int) -> None:
        """Fill in the `rows`, and within the tail, count the sample towards occupancy. It is taken once a sample."""

    @abstractmethod
    def occupancy(self) -> NDArray[np.float32] | None:
        """The share of the tail in which each site was occupied, if that was counted."""

    def advance(self, series: Floats, first: int, stop: int, years: Floats) -> int:
        """A step and a census for each sample, with `years[0]` for the first. Returns the first sample not filled."""
        for sample in range(first, stop):
            if not self.step(float(years[sample - first])):
                return sample
            self.census(series, sample)
        return stop

    def pass_empty(self, steps: int) -> None:  # noqa: B027
        """Leave the state as so many steps would, on a map with nobody on it."""

    def occupied_bits(self) -> Bits:
        """The sites that may hold anybody."""
        return as_bits(np.asarray(self.state["counts"].any(axis=0)))

    def added_at(self, sites: Ints) -> None:  # noqa: B027
        """Whoever adds individuals gives their sites' flat indices, since an engine may look only at occupied sites."""

    def reads_habitat(self) -> bool:
        """Whether it has the next two methods, which work out a changing habitat only where there are individuals."""
        return False

    def step_between(self, year: float, now: "Moment", then: "Moment") -> bool:
        """As `step`, with the habitat before and after it in place of the state's."""
        raise NotImplementedError

    def advance_between(
        self, series: Floats, first: int, stop: int, years: Floats, now: "Moment", then: "Moment"
    ) -> int:
        """As `advance`, with both habitats going `onward` by one step for each sample."""
        raise NotImplementedError

    def record(self, series: Floats, sample: int, by_stage: Floats, occupied: float, front: float) -> None:
        """`by_stage` holds the total numbers."""
        rows, sites = self.rows, self.state["counts"][0].size
        series[0, sample], series[rows.stages, sample] = by_stage.sum() / sites, by_stage / sites
        series[rows.population, sample], series[rows.occupied, sample] = by_stage.sum(), occupied
        if rows.front is not None:
            series[rows.front, sample] = front
