"""Every model that walks, the map of its visits, and what is refused or doubted before a run."""

import warnings

import numpy as np
import pytest
import rasterio

import ecotui
from ecotui.core.errors import InputError
from tests.landscapes.test_walking import PATCHES, ROUGH, at_one_site, landscape, valley
from tests.models.test_run import assert_it_resumes_anywhere
from tests.reference import walking as reference
from tests.support import assert_mean, assert_refused, cli, succeeds, write_config

COVER = np.where(valley()["habitat"], 1, 2)
COVER[:, 10] = 5
BY_CLASS = {"habitat": COVER, "classes": {1: 1, "other": 0}, "kernel": "walk", "boundary": "reflecting"}
ANNUAL = {"stages": {"plant": {"survival": 0, "offspring": {"plant": 2}}}, "regulation": "none"}
# Each has two offspring, whatever its neighbours.
DOUBLING = {
    "life cycle's equation": ("life-cycle", ANNUAL | {"noise": "none"}),
    "integrodifference": ("integrodifference", {"rule": {"offspring": [0, 2], "per_capita": True}}),
}
MODELS = DOUBLING | {
    "noisy integrodifference": ("integrodifference", {"r": 5, "noise": "demographic"}),
    "two species": ("integrodifference", {"rule": "scramble-contest", "kernel": ["walk", "gaussian"]}),
    "life cycle": ("life-cycle", {"stages.juvenile.moving": 0.5}),
}


def dense(resistance, habitat, boundary="reflecting"):
    return reference.expected(np.array(resistance, float), np.array(habitat) > 0, boundary, 0.2, 0.01)


@pytest.mark.parametrize("blends", [False, True])
@pytest.mark.parametrize("model", DOUBLING)
def test_walkers_meet_the_habitat_and_the_roads_of_the_time_that_they_arrive(model, blends):
    before = np.array([[1, 1, 2, 2, 1, np.nan], [1, 2, 2, 2, 1, 1]])
    after = np.array([[1, 2, 2, 5, 1, np.nan], [1, 1, np.nan, 5, 2, 1]])
    table = {1: 1, 2: 3, 5: 40}
    maps = {"habitat": before, "habitat_changes": {"2": after}, "habitat_blend": blends, "resistance": table}
    name, params = DOUBLING[model]
    result = ecotui.run(name, **params | BY_CLASS | maps, steps=3, tail=2, seed=1, snapshots={"every": 1})
    old, new = (np.vectorize(lambda code: table.get(code, np.nan), otypes=[float])(each) for each in (before, after))
    between = (np.where(np.isnan(new), old, (old + new) / 2), 0.5 * (before == 1) + 0.5 * (after == 1))
    grounds = [(old, before == 1), between if blends else (old, before == 1), (new, after == 1), (new, after == 1)]
    visited = []
    for time in (1, 2, 3):
        yields = grounds[time - 1][1] if name == "integrodifference" else 1
        born = (2 * yields * result.snapshots[time - 1]).ravel()
        settles, visits = dense(*grounds[time])
        np.testing.assert_allclose(result.snapshots[time].ravel(), settles @ born, rtol=1e-6, atol=1e-12)
        visited.append(visits @ born)
    np.testing.assert_allclose(result.frames["visits"][0].ravel(), np.mean(visited[1:], axis=0), rtol=1e-6, atol=1e-12)


def test_the_habitat_moves_over_a_resistance_that_stays():
    habitat, params = np.nan_to_num(PATCHES), DOUBLING["life cycle's equation"][1]
    maps = {"habitat": habitat, "resistance": ROUGH, "shift_east": 1}
    result = ecotui.run("life-cycle", **params, **maps, kernel="walk", steps=1, seed=1, snapshots={"every": 1})
    settles, _ = dense(ROUGH, np.roll(habitat, 1, axis=1), "torus")
    np.testing.assert_allclose(result.snapshots[1].ravel(), settles @ (2 * result.snapshots[0].ravel()), atol=1e-5)


