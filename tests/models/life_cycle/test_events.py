"""What events do, against exact values and against a plain version that follows each individual."""

import math

import numpy as np
import pytest

import ecotui
from ecotui.config.checking import check_config
from ecotui.core.errors import EcotuiWarning
from ecotui.models.life_cycle.events.acting import Acting
from ecotui.models.parameters import build
from ecotui.models.run import Run
from ecotui.models.stream import Stream
from tests.models.test_run import assert_it_resumes_anywhere, recorder_for
from tests.reference import events as plain
from tests.support import assert_mean, assert_pmf, assert_same_mean

GROWTH = 1.161887  # of the default stages
BOTH = pytest.mark.parametrize("noise", ["demographic", "none"])
STAGES = ["juvenile", "adult"]
DISC, ELSEWHERE = {"x": 3, "y": 2, "radius": 2.5}, {"x": 9, "y": 5, "radius": 2}
EVERY_KIND = {
    "release": {"at": [0, 12, 20], "add": 60, "where": DISC},
    "storm": {"every": 1, "share": 0.5, "chance": 0.3},
    "shoot": {"every": 2, "remove": 3, "stages": ["adult"]},
    "contain": {"every": 3, "from": 1, "remove": 4, "target": "front"},
    "carry": {"every": 4, "to": 25, "move": 5, "target": "densest", "into": ELSEWHERE},
    "wipe": {"at": 8, "share": 1},
}


def run(events, seed=1, **params):
    params = {"side": 12, "steps": 0, "snapshots": {"every": 1}} | params
    return ecotui.run("life-cycle", seed=seed, events=events, **params)


def taken_at_time_0(event, **params):
    """From sites that hold exactly so many adults."""
    params = {"initial": {"adult": 2}, "boundary": "absorbing"} | params
    return (run({}, **params).snapshots[0] - run({"cull": {"at": 0, **event}}, **params).snapshots[0])[1]


@pytest.mark.parametrize(
    "event",
    [
        {"share": 0.3, "where": DISC, "stages": ["adult"]},
        {"remove": 60},
        {"remove": 45, "target": "front"},
        {"remove": 12, "target": "densest", "stages": ["juvenile"], "where": DISC},
        {"move": 15, "where": DISC, "into": ELSEWHERE, "target": "densest"},
        {"add": {"adult": 25, "juvenile": 3}, "where": ELSEWHERE},
    ],
    ids=lambda event: "-".join(event),
)
@pytest.mark.slow
def test_an_event_agrees_with_a_plain_version_in_mean_and_variance(event):
    rng = np.random.default_rng(3)
    habitat = (rng.random((7, 11)) < 0.8) * rng.uniform(0.2, 1, (7, 11))
    counts = rng.poisson(1.2, (2, 7, 11)) * (habitat > 0)
    params = {"habitat": habitat, "start": "centre", "start_size": 2, "events": {"it": {"at": 1, **event}}}
    config = check_config({"model": "life-cycle", "params": params})
    model = build(config.model, config.params)
    state = Run.start(model, Stream(1, model, 0), recorder_for(model, {})).state
    engine, ours = model.engine()(model, state, recorder_for(model, {})), []
    acting = Acting(engine)
    for _ in range(600):
        state["counts"][:] = counts
        engine.added_at(np.arange(habitat.size))
        acting.act(["it"], np.zeros((10, 2)), 1)
        ours.append(state["counts"].copy())
    distance = lambda row, column: (row - 3) ** 2 + (column - 5) ** 2  # noqa: E731
    theirs = np.array([plain.after(counts, event, STAGES, habitat, distance, rng) for _ in range(600)])
    for weights in rng.normal(size=(12, *counts.shape)):
        first, second = (np.tensordot(np.subtract(sample, counts), weights, 3) for sample in (ours, theirs))
        assert_same_mean(first, second)
        assert_same_mean((first - first.mean()) ** 2, (second - second.mean()) ** 2)


