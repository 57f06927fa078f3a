"""Sobol intervals are possible, and are withheld where few points carry the variance."""

import math

import numpy as np
import pytest

import ecotui
from ecotui.analysis.experiments import sobol
from ecotui.config.samples import _saltelli_rows
from tests.support import Z, assert_refused, cli

GRID = np.stack(np.meshgrid(*[(np.arange(400) + 0.5) / 400] * 2, indexing="ij"), axis=-1)
SEED = 1  # of a sample whose most extreme case is a mixed one


def risk(level):
    return lambda x: 3 * level * x[..., 0] ** 2 * (0.5 + x[..., 1])


def beyond_a_threshold(x):
    return 1.0 * (x[..., 0] + 0.3 * x[..., 1] > 1.12)


def true_shares(chance, scatter):
    """Both first-order indices, both totals and the noise, for a death that has this chance."""
    chances = chance(GRID)
    first_order = np.array([chances.mean(axis=1).var(), chances.mean(axis=0).var()])
    variance = chances.mean() * (1 - chances.mean()) + (1 - chances.mean()) * scatter**2
    return np.array([*first_order, *(chances.var() - first_order[::-1]), variance - chances.var()]) / variance


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chance", "points", "least_given"),
    [
        (risk(0.2), 32, 0),
        (risk(0.05), 128, 0),
        (beyond_a_threshold, 128, 0),
        (risk(0.2), 256, 0.9),
        (risk(0.05), 2048, 0.9),
        (risk(0.01), 2048, 0),
    ],
)
@pytest.mark.parametrize("scatter", [0, 0.01], ids=["extinct", "a density that deaths bring to 0"])
def test_an_interval_seldom_misses_the_truth(chance, points, least_given, scatter, monkeypatch):
    monkeypatch.setattr(sobol, "RESAMPLES", 150)
    rng, trials, truth, found = np.random.default_rng(points), 200, true_shares(chance, scatter), []
    for seed in range(trials):
        chances = chance(_saltelli_rows(*rng.random((2, points, 2)))).reshape(points, 4, 1)
        lives = rng.random((points, 4, 2)) >= chances
        found.append(np.vstack(sobol.sobol_shares(lives * rng.normal(1, scatter, lives.shape), seed)))
    _, low, high = np.transpose(found, (2, 0, 1))
    missed = (truth < low - 1e-9) | (high + 1e-9 < truth)
    assert missed.mean(axis=0).max() < 0.05 + Z * math.sqrt(0.05 * 0.95 / trials)
    assert np.isfinite(low).mean() >= least_given
    assert not ((low < 0) | (high > 1)).any() and not (low == high)[:, :4].any()


def test_a_parameter_without_effect_on_a_smooth_result_is_exactly_zero():
    values = _saltelli_rows(*np.random.default_rng(1).random((2, 64, 2)))[..., 0].reshape(64, 4, 1)
    assert sobol.sobol_shares(values, 1).total[1].tolist() == [0, 0, 0]
    assert np.isnan(sobol.sobol_shares(values.round(), 1).total[1, 1:]).all()


class Corner(ecotui.Model):
    """Dies where both parameters are large."""

    name = "corner"
    x: float = ecotui.parameter(0.5, "One", low=0, high=1)
    y: float = ecotui.parameter(0.5, "The other", low=0, high=1)
    edge: float = ecotui.parameter(1.7, "Their fatal sum")

    def start(self, rng):
        return 1.0

    def step(self, state, rng):
        return (1 + self.x) * (self.x + self.y < self.edge)

    def observe(self, state):
        return {"density": state}


def corner(seed, edge):
    sample = {"method": "saltelli", "count": 16, "x": {"low": 0, "high": 1}, "y": {"low": 0, "high": 1}}
    config = {"model": Corner, "seed": seed, "params": {"steps": 1, "edge": edge}, "sample": sample}
    return ecotui.sweep(config, f"{edge}.h5", workers=1)


def test_the_reason_is_given_and_only_a_question_with_an_answer_is_suggested():
    with corner(SEED, 2) as archive:
        sums = (archive.runs["x"] + archive.runs["y"]).reshape(16, 4)
    largest_base = sums[:, [0, -1]].max()
    assert sums.max() > largest_base
    only_mixed = corner(SEED, (sums.max() + largest_base) / 2).path
    said = cli("sensitivity", only_mixed).stderr
    assert "died out" in said and "--value extinct" not in said
    assert_refused(cli("sensitivity", only_mixed, "--value", "extinct"), "differs from 0 in only 1 of 64 runs")
    rare = corner(SEED, largest_base - 1e-6).path
    assert "--value extinct asks" in cli("sensitivity", rare).stderr
    found = ecotui.sensitivity(rare, "extinct")
    assert "too few points" in found["intervals_withheld"] and found["intervals"]["total"]["x"] == [None, None]
    assert "without intervals" in cli("sensitivity", rare, "--value", "extinct").stdout
