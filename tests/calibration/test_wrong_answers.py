"""Data and archives that could mislead a calibration, against likelihoods where those are known."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom, poisson

import ecotui
from ecotui.analysis.calibration.chosen_runs import check_even
from ecotui.analysis.calibration.plots import Plots, membership
from ecotui.analysis.calibration.prior import Prior
from ecotui.config.checking import check_config
from tests.calibration.truth import growth_prior, prior, random_walk, study_of, swept
from tests.support import assert_refused, cli, succeeds, write_config

SIDE, LEVEL, DETECTION, VISITS = 12, 1.2, 0.5, 3


class Turnover(ecotui.Model):
    """At each site, individuals stay or leave, and newcomers keep the mean at LEVEL."""

    name = "turnover"
    stay: float = ecotui.parameter(0.5, "The chance of staying", low=0, high=1)

    def start(self, rng):
        return rng.poisson(LEVEL, (SIDE, SIDE))

    def step(self, counts, rng):
        return rng.binomial(counts, self.stay) + rng.poisson(LEVEL * (1 - self.stay), counts.shape)

    def observe(self, counts):
        return {"density": counts.mean()}

    def snapshot(self, counts):
        return counts


class Branching(ecotui.Model):
    name = "branching"
    offspring: float = ecotui.parameter(1.0, "Of each individual", low=0)

    def start(self, rng):
        return 3

    def step(self, count, rng):
        return int(rng.poisson(self.offspring * count))

    def observe(self, count):
        return {"density": count / 100}


def median_and_sd(grid, likelihoods):
    weights = likelihoods / likelihoods.sum()
    return np.interp(0.5, np.cumsum(weights) - weights / 2, grid), np.sqrt(weights @ (grid - weights @ grid) ** 2)


def likelihood_of_staying(seen, stay):
    """`seen` is (time, site, visit). This is the model of Dail & Madsen (2011)."""
    present = np.arange(16)
    first, second = binom.pmf(seen[..., None], present, DETECTION).prod(axis=2)
    moves = binom.pmf(present, present[:, None], stay) @ poisson.pmf(present - present[:, None], LEVEL * (1 - stay))
    return np.log(((first * poisson.pmf(present, LEVEL)) @ moves * second).sum(axis=1)).sum()


@pytest.mark.slow
def test_repeated_visits_give_the_posterior_of_their_likelihood(tmp_path):
    config = prior(Turnover, {"steps": 1}, 512, record={"snapshots": {"every": 1}}, stay=(0, 1))
    rng, grid, errors = np.random.default_rng(0), np.linspace(0.01, 0.99, 50), []
    with swept(config, tmp_path) as archive:
        for _ in range(4):
            first = rng.poisson(LEVEL, SIDE**2)
            second = rng.binomial(first, 0.6) + rng.poisson(LEVEL * 0.4, SIDE**2)
            seen = rng.binomial(np.array([first, second])[..., None], DETECTION, (2, SIDE**2, VISITS))
            rows = [f"{site % SIDE},{site // SIDE},{time},{count}\n" for (time, site, _), count in np.ndenumerate(seen)]
            Path("visits.csv").write_text("x,y,time,count\n" + "".join(rows))
            logs = np.array([likelihood_of_staying(seen, stay) for stay in grid])
            median, sd = median_and_sd(grid, np.exp(logs - logs.max()))
            found = ecotui.calibrate(archive, "visits.csv", detection=DETECTION)["posterior"]["stay"]
            errors.append((found["median"] - median) / sd)
    assert np.sqrt(np.mean(np.square(errors))) < 1


def test_no_feature_depends_on_the_order_of_visits(spread):
    rows = [f"{x},{x},{time},{visit % 2}\n" for time in (2, 4) for x in range(24) for visit in range(3)]
    Path("visits.csv").write_text("x,y,time,present\n" + "".join(rows))
    with ecotui.open(spread) as archive:
        [evidence] = study_of(archive, "visits.csv").evidence
    seen = np.random.default_rng(1).integers(0, 2, (2, 24, 3)).astype(np.float32)
    as_made, in_order = (evidence.features(iter(each.reshape(2, -1, 1))) for each in (seen, np.sort(seen)))
    assert np.hstack([*as_made.values()]) == pytest.approx(np.hstack([*in_order.values()]), abs=1e-5)


def test_densities_of_zero_mean_that_none_were_left():
    config = prior(Branching, {}, 512, offspring=(0, 2))
    Path("gone.csv").write_text("time,density\n1,0\n2,0\n")
    found = ecotui.calibrate(config, "gone.csv", start=0, workers=1)["posterior"]["offspring"]
    grid = np.linspace(0, 2, 1001)
    median, sd = median_and_sd(grid, poisson.pmf(0, 3 * grid))
    assert abs(found["median"] - median) < sd / 2


def test_detection_thins_all_individuals_even_if_their_density_was_rounded(tmp_path):
    config = prior("life-cycle", {"side": 8, "steps": 1, "noise": "none"}, 256, capacity=(40, 41))
    with swept(config, tmp_path) as archive:
        [evidence] = study_of(archive, [20, 20], detection=0.5).evidence
        [shown] = evidence.comparisons(np.arange(256), np.random.default_rng(1))
    # Half of 40 has an sd of 3.2, and half of 64 times 40 has one of 0.4 for each site, before rounding.
    assert shown.simulated[:, 0].std() < 1


def test_the_runs_that_are_done_must_be_spread_over_the_prior():
    design = check_config(growth_prior(4096), "prior").design(1)
    runs, rng = np.arange(4096), np.random.default_rng(1)
    for is_done in (runs < 700, runs % 512 < 100, runs > 3, *(rng.random((20, 4096)) < 0.2)):
        check_even(design, Prior(design), runs[is_done], runs[~is_done])
    values = Prior(design).shares(runs)[:, 0]
    for is_done in (values < 0.9, np.abs(values - 0.53) > 0.03):
        with pytest.raises(ecotui.InputError, match="leave out some values of mu"):
            check_even(design, Prior(design), runs[is_done], runs[~is_done])


@pytest.mark.slow
def test_a_shard_that_covers_only_part_of_the_prior_is_refused():
    config = write_config(growth_prior(2048, steps=3), "prior.toml")
    for shard in ("2/16", "3/16"):
        succeeds("sweep", config, "--shard", shard, "-j", 1)
    cli("merge", "prior.h5")
    with pytest.raises(ecotui.InputError, match=r"leave out some values of mu.*finish it"):
        ecotui.calibrate("prior.h5", random_walk(0, steps=3))


def test_a_list_of_numbers_has_edges_too():
    config = prior("projection", {"sigma": 0.1127, "initial": 44}, 4, mu=[-0.2, -0.1, 0, 0.1]) | {"replicates": 100}
    beyond, within = (ecotui.calibrate(config, random_walk(mu), archive="p.h5", workers=1) for mu in (0.12, -0.1))
    assert beyond["checks"]["at_edge"] == {"mu": "high"} and within["checks"]["at_edge"] == {}
    assert "the high end of its prior, 0.1." in " ".join(beyond["summary"])


def test_maps_need_a_clock_and_a_time_each(spread, found):
    with pytest.raises(ecotui.InputError, match=r"look like years.*--start"):
        ecotui.calibrate(spread, maps={2012: found, 2014: found})
    np.save("found.npy", found)
    assert_refused(cli("calibrate", spread, "--map", "4=found.npy", "--map", "4=found.npy"), "the same time")


def test_a_time_that_was_not_stored_may_only_lack_its_start(spread):
    Path("surveys.csv").write_text("x,y,year,present\n1,1,2012,0\n12,12,2012,1\n")
    with pytest.raises(ecotui.InputError, match=r"was not stored.*--start"):
        ecotui.calibrate(spread, "surveys.csv")


def test_surveys_whose_places_cannot_be_read_are_not_taken_for_counts(growth):
    Path("surveys.csv").write_text("longitude,latitude,year,count\n113 W,37 N,2001,44\n112 W,38 N,2002,50\n")
    with pytest.raises(ecotui.InputError, match="113 W"):
        ecotui.calibrate(growth, "surveys.csv")


def test_a_coarse_map_is_drawn_as_numbers_for_each_site(spread):
    with ecotui.open(spread) as archive:
        [evidence] = study_of(archive, maps=[(4, np.eye(24) * 2)]).evidence
    one_cell = Plots(4, 4, membership(np.zeros(4, int), np.array([0, 1, 24, 25]), (1, 576)), np.array([8.0]), False)
    assert np.nansum(evidence._drawn(one_cell, one_cell.values)) == 8


def test_the_draws_never_replace_the_data(growth):
    Path("counts.csv").write_text(text := "count\n44\n50\n")
    assert_refused(cli("calibrate", growth, "counts.csv", "-o", "counts.csv"), "choose another name")
    assert Path("counts.csv").read_text() == text


def test_a_forecast_says_how_to_pool_its_runs(growth):
    ecotui.calibrate(growth, random_walk(0.05), config="forecast.toml")
    assert "--pool" in Path("forecast.toml").read_text()


def test_a_forecast_whose_draws_repeat_says_what_that_does_to_pooling():
    config = prior(Branching, {}, 2, offspring=[1, 2]) | {"replicates": 120}
    with pytest.warns(UserWarning, match="--pool would understate chance"):
        ecotui.calibrate(config, [0.03, 0.04, 0.04], config="forecast.toml", workers=1)
