"""What each model gives for a seed. A released seed keeps its numbers, unless a wrong result is corrected.

After adding a case, or correcting a model and raising its `revision`, record the case by its name:
`python -m tests.models.test_seeds NAME...`
"""

import json
import sys

import numpy as np
import pytest

import ecotui
from ecotui.models.registry import BUILT_IN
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
    "points": ("points", BRIEF),
    "points-types": ("points", {"types": 2, "dim": 2, "length": 2, "kernel": "top-hat", "movement": 1, **BRIEF}),
    "moments": ("moments", BRIEF),
    "moments-triplets": ("moments", {"closure": "fisher-kopeliovich", "spacing": 0.1, "extent": 0.8, **BRIEF}),
}


def weighted_sum(values):
    """One number that changes with any value, and with their order."""
    flat = np.nan_to_num(np.ravel(values).astype(float))
    return float(flat @ (2 + np.cos(np.arange(flat.size))))


def fingerprint(case):
    model, params = CASES[case]
    length = {} if "duration" in params else {"steps": 30}
    result = ecotui.run(model, seed=7, replicate=1, tail=10, **length | params)
    found = {f"series {name}": weighted_sum(values) for name, values in result.series.items()}
    found |= {f"frames {name}": sum(map(weighted_sum, frames)) for name, frames in result.frames.items()}
    return found | {name: value for name, value in result.summaries.items() if np.isfinite(value)}


def test_every_model_is_pinned():
    assert {model for model, _ in CASES.values()} == set(BUILT_IN)


@pytest.mark.parametrize("case", CASES)
def test_a_seed_keeps_its_numbers(case):
    """Processors differ in the last digits of exp and log, and an adaptive solver magnifies that."""
    tolerance = 1e-6 if CASES[case][0] == "moments" else 1e-11
    assert fingerprint(case) == pytest.approx(json.loads(PINNED.read_text())[case], rel=tolerance, abs=tolerance)


if __name__ == "__main__":
    pinned = json.loads(PINNED.read_text()) | {case: fingerprint(case) for case in sys.argv[1:]}
    PINNED.write_text("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in pinned.items()) + "\n}\n")
