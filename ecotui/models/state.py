"""What passes between a running model and its caller."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.results import FrameType, Status


def _ignore(*_: object) -> None:
    pass


@dataclass(slots=True)
class Recorder:
    """A running model's link to its caller."""

    tail: range
    snapshots: Sequence[int] = range(0)  # the samples, in rising order
    frame: Callable[[FrameType, int, NDArray[Any]], None] = _ignore  # takes the sample's index; copies the array
    progress: Callable[[float], None] = _ignore  # takes the fraction done; raises to stop the run
    threads: int = 1  # the most that the run may use; its results must not depend on this
    occupancy: bool | None = None  # as in the [record] table

    @property
    def samples(self) -> int:
        return self.tail.stop


State = dict[str, NDArray[Any]]  # all that a run carries from one sample to the next, its generator included
Frames = Iterable[tuple[FrameType, NDArray[Any]]]


class Start(NamedTuple):
    state: State
    values: Sequence[float] | Floats  # of each series at time 0
    names: tuple[str, ...] = ()  # of the series, where only starting the model can tell them


class Stepper(NamedTuple):
    """A model's parameters bound to a state, with whatever tables and working space can be made again from them.

    `advance(series, first, stop)` changes the state, and fills a column of `series` for each sample from `first`
    up to `stop`. It may read the column before, and may return early, even part-way to the first sample: it
    gives the first sample not filled.
    """

    advance: Callable[[Floats, int, int], int]
    frames: Callable[[], Frames] = tuple  # of the present state


class Halt(Exception):
    """Ends a run before its time, with the samples before `reached` as its result."""

    def __init__(self, reached: int, status: Status, message: str) -> None:
        self.reached, self.status, self.message = reached, status, message
