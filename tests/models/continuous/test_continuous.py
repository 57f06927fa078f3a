import json
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.models.continuous.moments.model import Moments
from ecotui.models.continuous.points import model as points
from tests.reference import continuous as reference
from tests.support import assert_mean, assert_refused, assert_same_mean, cli, quick_at, slow, succeeds
from tests.tui.driving import synchronous, using

FK = "fisher-kopeliovich"
SECOND = {"birth": 1, "death": 0.01, "competition": 1, "initial": 0.399}
SETS = {
    "Ia": {"length": 10.03, "competition_range": 0.02},
    "Ib": {"length": 10.03},
    "Ic": {"length": 10.03, "competition_range": 0.02, "dispersal_range": 0.02},
    "Id": {"length": 10.03, "dispersal_range": 0.02},
    "IIa": SECOND | {"length": 40.1, "competition_range": 0.1, "dispersal_range": 1},
    "IIb": SECOND | {"length": 16.04, "competition_range": 1, "dispersal_range": 0.1, "kernel": "top-hat"},
}
STEADY = {  # power-2, asymmetric, Kirkwood, FK; and FK's g(0)
    "Ia": (55.112, 56.584, 55.515, 55.934, 0.8330),
    "Ib": (49.547, 49.078, 49.552, 49.508, 1.0136),
    "Ic": (47.301, 44.402, 47.482, 46.252, 1.104),
    "Id": (47.304, 44.705, 48.175, 47.257, 1.914),
    "IIa": (1.9444, 2.3279, 2.6362, 2.9189, 0.2219),
    "IIb": (1.059, 1.010, 1.691, 2.09, 3.3),
}
RICH = {
    "types": 2,
    "birth": [1.0, 0.8],
    "death": [0.2, 0.1],
    "competition": [[0.05, 0.02], [0.01, 0.06]],
    "competition_range": [[0.1, 0.15], [0.12, 0.1]],
    "facilitation": [[0, 0.01], [0.015, 0]],
    "movement": [0.5, 0],
    "avoidance": [[0, 0], [0.03, 0]],
    "dispersal_range": [0.1, 0.15],
    "initial": [8, 6],
}


def simulations(count, **params):
    return [ecotui.run("points", seed=1, replicate=i, **params) for i in range(count)]


