"""What a model is: a documented parameter class, with a state that advances."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from ecotui.core.arrays import Floats
from ecotui.core.design import Clock, Record
from ecotui.core.results import FrameType, Outcome, Status
from ecotui.models.many import ManyOutcomes, ManyRuns
from ecotui.models.painting import Painter
from ecotui.models.stream import Stream

MOST_STEPS = 100_000_000
STRETCH_SECONDS = 0.05  # how long a kernel runs before it looks up for Ctrl-C

STRICT = ConfigDict(
    strict=True, extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True, defer_build=True
)


def whole_if_so(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, BeforeValidator(whole_if_so)]  # so that steps = 1e6 works


@dataclass(slots=True)
class Recorder:
    """A running model's link to its caller."""

    tail: range
    snapshots: range
    frame: Callable[[FrameType, int, NDArray[Any]], None]  # takes the sample's index; copies the array
    progress: Callable[[float], None]  # takes the fraction done; raises to stop the run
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


class Model(BaseModel):
    """Subclasses declare their parameters as fields, and import their kernel only when they run."""

    model_config = STRICT

    name: ClassVar[str]
    revision: ClassVar[int] = 1  # raise it whenever a seed stops giving the results it gave
    streamless: ClassVar[frozenset[str]]  # parameters, such as length, that leave the random stream alone
    deterministic: ClassVar[bool] = False  # its replicates are all alike
    approximations: ClassVar[tuple[str, ...]] = ()  # the models that `compare` runs unless told otherwise
    map_parameters: ClassVar[dict[str, tuple[str, ...]]] = {}  # those that name a grid file, unless one of these words
    # Real parameters that `run_many` takes in arrays. Their values change neither a run's cost nor its layout, and
    # if the least of them all and the greatest of them all suit the other parameters, so does any mixture.
    array_parameters: ClassVar[frozenset[str]] = frozenset()

    @abstractmethod
    def clock(self) -> Clock:
        """When the run is sampled."""

    @abstractmethod
    def seconds(self) -> float:
        """A rough, positive estimate of the run's time on one core."""

    @abstractmethod
    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        """The only use of the stream: from here on, the generator is part of the state."""

    @abstractmethod
    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        """The state may be new, restored, or left by the same model with other parameters."""

    def preparation(self, state: State, recorder: Recorder) -> Iterable[None]:
        """Long work that comes before the second sample. It goes on from the state, which is whole at each yield."""
        return ()

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        """The result of a run that has reached its last sample."""
        return Outcome(series, extinction_time(series[0]))

    def starting_parameters(self) -> set[str]:
        """Those that act through the state at time 0, so that a change to one needs a restart."""
        return {"initial"}

    def state_layout(self, state: State) -> object:
        """Of a new state. A model can go on from the state of another whose layout is equal."""
        return {name: (values.shape, values.dtype) for name, values in state.items()}

    def adopted_state(self, state: State, earlier: Self, fresh: State) -> State:
        """A state that `earlier` left, made fit for these parameters. `fresh` is their own state at time 0."""
        return state

    def state_painter(self, state: State, shape: tuple[int, ...]) -> Painter | None:
        """What changes the state by hand, where its picture has this shape."""

    def run_many(self, runs: ManyRuns) -> ManyOutcomes | None:
        """Whole runs without frames, to the last digit as `Run` gives them. None leaves them to be run one by one."""
        return None

    def longest_stretch(self, samples: int) -> int:
        """How many samples to ask for at once, of so many in all."""
        return max(1, int(samples * STRETCH_SECONDS / self.seconds()))

    def change_since(self, revision: int, record: Record) -> str | None:
        """What was wrong with this run in an earlier revision, or None if it gave the same numbers."""
        return "the random streams were different"

    def idle_parameters(self) -> set[str]:
        """Those that have no effect, given the values of the others."""
        return set()

    def series_names(self) -> tuple[str, ...]:
        return ("density",)

    def summary_names(self) -> tuple[str, ...]:
        """The model's own summaries."""
        return ()

    def memory_bytes(self) -> float:
        """The run's working memory, apart from its series. Each further thread may take as much again."""
        return 0

    def most_threads(self) -> int:
        """How many threads the run can put to use."""
        return 1

    def snapshot_bytes(self) -> float:
        """The compressed size of the frames of one sample. At 0, the model is asked for none."""
        return 0

    def final_frame_bytes(self, record: Record) -> float:
        """The compressed size of any large frames that sum up the run."""
        return 0

    @classmethod
    def whole_parameters(cls, given: dict[str, Any]) -> set[str]:
        """Real parameters that must be whole beside the others given, so that a logarithmic range is rounded."""
        return set()

    @classmethod
    def implied_defaults(cls, values: dict[str, list[Any]]) -> dict[str, Any]:
        """Defaults that give way to others, given all the values that each parameter takes in a sweep."""
        return {}

    def is_torus(self) -> bool:
        return True

    def has_frames(self) -> bool:
        return self.snapshot_bytes() > 0

    def snapshot_samples(self, record: Record) -> range:
        return record.snapshot_samples(self.clock()) if self.has_frames() else range(0)

    @classmethod
    def calibrate(
        cls, params: dict[str, Any], sweep: dict[str, list[Any]], warn: Callable[[str], None]
    ) -> Callable[["Model"], None] | None:
        """For a model whose costs must be measured: what tells each combination of a sweep its own."""
        return None

    def explain(self, error: BaseException) -> str:
        """The message of a run that failed."""
        return f"{type(error).__name__}: {error}"

    @classmethod
    def variants(cls, params: dict[str, Any]) -> dict[str, list[Any]]:
        """What `compare --with` sweeps, beyond the parameters that it takes from the archive."""
        return {}

    @classmethod
    def is_certain(cls, values: dict[str, list[Any]]) -> bool:
        """Whether chance plays no part, given all the values that each parameter takes in a sweep."""
        return cls.deterministic

    def grid_sites(self) -> int:
        """The cells in a snapshot, if it is a grid."""
        return 0

    def mean_field(self, density: Floats) -> Floats | None:
        """The next density without noise or space, if it follows from this one alone. For cobwebs; no numba."""
        return None

    def stream_key(self) -> dict[str, Any]:
        """The values that select the random stream.

        Defaults are left out, so that a parameter added in a later release changes no earlier result.
        """
        return self.model_dump(mode="json", exclude_defaults=True, exclude=set(self.streamless))


def extinction_time(density: Floats) -> float:
    """The first generation from which the density stays zero, or NaN."""
    if density[-1] != 0:
        return math.nan
    alive = density[::-1] != 0
    return float(density.size - alive.argmax()) if alive.any() else 0.0


class DiscreteModel(Model):
    """A model that advances by generations."""

    streamless = frozenset({"steps"})

    steps: Whole = Field(1000, ge=0, le=MOST_STEPS, description="Generations after time 0")

    def clock(self) -> Clock:
        return Clock(self.steps + 1)
