"""What a model may tell each of its callers. Every method has a default that suits a small, plain model."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

from ecotui.core.arrays import Floats
from ecotui.core.record import Record
from ecotui.models.many import ManyOutcomes, ManyRuns
from ecotui.models.painting import Painter
from ecotui.models.state import State


class ForThePlanner:
    """What a run costs and records, and whether small runs can be computed together."""

    # Real parameters that `run_many` takes in arrays. Their values change neither a run's cost nor its layout, and
    # if the least of them all and the greatest of them all suit the other parameters, so does any mixture.
    array_parameters: ClassVar[frozenset[str]] = frozenset()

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

    def grid_sites(self) -> int:
        """The cells in a snapshot, if it is a grid."""
        return 0

    def has_frames(self) -> bool:
        return self.snapshot_bytes() > 0

    def run_many(self, runs: ManyRuns) -> ManyOutcomes | None:
        """Whole runs without frames, to the last digit as `Run` gives them. None leaves them to be run one by one."""
        return None

    @classmethod
    def calibrate(
        cls, params: dict[str, Any], sweep: dict[str, list[Any]], warn: Callable[[str], None]
    ) -> Callable[[Any], None] | None:
        """For a model whose costs must be measured: what tells each combination of a sweep its own."""
        return None


class ForConfigs:
    """How the parameters depend on one another."""

    map_parameters: ClassVar[dict[str, tuple[str, ...]]] = {}  # those that name a grid file, unless one of these words

    def idle_parameters(self) -> set[str]:
        """Those that have no effect, given the values of the others."""
        return set()

    @classmethod
    def whole_parameters(cls, given: dict[str, Any]) -> set[str]:
        """Real parameters that must be whole beside the others given, so that a logarithmic range is rounded."""
        return set()

    @classmethod
    def implied_defaults(cls, values: dict[str, list[Any]]) -> dict[str, Any]:
        """Defaults that give way to others, given all the values that each parameter takes in a sweep."""
        return {}


class WithSpecies:
    """A model extends this too if its lists have a value for each species, so that `s.predator` names one of them."""

    @classmethod
    def species_axes(cls, name: str, values: Mapping[str, Any]) -> tuple[tuple[str, ...], ...]:
        """The species' names along each axis of a parameter's list, given the values of all parameters."""
        return ()

    @classmethod
    def entry_aliases(cls) -> dict[str, tuple[str, int]]:
        """Parameters that, once set, stand for one entry of another: that parameter, and the species' position."""
        return {}


class WithDoubts:
    """A model extends this too if values that are allowed can still be a slip."""

    def doubts(self) -> dict[str, str]:
        """Warnings for before any run, each under a word for its kind. A sweep gives the first of each kind."""
        return {}


class ForTheLiveView:
    """How a state can be changed while it runs."""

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


class ForAnalyses:
    """What comparisons, statistics and plots need to know."""

    deterministic: ClassVar[bool] = False  # its replicates are all alike
    approximations: ClassVar[tuple[str, ...]] = ()  # the models that `compare` runs unless told otherwise

    @classmethod
    def variants(cls, params: dict[str, Any]) -> dict[str, list[Any]]:
        """What `compare --with` sweeps, beyond the parameters that it takes from the archive."""
        return {}

    @classmethod
    def is_certain(cls, values: dict[str, list[Any]]) -> bool:
        """Whether chance plays no part, given all the values that each parameter takes in a sweep."""
        return cls.deterministic

    def is_torus(self) -> bool:
        return True

    def mean_field(self, density: Floats) -> Floats | None:
        """The next density without noise or space, if it follows from this one alone. For cobwebs; no numba."""
        return None