@pytest.mark.parametrize(
    "changes", [{}, {"habitat_changes": {"2": COVER[:, ::-1].clip(0, 2)}, "boundary": "absorbing"}]
)
def test_a_life_cycles_walkers_average_to_its_equation(changes):
    """Without crowding the equation is the exact mean, for offspring and for survivors that walk."""
    params = BY_CLASS | {"resistance": {5: 10, "other": 1}, "regulation": "none", "stages.adult.moving": 0.5} | changes
    params |= {"start": "edge", "initial": {"adult": 20}, "emigration": 0.7, "steps": 4, "tail": 2, "seed": 1}

    def measured(result):
        last, [visits] = result.snapshots[-1], result.frames["visits"]
        return [last[0].sum(), last[1].sum(), last[..., 16:].sum(), visits.sum(), visits[:, 10].sum()]

    simulated = np.array([measured(ecotui.run("life-cycle", **params, replicate=i)) for i in range(60)])
    for found, expected in zip(simulated.T, measured(ecotui.run("life-cycle", **params, noise="none")), strict=True):
        assert_mean(found, expected)


@pytest.mark.parametrize("model", MODELS)
def test_a_walk_resumes_to_the_same_bits(model):
    name, params = MODELS[model]
    changes = {"habitat_changes": {"5": COVER.clip(0, 2)}, "resistance": {5: 10, "other": 1}, "steps": 12}
    assert_it_resumes_anywhere(name, BY_CLASS | params | changes)


class Wanderers(ecotui.LandscapeModel):
    name = "wanderers"

    def start(self, rng):
        return self.landscape.expected_founders()

    def step(self, field, rng):
        return self.landscape.spread(2 * field)

    def observe(self, field):
        return {"density": field.mean()}

    def snapshot(self, field):
        return field


def test_a_users_model_walks_on_the_habitat_that_it_sees():
    params = BY_CLASS | {"habitat_changes": {"1": COVER.clip(0, 2)}, "resistance": {5: 10, "other": 1}}
    result = ecotui.run(Wanderers, **params, steps=2, tail=1, seed=1, snapshots={"every": 1})
    first, second, third = (frame.ravel() for frame in result.snapshots)
    np.testing.assert_allclose(second, dense(valley(10)["resistance"], COVER == 1)[0] @ (2 * first), atol=1e-6)
    settles, visits = dense(np.ones(COVER.shape), COVER == 1)
    np.testing.assert_allclose(third, settles @ (2 * second), atol=1e-6)
    np.testing.assert_allclose(result.frames["visits"][0].ravel(), visits @ (2 * second), rtol=1e-6)


def test_a_table_and_a_map_of_the_same_resistance_agree_on_divided_cells():
    one = at_one_site(1, (22, 42), (3, 3))
    by_class = landscape(**BY_CLASS, resistance={5: 50, "other": 1}, sites_per_cell=2).spread(one)
    np.testing.assert_array_equal(by_class, landscape(**valley(50), sites_per_cell=2).spread(one))


def test_a_generated_habitat_is_class_1():
    land = landscape(cover=0.5, side=6, resistance={0: 8, 1: 1})
    settles, _ = dense(np.where(land.quality, 1, 8), land.quality, "torus")
    np.testing.assert_allclose(land.spread(np.ones((6, 6))).ravel(), settles.sum(axis=1), atol=1e-12)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        (BY_CLASS | {"resistance": {5: 0, "other": 1}}, "class 5 has the resistance 0; a resistance must be above 0"),
        (BY_CLASS | {"resistance": {"other": 1}, "resistance.5": -2}, "resistance.5"),
        (BY_CLASS | {"resistance": {5: 50}}, "add 1, 2 to resistance"),
        (BY_CLASS | {"resistance": {"road": 50}}, "the class 'road' must be other, or a whole number"),
        (BY_CLASS | {"resistance": {1: 1, 2: 1, 5: 9}, "habitat_changes": {"3": COVER + (COVER == 5)}}, "add 6 to"),
        (BY_CLASS | {"resistance": 5}, "must be a map, or a table"),
        (valley(0), "row 1, column 11 holds 0, and a resistance must be above 0"),
        (valley(1, -9999), "row 6, column 11 holds -9999"),
        (valley() | {"resistance": np.ones((3, 3))}, "grids of one shape"),
        ({"habitat": PATCHES, "resistance": {1: 2}}, "holds qualities and not classes"),
        ({"resistance": {1: 2}}, "needs a habitat"),
        ({"cover": 0.5, "resistance": {1: 2}}, "add 0 to resistance"),
        ({"settling": 0, "step_death": 0}, "raise one of them"),
        ({"settling": 1e-9, "step_death": 1e-300}, "raise one of them"),
        ({"side": 1001, "step_death": 0}, "limited to 1,000,000 sites.*raise step_death"),
        ({"side": 1001, "noise": "none"}, "limited to 1,000,000 sites.*simulate individuals"),
        ({"mean_distance": 3}, "mean_distance cannot set the walk"),
    ],
)
def test_bad_input_is_refused(params, message):
    with pytest.raises(InputError, match=message):
        ecotui.run("life-cycle", **{"kernel": "walk"} | params, seed=1)