def test_a_share_in_every_step_multiplies_growth_by_the_rest():
    series = run({"cull": {"every": 1, "share": 0.2}}, regulation="none", noise="none", steps=20).series
    np.testing.assert_allclose(series["population"][1:] / series["population"][:-1], 0.8 * GROWTH, 1e-6)
    np.testing.assert_allclose(series["removed"][1:], series["population"][1:] / 4)


@pytest.mark.slow
def test_individuals_grow_at_that_rate_on_average():
    params = {"regulation": "none", "steps": 8, "side": 5, "snapshots": "none"}
    finals = [run({"cull": {"every": 1, "share": 0.2}}, seed, **params).density[-1] for seed in range(100)]
    assert_mean(finals, 20 * (0.8 * GROWTH) ** 8)


@pytest.mark.slow
@BOTH
def test_catastrophes_give_the_mean_growth_and_the_long_run_rate(noise):
    storm = {"storm": {"every": 1, "share": 0.5, "chance": 0.3}}
    params = {
        "regulation": "none",
        "steps": 15,
        "side": 1,
        "initial": 1e5,
        "emigration": 0,
        "noise": noise,
        "snapshots": "none",
    }
    runs = [run(storm, seed, **params).series for seed in range(60)]
    growth = np.concatenate([series["population"][1:] / series["population"][:-1] for series in runs])
    assert_mean(growth, GROWTH * (1 - 0.3 * 0.5))
    assert_mean(np.log(growth), math.log(GROWTH) + 0.3 * math.log(0.5))
    assert np.minimum(abs(growth / GROWTH - 1), abs(growth / GROWTH - 0.5)).max() < 0.05  # all or nothing


def test_two_catastrophes_strike_independently():
    storms = {name: {"every": 1, "add": number, "chance": 0.3} for name, number in (("one", 1), ("two", 2))}
    added = run(storms, steps=2000, side=3, snapshots="none").series["added"][1:]
    assert_pmf(added.astype(int), np.array([0.49, 0.21, 0.21, 0.09]))


@pytest.mark.parametrize(
    ("add", "lost", "replicates"),
    [
        pytest.param({"adult": 1}, 0.312891, 600, marks=pytest.mark.slow),
        pytest.param({"juvenile": 1}, 0.737916, 5000, marks=pytest.mark.verify),
        pytest.param({"adult": 1, "juvenile": 2}, 0.312891 * 0.737916**2, 5000, marks=pytest.mark.verify),
    ],
)
def test_a_release_is_lost_within_ten_steps_as_often_as_the_branching_process_says(add, lost, replicates):
    params = {"regulation": "none", "initial": 0, "side": 3, "steps": 13, "events": {"it": {"at": 3, "add": add}}}
    config = {"model": "life-cycle", "seed": 1, "replicates": replicates, "record": {"snapshots": "none"}}
    with ecotui.sweep(config | {"params": params}, "lost.h5", workers=1) as archive:
        extinct_at = archive.runs["extinct_at"]
    assert_mean(~np.isnan(extinct_at), lost)
    assert np.nanmin(extinct_at) == 4


@BOTH
@pytest.mark.parametrize("target", ["random", "front", "densest"])
@pytest.mark.parametrize("number", [7, 10**6])
def test_moving_conserves_each_stage(noise, target, number):
    params = {"initial": {"adult": 3, "juvenile": 2}, "start": "centre", "start_size": 4, "noise": noise}
    before = run({}, **params).snapshots[0]
    result = run({"carry": {"at": 0, "move": number, "target": target, "where": DISC, "into": ELSEWHERE}}, **params)
    change = result.snapshots[0] - before.astype(float)
    source, destination = (np.vectorize(plain.is_within)(disc, *np.indices((12, 12))) for disc in (DISC, ELSEWHERE))
    moved = min(number, before[:, source].sum())
    np.testing.assert_allclose(change.sum(axis=(1, 2)), 0, atol=1e-9)
    np.testing.assert_allclose([change[:, destination].sum(), -change[:, source].sum()], moved)
    np.testing.assert_allclose([result.series["added"][0], result.series["removed"][0]], moved)


