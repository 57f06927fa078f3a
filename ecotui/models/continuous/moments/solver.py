"""Integrating the moment equations through time, on one grid, in steps between which the work can be saved."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import integrate, interpolate

from ecotui.core.arrays import Floats
from ecotui.core.results import Status
from ecotui.models.continuous.base import TAIL_G, TRIPLETS, WEIGHTED_G
from ecotui.models.continuous.moments.equations import Equations
from ecotui.models.state import Recorder, State

Between = Callable[[float], Floats]  # the moments at any time within the last step
_TAIL_SUMS = ("n_sum", "g_sum", "products_sum", "second_moment_sum")
_WORKING = ("moments", "time", "step_size", "steps_taken", *_TAIL_SUMS)
_STEP_GROWTH = 1.25


@dataclass
class Solver:
    """Fills the state's `solution` and `curves` up to the sample `solved`, and ends with `status` and `message`."""

    equations: Equations
    state: State
    recorder: Recorder
    fixed_step: float | None
    limits: tuple[float, float]  # the population counts as dead below the first, and as unbounded above the second

    def begin(self) -> None:
        state, model, start = self.state, self.equations.model, self.equations.start()
        n, g, _ = self.equations.unpack(start)
        curve = _curves(self.equations, np.outer(n, n), g)
        for name in (TAIL_G, WEIGHTED_G, TRIPLETS):
            state.pop(name, None)
        state |= {name: np.zeros(()) for name in _WORKING} | {
            "moments": start,
            "solution": np.zeros((len(model.series_names()), model.clock().samples)),
            "curves": np.zeros((len(self.recorder.snapshots), *curve.shape)),
            "solved": np.array(0),
        }
        self._take_samples(lambda _: start, n)

    def steps(self) -> Iterator[None]:
        """Go on solving from wherever the state has got to. The state is complete at each pause."""
        state, samples = self.state, self.state["solution"].shape[1]
        end = (samples - 1) * self.equations.model.interval
        taken = self._fixed(end, self.fixed_step) if self.fixed_step else self._controlled(end)
        while "moments" in state:
            self.recorder.progress(state["solved"] / samples)
            with np.errstate(all="ignore"):
                before = self.equations.unpack(state["moments"])[0]
                if between := next(taken, None):
                    self._take_samples(between, before)
                else:
                    self._end(Status.DIVERGED, f"the equations blew up at time {state['time']:.4g}")
            yield

    def _controlled(self, end: float) -> Iterator[Between]:
        """SciPy's Dormand–Prince method. The length of its next step is saved, so that a pause changes nothing."""
        state, solver = self.state, self._new_solver(end)
        if not hasattr(solver, "h_abs"):  # that length, which SciPy does not promise to show
            yield from self._controlled_step_by_step(end)
            return
        solver.h_abs = float(state["step_size"]) or solver.h_abs  # `first_step` would refuse one that passes the end
        while solver.status == "running":
            solver.step()
            if solver.status != "failed":
                state |= {"time": np.array(solver.t), "moments": solver.y, "step_size": np.array(solver.h_abs)}
                yield solver.dense_output()

    def _controlled_step_by_step(self, end: float) -> Iterator[Between]:
        """As accurate but slower. Each step has a new solver, which first tries a longer step than the last."""
        state = self.state
        while state["time"] < end:
            solver = self._new_solver(
                end, first_step=min(float(state["step_size"]), end - float(state["time"])) or None
            )
            solver.step()
            if solver.status == "failed":
                return
            next_step = _STEP_GROWTH * solver.step_size
            state |= {"time": np.array(solver.t), "moments": solver.y, "step_size": np.array(next_step)}
            yield solver.dense_output()

    def _new_solver(self, end: float, first_step: float | None = None) -> integrate.RK45:
        time, moments = float(self.state["time"]), self.state["moments"]
        return integrate.RK45(self.equations, time, moments, end, rtol=1e-7, atol=1e-8, first_step=first_step)

    def _fixed(self, end: float, step: float) -> Iterator[Between]:
        """The classical Runge–Kutta method, with steps that divide the interval between samples."""
        state, equations, interval = self.state, self.equations, self.equations.model.interval
        dt = interval / math.ceil(interval / step - 1e-9)
        for count in range(int(state["steps_taken"]) + 1, round(end / dt) + 1):
            moments = state["moments"]
            first = equations(0, moments)
            second = equations(0, moments + dt / 2 * first)
            third = equations(0, moments + dt / 2 * second)
            moments = moments + dt / 6 * (first + 2 * second + 2 * third + equations(0, moments + dt * third))
            state |= {"time": np.array(count * dt), "moments": moments, "steps_taken": np.array(count)}
            yield lambda _: self.state["moments"]

    def _take_samples(self, between: Between, before: Floats) -> None:
        """Those that the last step has passed. `before` is the density at its start."""
        state, interval, (least, most) = self.state, self.equations.model.interval, self.limits
        time, sample, samples = float(state["time"]), int(state["solved"]), state["solution"].shape[1]
        n, g, triplets = self.equations.unpack(state["moments"])
        if not np.isfinite(state["moments"]).all() or min(g.min(), triplets.min(initial=0)) < -1e-6 * max(1, g.max()):
            self._end(Status.DIVERGED, f"the closure went negative or diverged at time {time:.4g}")
            return
        if n.sum() > most:
            self._end(Status.EXPLODED, f"unbounded growth: the density passed {most:.3g} by time {time:.4g}")
            return
        while sample < samples and sample * interval <= time * (1 + 1e-12):
            self._record(sample, between(sample * interval))
            sample += 1
        state["solved"] = np.array(sample)
        if sample == samples:
            state |= self._tail_curves()
            if self.equations.triple:
                state[TRIPLETS] = _triplets(self.equations, n, triplets)
            self._end(Status.OK)
        elif n.sum() < least and (n < before).all():  # dying, so that its g would grow without bound
            self._end(Status.OK)

    def _record(self, sample: int, moments: Floats) -> None:
        state, (n, g, _) = self.state, self.equations.unpack(moments)
        state["solution"][-n.size :, sample], state["solution"][0, sample] = n, n.sum()
        products = np.outer(n, n)
        if sample in self.recorder.snapshots:
            state["curves"][self.recorder.snapshots.index(sample)] = _curves(self.equations, products, g)
        if sample in self.recorder.tail:
            g = g.reshape(n.size, n.size, -1)
            for name, values in zip(_TAIL_SUMS, (n, g, products, products[..., None] * g), strict=True):
                state[name] = state[name] + values

    def _tail_curves(self) -> State:
        """Two means of g: over time, and with each sample weighed by its pairs, as the simulation's is."""
        n, g, products, second_moment = (self.state[name] for name in _TAIL_SUMS)
        return {
            TAIL_G: _curves(self.equations, np.outer(n, n), g / len(self.recorder.tail)),
            WEIGHTED_G: _curves(self.equations, products, second_moment / products[..., None]),
        }

    def _end(self, status: Status, message: str = "") -> None:
        state = self.state
        if status != Status.OK:
            state["solution"] = state["solution"][:, : state["solved"]]
        for name in _WORKING:
            del state[name]
        state |= {"status": np.array(int(status)), "message": np.array(message)}


def _curves(equations: Equations, weights: Floats, g: Floats) -> Floats:
    """Along one axis, at the distances that the simulation uses. `weights` pools the pairs of types."""
    model = equations.model
    g = g.reshape(*weights.shape, -1)[:, :, : equations.size]
    pooled = np.einsum("ab,abx->x", weights / weights.sum(), g)
    rows = np.array([pooled, *(g[pair] for pair in model.pairs())])
    curves = interpolate.PchipInterpolator(np.fft.fftshift(equations.places), np.fft.fftshift(rows, 1), axis=1)
    values = np.asarray(curves(np.minimum(model.pair_curve()[1], equations.places.max())))
    return values if model.pairs() else values.ravel()


def _triplets(equations: Equations, n: Floats, triplets: Floats) -> Floats:
    pooled = np.einsum("a,b,c,abcxy->xy", *[n / n.sum()] * 3, triplets)
    known = np.fft.fftshift(equations.places)
    places = np.clip(equations.model.triplet_grid()[1], known[0], known[-1])
    return np.asarray(
        interpolate.RectBivariateSpline(known, known, np.fft.fftshift(pooled), kx=1, ky=1)(places, places)
    )
