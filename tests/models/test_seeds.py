"""What each model, design and analysis gives for a seed.

A released seed keeps its numbers, unless a wrong result is corrected.

After adding a case, or correcting a model and raising its `revision`, record the case by its name:
`python -m tests.models.test_seeds NAME...`
"""

import json
import math
import sys
import tempfile
from functools import partial

import numpy as np
import pytest

import ecotui
from ecotui.config.checking import check_config
from ecotui.models.painting import Stroke
from ecotui.models.registry import BUILT_IN
from ecotui.runner.live.session import Session, brushes
from ecotui.runner.live.setup import Setup
from tests.landscapes.real_maps import NORTH, WEST, write_tif
from tests.support import ROOT

PINNED = ROOT / "tests/fixtures/seeds.json"
OWN_RULE = {"offspring": [0, 1.5, 5, 2, 0]}
PREDATION = {"rule": "predator-prey", "r": [4.2, 2], "q": [0.6, 0.5], "initial": [0.4, 1.0]}
BRIEF = {"duration": 3, "interval": 1}
PATCHY = {"side": 50, "height": 37, "cover": 0.7, "clumping": 2, "r": 8}
YEARS = {"r": 5, "environment": 0.2, "environment_memory": 0.5}
GRADED = np.linspace(0.6, 1, 600).reshape(20, 30)
CASES = {
    "tuned": ("lattice", {"side": 41, "r": 12, "s": 2}),
    "tuned-random-broods": ("lattice", {"side": 41, "r": 7.5, "q": 0.4, "s": 3}),
    "tuned-global": ("lattice", {"side": 41, "r": 9, "q": 0.5, "s": 20}),
    "tuned-contest": ("lattice", {"side": 40, "rule": "contest", "r": 2, "s": 0}),
    "tuned-cooperation": ("lattice", {"side": 33, "rule": "cooperation", "r": 5, "initial": 3}),
    "tuned-bands": ("lattice", {"side": 801, "r": 10.5, "s": 7, "steps": 5}),
    "tuned-dies": ("lattice", {"side": 15, "r": 0.7}),
    "general": ("lattice", {"side": 41, "rule": OWN_RULE, "q": 0.5, "s": 2}),
    "general-competitors": ("lattice", {"side": 41, "rule": "scramble-contest", "r": 12, "s": [1, 3]}),
    "general-predators": ("lattice", {"side": 41, "s": 2, **PREDATION}),
    "general-explodes": ("lattice", {"side": 5, "rule": "predator-prey-unlimited", "initial": [1, 0]}),
    "tuned-landscape": ("lattice", {"kernel": "student", "s": 1.5, "boundary": "reflecting", **PATCHY}),
    "tuned-invasion": ("lattice", {"side": 90, "height": 20, "start": "edge", "boundary": "absorbing", **YEARS}),
    "general-landscape": ("lattice", {"rule": "scramble-contest", "kernel": ["gaussian", "exponential"], **PATCHY}),
    "general-graded": ("lattice", {"rule": OWN_RULE, "habitat": GRADED, "start": "centre", "environment": 0.2}),
    "equation": ("integrodifference", {"rule": OWN_RULE, "habitat": GRADED, "start": "centre", "environment": 0.2}),
    "equation-transform": (
        "integrodifference",
        {"kernel": "student", "s": 1.5, "boundary": "absorbing", **PATCHY, "r": 4},
    ),
    "equation-walk": ("integrodifference", {"kernel": "walk", "habitat": GRADED, "resistance": 1 / GRADED**2, "r": 4}),
    "tuned-moving": ("lattice", {"s": 2, "shift_north": 0.3, "shift_east": -1, **PATCHY}),
    "equation-blended": (
        "integrodifference",
        {"r": 4, "habitat": GRADED, "habitat_changes": {"20": GRADED[::-1]}, "habitat_blend": True},
    ),
    "equation-noisy": ("integrodifference", {"side": 40, "r": 12, "s": 4, "noise": "demographic"}),
    "equation-predators": ("integrodifference", {"side": 30, "s": 6, "noise": "demographic", **PREDATION}),
    "well-mixed-years": ("well-mixed", YEARS),
    "normal-years": ("normal", YEARS),
    "well-mixed": ("well-mixed", {"r": 6, "q": 0.5}),
    "well-mixed-clustered": ("well-mixed", {"clustering": 2, "sites": 300}),
    "well-mixed-predators": ("well-mixed", {"sites": 200, **PREDATION}),
    "mean-field": ("mean-field", {"r": 9}),
    "mean-field-clustered": ("mean-field", {"rule": "contest", "clustering": 1}),
    "mean-field-competitors": ("mean-field", {"rule": "scramble-contest", "r": 6}),
    "normal": ("normal", {"r": 6, "q": 0.5}),
    "normal-predators": ("normal", {"sites": 200, **PREDATION}),
    "local": ("local", {"r": 12, "s": 2, "q": 0.5}),
    "two-patch": ("two-patch", {"r": 9}),
    "two-patch-competitors": ("two-patch", {"rule": "scramble-contest", "r": 6, "s": [10, 60]}),
    "patch-lattice-gamma": ("patch-lattice", {"side": 24, "s": 3, "r": 6}),
    "patch-lattice-normal": ("patch-lattice", {"side": 24, "s": 3, "r": 6, "noise": "normal"}),
    "patch-lattice-none": ("patch-lattice", {"side": 24, "s": 3, "r": 6, "noise": "none"}),
    "step-map": ("step-map", {}),
    "metapopulation": ("metapopulation", {"side": 4}),
    "metapopulation-ring": ("metapopulation", {"topology": "ring", "map": "ricker", "stochastic": False}),
    **{f"map-{noise}": ("map", {"noise": noise, "r": 6}) for noise in ("none", "additive", "lognormal")},
    **{f"map-{noise}": ("map", {"noise": noise, "r": 6}) for noise in ("demographic", "poisson", "site")},
    "projection": ("projection", {"mu": -0.05, "threshold": 70}),
    "projection-lagged": ("projection", {"map": "gompertz", "c": 1.3, "c2": -0.7, "previous": 50}),
    "projection-combined": ("projection", {"map": "hassell", "noise": "site-environment", "r": 4, "q": 0.5}),
    "life-cycle": ("life-cycle", {"side": 41, "s": 2}),
    "life-cycle-invasion": ("life-cycle", {"habitat": GRADED, "start": "centre", "environment_survival": 0.3}),
    "points": ("points", BRIEF),
    "points-types": ("points", {"types": 2, "dim": 2, "length": 2, "kernel": "top-hat", "movement": 1, **BRIEF}),
    "moments": ("moments", BRIEF),
    "moments-triplets": ("moments", {"closure": "fisher-kopeliovich", "spacing": 0.1, "extent": 0.8, **BRIEF}),
}