@BOTH
def test_the_front_is_furthest_from_where_the_population_began(noise):
    edge = taken_at_time_0({"remove": 30, "target": "front"}, start="edge", start_size=4, noise=noise)
    np.testing.assert_allclose(edge.sum(axis=0)[:4], [0, 0, 6, 24])
    centre = taken_at_time_0({"remove": 8, "target": "front"}, start="centre", start_size=2, side=11, noise=noise)
    assert np.argwhere(centre == 2).tolist() == [[3, 5], [5, 3], [5, 7], [7, 5]]
    with pytest.warns(EcotuiWarning, match="furthest from the centre of the map"):
        corners = taken_at_time_0({"remove": 8, "target": "front"}, noise=noise)
    assert (corners[::11, ::11] == 2).all()


@BOTH
@pytest.mark.parametrize("boundary", ["torus", "reflecting"])
@pytest.mark.parametrize("origin", ["map", "table", "releases"])
def test_the_front_is_furthest_from_the_nearest_founder_or_release(noise, boundary, origin, tmp_path):
    places, founders = [(1, 2), (6, 14)], np.zeros((9, 20))
    founders[tuple(np.transpose(places))] = 5
    (tmp_path / "places.csv").write_text("x,y,count\n2,1,5\n14,6,5\n")
    events = {"fill": {"at": 1, "add": {"adult": 5000}}, "cull": {"at": 2, "remove": 1500, "target": "front"}}
    params = {"start": founders if origin == "map" else str(tmp_path / "places.csv")}
    if origin == "releases":
        events |= {f"at{x}": {"at": 0, "add": 5, "where": {"x": x, "y": y}} for y, x in places}
        params = {"initial": 0}
    result = run(events, side=20, height=9, steps=2, boundary=boundary, noise=noise, **params)
    apart = abs(np.indices((9, 20))[None] - np.array(places)[:, :, None, None])
    if boundary == "torus":
        apart = np.minimum(apart, np.array([9, 20])[:, None, None] - apart)
    distance, is_empty = (apart**2).sum(axis=1).min(axis=0), result.snapshots[2].sum(axis=0) == 0
    assert is_empty.sum() > 20 and distance[is_empty].min() >= distance[~is_empty].max()
    assert result.series["removed"][2] == pytest.approx(1500)


@BOTH
def test_the_densest_sites_are_emptied_in_turn(noise):
    taken = taken_at_time_0({"remove": 25, "target": "densest"}, start=[[1, 9, 2, 5, 4]], side=None, noise=noise)
    np.testing.assert_allclose(taken, [[0, 18, 0, 7, 0]])


def test_round_off_breaks_no_tie_in_the_equation():
    cull = {"cull": {"every": 1, "remove": 100, "target": "densest"}}
    last = run(cull, noise="none", steps=5, kernel="student", s=3, side=30).snapshots[-1]
    assert np.ptp(last[1]) < 1e-9


@BOTH
def test_events_act_by_their_action_and_then_by_name(noise):
    events = {"a": {"add": 7}, "b": {"move": 500, "into": DISC}, "c": {"remove": 100}, "d": {"share": 1}}
    series = run({name: {"at": 0, **event} for name, event in events.items()}, initial={"adult": 1}, noise=noise).series
    np.testing.assert_allclose([series[name][0] for name in ("population", "added", "removed")], [7, 7, 144])
    there, back = {"move": 999, "into": {"x": 0, "y": 0}}, {"move": 999, "into": {"x": 5, "y": 5}}
    result = run({"second": {"at": 0, **there}, "first": {"at": 0, **back}}, initial={"adult": 1}, noise=noise)
    assert result.snapshots[0][1, 0, 0] == pytest.approx(144)


