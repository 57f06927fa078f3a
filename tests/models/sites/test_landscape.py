"""The lattice on a landscape, against a plain reference and reference values."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.landscapes.habitats import generated_habitat
from tests.reference import landscape as reference
from tests.support import assert_mean, assert_same_mean, quick_at

COLUMNS = np.tile(np.arange(60), (60, 1))
GAUSSIAN = {"r": 5, "kernel": "gaussian", "s": 3}


def general_scramble(r):
    """Too long for the tuned kernel, with a last class that no site reaches."""
    return {"offspring": [0, r, *[0] * 40, 1, 0]}


@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize(
    ("params", "density"),
    [
        ({"r": 10, "kernel": "gaussian"}, 2.243),
        ({"r": 10, "kernel": "exponential"}, 2.306),
        ({"r": 10, "kernel": "student"}, 2.297),
        ({"r": 5, "s": 5, "boundary": "absorbing"}, 1.489),
        (GAUSSIAN | {"boundary": "absorbing"}, 1.507),
        (GAUSSIAN | {"boundary": "reflecting"}, 1.603),
        (GAUSSIAN | {"habitat": COLUMNS // 10 % 2 == 0}, 0.867),
        ({"r": 5, "s": 2, "boundary": "reflecting", "habitat": (COLUMNS + 0.5) / 60}, 0.742),
    ],
)
def test_long_run_densities(params, density, general):
    params = dict(params)
    if general:
        params["rule"] = general_scramble(params.pop("r"))
    runs = [ecotui.run("lattice", side=60, steps=600, seed=i, snapshots="none", **params) for i in range(10)]
    assert_mean([run.density[200:].mean() for run in runs], density, rounding=0.001)


@pytest.mark.parametrize(
    ("params", "speed", "error"),
    [({"r": 2, "s": 3}, 1.96, 0.02), ({"r": 5, "s": 3}, 2.73, 0.02), (GAUSSIAN, 4.92, 0.03)],
)
def test_speeds_of_invasion(params, speed, error):
    strip = {"side": 1200, "height": 100, "boundary": "reflecting", "start": "edge", "steps": 200, "tail": 101}
    runs = [ecotui.run("lattice", seed=i, snapshots="none", **strip | params) for i in range(12)]
    assert_mean([run.summaries["speed"] for run in runs], speed, error)


def competitors(counts):
    return 6 * (tuple(counts) == (1, 0)), 2 * (counts[1] >= 1 and counts[0] == 0)


@pytest.mark.parametrize("boundary", quick_at({1}, ["torus", "absorbing", "reflecting"]))
@pytest.mark.parametrize(
    ("params", "broods", "kernels", "scales"),
    [
        ({"r": 6}, lambda k: 6 * (k == 1), ["student"], [1.5]),
        ({"r": 3, "rule": "cooperation"}, lambda k: 3 * (k >= 2), ["gaussian"], [0.7]),
        ({"rule": {"offspring": [0, 2, 5, 0]}}, lambda k: np.take([0, 2, 5, 0], k, mode="clip"), ["exponential"], [1]),
        (
            {"rule": {"offspring": [[[0, 0], [6, 0], [0, 0]], [[0, 2], [0, 0], [0, 0]]]}},
            competitors,
            ["square", "gaussian"],
            [1, 2.5],
        ),
    ],
)
def test_a_transient_agrees_with_the_reference(params, broods, kernels, scales, boundary):
    def features(densities, breeding):
        breeding = breeding.reshape(len(kernels), 5, 8)
        return *densities, *breeding.sum(axis=(1, 2)), breeding[-1, 0].sum(), breeding[0, :, -2:].sum()

    rng, (rows, columns) = np.random.default_rng(1), np.indices((5, 8))
    habitat, founders = np.minimum(1, (columns + 2 * rows) / 9), 1.5 * (columns < 4)
    plain = [
        features(*reference.simulate(rng, habitat, founders, broods, kernels, scales, boundary, 2)) for _ in range(300)
    ]
    params = params | {"habitat": habitat, "start": founders, "initial": 1, "boundary": boundary, "steps": 2}
    params |= {"kernel": kernels, "s": scales} if len(kernels) > 1 else {"kernel": kernels[0], "s": scales[0]}
    runs = (ecotui.run("lattice", seed=i, **params) for i in range(300))
    fast = [features([*(v[-1] for v in run.series.values())][-len(kernels) :], run.snapshots[-1] > 0) for run in runs]
    for a, b in zip(np.transpose(plain), np.transpose(fast), strict=True):
        assert_same_mean(a, b)


@pytest.mark.parametrize("rule", ["contest", {"offspring": [0, 3, 2]}])
@pytest.mark.parametrize("start", ["edge", "centre"])
def test_the_front_and_the_occupancy_follow_from_the_snapshots(start, rule):
    params = {"side": 131, "height": 70, "boundary": "absorbing", "cover": 0.9, "start": start, "rule": rule}
    run = ecotui.run("lattice", steps=20, tail=11, snapshots={"every": 1}, seed=1, **params)
    frames, (rows, columns) = np.array(run.snapshots) > 0, np.indices((70, 131))
    distance = columns if start == "edge" else np.hypot(rows - 34.5, columns - 65)
    front = (frames * distance).max(axis=(1, 2))
    np.testing.assert_allclose(run.series["front"], front)
    assert 3 <= front[0] <= 5 and not (frames & (run.frames["habitat"][0] == 0)).any()
    assert run.summaries["speed"] == pytest.approx(np.polyfit(np.arange(11), front[-11:], 1)[0])
    np.testing.assert_allclose(run.frames["occupancy"][0], frames[-11:].mean(axis=0), rtol=1e-6)


@pytest.mark.parametrize(
    ("params", "reason"), [({"r": 5}, "met an edge"), ({"r": 5, "start": "edge"}, "torus"), ({"r": 0.2}, "died out")]
)
def test_a_missing_speed_has_a_reason(params, reason):
    run = ecotui.run("lattice", side=41, steps=200, tail=50, seed=1, **{"start": "centre"} | params)
    assert np.isnan(run.summaries["speed"]) and reason in run.message


@given(st.tuples(st.integers(1, 40), st.integers(1, 40)), st.floats(0, 1), st.sampled_from([0, 0.4, 3]))
def test_generated_cover_is_exact_and_less_is_a_part_of_more(shape, cover, clumping):
    more, less = (generated_habitat(shape, share, clumping, 1, 0) for share in (cover, cover / 2))
    assert more.sum() == round(cover * more.size) and (less <= more).all()


@pytest.mark.parametrize("clumping", [1, 4])
def test_generated_patches_have_their_scale_and_no_seam(clumping):
    """Neighbours in a Gaussian field with correlation ρ lie on either side of its median with chance acos(ρ)/π."""
    maps = np.array([generated_habitat((160, 240), 0.5, clumping, 1, replicate) for replicate in range(30)])
    expected = np.arccos(np.exp(-1 / (4 * clumping**2))) / np.pi
    for first, second in ((maps[:, 0], maps[:, -1]), (maps[..., 0], maps[..., -1]), (maps[:, 7], maps[:, 8])):
        assert_mean((first != second).mean(axis=1), expected)


def test_a_replicate_keeps_its_generated_map_across_other_parameters():
    def habitat(**params):
        return ecotui.run("lattice", side=30, cover=0.5, clumping=2, steps=1, seed=1, **params).frames["habitat"][0]

    np.testing.assert_array_equal(habitat(r=3), habitat(r=9, kernel="gaussian", rule="scramble-contest"))
    assert (habitat() != habitat(replicate=1)).any()
