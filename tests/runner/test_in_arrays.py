"""Small runs give the same numbers together as one by one."""

import os
from typing import get_args
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.config.checking import check_config
from ecotui.models.patches.noisy_map import NoiseName, NoisyMap
from ecotui.models.patches.recurrences import RecurrenceName
from ecotui.models.sites.mean_field import MeanField
from ecotui.models.stream import Stream, generators
from ecotui.runner import batch, in_arrays
from ecotui.runner.plan import make_plan
from tests.support import assert_refused, assert_same_data, cli, write_config

pytestmark = pytest.mark.filterwarnings("ignore::ecotui.core.errors.EcotuiWarning")  # of parameters without effect
UNBOUNDED = {"offspring": [0, 1, 1], "per_capita": True, "relative": True}


def singly_run(config):
    """Sweeps in arrays and again without them. Returns the number of runs that the first made one by one."""
    config = {"seed": 3} | config
    with mock.patch.object(batch, "simulate", wraps=batch.simulate) as simulate:
        ecotui.sweep(config, "together.h5", workers=1, force=True).close()
    with (
        mock.patch.object(NoisyMap, "array_parameters", frozenset()),
        mock.patch.object(MeanField, "array_parameters", frozenset()),
    ):
        ecotui.sweep(config, "singly.h5", workers=1, force=True).close()
    assert_same_data("together.h5", "singly.h5")
    with ecotui.open("together.h5") as together, ecotui.open("singly.h5") as singly:
        assert together.messages == singly.messages
    return simulate.call_count


@pytest.mark.parametrize("noise", get_args(NoiseName))
def test_every_map_with_every_noise(noise):
    sample = {"method": "random", "count": 9, "r": {"low": 0.5, "high": 9}, "initial": [0, 0.01, 0.5, 2]}
    sample |= {name: {"low": 0.2, "high": 1} for name in ("clustering", "sigma", "q")} | {"scale": [1, 7.5, 100]}
    maps = [name for name in get_args(RecurrenceName) if (name, noise) != ("logistic", "site")]
    config = {"model": "map", "params": {"noise": noise, "steps": 60}, "sample": sample, "sweep": {"map": maps}}
    assert singly_run(config | {"replicates": 4, "record": {"tail": 25, "series": "tail"}}) == 0
    extinct_at = ecotui.open("together.h5").runs["extinct_at"]
    assert np.isnan(extinct_at).all() if noise == "none" else 0 in extinct_at and np.nanmax(extinct_at) > 0


@pytest.mark.parametrize(
    ("steps", "tail", "series"), [(0, 5, "all"), (1, 1, "tail"), (40, 1, "none"), (40, 500, "tail"), (700, 200, "all")]
)
@pytest.mark.parametrize("model", ["map", "mean-field"])
def test_any_length_and_record(model, steps, tail, series):
    sweep = {"r": [0, 2, 10, 13, 25], "initial": [0.5, 1]}
    config = {"model": model, "params": {"steps": steps}, "sweep": sweep, "record": {"tail": tail, "series": series}}
    assert singly_run(config) == 0


@pytest.mark.parametrize(
    ("params", "sweep", "singly"),
    [
        ({}, {"clustering": [0.5, 2, 3, 4], "rule": ["scramble", "contest"]}, 0),
        ({"rule": UNBOUNDED}, {"r": [0.5, 3, 0.9, 1, 4, 5]}, 3),  # those that explode
        ({"rule": "predator-prey"}, {"r": [2, 3, 4, 5]}, 4),
        ({}, {"r": [2, 3, 4, 5], "steps": [10, 20]}, 8),
    ],
)
def test_runs_that_do_not_suit_arrays_go_one_by_one(params, sweep, singly):
    assert singly_run({"model": "mean-field", "params": params, "sweep": sweep}) == singly


def test_the_last_few_runs_of_a_batch(monkeypatch):
    monkeypatch.setattr(in_arrays, "_MOST_RUNS", 40)
    config = {"model": "map", "params": {"noise": "site", "steps": 9}, "sweep": {"sites": [*range(1, 83)]}}
    assert singly_run(config) == 2


@given(st.lists(st.floats(0, 1e6) | st.just(10.0), min_size=1, max_size=5), st.integers(0, 2**63 - 1))
def test_generators_equal_those_of_single_streams(rates, seed):
    models = [NoisyMap(r=r + 0.0, noise="poisson", scale=3.0) for r in rates]
    columns, replicates = {"r": np.array([model.r for model in models])}, np.arange(len(rates))
    expected = [Stream(seed, model, replicate).generator() for replicate, model in enumerate(models)]
    np.testing.assert_array_equal(generators(seed, models[0], columns, {"r": 10.0}, replicates), expected)


def test_planning_in_arrays_gives_the_same_costs_and_still_names_a_bad_case(monkeypatch):
    config = check_config({"model": "map", "seed": 1, "sweep": {"r": [*range(1, 9)], "steps": [500, 7]}})
    together = make_plan(config)
    rule = {"offspring": [0, 1000, 0], "relative": True}
    cases = [{"r": r} for r in (1, 2, 3, 90_000, 5)]
    refusal = cli("sweep", write_config({"model": "mean-field", "cases": cases, "params": {"rule": rule}}))
    assert_refused(refusal, "row 4", "limited to")
    assert os.listdir() == ["config.toml"]
    monkeypatch.setattr(NoisyMap, "array_parameters", frozenset())
    for costs in ("point_seconds", "point_bytes"):
        np.testing.assert_array_equal(getattr(together, costs), getattr(make_plan(config), costs))
