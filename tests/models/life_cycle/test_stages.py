"""Stating a life cycle: its matrices, its founders, and the mistakes that can be made."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.config.checking import check_config
from ecotui.models.life_cycle.model import LifeCycle
from ecotui.models.life_cycle.process import dominant_vector, spectral_radius
from ecotui.runner.plan import make_plan
from tests.support import assert_mean, assert_refused, cli, succeeds

ANNUAL = {"plant": {"offspring": {"plant": 3}}}


def warnings_of(sweep=None, **params):
    return make_plan(check_config({"model": "life-cycle", "params": params, "sweep": sweep or {}})).warnings


def founders(**params):
    return ecotui.run("life-cycle", steps=0, seed=1, **params).snapshots[0]


def test_the_default_life_cycle():
    process = LifeCycle().process()
    assert process.matrix == pytest.approx(np.array([[0.2, 1], [0.3, 0.85]]))
    assert (process.growth, process.net_rate) == pytest.approx((1.161887, 2.5), abs=5e-7)
    assert process.stable_stages == pytest.approx([0.509713, 0.490287], abs=5e-7)


@given(st.integers(1, 6), st.integers(0, 10**6), st.floats(0.1, 1))
def test_the_stable_stages_are_an_eigenvector_of_any_matrix_however_reducible(size, seed, filled):
    rng = np.random.default_rng(seed)
    matrix = rng.exponential(size=(size, size)) * (rng.random((size, size)) < filled)
    shares = dominant_vector(matrix)
    assert shares.min() >= 0 and shares.sum() == pytest.approx(1)
    assert matrix @ shares == pytest.approx(spectral_radius(matrix) * shares, abs=1e-6)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("stages.adult.survival=1.2", ["stages.adult.survival", "from 0 to 1", "1.2"]),
        ("stages={a={survival=85}}", ["stages.a.survival", "from 0 to 1"]),
        ("stages={a={survivl=0.5}}", ["survivl", "survival"]),
        ("stages={a={survival=0.5,becomes={b=0.7,c=0.7}},b={},c={}}", ["stages.a.becomes", "sum to 1.4"]),
        ("stages={a={survival=0.5,becomes={a=0.2,b=0.3}},b={}}", ["lists a itself"]),
        ("stages.adult.offspring.juvenil=2", ["stages.adult.offspring", "did you mean 'juvenile'"]),
        ("stages.adlt.survival=0.2", ["adlt", "adult"]),
        ("stages.adult.survival=1", ["stages.adult", "never dies"]),
        ("stages={a={survival=1,becomes={b=1}},b={survival=1,becomes={a=1}}}", ["never dies"]),
        ("stages={population={}}", ["cannot be called population"]),
        ('stages={"a.b"={}}', ["cannot name"]),
        ("stages={" + ",".join(f"s{i}={{}}" for i in range(51)) + "}", ["1 to 50 stages"]),
        ("stages={a={counted=false}}", ["no stage is counted"]),
        ("initial={egg=3}", ["initial", "unknown stage 'egg'"]),
    ],
)
def test_a_mistake_gets_one_message(setting, words):
    assert_refused(cli("run", "life-cycle", setting), *words)


def test_a_survival_of_one_may_lead_to_a_stage_that_dies():
    assert not warnings_of(stages={"egg": {"survival": 1, "becomes": {"hen": 0.1}}, "hen": {"offspring": {"egg": 2}}})


def test_a_stage_that_nothing_reaches_is_warned_of_unless_it_is_among_the_founders():
    stages = ANNUAL | {"old": {"survival": 0.5, "becomes": {"older": 1}}, "older": {}}
    [warning] = warnings_of(stages=stages)
    assert "nothing reaches the stage old or older" in warning
    assert not warnings_of(stages=stages, initial={"old": 1})


def test_small_sites_are_warned_of_once_with_the_mend():
    [warning] = warnings_of({"capacity": [20, 1, 0.5]})
    assert warning.startswith("at capacity=1: ") and "4 times as wide" in warning
    assert "room for only 1 " in warnings_of(habitat=np.full((5, 5), 0.05))[0]
    assert not warnings_of(capacity=3) and not warnings_of(capacity=1, regulation="none")


def test_each_site_starts_at_its_capacity_in_the_stable_stages():
    quality = np.tile([0, 0.25, 1], (400, 1))
    counts = founders(habitat=quality, capacity=10)
    assert not counts[:, :, 0].any() and {*counts[:, :, 1].sum(axis=0)} == {2, 3}
    assert (counts[:, :, 2].sum(axis=0) == 10).all()
    assert_mean(counts[:, :, 1].sum(axis=0), 2.5)
    assert_mean(counts[0, :, 2], 5.09713)


def test_stages_that_are_not_counted_come_on_top_of_the_capacity():
    counts = founders(side=2, noise="none", **{"stages.juvenile.counted": False})
    assert counts[:, 0, 0] == pytest.approx([20 * 0.509713 / 0.490287, 20], rel=1e-5)


def test_founders_that_are_given_keep_their_number():
    assert founders(side=1, initial={"adult": 1}).ravel().tolist() == [0, 1]
    assert founders(start=np.array([[0, 7], [3, 0]])).sum(axis=0).tolist() == [[0, 7], [3, 0]]


def test_a_run_has_the_same_numbers_however_its_stages_are_spelled():
    stages = {
        "young": {"survival": 0.4, "becomes": {"adult": 1}},
        "adult": {"survival": 0.8, "offspring": {"young": 2}},
    }
    other = stages | {"adult": stages["adult"] | {"survival": 0.1}}
    base = {"model": "life-cycle", "seed": 1, "params": {"side": 6, "steps": 8}}
    spellings = [
        base | {"params": base["params"] | {"stages": stages}},
        base | {"sweep": {"stages": [stages, other]}},
        base | {"cases": [{"stages": stages}, {"stages": other}]},
        base | {"scenarios": {"ours": {"stages": stages}, "other": {"stages": other}}},
        base | {"params": base["params"] | {"stages": other}, "sweep": {"stages.adult.survival": [0.8, 0.1]}},
    ]
    found = set()
    for place, config in enumerate(spellings):
        with ecotui.sweep(config, f"{place}.h5", workers=1) as archive:
            found.add((archive.series_names, archive.series(0, "young").tobytes()))
    assert len(found) == 1


def test_the_new_config_shows_each_stage_under_a_heading_and_means_the_defaults():
    succeeds("new", "life-cycle", "-o", "new.toml")
    assert "[params.stages.adult]\nsurvival = 0.85\n" in open("new.toml").read()  # noqa: SIM115
    succeeds("sweep", "new.toml", "side=5", "steps=5", "-o", "new.h5", "-j", 1)
    with ecotui.open("new.h5") as archive:
        assert np.array_equal(archive.series(0), ecotui.run("life-cycle", side=5, steps=5, seed=1).density)