ENGINES = {
    "tuned": ("lattice", {"r": 6}),
    "general": ("lattice", {"rule": OWN_RULE}),
    "equation": ("integrodifference", {"r": 4, "noise": "demographic"}),
}
KERNELS = {name: name for name in ("square", "gaussian", "exponential", "student")}
KERNELS |= {"weights": {"weights": [[1, 2, 0], [1, 0, 4], [0, 1, 0]]}}
GROUNDS = {
    "centre": {"start": "centre", "start_size": 2, "boundary": "absorbing"},
    "edge": {"start": "edge", "start_size": 3, "boundary": "reflecting"},
    "founders": {"side": None, "height": None, "start": (GRADED > 0.9) * GRADED},
    "classes": {"side": None, "height": None, "habitat": np.round(5 * GRADED), "sites_per_cell": 2}
    | {"classes": {"3": 0, "4": 0.6, "5": 1}},
    "scattered-habitat": {"cover": 0.6},
    "clumped-habitat": {"cover": 0.6, "clumping": 3},
    "bounded-habitat": {"cover": 0.6, "clumping": 3, "boundary": "absorbing", "start": "centre"},
    "years": {"environment": 0.3, "environment_memory": 0.6},
}
SMALL = {"side": 30, "height": 24, "steps": 8}
# Other tests put every one of CASES through the live view and the checkpoints. These are only pinned.
VARIANTS = {
    **{
        f"{engine}-{name}-{boundary}": (model, SMALL | params | {"kernel": kernel, "boundary": boundary})
        for engine, (model, params) in ENGINES.items()
        for name, kernel in KERNELS.items()
        for boundary in ("torus", "absorbing", "reflecting")
    },
    **{
        f"{engine}-on-{name}": (model, SMALL | params | ground)
        for engine, (model, params) in ENGINES.items()
        for name, ground in GROUNDS.items()
    },
    **{
        f"map-{name}-{noise}": ("map", {"map": name, "noise": noise, "r": 3})
        for name in ("skellam", "hassell", "beverton-holt")
        for noise in ("poisson", "site")
    },
    **{
        f"projection-{noise}": ("projection", {"map": "ricker", "noise": noise})
        for noise in ("additive", "lognormal", "demographic", "poisson", "site")
    },
    **{
        f"metapopulation-{topology}-{name}": ("metapopulation", {"topology": topology, "integer": name == "whole"})
        for topology in ("single", "pair", "ring")
        for name in ("whole", "real")
    },
    "map-logistic": ("map", {"map": "logistic", "noise": "demographic", "r": 3}),
    "tuned-exponential-distance": ("lattice", SMALL | {"r": 6, "kernel": "exponential-distance", "s": 4}),
    "tuned-fat-tail": ("lattice", SMALL | {"r": 6, "kernel": "student", "degrees": 1, "s": 4}),
    "tuned-random-broods-years": ("lattice", SMALL | YEARS | {"q": 0.5, "kernel": "gaussian"}),
    "equation-cells": ("integrodifference", SMALL | {"noise": "demographic", "s": 5, "cell": 3, "q": 0.5}),
    "points-space": ("points", {"dim": 3, "length": 1.5, "start": "fixed", **BRIEF}),
    "points-interactions": ("points", {"facilitation": 0.01, "movement": 1, "avoidance": 0.05, **BRIEF}),
}
MOVING_STAGES = {
    "young": {"survival": 0.5, "becomes": {"old": 0.6}, "moving": 0.5},
    "old": {"survival": 0.85, "offspring": {"young": 1}},
}
LIFE_CYCLES = {
    **{name: {"kernel": kernel, "capacity": 500} for name, kernel in KERNELS.items()},
    **{f"on-{name}": ground for name, ground in GROUNDS.items()},
    "exponential-distance": {"kernel": "exponential-distance", "s": 2},
    "walk": {"kernel": "walk", "cover": 0.7, "resistance": {"0": 4, "1": 1}},
    "ricker": {"regulation": "ricker", "allee": 2, "emigration": 0.4},
    "ceiling": {"regulation": "ceiling", "capacity": 7.5, "stages": MOVING_STAGES},
    "crowds": {"regulation": "ceiling", "capacity": 1e5, "stages": MOVING_STAGES, "s": 0.5},
    "bands": {"side": 150, "height": 140, "environment_survival": 0.3},
}
VARIANTS |= {f"life-cycle-{name}": ("life-cycle", SMALL | {"side": 50} | own) for name, own in LIFE_CYCLES.items()}
RELEASES = [{"x": WEST + 300 * i, "y": NORTH - 150 * i, "count": 1 + i // 8} for i in range(1, 10)]
PLACED = {
    f"{engine}-{name}": (model, params | ground, place)
    for engine, (model, params) in (ENGINES | {"life-cycle": ("life-cycle", {"capacity": "12 per ha"})}).items()
    for name, (ground, place) in {
        "site-size": ({"site_size": "130 m", "mean_distance": "300 m"}, {}),
        "listed-founders": ({"start": RELEASES, "s": "200 m"}, {}),
        "projected": ({"site_size": "150 m"}, {"crs": "EPSG:4326", "west": 10, "north": 50, "cell": 0.001}),
    }.items()
}
LARGE = {"tuned-bins": ("lattice", {"side": 3400, "s": 1600, "r": 3, "initial": 0.05, "steps": 2})}
RANGES = {
    "r": {"low": 2, "high": 20, "log": True},
    "q": {"low": 0.2, "high": 1},
    "s": {"low": 1, "high": 5},
    "rule": ["scramble", "contest"],
}


def weighted_sum(values):
    """One number that changes with any value, and with their order."""
    flat = np.nan_to_num(np.ravel(values).astype(float))
    return float(flat @ (2 + np.cos(np.arange(flat.size))))


def of_result(result):
    found = {f"series {name}": weighted_sum(values) for name, values in result.series.items()}
    found |= {f"frames {name}": sum(map(weighted_sum, frames)) for name, frames in result.frames.items()}
    return found | {name: value for name, value in result.summaries.items() if np.isfinite(value)}


def of_run(model, params):
    length = {} if "duration" in params else {"steps": 30}
    return of_result(ecotui.run(model, seed=7, replicate=1, tail=10, **length | params))


def of_placed_map(model, params, **place):
    with tempfile.TemporaryDirectory() as folder:
        habitat = write_tif(f"{folder}/habitat.tif", GRADED, **place)
        return of_run(model, {"habitat": habitat, "boundary": "absorbing", "kernel": "gaussian", "steps": 8} | params)


def of_sample(method):
    config = check_config({"model": "lattice", "sample": {"method": method, "count": 8, **RANGES}})
    cases = config.design(7).cases
    numbers = {name: weighted_sum(cases.column(name)) for name in ("r", "q", "s")}
    return numbers | {"rule": weighted_sum([rule == "contest" for rule in cases.column("rule")])}


def of_own_model():
    class Drift(ecotui.Model):
        name = "drift"
        sigma: float = 0.2

        def start(self, rng):
            return rng.random(6)

        def step(self, state, rng):
            return state * rng.lognormal(0, self.sigma, 6) + rng.poisson(1, 6)

        def observe(self, state):
            return {"density": state.mean()}

    return of_run(Drift, {"sigma": 0.3})


def of_own_landscape_model(params):
    class Wanderers(ecotui.LandscapeModel):
        name = "wanderers"

        def start(self, rng):
            return self.landscape.founders(rng)

        def step(self, counts, rng):
            land = self.landscape
            arrivals = land.disperse(rng.poisson(2 * land.quality * (counts == 1)), rng)
            for s in (None,) if isinstance(land.kernel, dict) else (None, np.arange(np.count_nonzero(counts)) % 3):
                rows, columns = land.move(*np.nonzero(counts), rng, s)
                arrivals[rows[rows >= 0], columns[rows >= 0]] += 1
            return arrivals

        def observe(self, counts):
            return {"density": counts.mean(), "expected": weighted_sum(self.landscape.spread(counts))}

        def snapshot(self, counts):
            return counts

    return of_run(Wanderers, SMALL | params)


def of_live_view(model, params, change):
    """It runs untouched, then with a changed parameter, and then with individuals painted on."""
    session = Session(Setup(model, check_config({"model": model, "params": params}).params, 7))

    def density_after(samples):
        session.step(samples)
        while not session.has_arrived():
            session.work(math.inf)
        return weighted_sum(session.main.history["density"][: session.main.sample + 1])

    found = {"untouched": density_after(4)}
    session.set_value(*change)
    found["changed"] = density_after(4)
    session.paint(Stroke(brushes(session.main)[0], True, x=0.25, y=0.25, x_radius=0.2, y_radius=0.2))
    return found | {"painted": density_after(4)}


def of_shuffles():
    report = ecotui.stats(np.random.default_rng(1).random((12, 15)), permutations=999, seed=7)
    return {"p": report["moran_p"]}


FINGERPRINTS = {
    **{case: partial(of_run, *run) for case, run in (CASES | VARIANTS | LARGE).items()},
    **{f"sample-{method}": partial(of_sample, method) for method in ("sobol", "latin-hypercube", "random", "saltelli")},
    **{case: partial(of_placed_map, model, params, **place) for case, (model, params, place) in PLACED.items()},
    "own-model": of_own_model,
    **{
        f"own-landscape-{name}": partial(of_own_landscape_model, {"kernel": kernel} | GROUNDS[ground])
        for (name, kernel), ground in zip(KERNELS.items(), GROUNDS, strict=False)
    },
    "live-lattice": partial(of_live_view, "lattice", {"side": 21, "cover": 0.8}, ("r", 6)),
    "live-points": partial(of_live_view, "points", {"dim": 2, "length": 2}, ("birth", 0.9)),
    "shuffles": of_shuffles,
}


def test_every_model_is_pinned():
    assert {model for model, _ in CASES.values()} == set(BUILT_IN)


def test_no_pinned_case_is_dropped():
    assert set(json.loads(PINNED.read_text())) == set(FINGERPRINTS)


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[pytest.mark.slow] if case in LARGE else []) for case in FINGERPRINTS]
)
def test_a_seed_keeps_its_numbers(case):
    """Processors differ in the last digits of exp and log, and an adaptive solver magnifies that.

    A later release may add results, so only those that were pinned are compared.
    """
    tolerance = 1e-6 if case.startswith("moments") else 1e-11
    pinned, found = json.loads(PINNED.read_text())[case], FINGERPRINTS[case]()
    assert {name: found.get(name) for name in pinned} == pytest.approx(pinned, rel=tolerance, abs=tolerance)


if __name__ == "__main__":
    pinned = json.loads(PINNED.read_text()) | {case: FINGERPRINTS[case]() for case in sys.argv[1:]}
    PINNED.write_text("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in pinned.items()) + "\n}\n")
