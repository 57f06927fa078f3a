"""Lengths and capacities in real units, on the landscapes of every model."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import ecotui
from ecotui.config.checking import check_config
from ecotui.core.errors import EcotuiWarning
from ecotui.core.quantities import quantity_of, with_unit, without_unit
from ecotui.landscapes.dispersal import Kernel, step_chances
from ecotui.landscapes.mean_distances import mean_distance, scale_with_mean
from ecotui.models.parameters import build
from tests.landscapes.placed_maps import write_map
from tests.support import assert_refused, cli

QUIET = {"boundary": "absorbing", "steps": 4}


def landscape_of(model="lattice", **params):
    """With the config, which holds the maps."""
    config = check_config({"model": model, "params": {"boundary": "absorbing"} | params})
    return build(config.model, config.params).landscape, config


@pytest.mark.parametrize(
    ("standard", "spellings"),
    [
        ("2 km", ["2km", "2000 m", "2e3m", " 2.0  KM ", "2 kilometres", "2000 meters", "2\u00a0km"]),
        ("500 m", ["0.5 km", ".5km", "500 metres"]),
        ("5 per km2", ["5/km2", "5 per km²", "5 per km^2", "0.05 per ha", "5 per square kilometre", "5 ind/km2"]),
        ("2 per ha", ["2/ha", "200 per km2", "2 per hectare", "0.0002 per m2"]),
    ],
)
def test_every_spelling_has_one_standard_form(standard, spellings):
    assert {quantity_of(text).text for text in (standard, *spellings)} == {standard}


@pytest.mark.parametrize("text", ["2", "km", "2 miles", "2 km2", "5 per km", "1,5 km", "2 mm", "1e999 km", "nan km"])
def test_other_text_is_no_quantity(text):
    assert quantity_of(text) is None


@given(st.floats(1e-9, 1e9), st.sampled_from(["m", "km", "per km2", "per ha", "per m2"]))
def test_a_unit_comes_off_as_it_went_on(value, unit):
    text = with_unit(value, unit)
    assert quantity_of(text).text == text
    assert without_unit(text, unit) == pytest.approx(value, rel=1e-11)


@pytest.mark.parametrize(
    ("shape", "degrees"),
    [("gaussian", 3), ("exponential", 3), ("exponential-distance", 3), ("student", 1.5), ("student", 9)],
)
def test_the_mean_distance_is_the_integral_of_the_share_beyond(shape, degrees):
    kernel = Kernel(shape, scale_with_mean(Kernel(shape, 1, degrees), 7.0), degrees)
    assert integrate.quad(kernel.share_beyond, 0, np.inf)[0] == pytest.approx(7, rel=1e-6)
    assert mean_distance(kernel) == pytest.approx(7)


@pytest.mark.parametrize(
    "kernel", [Kernel("square", 3), Kernel("square", 201), Kernel("weights", weights=((0, 1, 3),))]
)
def test_a_kernel_of_sites_has_the_mean_of_its_steps(kernel):
    steps = np.arange(-int(kernel.bound), int(kernel.bound) + 1)
    chances, _ = step_chances(kernel, int(kernel.bound))
    assert mean_distance(kernel) == pytest.approx((chances * np.hypot(steps[:, None], steps)).sum(), rel=1e-5)


@given(st.floats(0, 40))
def test_the_square_takes_the_range_with_the_nearest_mean(mean):
    least = min(abs(mean_distance(Kernel("square", scale)) - mean) for scale in range(60))
    assert abs(mean_distance(Kernel("square", scale_with_mean(Kernel("square"), mean))) - mean) == least


@pytest.mark.parametrize(
    ("model", "real", "plain"),
    [
        ("lattice", {"s": "0.3 km", "start_size": "400 m"}, {"s": 3, "start_size": 4}),
        ("lattice", {"s": "100 m"}, {}),
        ("integrodifference", {"mean_distance": "300m", "kernel": "exponential"}, {"s": 1.5, "kernel": "exponential"}),
        ("life-cycle", {"s": "150 m", "capacity": "700 per km2"}, {"s": 1.5, "capacity": 7}),
    ],
)
def test_real_units_give_the_run_of_their_sites(model, real, plain):
    common = QUIET | {"habitat": write_map(), "start": "centre", "seed": 3}
    first, second = ecotui.run(model, **common, **real), ecotui.run(model, **common, **plain)
    assert first.series["density"][-1] > 0
    np.testing.assert_equal(first.series, second.series)
    assert ("speed_km" in second.summaries) == (model == "life-cycle")  # released models keep their columns


@pytest.mark.parametrize("model", ["lattice", "integrodifference", "life-cycle"])
def test_the_speed_is_also_given_in_km(model):
    result = ecotui.run(
        model, side=80, height=8, site_size="250 m", s="250 m", start="edge", boundary="reflecting", steps=20, seed=1
    )
    assert result.summaries["speed_km"] == pytest.approx(result.summaries["speed"] / 4)
    assert result.summaries["speed_km"] > 0


def test_a_generated_landscape_takes_units_from_its_site_size():
    common = QUIET | {"side": 30, "site_size": "250 m", "cover": 0.5, "seed": 1}
    first, second = (
        ecotui.run("lattice", clumping="0.5 km", s="500 m", **common),
        ecotui.run("lattice", clumping=2, s=2, **common),
    )
    np.testing.assert_equal(first.frames, second.frames)
    assert first.summaries["occupied_km2"] == np.count_nonzero(first.frames["snapshots"][-1]) / 16 > 0


@pytest.mark.parametrize("model", ["integrodifference", "life-cycle"])
def test_the_occupied_area_is_that_of_the_last_snapshot(model):
    result = ecotui.run(model, habitat=write_map(), s="100 m", start="centre", start_size=2, seed=1, **QUIET)
    last = result.frames["snapshots"][-1].reshape(-1, 40, 30).sum(axis=0)
    assert 0 < np.count_nonzero(last > 0.01) < 800
    assert result.summaries["occupied_km2"] == pytest.approx(np.count_nonzero(last > 0.01) / 100)


def test_a_users_model_sees_sites():
    class Seen(ecotui.LandscapeModel):
        name = "seen-in-sites"

        def start(self, rng):
            return self.landscape.expected_founders()

        def step(self, field, rng):
            return field

        def observe(self, field):
            return {"density": field.mean(), "scale": self.landscape.s, "edge": self.landscape.site_metres}

        def snapshot(self, field):
            return field

    with pytest.warns(EcotuiWarning, match="no effect"):
        result = ecotui.run(Seen, habitat=write_map(), mean_distance="1 km", kernel="exponential", **QUIET)
    assert (result.series["scale"][0], result.series["edge"][0], result.summaries["occupied_km2"]) == pytest.approx(
        (5, 100, 12)
    )


def test_feet_are_not_taken_for_metres():
    landscape, _held = landscape_of(habitat=write_map(crs="EPSG:2227", west=6e6, north=2.1e6))
    assert landscape.site_metres() == pytest.approx(100 * 1200 / 3937)


def test_web_mercator_is_measured_on_the_ground_with_a_warning():
    north = 6_378_137 * math.log(math.tan(math.radians(45 + 60 / 2))) + 2000  # so that the centre is at 60° north
    landscape, _held = landscape_of(habitat=write_map(crs="EPSG:3857", north=north))
    assert landscape.site_metres() == pytest.approx(50, rel=0.003)
    assert "are 0.501 times those of its projection" in dry_run("habitat=map.tif", "s=100m").stderr
    assert "warning" not in dry_run("habitat=map.tif", "s=2").stderr


def test_sites_of_a_given_size_have_it_on_the_ground():
    north = 6_378_137 * math.log(math.tan(math.radians(45 + 60 / 2))) + 2000
    landscape, _held = landscape_of(habitat=write_map(crs="EPSG:3857", north=north), site_size="101 m")
    assert landscape.shape() == (20, 15)  # the map's 4 by 3 km are 2 by 1.5 on the ground


def test_an_equal_area_projection_keeps_its_areas_though_it_shears():
    landscape, _held = landscape_of(habitat=write_map(crs="+proj=sinu +datum=WGS84", west=-7e6, north=5e6))
    assert landscape.site_metres() == 100
    assert "unevenly" in dry_run("habitat=map.tif", "s=100m").stderr


def test_an_uneven_projection_is_warned_of():
    write_map(crs="EPSG:3857", cell=50_000.0, north=9e6)
    assert "stretches this map unevenly" in dry_run("habitat=map.tif", "s=50km").stderr


def write_ascii(corner, cell):
    header = f"ncols 3\nnrows 3\nxllcorner {corner}\nyllcorner {corner}\ncellsize {cell}\n"
    Path("map.asc").write_text(header + "1 1 1\n" * 3)


def dry_run(*settings, model="lattice"):
    Path("c.toml").write_text(f'model = "{model}"\n[params]\nboundary = "absorbing"\n')
    return cli("sweep", "c.toml", "--dry-run", *settings)


def test_a_map_without_a_projection_is_taken_as_metres_aloud():
    write_ascii(5000, 30)
    assert "taken to be metres" in dry_run("habitat=map.asc", "s=30m").stderr
    assert dry_run("habitat=map.asc").stderr == ""


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["s=2km"], ["no map", "site_size"]),
        (["habitat=plain.npy", "s=2km"], ["the map has no place", "site_size"]),
        (["habitat=degrees.tif", "mean_distance=2km"], ["in degrees", "site_size"]),
        (["habitat=map.asc", "s=2km"], ["seems to be in degrees"]),
        (["habitat=oblong.tif", "s=2km"], ["100 wide and 50 high"]),
        (["habitat=map.tif", "s=2 miles"], ["cannot read '2 miles'", '"2 km"']),
        (["habitat=map.tif", "s=5 per km2"], ["as a length"]),
        (["habitat=map.tif", "s=-2km"], ["negative"]),
        (["habitat=map.tif", "s=2000km"], ["20,000 sites", "check its unit"]),
        (["site_size=1m", "s=1km", "boundary=torus"], ["comes from s = 1 km"]),
        (["s=2", "mean_distance=3"], ["only one"]),
        (["kernel=student", "degrees=1", "mean_distance=3"], ["infinite", "raise degrees"]),
        (["kernel={weights=[[1]]}", "mean_distance=3"], ["weights decide"]),
    ],
)
def test_a_mistake_gets_one_message(settings, words):
    np.save("plain.npy", np.ones((5, 5)))
    write_ascii(40, 0.01)
    (
        write_map(),
        write_map("oblong.tif", (100.0, 50.0)),
        write_map("degrees.tif", 0.01, crs="EPSG:4326", west=8, north=50),
    )
    assert_refused(dry_run(*settings), *words)


def test_a_capacity_by_area_needs_a_size_and_must_suit_it():
    assert_refused(dry_run("capacity=5/km2", model="life-cycle"), "needs sites of a known size")
    assert_refused(dry_run("capacity=5/m2", "site_size=10km", model="life-cycle"), "5e+08 on a site")


def test_it_says_once_what_the_landscape_became():
    settings = [f"habitat={write_map()}", "mean_distance=400m", "kernel=exponential", "capacity=3/ha", "noise=none"]
    ran = cli("run", "life-cycle", *settings, "boundary=absorbing", "steps=2", "emigration=0.5,1")
    for said in (ran.stderr, dry_run(*settings, model="life-cycle").stderr):
        for words in (
            "40 rows and 30 columns, each site 100 m across; the map is 3 km wide and 4 km high",
            "4 km2 when weighted by quality, on 800 sites (66.7% of the map)",
            "mean distance 400 m (4 sites), from exponential with s = 200 m (2 sites)",
            "3 per ha (3 on a site)",
        ):
            assert said.count(words) == 1, said


def test_a_kernel_that_the_sites_cannot_resolve_is_warned_of():
    habitat = f"habitat={write_map()}"
    assert "much narrower than a site of 100 m" in dry_run(habitat, "kernel=gaussian", "mean_distance=20m").stderr
    assert "0% of dispersers leave" in dry_run(habitat, "s=20m").stderr
    assert "s = 140 m became 100 m (1 site)" in dry_run(habitat, "s=140m").stderr
    assert "warning" not in dry_run(habitat, "kernel=gaussian", "mean_distance=100m").stderr