@pytest.mark.parametrize(
    ("name", "column"),
    [(slow if name not in ("Ib", "Ic") else pytest.param)(name, i) for name in SETS for i in range(4)],
)
def test_each_closures_steady_state(name, column):
    run = ecotui.run(
        "moments", closure=Moments.closures(1)[column + 1], duration=100, interval=50, tail=1, **SETS[name]
    )
    assert (
        run.density[-1] == pytest.approx(STEADY[name][column], rel=0.01 if name == "IIb" else 0.001) and not run.message
    )
    if column == 3:
        assert run.summaries["g0"] == pytest.approx(STEADY[name][4], abs=0.05 if name == "IIb" else 0.001)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "mean", "error", "g0"),
    [
        ("Ia", 55.975, 0.006, 0.8325),
        ("Ib", 49.497, 0.003, 1.0137),
        ("Ic", 42.62, 0.03, 1.206),
        ("Id", 43.99, 0.02, 2.396),
        ("IIa", 2.9557, 0.0006, 0.2205),
    ],
)
def test_the_simulations_steady_state(name, mean, error, g0):
    interval = 1 if name == "IIa" else 5  # where pairs in contact are few, g0 needs more samples
    runs = simulations(10, duration=400, interval=interval, tail=250 // interval, snapshots="none", **SETS[name])
    assert_mean([run.summaries["mean"] for run in runs], mean, error)
    assert_mean([run.summaries["g0"] for run in runs], g0, rounding=5e-4)


def test_the_transient_with_controlled_and_fixed_steps():
    params = {"duration": 5, "interval": 5, "tail": 1, **SETS["Ia"]}
    assert_mean([run.density[-1] for run in simulations(200, snapshots="none", **params)], 29.45, 0.03)
    for grid in ({}, {"spacing": 0.02, "extent": 2, "step": 0.05}):
        assert ecotui.run("moments", closure=FK, **params, **grid).density[-1] == pytest.approx(29.803, rel=1e-3)
    assert ecotui.run("moments", closure="mean-field", dim=3).density[-1] == pytest.approx(50)


@pytest.mark.verify
def test_the_decay_time_of_the_clustered_set():
    """The paper's: the time constant of the mean density, here fitted from time 200 to 1000 in ten ensembles."""
    runs = simulations(4000, duration=1000, interval=100, tail=1, snapshots="none", **SETS["IIb"])
    means = np.reshape([run.density[2:] for run in runs], (10, 400, -1)).mean(axis=1)
    assert_mean(-1 / np.polyfit(runs[0].time[2:], np.log(means.T), 1)[0], 309, 4)


@pytest.mark.parametrize("closure", ["power2-asymmetric", "kirkwood", FK])
def test_the_solver_equals_the_equations_as_written(closure):
    equations = Moments(closure=closure, spacing=0.1, extent=0.75, **RICH).equations()
    state = equations.start()
    for _ in range(6):  # to a state with correlations, and with their symmetries
        state = state + 0.1 * equations(0, state)
    (n, g, triplets), change = equations.unpack(state), equations(0, state)
    growth, (_, dg, dtriplets) = change[:2], equations.unpack(change)
    nn, nnn = np.einsum("a,b->ab", n, n)[..., None], np.einsum("a,b,c->abc", n, n, n)[..., None, None]
    f3 = nnn * (triplets if closure == FK else np.ones((equations.size,) * 2))
    d1, d2, d3 = reference.moment_changes(equations.rates, equations.w, equations.mu, 0.1, n, nn * g, f3, closure)
    np.testing.assert_allclose(n * growth, d1, 1e-10)
    np.testing.assert_allclose(nn * (dg + g * np.add.outer(growth, growth)[..., None]), d2, 1e-10, 1e-9)
    if closure == FK:
        total = np.add.outer(np.add.outer(growth, growth), growth)[..., None, None]
        np.testing.assert_allclose(nnn * (dtriplets + triplets * total), d3, 1e-10, 1e-8)


@pytest.mark.parametrize(("dim", "kernel"), quick_at({1}, [(1, "gaussian"), (2, "top-hat"), (3, "gaussian")]))
def test_the_simulator_agrees_with_the_direct_method(dim, kernel):
    def features(position, kind):
        gaps = np.abs(position[:, None] - position)
        close = np.linalg.norm(np.minimum(gaps, 1.5 - gaps), axis=2) < 0.2
        return (kind == 0).sum(), (kind == 1).sum(), close.sum() - kind.size, close[kind == 0][:, kind == 1].sum()

    params = RICH | {
        "dim": dim,
        "kernel": kernel,
        "length": 1.5,
        "initial": [8 / 1.5**dim, 6 / 1.5**dim],
        "start": "fixed",
    }
    rng, model = np.random.default_rng(1), points.Points(**params)
    plain = [features(*reference.direct(rng, model, 1.5)) for _ in range(250)]
    runs = simulations(600, duration=1.5, interval=1.5, tail=1, snapshots={"last": 1}, **params)
    fast = [features(run.snapshots[0][:, :-1], run.snapshots[0][:, -1]) for run in runs]
    for a, b in zip(np.transpose(plain), np.transpose(fast), strict=True):
        assert_same_mean(a, b)


@pytest.mark.parametrize(("dim", "length", "closure", "crowd"), quick_at({1}, [(1, 8, FK, 4), (2, 2, "kirkwood", 16)]))
def test_moments_and_simulation_agree_where_correlations_are_weak(dim, length, closure, crowd):
    weak = {name: (np.array(RICH[name]) / crowd).tolist() for name in ("competition", "facilitation", "avoidance")}
    params = (
        RICH
        | weak
        | {"initial": [8 * crowd, 6 * crowd], "dim": dim, "length": length, "duration": 3, "interval": 3, "tail": 1}
    )
    theory, runs = ecotui.run("moments", closure=closure, **params), simulations(60, snapshots="none", **params)
    for name in ("type_1", "type_2"):
        assert_mean([run.series[name][-1] for run in runs], theory.series[name][-1])
    assert_mean([run.frames["g_tail"][0][1, 3:8].mean() for run in runs], theory.frames["g_tail"][0][1, 3:8].mean())


@pytest.mark.slow
def test_two_identical_types_add_up_to_one():
    """Labels change the two multiplicative closures, by the cube or more of the share of neighbours that are kin.
    So they add up only as the density grows."""

    def gap(closure, crowd):
        shared = {"closure": closure, "duration": 4, "competition": 0.01 / crowd}
        one = ecotui.run("moments", initial=6 * crowd, **shared)
        return abs(
            ecotui.run("moments", types=2, initial=[2 * crowd, 4 * crowd], **shared).density / one.density - 1
        ).max()

    assert max(gap(closure, 1) for closure in Moments.closures(1)[:3]) < 1e-6
    for closure in Moments.closures(1)[3:]:
        assert gap(closure, 100) < 1e-6 and gap(closure, 10) < gap(closure, 1) / 100
    params = {"duration": 10, "interval": 10, "tail": 1, "snapshots": "none", "length": 3, **SECOND}
    one, two = (simulations(300, **params | more) for more in ({"initial": 3}, {"types": 2, "initial": [1, 2]}))
    assert_same_mean([run.density[-1] for run in one], [run.density[-1] for run in two])


@pytest.mark.slow
def test_a_poisson_pattern_has_no_correlations():
    runs = simulations(1000, duration=0, initial=1)
    for name in ("g", "g_tail", "G"):
        assert_mean([run.frames[name][0].mean() for run in runs if run.density[0] > 0.25], 1)
    # On a short ring a few individuals have many triplets, so N³ in place of N(N − 1)(N − 2) would show.
    runs = simulations(200, duration=0, initial=10, length=1.2, start="fixed")
    for name in ("g", "g_tail", "G"):
        assert_mean([run.frames[name][0].mean() for run in runs], 1)


@pytest.mark.parametrize(("dim", "types"), [(1, 1), (1, 2), (2, 2), (3, 1)])
def test_independent_deaths_leave_a_poisson_pattern(dim, types):
    dying = {"birth": 0, "death": [0.05, 0.2][:types], "competition": 0, "interval": 5, "snapshots": "none"}
    runs = simulations(20, dim=dim, types=types, length=2, initial=300 / 2**dim, **dying)
    for channel in np.reshape([run.frames["g_tail"][0][..., 3:].mean(axis=-1) for run in runs], (20, -1)).T:
        assert_mean(channel, 1)
    if dim == 1:
        assert_mean([run.summaries["g0"] for run in runs], 1)
        assert_mean([run.frames["G"][0].mean() for run in runs], 1)


def test_simulation_and_closure_weigh_a_growing_tail_alike():
    """Without competition, the equations are exact."""
    growing = {"competition": 0, "initial": 2, "duration": 3, "interval": 1, "length": 300}
    closed = ecotui.run("moments", **growing)
    contact, [[weighted, *_]] = np.array(closed.frames["g"])[:, 0], closed.frames["g_weighted"]
    assert closed.summaries["g0"] == pytest.approx(contact.mean())
    assert weighted == pytest.approx(np.average(contact, weights=closed.density**2))
    assert_mean([run.summaries["g0"] for run in simulations(40, snapshots="none", **growing)], weighted)


@pytest.mark.parametrize(("initial", "competition"), [(1e-8, 0.01), (1e-30, 0.01), (1, 1e-11), (1e6, 1e6)])
def test_logistic_growth_from_any_start_is_neither_an_explosion_nor_an_extinction(initial, competition):
    run = ecotui.run("moments", closure="mean-field", initial=initial, competition=competition, duration=200)
    level = 0.5 / competition
    assert run.status == "ok"
    np.testing.assert_allclose(run.density, level / (1 + (level / initial - 1) * np.exp(-0.5 * run.time)), 1e-4)


def test_a_rare_type_outlives_a_common_one_that_dies():
    rates = {"birth": [0, 0.6], "death": [1, 0.1], "initial": [100, 1e-20], "competition": [[0, 0], [0, 0.01]]}
    run = ecotui.run("moments", closure="mean-field", types=2, duration=200, **rates)
    assert run.series["type_2"][-1] == pytest.approx(50)


def test_what_goes_wrong_is_named(monkeypatch):
    assert_refused(cli("run", "points", "dispersal_range=3"), "too wide for the torus")
    assert_refused(cli("run", "moments", "spacing=0.5"), "too narrow for the grid")
    assert_refused(cli("run", "moments", f"closure={FK}", "competition_range=1e-4"), "over the limit")
    assert_refused(cli("run", "moments", f"closure={FK}", "dim=2"), "must be one of")
    assert_refused(cli("run", "points", "birth=[1,2]"), "types = 1")
    assert "went negative" in ecotui.run("moments", competition=1, initial=50, step=0.5).message
    assert ecotui.run("moments", competition=0).status == "exploded"
    monkeypatch.setattr(points, "MOST_INDIVIDUALS", 2000)
    assert ecotui.run("points", competition=0, seed=1).status == "exploded"


@pytest.mark.slow
@synchronous
async def test_compare_plots_and_the_app():
    succeeds("run", "points", "duration=4", "replicates=3", "seed=1", "tail=2", "-o", "p.h5")
    rows = json.loads(succeeds("compare", "p.h5", "--json"))["errors"]
    assert [row["with"] for row in rows] == [f"moments closure={name}" for name in Moments.closures(1)]
    simulated = np.mean([ecotui.open("p.h5").snapshot(run, name="g_tail") for run in range(3)], axis=0)
    for row, closure in zip(rows, Moments.closures(1), strict=True):
        [closed] = ecotui.run("moments", closure=closure, duration=4, tail=2).frames["g_weighted"]
        assert row["g_error"] == pytest.approx(np.abs(closed - simulated).max())
    assert "kirkwood" in succeeds("compare", "p.h5", "--plot", "curve", "--value", "g_tail")
    async with using("p.h5") as user:
        await user.press("4", "left")
        assert user.figure("lattice").values[-2].mean() == pytest.approx(user.view.archive.series(0)[-2])
        shown = set()
        for name in await user.offered():
            await user.view_named(name)
            shown.add(user.figure("lattice").y.label)
        assert shown == {"time", "y", "g", "g_tail"}


def test_ripleys_k_is_unbiased_up_to_the_edge():
    rng, ratios = np.random.default_rng(1), []
    for _ in range(60):
        np.savetxt("points.csv", rng.random((80, 2)) * [4, 2], delimiter=",", header="X,Y", comments="")
        facts = json.loads(succeeds("stats", "points.csv", "--bounds", "0,4,0,2", "--json"))
        ratios.append([facts["k"][-1] / (np.pi * 0.5**2), facts["g"][-1]])
    for values in np.transpose(ratios):
        assert_mean(values, 1)
    Path("pair.dat").write_text("2\nPAIR\n0 100 0 100 100\n10 10\n30 10\n")
    assert json.loads(succeeds("stats", "pair.dat", "--json"))["k"][-1] == pytest.approx(1 / 0.8)
    assert_refused(cli("stats", "points.csv", "--bounds", "0,1,0,1"), "outside the window")
