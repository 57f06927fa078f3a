"""The equation of a life cycle, against a plain version, theory and the simulation."""

import json

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import signal

import ecotui
from ecotui.models.life_cycle.model import LifeCycle
from ecotui.models.life_cycle.neighbours import expected_breeding
from tests.reference import life_cycle_equation as plain
from tests.support import assert_mean, assert_refused, cli, succeeds

PLANT = {
    "seed": {"survival": 0.5, "becomes": {"rosette": 0.3}, "counted": False, "offspring": {"seed": 0.1}},
    "rosette": {"survival": 0.7, "becomes": {"flowering": 0.4, "seed": 0.1}, "moving": 0.3},
    "flowering": {"survival": 0.2, "becomes": {"rosette": 1}, "offspring": {"seed": 9, "rosette": 0.5}},
}
LEANING = [[0, 1, 0], [2, 3, 0], [0, 0, 4]]


def equation(**params):
    return ecotui.run("life-cycle", noise="none", seed=1, **params)


@given(
    st.floats(-8, 4).map(lambda power: 10**power),
    st.floats(-2, 5).map(lambda power: 10**power),
    st.sampled_from(["beverton-holt", "ricker", "ceiling"]),
    st.sampled_from([0, 0.01, 1, 40 / 3, 500]),
    st.booleans(),
)
@example(12, 20, "beverton-holt", 40 / 3, True)  # the two poles of g coincide
@example(15, 0.01, "beverton-holt", 0, False)
@example(0, 20, "beverton-holt", 2, False)
def test_a_parent_meets_a_poisson_number_of_others(density, capacity, regulation, allee, is_counted):
    process = LifeCycle(regulation=regulation, allee=float(allee)).process()
    [found] = expected_breeding(process, np.array([float(density)]), capacity, is_counted)
    wanted = plain.mean_breeding(density, is_counted, capacity, 2.5, regulation, allee)
    assert found == pytest.approx(wanted, rel=1e-8, abs=1e-14)


@pytest.mark.parametrize("regulation", ["beverton-holt", "ricker", "ceiling", "none"])
@pytest.mark.parametrize("allee", [0, 1.5])
def test_it_follows_the_plain_version_from_an_edge_across_a_graded_habitat(regulation, allee):
    quality = np.round(np.random.default_rng(1).uniform(-0.2, 1, (4, 5)).clip(0), 2).astype(np.float32)
    shared = {"capacity": 4, "regulation": regulation, "allee": allee, "emigration": 0.6}
    landscape = {"habitat": quality, "boundary": "absorbing", "start": "edge", "start_size": 2}
    run = equation(stages=PLANT, kernel={"weights": LEANING}, initial=6, steps=3, **landscape, **shared)

    def spread(field):
        return signal.convolve2d(field, np.divide(LEANING, 10), "same")

    for before, after in zip(run.snapshots, run.snapshots[1:], strict=False):
        assert after == pytest.approx(plain.step(before, PLANT, quality.astype(float), spread, **shared), rel=1e-8)
    assert run.series["population"][-1] == pytest.approx(run.snapshots[-1].sum())
    assert run.series["seed"][-1] == pytest.approx(run.snapshots[-1][0].mean())


@pytest.mark.parametrize(
    ("regulation", "capacity", "density"),
    [("ricker", 20, 19.43856), ("beverton-holt", 20, 19.57982), ("beverton-holt", 3, 2.42811), ("ceiling", 20, 20)],
)
def test_its_long_run_density(regulation, capacity, density):
    run = equation(side=3, s=2, regulation=regulation, capacity=capacity, steps=300)
    assert run.density[-1] == pytest.approx(density, abs=5e-6)


@pytest.mark.parametrize("regulation", ["beverton-holt", "ricker"])
def test_the_capacity_is_the_equilibrium_of_a_large_population_whatever_its_rates(regulation):
    run = equation(side=1, stages=PLANT, regulation=regulation, capacity=1e7, steps=400)
    assert run.series["rosette"][-1] + run.series["flowering"][-1] == pytest.approx(1e7, rel=1e-5)


def test_growth_when_rare_is_that_of_a_lone_parent():
    density = equation(side=1, initial=1e-12, steps=40).density
    assert density[-1] / density[-2] == pytest.approx(1.145238, abs=5e-7)


def test_the_years_act_on_offspring_and_on_the_logit_of_survival():
    one_stage = {"adult": {"survival": 0.6, "offspring": {"adult": 0.4}}}
    run = equation(side=1, stages=one_stage, regulation="none", environment=0.3, environment_survival=0.5, steps=4000)
    factor, shift = run.series["r_factor"][1:], run.series["survival_shift"][1:]
    growth = 0.4 * factor + 1 / (1 + np.exp(-shift) * 0.4 / 0.6)
    assert run.density[1:] == pytest.approx(run.density[:-1] * growth)
    assert np.log(factor) == pytest.approx(0.3 * shift / 0.5 - 0.045)
    assert_mean(factor, 1)
    assert_mean(shift**2, 0.25)


def test_without_crowding_it_is_the_mean_of_the_simulation():
    params = {"stages": PLANT, "regulation": "none", "side": 7, "start": "centre", "start_size": 1, "steps": 4}
    params |= {"boundary": "absorbing", "initial": 2.5, "s": 1.5}
    config = {"model": "life-cycle", "seed": 1, "replicates": 300, "params": params}
    with ecotui.sweep(config, "many.h5", workers=1) as archive:
        for stage in PLANT:
            assert_mean(archive.column(f"{stage}_final"), equation(**params).series[stage][-1])


def test_unbounded_growth_stops_as_exploded():
    run = equation(side=1, regulation="none", steps=500)
    assert run.status == "exploded" and run.density.max() < 2e9


def test_compare_lays_it_over_the_simulation_on_the_same_habitats():
    settings = "side=12", "cover=0.6", "s=1,2", "steps=30", "tail=10", "replicates=3", "seed=1"
    succeeds("run", "life-cycle", *settings, "-o", "a.h5", "-j", 1)
    report = json.loads(succeeds("compare", "a.h5", "--json", "--keep", "kept", "-j", 1))
    assert [row["with"] for row in report["errors"]] == ["life-cycle noise=none"] * 2
    assert all(abs(row["mean_error"]) < 4 * row["mean_error_se"] + 0.2 for row in report["errors"])
    assert not [note for note in report["notes"] if "noise =" in note]
    with ecotui.open("a.h5") as simulated, ecotui.open("kept/life-cycle.h5") as solved:
        assert np.array_equal(simulated.snapshot(1, -1, "habitat"), solved.snapshot(1, -1, "habitat"))
    assert_refused(cli("compare", "kept/life-cycle.h5"), "already holds life-cycle noise=none")
