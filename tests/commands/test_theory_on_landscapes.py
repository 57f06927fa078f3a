"""`ecotui theory` and `ecotui.theory` on a landscape, as a user meets them."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.analysis.theory import eigenvalues, large_deviations
from tests.support import assert_refused, cli, succeeds

SQUARE = ("r=2", "kernel=gaussian", "s=3", "boundary=absorbing")
MAPPED = ("r=2", "habitat=cover.asc", "classes={1=0.2,4=1}", "boundary=absorbing")


@pytest.fixture(autouse=True)
def without_extinction_estimates(monkeypatch):
    """They take a second each, and have tests of their own."""
    monkeypatch.setattr(large_deviations, "extinction_estimates", lambda *_: {"threshold": 0.0})


@pytest.fixture
def land_cover():
    """A good patch about row 3 and column 9, and a missing cell."""
    classes = np.ones((8, 14), int)
    classes[2:5, 8:11], classes[7, 0] = 4, -9
    header = "ncols 14\nnrows 8\nxllcorner 1000\nyllcorner 500\ncellsize 30\nNODATA_value -9"
    np.savetxt("cover.asc", classes, "%d", header=header, comments="")
    return np.where(classes < 0, np.nan, classes)


@pytest.mark.parametrize("model", ["lattice", "integrodifference"])
def test_the_words_and_the_json_agree(model):
    words, facts = (
        succeeds("theory", model, *SQUARE, "side=10"),
        succeeds("theory", model, *SQUARE, "side=10", "--json"),
    )
    facts = json.loads(facts)
    subject = "the equation" if model == "lattice" else "it"
    assert (
        f"×1.231979 a generation, so {subject} grows" in words and "side 8," in words and "population gathers" in words
    )
    assert f"{facts['spread_speed']:.7g}" in words and facts["critical_size"] == 8 and facts["spatial"] is None
    assert "fixed point" not in words
    assert facts["fixed_points"][-1]["density"] == pytest.approx(np.log(2))
    assert "a uniform landscape" in facts["assumes"]["fixed_points"]


def test_first_order_values_replace_those_for_global_dispersal_only_where_they_apply():
    stable, unstable = (cli("theory", "lattice", f"r={r}", "s=3", "side=120") for r in (5, 10))
    assert "mean 1.59774" in stable.stdout and "from initial" not in stable.stdout and not stable.stderr
    assert "global dispersal only: period 2" in unstable.stdout
    assert "warning: the fixed point is unstable" in unstable.stderr


def test_a_map_from_a_file_and_from_python(land_cover):
    facts = json.loads(succeeds("theory", "lattice", *MAPPED, "-o", "rare.npy", "--json"))
    assert [facts["concentration"][key] for key in ("row", "column", "x", "y")] == [3, 9, 1285, 635]
    report = ecotui.theory("lattice", r=2, habitat=land_cover, classes={1: 0.2, 4: 1}, boundary="absorbing")
    assert report["growth_rate"] == pytest.approx(facts["growth_rate"]) and pickle.loads(pickle.dumps(report)) == report
    written = np.load("rare.npy")
    np.testing.assert_allclose(written, report.growth_maps["density"], atol=1e-9)
    assert written[3, 9] == 1 and np.isnan(written[7, 0])


def test_along_the_quality_of_a_class(land_cover):
    facts = json.loads(succeeds("theory", "lattice", *MAPPED, "--along", "classes.4=0:1", "--json"))
    [crossing] = facts["thresholds"][0]["crossings"]
    there = ecotui.theory(
        "lattice", r=2, habitat=Path("cover.asc"), classes={1: 0.2, 4: crossing["value"]}, boundary="absorbing"
    )
    assert there["growth_rate"] == pytest.approx(1, abs=1e-6)


def test_along_the_side_whatever_the_cells():
    words = succeeds("theory", "integrodifference", *SQUARE, "side=20", "cell=2", "--along", "side=3:30")
    assert "it grows from side = 8" in words


def test_two_species_have_a_value_and_a_map_each():
    arguments = "rule=scramble-contest", "r=[2,0.5]", "s=[3,1]", "kernel=gaussian", "boundary=absorbing", "side=10"
    facts = json.loads(succeeds("theory", "lattice", *arguments, "--json", "-o", "rare.csv"))
    assert facts["growth_rate"]["contest"] == pytest.approx(1.231979)
    assert facts["critical_size"] == {"contest": 8, "scramble": None}
    assert Path("rare-contest.csv").read_text() != Path("rare-scramble.csv").read_text()
    assert "none: a rare population grows on no square" in succeeds("theory", "lattice", *arguments)


def test_the_spectrum_is_drawn():
    succeeds("theory", "lattice", "r=25", "rule=contest", "s=3", "-o", "spectrum.svg")
    assert "waves across the grid" in Path("spectrum.svg").read_text()


def test_an_eigenvalue_that_did_not_converge_is_never_printed(monkeypatch):
    monkeypatch.setattr(eigenvalues, "MOST_RESTARTS", 1)
    arguments = "theory", "lattice", "r=2", "cover=0.999", "side=3000", "height=3"
    result = cli(*arguments)
    assert "none: the eigenvalue did not converge" in result.stdout and "×" not in result.stdout
    assert "warning: no growth rate" in result.stderr
    assert json.loads(succeeds(*arguments, "--json"))["growth_rate"] is None
    result = cli(*arguments, "--along", "r=1:3")
    assert result.returncode == 1 and "did not converge" in result.stderr and not result.stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--along side=3:30", "a torus has no edges"),
        ("cover=0.5 --along side=3:30", "a torus has no edges"),
        ("boundary=reflecting --along height=3:30", "lose no offspring"),
        ("--along s=0.5:3", "whole numbers"),
        ("--along cover=0:2", "from 0 to 1"),
        ("--along clumping=0:2", "no effect"),
        ("--along classes.4=0:1", "a habitat with classes"),
        ("-o rare.npy", "no map to write"),
        ("-o rare.doc", "must end in"),
        ("-o nowhere/rare.png", "no folder"),
    ],
)
def test_mistakes(arguments, words):
    assert_refused(cli("theory", "lattice", *arguments.split()), words)