def test_the_order_of_writing_changes_nothing():
    backwards = {name: dict(reversed(event.items())) for name, event in reversed(EVERY_KIND.items())}
    backwards["release"] |= {"chance": 1}
    first, second = (run(events, steps=30, initial=0).series for events in (EVERY_KIND, backwards))
    np.testing.assert_equal(first, second)


@BOTH
@pytest.mark.parametrize(
    "habitat", [{}, {"cover": 0.8, "shift_east": 0.4, "environment": 0.2}], ids=["plain", "moving"]
)
def test_a_run_resumes_anywhere_to_the_same_bits(noise, habitat):
    params = {"side": 13, "height": 30, "steps": 30, "initial": 0, "noise": noise, "events": EVERY_KIND}
    assert_it_resumes_anywhere("life-cycle", params | habitat)


@BOTH
def test_an_empty_landscape_waits_for_a_release(noise):
    events = {"release": {"at": [3, 9], "add": {"adult": 200}}, "wipe": {"at": [5, 12], "share": 1}}
    result = run(events, initial=0, steps=15, noise=noise)
    assert np.flatnonzero(result.density).tolist() == [3, 4, 9, 10, 11] and result.extinct_at == 12
    assert result.summaries["added_total"] == 400
    assert result.summaries["removed_total"] > 300


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ({"every": 4}, [4, 8, 12]),
        ({"every": 4, "from": 0, "to": 8}, [0, 4, 8]),
        ({"every": 5, "from": 2}, [2, 7, 12]),
        ({"at": [7, 2]}, [2, 7]),
        ({"every": 0}, []),
        ({"every": 1, "chance": 0}, []),
    ],
)
def test_the_times_of_an_event(times, expected):
    assert np.flatnonzero(run({"it": {"add": 1, **times}}, steps=12).series["added"]).tolist() == expected


def test_a_number_to_add_is_shared_among_the_stable_stages_or_those_listed():
    means = run({"it": {"at": 0, "add": 1000}}, initial=0, noise="none").snapshots[0].sum(axis=(1, 2))
    np.testing.assert_allclose(means, [509.713, 490.287], atol=1e-3)
    assert_mean(
        [run({"it": {"at": 0, "add": 1000}}, seed, initial=0).snapshots[0][0].sum() for seed in range(40)], 509.713
    )
    listed = run({"it": {"at": 0, "add": 9, "stages": "adult"}}, initial=0).snapshots[0]
    assert listed.sum(axis=(1, 2)).tolist() == [0, 9]


@BOTH
def test_a_release_follows_a_habitat_that_moves_and_says_when_it_found_none(noise):
    habitat = np.zeros((3, 12))
    habitat[:, :2] = 1
    events = {"it": {"at": [0, 4, 9], "add": 50, "where": {"x": 6, "y": 1, "radius": 1}}}
    result = run(
        events, habitat=habitat, side=None, shift_east=1, boundary="absorbing", initial=0, steps=9, noise=noise
    )
    assert result.series["added"][[0, 4, 9]].tolist() == [0, 50, 0] and result.snapshots[4][:, 1, 5].sum() == 50
    assert "nobody was added or moved 2 times" in result.message


def test_nobody_is_taken_for_a_move_that_has_nowhere_to_go():
    habitat = np.array([[1.0, 0, 0, 0]])
    events = {"it": {"at": [0, 2], "move": 5, "into": {"x": 2, "y": 0}}}
    result = run(events, habitat=habitat, side=None, shift_east=1, initial={"adult": 9}, steps=2, noise="none")
    assert result.series["population"][0] == 9 and result.series["removed"][0] == 0


@BOTH
def test_counts_never_wrap(noise):
    flood = {name: {"at": 2, "add": {"adult": 10**9}, "where": {"x": 0, "y": 0}} for name in "abcde"}
    result = run(flood, steps=4, noise=noise)
    assert result.status == "exploded" and result.density.size == 2
