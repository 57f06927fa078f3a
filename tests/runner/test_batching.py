"""How runs are cut into batches, and the order in which these start."""

import heapq

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.config.checking import check_config, load_config
from ecotui.core.results import is_done
from ecotui.models.sites.lattice import Lattice
from ecotui.runner.batching import batches
from ecotui.runner.execute import Observer, run_sweep
from ecotui.runner.plan import make_plan
from tests.support import small


def planned(config):
    return make_plan(check_config(config))


def finish_time(plan, groups, workers):
    free = [0.0] * workers
    for runs in groups:
        heapq.heapreplace(free, free[0] + plan.seconds(runs).sum())
    return max(free)


@given(st.lists(st.integers(7, 3000), min_size=1, max_size=6, unique=True), st.integers(1, 90), st.integers(1, 9))
def test_batches_hold_every_missing_run_once_in_rising_order(sides, replicates, workers):
    plan = planned(small(replicates=replicates, params={}, sweep={"side": sides}))
    missing = np.arange(len(plan.design))[:: 1 + replicates % 3]
    groups = batches(plan, missing, workers)
    assert sorted(np.concatenate(groups)) == list(missing)
    assert all(group.size and (np.diff(group) > 0).all() for group in groups)


@pytest.mark.parametrize("workers", [2, 8])
@pytest.mark.parametrize(
    "changes",
    [
        {"sweep": {"side": [*range(101, 400, 3), 1201]}},  # one run is a fifth of the work
        {"sweep": {"side": [11, 2001, 21]}, "replicates": 500},
        {"sample": {"method": "sobol", "count": 256, "side": {"low": 20, "high": 2000, "log": True}}},
    ],
)
def test_workers_finish_together(changes, workers):
    plan = planned(small(params={}, sweep={}) | changes)
    runs = np.arange(len(plan.design))
    least = max(plan.seconds(runs).sum() / workers, plan.seconds(runs).max())
    assert finish_time(plan, batches(plan, runs, workers), workers) < 1.1 * least


def test_of_a_few_runs_the_longest_start_first(monkeypatch):
    monkeypatch.setattr(Lattice, "seconds", lambda self: self.side)
    plan = planned(small(sweep={"side": [20, 90, 10, 40, 60]}, params={}))
    assert [plan.design.params_at(run)["side"] for [run] in batches(plan, np.arange(5), 2)] == [90, 60, 40, 20, 10]


@pytest.mark.parametrize("workers", [1, 2, 8])
def test_the_first_quarter_of_a_grid_reaches_every_part_of_it(workers):
    plan = make_plan(load_config("gyllingberg-fig3", ["replicates=10"]))
    early = np.concatenate(batches(plan, np.arange(1800), workers))[:450]
    parts = np.bincount(plan.design.positions("r", early) // 5, minlength=6)
    assert parts.min() > 75 / 2 and np.bincount(plan.design.positions("s", early), minlength=6).min() > 75 / 2


def test_a_sample_runs_in_its_own_order_whose_beginning_is_a_sample():
    plan = planned(
        small(params={}, sweep={}, sample={"method": "sobol", "count": 4096, "q": {"low": 0.1, "high": 0.9}})
    )
    assert list(np.concatenate(batches(plan, np.arange(4096), 1))) == list(range(4096))


def test_an_interrupted_sweep_has_results_all_over_and_its_progress_only_rises(tmp_path):
    fractions = []

    class Interrupting(Observer):
        def advanced(self, runs, fraction):
            fractions.append(fraction)
            if runs > 15_000:
                raise KeyboardInterrupt

    sweep = {"r": {"start": 0, "stop": 20, "num": 80_000}}
    plan = planned({"model": "map", "params": {"steps": 400}, "sweep": sweep, "record": {"series": "none"}})
    with pytest.raises(KeyboardInterrupt):
        run_sweep(plan, tmp_path / "out.h5", workers=1, observer=Interrupting())
    archive = ecotui.open("out.h5")
    assert archive.done < 32_000 and is_done(archive.status).reshape(5, -1).any(axis=1).all()
    assert fractions == sorted(fractions) and fractions[-1] == pytest.approx(archive.done / 80_000)
