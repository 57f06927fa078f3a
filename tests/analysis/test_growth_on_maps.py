"""Every route to growth when rare on a map, against the whole matrix."""

import numpy as np
import pytest

from ecotui.analysis.theory import growth_on_maps
from ecotui.analysis.theory.growth_on_maps import growth_on_map
from ecotui.analysis.theory.offspring_kept import ByKernel, Unsolved
from ecotui.analysis.theory.rare_step import Flow, RareStep
from ecotui.landscapes.dispersal import Kernel
from ecotui.landscapes.spreading import Spreading

SHAPE = (6, 8)
KERNELS = {
    "gaussian": Kernel("gaussian", 1.0),
    "leaning": Kernel("weights", weights=((0, 1, 0), (1, 2, 4), (0, 2, 0))),
    "downstream": Kernel("weights", weights=((0, 1, 0), (0, 2, 4), (0, 1, 0))),
    "no move": Kernel("square", 0.0),
}
# Survival, offspring, and the chance that a survivor of each stage moves.
CYCLES = {
    "perennial": ([[0.2, 0], [0.3, 0.85]], [[0, 1], [0, 0]], [0, 0]),
    "all move": ([[0.2, 0], [0.3, 0.85]], [[0, 1], [0, 0]], [0.5, 0.2]),
    "biennial": ([[0, 0], [0.5, 0]], [[0, 4], [0, 0]], [0, 0]),
    "moving biennial": ([[0, 0], [0.5, 0]], [[0, 4], [0, 0]], [1, 0]),
    "two kinds of offspring": ([[0.1, 0], [0.3, 0.5]], [[0.3, 3], [0.1, 1]], [0, 0]),
    "long old age": ([[0.2, 0, 0], [0.3, 0.6, 0], [0, 0.2, 0.95]], [[0, 1, 0], [0, 0, 0], [0, 0, 0]], [0, 0, 0]),
    "annual": ([[0]], [[3]], [0]),
}


def step_of(cycle, emigration, habitat):
    survival, offspring, moving = (np.array(each, float) for each in CYCLES[cycle])
    rng = np.random.default_rng(1)
    liveable = 1.0 * (rng.random(SHAPE) < 0.8)
    breeding, kept = {
        "perfect": (0.9, [1.0] * len(survival)),
        "patches": (0.9 * liveable, [liveable] * len(survival)),
        "uneven": (rng.random(SHAPE) * liveable, [liveable] * len(survival)),
        "culled": (0.9, [liveable] * (len(survival) - 1) + [liveable * rng.choice([0, 0.5, 1], SHAPE)]),
    }[habitat]
    flows = (
        Flow(emigration * offspring, True, breeding),
        Flow((1 - emigration) * offspring, False, breeding),
        Flow(survival * moving, True),
        Flow(survival * (1 - moving), False),
    )
    return RareStep(flows, tuple(kept))


def whole_matrix(step, kernel, boundary):
    sites = SHAPE[0] * SHAPE[1]
    spread = Spreading(kernel, SHAPE, boundary).linear
    moves = np.column_stack([spread(unit.reshape(SHAPE)).ravel() for unit in np.eye(sites)])
    matrix = sum(
        np.kron(flow.matrix, (moves if flow.moves else np.eye(sites)) * np.ravel(flow.factor)) for flow in step.flows
    )
    return np.concatenate([np.broadcast_to(share, SHAPE).ravel() for share in step.kept])[:, None] * matrix


@pytest.mark.parametrize("habitat", ["perfect", "patches", "uneven", "culled"])
@pytest.mark.parametrize("cycle", CYCLES)
@pytest.mark.parametrize(
    ("kernel", "boundary", "emigration"),
    [
        ("gaussian", "absorbing", 1),
        ("gaussian", "reflecting", 0.001),
        ("gaussian", "torus", 0),
        ("leaning", "absorbing", 0.6),
        ("leaning", "reflecting", 1),
        ("no move", "torus", 1),
    ],
)
def test_growth_is_the_dominant_eigenvalue(cycle, habitat, kernel, boundary, emigration):
    step = step_of(cycle, emigration, habitat)
    values, vectors = np.linalg.eig(whole_matrix(step, KERNELS[kernel], boundary))
    found = growth_on_map(step, ByKernel(KERNELS[kernel], SHAPE, boundary))
    assert found.rate == pytest.approx(values.real.max(), rel=1e-6)
    if found.abundance is not None and cycle != "long old age":
        abundance = np.abs(vectors[:, values.real.argmax()]).reshape(-1, *SHAPE).sum(axis=0)
        assert found.abundance == pytest.approx(abundance / abundance.max(), abs=1e-3)


@pytest.mark.parametrize("cycle", ["perennial", "all move"])
def test_in_a_stream_each_column_is_a_population_of_its_own(cycle):
    step = step_of(cycle, 1, "uneven")
    matrix = whole_matrix(step, KERNELS["downstream"], "absorbing")
    columns = [np.arange(column, len(matrix), SHAPE[1]) for column in range(SHAPE[1])]
    expected = max(np.linalg.eigvals(matrix[np.ix_(rows, rows)]).real.max() for rows in columns)
    found = growth_on_map(step, ByKernel(KERNELS["downstream"], SHAPE, "absorbing"))
    assert found.rate == pytest.approx(expected, rel=1e-6)


def test_a_problem_too_large_to_solve_at_once_says_so(monkeypatch):
    monkeypatch.setattr(growth_on_maps, "MOST_UNKNOWNS", 10)
    with pytest.raises(Unsolved, match="use larger sites"):
        growth_on_map(step_of("all move", 1, "uneven"), ByKernel(KERNELS["gaussian"], SHAPE, "torus"))
