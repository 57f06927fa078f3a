"""The habitat of each time, against its definition, and what is said of a wrong one."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.config.checking import check_config
from ecotui.core.errors import InputError
from ecotui.core.shelved_maps import ShelvedCells
from ecotui.kernels.landscapes.changing import fill, fill_row, onward
from ecotui.landscapes.changing.schedule import NEVER, Schedule
from ecotui.landscapes.changing.through_time import HabitatThroughTime
from ecotui.models.parameters import build

SPEEDS = st.integers(-350, 350).map(lambda hundredths: hundredths / 100)
BAND = np.repeat([0.0, 0, 1, 0], 5)[:, None] * np.ones(8)


def built(model="lattice", **params):
    """The model, and the config that holds its maps."""
    config = check_config({"model": model, "params": params})
    return build(config.model, config.params), config


def by_definition(maps, blends, north, east, wraps, time):
    """Site by site. `maps` has a map for each time at which one begins."""
    begun = max(start for start in maps if start <= time)
    coming = min((start for start in maps if start > time), default=None)
    weight = (time - begun) / (coming - begun) if blends and coming else 0
    earlier, later = maps[begun], maps[coming if weight else begun]
    (rows, columns), quality = earlier.shape, np.zeros(earlier.shape)
    for y, x in np.ndindex(rows, columns):
        row, column = y + math.floor(time * Fraction(str(north))), x - math.floor(time * Fraction(str(east)))
        if np.isnan(earlier[y, x]) and np.isnan(later[y, x]):
            quality[y, x] = np.nan
        elif wraps or (0 <= row < rows and 0 <= column < columns):
            first, second = (np.nan_to_num(each[row % rows, column % columns]) for each in (earlier, later))
            quality[y, x] = (1 - weight) * first + weight * second
    return quality


@given(
    st.booleans(), SPEEDS | st.just(0.0), SPEEDS | st.just(0.0), st.booleans(), st.integers(0, 12), st.integers(0, 99)
)
def test_the_habitat_of_a_time_is_as_defined_whether_compiled_or_not(blends, north, east, wraps, time, seed):
    rng = np.random.default_rng(seed)
    values = [0, 0.25, 0.7, 1, np.nan][: 4 + seed % 2]
    maps = {start: rng.choice(values, (9, 13)).astype(np.float32) for start in (0, 3, 10)}
    schedule = Schedule.of({"3": "3", "10": "10"}, blends, north, east)
    habitat = HabitatThroughTime(schedule, wraps, lambda reference: maps[int(reference or 0)])
    quality = habitat.quality_at(time)
    np.testing.assert_allclose(quality, by_definition(maps, blends, north, east, wraps, time), atol=2e-7)
    habitat.fill(time, compiled := np.full((9, 13), -1, np.float32))
    np.testing.assert_array_equal(compiled, np.nan_to_num(quality))
    left, right = sorted(rng.integers(0, 14, 2).tolist())
    fill_row(habitat.moment(time), 4, left, right, part := np.full(13, -1, np.float32))
    np.testing.assert_array_equal(part, [-1] * left + [*compiled[4, left:right]] + [-1] * (13 - right))


@given(st.booleans(), SPEEDS | st.just(math.pi * 1e5), SPEEDS, st.booleans(), st.integers(0, 12) | st.just(99_000_000))
def test_a_kernel_can_follow_the_habitat_until_other_maps_are_needed(blends, north, east, wraps, time):
    maps = np.random.default_rng(0).choice([0, 0.25, 1, np.nan], (11, 9, 13)).astype(np.float32)
    schedule = Schedule.of({"3": "3", "10": "10"}, blends, north, east)
    habitat = HabitatThroughTime(schedule, wraps, lambda reference: maps[int(reference or 0)])
    steps, compiled = min(schedule.next_maps(time) - time, 6), np.empty((9, 13), np.float32)
    moment = habitat.moment(time, steps)
    for step in range(steps):
        fill(onward(moment.after(step // 2), step - step // 2), compiled)
        np.testing.assert_array_equal(compiled, np.nan_to_num(habitat.quality_at(time + step)))


@given(st.booleans(), SPEEDS, SPEEDS | st.just(0.0), st.integers(0, 500))
def test_the_next_change_is_the_first_time_with_another_habitat(blends, north, east, time):
    schedule = Schedule.of({"40": "a", "300": "b"}, blends, north, east)
    later = (then for then in range(time + 1, 700) if schedule.phase(then) != schedule.phase(time))
    assert schedule.next_change(time) == next(later, NEVER)


@pytest.mark.parametrize(
    ("speed", "time", "sites"), [(0.1, 30, 3), (0.29, 100, 29), (0.0007, 10_000, 7), (-0.1, 1, -1)]
)
def test_a_decimal_speed_is_exact(speed, time, sites):
    assert Schedule.of(None, False, speed, 0).phase(time).north == sites


def test_a_speed_in_real_units_is_exact_and_runs_as_its_number_does():
    common = {"cover": 0.6, "side": 12, "site_size": "300 m", "steps": 9, "seed": 1, "r": 6}
    model, _ = built(cover=0.6, site_size="300 m", shift_east="-100 m")
    assert model.landscape.schedule().east == Fraction(-1, 3)
    in_metres, in_sites = (ecotui.run("lattice", shift_north=speed, **common).density for speed in ("150 m", 0.5))
    np.testing.assert_array_equal(in_metres, in_sites)


def test_each_map_of_a_series_is_read_once_as_its_time_comes():
    read = []
    schedule = Schedule.of({"2": "2", "4": "4", "6": "6"}, True, 0, 0)
    habitat = HabitatThroughTime(schedule, True, lambda reference: read.append(reference) or BAND)
    counts = [len(read) for time in range(8) if habitat.quality_at(time) is not None]
    assert (read, counts) == ([None, "2", "4", "6"], [1, 2, 2, 3, 3, 4, 4, 4])


def test_a_series_takes_the_classes_and_the_sites_of_the_habitat():
    cover = {"habitat": [[4, 5], [5, 5]], "classes": {"4": 1, "5": 0.5, "6": 0}, "sites_per_cell": 2}
    model, _ = built(**cover, habitat_changes={"5": [[6, 4], [5, 6]]})
    np.testing.assert_array_equal(model.landscape.through_time().quality_at(5)[::2, 1::2], [[0, 1], [0.5, 0]])


def test_a_series_may_be_the_bands_of_a_file_and_begin_at_time_0():
    np.save("bands.npy", [BAND, BAND / 2, BAND / 4])
    model, _ = built(habitat_changes={"0": "bands.npy:1", "7": "bands.npy:3"})
    habitat = model.landscape.through_time()
    np.testing.assert_array_equal([model.quality(0, 0), habitat.quality_at(7)], [BAND, BAND / 4])


def test_the_maps_of_a_series_wait_outside_memory_and_reach_a_worker_whole():
    maps = np.random.default_rng(0).random((3, 120, 110), np.float32)
    _, config = built(habitat=maps[0], habitat_changes={"3": maps[1], "5": maps[2]})
    for found, values in zip(pickle.loads(pickle.dumps(config.maps)), maps, strict=True):
        assert isinstance(found.values, ShelvedCells)
        with found.opened() as read:
            np.testing.assert_array_equal(read(slice(7, 99), slice(3, 50)), values[7:99, 3:50])
    assert isinstance(built(habitat=maps[0])[1].maps[0].values, np.ndarray)


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"habitat": BAND, "habitat_changes": {"-5": BAND}}, "cannot come at time -5"),
        ({"habitat": BAND, "habitat_changes.-5": BAND}, "cannot come at time -5"),
        ({"habitat": BAND, "habitat_changes": {"2.5": BAND}}, "whole number of steps"),
        ({"habitat": BAND, "habitat_changes": {"5": BAND, "05": BAND}}, "each time once"),
        ({"habitat": BAND, "habitat_changes": ["a.tif"]}, "with the time at which it begins"),
        ({"habitat": BAND, "habitat_changes": {"5": "lost.tif"}}, "5: lost.tif: no such file"),
        ({"habitat": BAND, "habitat_changes": {"5": 3 * BAND}}, "habitat_changes.5: .* from 0 to 1"),
        ({"habitat": BAND, "habitat_changes": {"5": BAND[3:]}}, "habitat_changes.5: .*17 rows"),
        ({"habitat_changes": {"5": BAND}}, "the map with which the run begins"),
        ({"shift_east": 1}, "shift_east needs a habitat"),
        ({"habitat": BAND, "shift_north": "2 km"}, "shift_north .* needs sites of a known size"),
        ({"cover": 0.5, "side": 8, "height": 20, "habitat_changes": {"0": BAND}}, "replace the generated"),
    ],
)
def test_a_wrong_change_is_refused_with_the_reason(params, words):
    with pytest.raises(InputError, match=words):
        built(**params)


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"habitat_changes": {"10": BAND}}, None),
        ({"habitat_changes": {"11": BAND}}, "the map of time 11 comes after the last step, which is 10"),
        ({"habitat_changes": {"40": BAND}, "habitat_blend": True}, "only 25% of the way"),
        ({"shift_north": 1, "boundary": "absorbing"}, None),
        ({"shift_north": 1.2, "boundary": "absorbing"}, "40% of the moving habitat has left the map"),
        ({"shift_north": -2, "boundary": "reflecting"}, "all of the moving habitat has left the map by time 5"),
        ({"shift_north": -2}, None),
        ({"shift_north": 1, "habitat": np.where(BAND, BAND, np.nan)}, "onto its missing cells, by time 5"),
        ({"shift_east": 1, "boundary": "absorbing", "habitat": None, "cover": 0.5, "side": 40}, "25% of the moving"),
    ],
)
def test_a_change_that_looks_like_a_slip_gets_a_warning(params, words):
    model, _ = built(**{"habitat": BAND, "steps": 10} | params)
    doubts = list(model.doubts().values())
    assert len(doubts) == bool(words)
    assert all(words in doubt for doubt in doubts)