def test_the_lattice_and_larger_cells_refuse_a_walk_with_the_reason():
    assert_refused(cli("run", "lattice", "kernel=walk"), "cannot walk", "life-cycle")
    assert_refused(cli("run", "integrodifference", "kernel=walk", "side=10", "cell=2"), "leave cell out")


@pytest.mark.parametrize("noise", ["none", "demographic"])
def test_where_nobody_settles_every_walker_is_lost(noise):
    result = ecotui.run("life-cycle", **ANNUAL, kernel="walk", settling=0, side=5, noise=noise, steps=2, seed=1)
    assert result.summaries["extinct_at"] == 1


def write_map(name, values, cell=100.0):
    about = {"driver": "GTiff", "height": len(values), "width": len(values.T), "count": 1, "crs": "EPSG:32612"}
    transform = rasterio.Affine(cell, 0, 480_000, 0, -cell, 4_150_000)
    with rasterio.open(name, "w", transform=transform, dtype="float32", nodata=np.nan, **about) as file:
        file.write(values.astype(np.float32), 1)
    return name


def doubts(**params):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ecotui.run("life-cycle", **params, noise="none", steps=1, seed=1)
    return "\n".join(str(each.message) for each in caught)


def test_coarsening_keeps_a_roads_total_resistance_and_says_what_is_lost():
    cover = np.ones((20, 40))
    cover[:, 21] = 5
    params = BY_CLASS | {"habitat": write_map("cover.tif", cover), "resistance": {5: 51, "other": 1}}
    coarse, expected = params | {"site_size": "500 m"}, np.ones((4, 8))
    expected[:, 4] = 11
    arrivals = landscape(**coarse).spread(np.ones((4, 8)))
    np.testing.assert_allclose(arrivals.ravel(), dense(expected, expected)[0].sum(axis=1), rtol=1e-6)
    assert "their range of 1 to 51 becomes 1 to 11" in doubts(**coarse)
    assert "mean resistance" not in doubts(**params)


def test_coarsening_warns_of_a_river_that_it_opens_but_not_of_a_coast():
    river, coast = np.ones((2, 40, 40))
    river[:, 21], coast[:, 22:] = np.nan, np.nan
    params = {"kernel": "walk", "boundary": "reflecting", "site_size": "500 m"}
    assert "no longer stop walkers in 6 sites" in doubts(habitat=write_map("river.tif", river), **params)
    assert "no longer stop" not in doubts(habitat=write_map("coast.tif", coast), **params)


def test_likely_slips_are_warned_of():
    assert "the habitat has no class 7" in doubts(**BY_CLASS, resistance={7: 50, "other": 1})
    unknown = valley()
    unknown["resistance"][0, :2] = np.nan
    assert "no data on 2 sites of habitat" in doubts(**unknown)
    assert not doubts(**valley(50))


def test_a_sweep_of_one_class_plots_and_exports_its_visits_in_their_place():
    params = BY_CLASS | {"habitat": write_map("cover.tif", COVER), "classes": {"1": 1, "other": 0}, "steps": 6}
    params |= {"resistance": {"other": 1}, "noise": "none"}
    config = {"model": "life-cycle", "seed": 1, "params": params, "sweep": {"resistance.5": [1, 50]}}
    succeeds("sweep", write_config(config), "-o", "roads.h5", "--workers", 1)
    assert "visits a step" in succeeds("plot", "roads.h5", "visits")
    assert_refused(cli("export", "roads.h5", "visits", "-o", "visits.tif"), "choose one combination")
    succeeds("export", "roads.h5", "visits", "--where", "resistance.5=50", "-o", "visits.tif")
    [expected] = ecotui.run("life-cycle", **params | {"resistance": {5: 50, "other": 1}}, seed=1).frames["visits"]
    with rasterio.open("visits.tif") as written, rasterio.open("cover.tif") as given:
        assert (written.transform, written.crs) == (given.transform, given.crs)
        np.testing.assert_allclose(written.read(1), expected, rtol=1e-6)
    assert expected[:, 10].max() < expected[:, 9].min() / 20
