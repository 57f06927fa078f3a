"""Spatial moment dynamics."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from ecotui.core.arrays import Floats
from ecotui.core.record import Record
from ecotui.core.results import Outcome, Status
from ecotui.models.continuous.base import TAIL_G, WEIGHTED_G, Process, Reach
from ecotui.models.state import Frames, Halt, Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

if TYPE_CHECKING:
    from ecotui.models.continuous.moments.equations import Equations
    from ecotui.models.continuous.moments.solver import Solver

Closure = Literal["mean-field", "power2", "power2-asymmetric", "kirkwood", "fisher-kopeliovich"]
MOST_VALUES = 20_000_000  # in the state
TOLERANCE = {"gaussian": 5e-4, "top-hat": 5e-3}
_MOST_REFINED_VALUES = 3_000_000
_REFINEMENT, _MOST_LEVELS = 1.4, 7
_LEAST_SHARE, _MOST_GROWTH = 1e-12, 1e9  # of the starting density
_MARGIN = 1e3  # by which correlations may move a steady density from the mean field's
_DENSE = 1e6  # no lower density counts as unbounded
_SIZES = sorted(
    3**i * 5**j * 7**k for i in range(16) for j in range(11) for k in range(3)
)  # odd, and quick to transform


def _share_done(level: int) -> float:
    """As a grid begins. Most runs end with the second, and nothing tells beforehand which need more."""
    return 1 - 0.75 / 4.0 ** (level - 1) if level else 0.0


class Moments(Process):
    """The equations for the density and correlations of `points`, closed at the second or third moment.

    Unless `spacing` and `extent` fix the grid, it is refined until the density stops changing, and
    `grid_error` is its last relative change. `g0` is the pair correlation at contact over the tail.
    Omelyan (2020).
    """

    name = "moments"
    revision = 2
    deterministic = True

    closure: Closure = Field("kirkwood", description="How the highest moment follows from the lower ones")
    weights: list[Annotated[float, Field(ge=0, le=1000)]] | None = Field(
        None,
        description="A power-2 closure's weights α, β and γ. Unset, they are [1, 1, 1], or [4, 1, 1] if asymmetric",
    )
    spacing: Reach | None = Field(
        None, description="The spacing of the grid of separations. If it is unset, it is chosen for you"
    )
    extent: Reach | None = Field(
        None, description="The largest separation on the grid. If it is unset, it is chosen for you"
    )
    step: Reach | None = Field(
        None, description="A fixed Runge–Kutta time step. If it is unset, steps are chosen to control the error"
    )

    @model_validator(mode="after")
    def _has_meaning(self) -> Self:
        narrowest, widest = self.range_limits()
        if self.closure not in self.closures(self.dim):
            raise ValueError(f"with dim = {self.dim}, the closure must be one of {', '.join(self.closures(self.dim))}")
        if self.weights and (len(self.weights) != 3 or not self.weights[0] + self.weights[2]):
            raise ValueError("weights must be three numbers α, β and γ, with α + γ above 0")
        if not self.array("initial").all():
            raise ValueError("initial must be above 0 for every type: correlations are undefined without individuals")
        if self.spacing and self.spacing > narrowest:
            raise ValueError(f"a kernel of range {narrowest:g} is too narrow for the grid; lower spacing to that")
        least = widest * (5 if self.kernel == "gaussian" else 1)
        if self.extent and self.extent < least:
            raise ValueError(f"a kernel of range {widest:g} is too wide for the grid; raise extent to {least:g}")
        if self._values(0) > MOST_VALUES:
            raise ValueError(
                f"the grid needs {self._values(0):,} values, over the limit of {MOST_VALUES:,}; "
                "widen the narrowest range or the spacing"
            )
        return self

    @staticmethod
    def closures(dim: int) -> list[str]:
        return list(get_args(Closure)[: {1: 5, 2: 4}.get(dim, 1)])

    @classmethod
    def variants(cls, params: dict[str, Any]) -> dict[str, list[Any]]:
        return {"closure": cls.closures(params.get("dim", 1))}

    def change_since(self, revision: int, record: Record) -> str | None:
        start = self.array("initial").sum()
        if self._density_limits() != (_LEAST_SHARE * start, _MOST_GROWTH * start) or self._may_outlive_the_rest():
            return "a start far from the steady density could pass for an explosion or an extinction"
        return None

    def _may_outlive_the_rest(self) -> bool:
        """Whether a type could still be growing when the total has all but vanished."""
        growth = self.array("birth") - self.array("death")
        return bool(growth.min() <= 0 < growth.max() or (self.types > 1 and self.array("facilitation").any()))

    def idle_parameters(self) -> set[str]:
        idle = set() if self.closure.startswith("power2") else {"weights"}
        return super().idle_parameters() | idle | ({"spacing", "extent"} if self.closure == "mean-field" else set())

    def _density_limits(self) -> tuple[float, float]:
        """Where the population counts as dead, and as unbounded: far from its start, and from any steady density."""
        start, growth = self.array("initial").sum(), self.array("birth") - self.array("death")
        crowding = self.array("competition") - self.array("facilitation")
        steady = np.divide.outer(growth[growth > 0], crowding[crowding > 0])
        least = min(_LEAST_SHARE * start, steady.min(initial=math.inf) / _MARGIN)
        most = max(_MOST_GROWTH * start, steady.max(initial=0) * _MARGIN, _DENSE)
        return float(least), float(most)

    def summary_names(self) -> tuple[str, ...]:
        return ("g0", "grid_error")

    def _grid(self, level: int) -> tuple[float, int]:
        """The spacing, and the number of points across."""
        narrowest, widest = self.range_limits()
        spacing = self.spacing or narrowest / (1 if self.kernel == "gaussian" else 2.5) / _REFINEMENT**level
        extent = self.extent or min(
            (8 if self.kernel == "gaussian" else 4) * widest * _REFINEMENT**level, self.length / 2
        )
        size = 2 * round(extent / spacing) + 1
        if self.spacing is None:
            size = next((fast for fast in _SIZES if fast >= size), size)
            spacing = 2 * extent / size
        return spacing, size

    def _values(self, level: int) -> int:
        size = 0 if self.closure == "mean-field" else self._grid(level)[1]
        triplets = self.types**3 * size**2 if self.closure == "fisher-kopeliovich" else 0
        return int(self.types**2 * size**self.dim + triplets)

    def seconds(self) -> float:
        return 0.01 + (100 + 15 * self.duration * float(self.array("birth").max())) * (3e-4 + 2e-7 * self._values(2))

    def memory_bytes(self) -> float:
        return 250 * max(self._values(0), min(self._values(4), _MOST_REFINED_VALUES))

    def snapshot_bytes(self) -> float:
        return 2000

    def equations(self, level: int = 0) -> "Equations":
        from ecotui.models.continuous.moments.equations import Equations

        weights = tuple(self.weights or (4 if self.closure == "power2-asymmetric" else 1, 1, 1))
        if self.closure == "mean-field":  # which has no space to resolve
            return Equations(self.model_copy(update={"dim": 1}), self.closure, weights, self.length, 3)
        return Equations(self, self.closure, weights, *self._grid(level))

    def _solver(self, state: State, recorder: Recorder) -> "Solver":
        from ecotui.models.continuous.moments.solver import Solver

        level = int(state["level"])
        start, end = map(_share_done, (level, level + 1)) if self._chooses_grid() else (0, 1)
        scaled = replace(recorder, progress=lambda fraction: recorder.progress(start + (end - start) * fraction))
        return Solver(self.equations(level), state, scaled, self.step, self._density_limits())

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        """The grid is chosen by comparing whole solutions, so the state holds the finest so far, and a place in it."""
        state: State = {
            "level": np.array(0),
            "grid_error": np.array(math.nan),
            "sample": np.zeros(1, np.int64),
            "curve_samples": np.array(recorder.snapshots, np.int64),
        }
        self._solver(state, recorder).begin()
        return Start(state, state["solution"][:, 0])

    def preparation(self, state: State, recorder: Recorder) -> Iterator[None]:
        """Solves on ever finer grids."""
        while "is_final" not in state:
            yield from self._solver(state, recorder).steps()
            if self._needs_finer_grid(state):
                state |= {"coarse": state["solution"], "coarse_status": state["status"], "level": state["level"] + 1}
                self._solver(state, recorder).begin()
            else:
                state["is_final"] = np.array(True)

    def starting_parameters(self) -> set[str]:
        return {*type(self).model_fields}

    def _chooses_grid(self) -> bool:
        return not (self.spacing and self.extent) and self.closure != "mean-field"

    def _needs_finer_grid(self, state: State) -> bool:
        """Also sets `grid_error`, the relative change that the last refinement made."""
        level, solution = int(state["level"]), state["solution"]
        coarse, coarse_status = state.pop("coarse", solution), state.pop("coarse_status", None)
        if coarse_status == state["status"]:
            if coarse_status != Status.OK:
                return False
            state["grid_error"] = np.array(np.abs(solution - coarse).max() / solution.max())
        if not self._chooses_grid() or level + 1 == _MOST_LEVELS or state["grid_error"] <= TOLERANCE[self.kernel]:
            return False
        return self._values(level + 1) <= (_MOST_REFINED_VALUES if level else MOST_VALUES)

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        def advance(series: Floats, first: int, stop: int) -> int:
            solution = state["solution"]
            reached = min(stop, solution.shape[1])
            series[:, first:reached], state["sample"][0] = solution[:, first:reached], reached - 1
            if reached < stop:
                raise Halt(reached, Status(int(state["status"])), str(state["message"]))
            return stop

        def frames() -> Frames:
            [sample] = state["sample"]
            for index in np.flatnonzero(state["curve_samples"] == sample) if sample < state["solved"] else ():
                yield self.pair_curve()[0], state["curves"][index]

        return Stepper(advance, frames)

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        for kind in (self.pair_curve(TAIL_G)[0], self.pair_curve(WEIGHTED_G)[0], self.triplet_grid()[0]):
            if kind.name in state:
                recorder.frame(kind, recorder.samples - 1, state[kind.name])
        error = float(state["grid_error"])
        unsettled = self._chooses_grid() and not error <= TOLERANCE[self.kernel]
        message = "the grid did not converge; see grid_error, or set spacing and extent" if unsettled else ""
        summaries = {"g0": state[TAIL_G].flat[0] if TAIL_G in state else math.nan, "grid_error": error}
        return Outcome(series, summaries=summaries, message=message)
