"""Theory's answers in real units, and --along with units."""

import pytest

import ecotui
from tests.support import assert_refused, cli, succeeds

SQUARE = {"side": 20, "boundary": "absorbing", "kernel": "gaussian"}


@pytest.mark.parametrize(("model", "params"), [("lattice", {"r": 2}), ("life-cycle", {})])
def test_the_answers_stay_in_sites_and_are_also_given_in_km(model, params):
    plain = ecotui.theory(model, s=3, **SQUARE, **params)
    real = ecotui.theory(model, s="750 m", site_size="250 m", **SQUARE, **params)
    assert real.keys() - plain.keys() == {"real_units"}
    for key in ("spread_speed", "critical_size"):
        assert real[key] == plain[key] > 0
        assert real["real_units"][f"{key}_km"] == pytest.approx(plain[key] / 4)
    assert real["real_units"]["concentration_km2"] == plain["concentration"]["sites"] / 16
    assert real["real_units"]["habitat_km2"] == 25
    assert real.figures()[0].placing.extent == (0, 5000, 0, 5000)


def test_the_text_has_both_units():
    speed = ecotui.theory("life-cycle", s=4)["spread_speed"]
    assert f"sites ({500 * speed:.4g} m) a step" in succeeds("theory", "life-cycle", "s=2km", "site_size=500m")
    assert "km) a generation" in succeeds("theory", "lattice", "s=1km", "site_size=500m", "side=15")  # the square


@pytest.mark.parametrize(("model", "params"), [("lattice", {"r": 2}), ("life-cycle", {})])
def test_a_threshold_is_in_the_unit_of_its_range(model, params):
    def crossing(along, **more):
        report = ecotui.theory(model, along=along, **SQUARE, **params, **more)
        return report["thresholds"][0]["crossings"][0]["value"], report.get("along_unit"), report["along_range"]

    in_sites, *_ = crossing("s=1:20")
    assert crossing("s=250m:5km", site_size="250 m") == (pytest.approx(in_sites / 4), "km", [0.25, 5])
    mean, *_ = crossing(("mean_distance", "250 m", "8 km"), site_size="250 m")
    assert mean == pytest.approx(in_sites / 4 * 1.2533141, rel=1e-6)


def test_a_range_with_units_needs_sites_with_a_size_and_a_length():
    assert_refused(cli("theory", "lattice", "--along", "s=1km:2km"), "site_size")
    assert_refused(cli("theory", "lattice", "site_size=1km", "--along", "r=1km:2km"), "takes no units")
    assert_refused(cli("theory", "lattice", "site_size=1km", "--along", "s=1:2km"), "give each of them a unit")
