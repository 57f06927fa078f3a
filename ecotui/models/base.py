"""What a model is: a documented parameter class, with a state that advances."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from pydantic import BaseModel, Field

from ecotui.core.arrays import Floats
from ecotui.core.checked import STRICT, Whole
from ecotui.core.record import Clock, Record
from ecotui.core.results import Outcome
from ecotui.models import hooks
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

MOST_STEPS = 100_000_000
STRETCH_SECONDS = 0.05  # how long a kernel runs before it looks up for Ctrl-C


class Model(hooks.ForThePlanner, hooks.ForConfigs, hooks.ForTheLiveView, hooks.ForAnalyses, BaseModel):
    """A model declares its parameters as fields, and writes the four abstract methods.

    It imports its kernel only when it runs. The other methods, here and in `hooks`, are optional.
    """

    model_config = STRICT

    name: ClassVar[str]
    revision: ClassVar[int] = 1  # raise it whenever a seed stops giving the results it gave
    streamless: ClassVar[frozenset[str]]  # parameters, such as length, that leave the random stream alone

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

    def longest_stretch(self, samples: int) -> int:
        """How many samples to ask for at once, of so many in all."""
        return max(1, int(samples * STRETCH_SECONDS / self.seconds()))

    def change_since(self, revision: int, record: Record) -> str | None:
        """What was wrong with this run in an earlier revision, or None if it gave the same numbers."""
        return "the random streams were different"

    def series_names(self) -> tuple[str, ...]:
        return ("density",)

    def summary_names(self) -> tuple[str, ...]:
        """The model's own summaries."""
        return ()

    def snapshot_samples(self, record: Record) -> Sequence[int]:
        return record.snapshot_samples(self.clock()) if self.has_frames() else range(0)

    def explain(self, error: BaseException) -> str:
        """The message of a run that failed."""
        return f"{type(error).__name__}: {error}"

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

    steps: Whole = Field(
        1000,
        ge=0,
        le=MOST_STEPS,
        description="How many steps a run lasts after time 0. A step is a generation, or a year",
    )

    def clock(self) -> Clock:
        return Clock(self.steps + 1)
