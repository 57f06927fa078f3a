"""What follows from a life cycle's matrix."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

from ecotui.analysis.theory.life_cycles import branching
from ecotui.analysis.theory.life_cycles.matrix import MatrixTheory
from ecotui.models.life_cycle.model import LifeCycle
from tests.analysis.life_cycles.cycles import (
    ANNUAL,
    BIENNIAL,
    DECLINING,
    WEED,
    WITH_OLD_AGE,
    by_stage,
    stages_of,
    theory,
)


def test_reference_values():
    matrix = theory(steps=10)["matrix"]
    assert [matrix[key] for key in ("growth", "net_rate", "generation_time")] == approx(
        [1.161887, 2.5, 6.106758], abs=5e-7
    )
    assert matrix["stable_stages"] == approx({"juvenile": 0.509713, "adult": 0.490287}, abs=5e-7)
    assert matrix["reproductive_values"] == approx({"juvenile": 1, "adult": 3.206290}, abs=5e-7)
    assert np.ravel(matrix["elasticities"]) == approx([0.042147, 0.202705, 0.202705, 0.552442], abs=5e-7)
    assert 1 - by_stage(matrix["establishment"]) == approx([0.757550, 0.353468], abs=5e-7)
    assert 1 - by_stage(matrix["establishment_within_steps"]) == approx([0.737916, 0.312891], abs=5e-7)


@pytest.mark.parametrize("cycle", [WEED, WITH_OLD_AGE, DECLINING, ANNUAL])
def test_growth_and_net_rate_are_what_projecting_the_numbers_gives(cycle):
    transitions, offspring = map(np.array, cycle)
    matrix = theory(stages=stages_of(*cycle))["matrix"]
    counts = np.ones(len(transitions))
    for _ in range(3000):
        counts = (transitions + offspring) @ counts / counts.sum()
    assert matrix["growth"] == approx(counts.sum(), rel=1e-9)
    assert by_stage(matrix["stable_stages"]) == approx(counts / counts.sum(), abs=1e-9)
    # Dividing all offspring by R₀ leaves a population that just replaces itself.
    assert np.abs(np.linalg.eigvals(transitions + offspring / matrix["net_rate"])).max() == approx(1, abs=1e-9)


@pytest.mark.parametrize("cycle", [WEED, WITH_OLD_AGE, BIENNIAL])
def test_a_rate_s_elasticity_is_the_response_to_changing_it(cycle):
    stages, cull = stages_of(*cycle), {"cull": {"every": 1, "share": 0.02, "stages": ["b"]}}
    matrix = theory(stages=stages, events=cull)["matrix"]
    assert np.sum(matrix["elasticities"]) == approx(1)
    for name, elasticity in matrix["rate_elasticities"].items():
        _, stage, kind, *other = name.split(".")
        rate = stages[stage][kind][other[0]] if other else stages[stage][kind]
        lower = {
            **stages[stage],
            kind: {**stages[stage][kind], other[0]: rate * (1 - 1e-6)} if other else rate * (1 - 1e-6),
        }
        changed = LifeCycle(stages=stages | {stage: lower}).process().matrix
        changed[1] *= 0.98
        response = (1 - np.abs(np.linalg.eigvals(changed)).max() / matrix["growth"]) / 1e-6
        assert elasticity == approx(response, abs=1e-5), name


def test_a_strict_biennial_is_said_to_cycle():
    found = theory(stages=stages_of(*BIENNIAL))
    matrix = found["matrix"]
    assert (matrix["growth"], matrix["generation_time"], matrix["period"]) == approx((math.sqrt(2), 2, 2))
    assert by_stage(matrix["stable_stages"]) == approx(np.array([4, math.sqrt(2)]) / (4 + math.sqrt(2)))
    assert "repeat every 2 steps" in found["notes"][0]


def test_those_past_breeding_have_no_value_and_found_nothing():
    matrix = theory(stages=stages_of(*WITH_OLD_AGE), steps=10)["matrix"]
    assert matrix["reproductive_values"]["d"] == matrix["establishment"]["d"] == 0
    assert matrix["establishment_within_steps"]["d"] == approx(0.97**10)
    assert matrix["stable_stages"]["d"] > 0.1


def test_where_the_old_outlast_the_breeders_it_says_so():
    found = theory(stages=stages_of([[0.5, 0], [0.1, 0.95]], [[0.25, 0], [0, 0]]))
    assert (found["matrix"]["growth"], found["matrix"]["net_rate"]) == approx((0.95, 0.5))
    assert found["matrix"]["generation_time"] == approx(math.log(0.5) / math.log(0.75))
    assert "the last individuals (b)" in found["notes"][0]


@pytest.mark.parametrize("excess", [0, 1e-9, -1e-9, 1e-6])
def test_at_a_growth_of_one_the_generation_time_is_the_mean_age_of_parents(excess):
    matrix = theory(f"stages.adult.offspring.juvenile={0.4 + excess!r}")["matrix"]
    assert matrix["generation_time"] == approx(1 / 0.8 + 1 / 0.15, rel=1e-5)
    assert (matrix["establishment"]["adult"] > 0) == (excess > 0)
    assert matrix["establishment"]["adult"] < 1e-5


@pytest.mark.filterwarnings("ignore:no stage has offspring")
@pytest.mark.parametrize(("last", "growth"), [(0.8, 0.8), (0, 0)])
def test_without_offspring_there_is_only_decline(last, growth):
    found = theory(stages=stages_of([[0, 0], [0.5, last]], np.zeros((2, 2))))
    assert (found["matrix"]["growth"], found["growth_rate"], found["matrix"]["net_rate"]) == (growth, growth, 0)
    assert found["matrix"]["generation_time"] is found["spread_speed"] is None
    assert (found["matrix"]["stable_stages"] is None) == (growth == 0)
    assert "breed" in found["reasons"]["matrix.generation_time"]


def test_cycles_that_tie_have_no_elasticities():
    found = theory(stages=stages_of([[0.5, 0], [0.2, 0.5]], np.eye(2)))
    assert found["matrix"]["growth"] == approx(1.5, rel=1e-14)
    assert found["matrix"]["elasticities"] is None and "tie" in found["reasons"]["matrix.elasticities"]


def test_a_chance_that_is_still_falling_at_the_limit_is_not_given(monkeypatch):
    monkeypatch.setattr(branching, "MOST_STEPS", 50)
    found = theory("stages.adult.offspring.juvenile=0.4", steps=100)
    assert found["matrix"]["establishment_within_steps"] is None
    assert "still falling" in found["reasons"]["matrix.establishment_within_steps"]


@settings(max_examples=50, deadline=None)
@given(
    arrays(float, (4, 4), elements=st.sampled_from([0, 0, 0.01, 0.1, 0.24]), fill=st.nothing()),
    arrays(float, (4, 4), elements=st.sampled_from([0, 0, 0, 0, 0, 0, 0.3, 1, 500]), fill=st.nothing()),
)
def test_any_life_cycle_has_consistent_results(transitions, offspring):
    process = LifeCycle(stages=stages_of(transitions, offspring)).process()
    matrix = MatrixTheory(process, np.ones(4), 300).facts
    growth, ever = matrix["growth"], by_stage(matrix["establishment"])
    assert (ever <= by_stage(matrix["establishment_within_steps"]) + 1e-9).all()
    assert 1 - ever == approx((1 - ever @ transitions) * np.exp(-ever @ offspring), abs=1e-9)
    if abs(growth - 1) > 1e-9:
        assert (growth > 1) == (matrix["net_rate"] > 1) == ever.any()
    if matrix["elasticities"] is not None:
        stable, values = by_stage(matrix["stable_stages"]), by_stage(matrix["reproductive_values"])
        assert process.matrix @ stable == approx(growth * stable, rel=1e-6, abs=1e-12)
        assert values @ process.matrix == approx(growth * values, rel=1e-6, abs=1e-12)
