import json
import os
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.models.sites.lattice import Lattice
from ecotui.plots.catalog import figures
from ecotui.plots.request import Request
from tests.support import assert_refused, cli, small, succeeds
from tests.tui.driving import synchronous, using


def test_errors_are_those_of_each_model_at_the_archives_parameters(sample):
    rows = json.loads(succeeds("compare", sample, "--with", "mean-field,local,normal", "--json"))["errors"]
    assert len(rows) == 36 and not os.listdir()
    archive = ecotui.open(sample)
    ours = np.concatenate([archive.series(run)[-20:] for run in archive.select(r=8, s=3)])
    for model, params, count in (("mean-field", {}, 1), ("local", {"s": 3}, 1), ("normal", {"sites": 441}, 2)):
        runs = [ecotui.run(model, r=8, steps=60, seed=5, replicate=i, **params) for i in range(count)]
        theirs = np.concatenate([run.density[-20:] for run in runs])
        [row] = [row for row in rows if (row["with"], row["r"], row["s"]) == (model, 8, 3)]
        expected = [theirs.mean() - ours.mean(), theirs.std() - ours.std(), stats.wasserstein_distance(ours, theirs)]
        assert [row["mean_error"], row["sd_error"], row["wasserstein"]] == pytest.approx(expected)


def test_archives_match_on_what_they_share(sample):
    ecotui.sweep({"model": "mean-field", "sweep": {"clustering": [1, 5], "r": [12, 5, 4]}}, "maps.h5")
    result = cli("compare", sample, "maps.h5", "-w", "s=1", "-o", "errors.csv")
    rows = [line.split(",")[:2] for line in Path("errors.csv").read_text().splitlines()[1:]]
    assert (
        rows == [[f"maps clustering={c}", r] for c in (1, 5) for r in ("4", "12")] and "steps = 1000" in result.stderr
    )
    for kind in ("bifurcation", "series", "error"):
        assert "maps clustering=5" in succeeds("compare", sample, "maps.h5", "--plot", kind, "-w", "r>0 s=1")
    ecotui.sweep(small(sweep={"r": [1.5]}), "apart.h5")
    assert_refused(cli("compare", sample, "apart.h5"), "no run at the parameters")
    assert_refused(cli("compare", "maps.h5"), "--with")


@pytest.mark.slow
@synchronous
async def test_the_app_compares_with_the_usual_models(sample):
    async with using(sample, (160, 50)) as user:
        await user.press("G", "c", "enter")
        assert {layer.label for layer in user.figure("diagram").layers} == {"lattice", *Lattice.approximations}
        assert len(user.figure("series").layers) == 5  # two have a band of replicates
        await user.press("c")
        assert len(user.figure("diagram").layers) == 1


@pytest.mark.slow
@synchronous
async def test_every_view_of_two_species_draws_in_the_app():
    params = {"rule": "scramble-contest", "side": 15, "steps": 30}
    ecotui.sweep(small(params=params, replicates=2), "pair.h5").close()
    async with using("pair.h5", (160, 50)) as user:
        assert "contest" in user.text() and user.figure("lattice").channels == ("contest", "scramble")
        for key, pane in (("2", "diagram"), ("3", "series")):
            await user.press(key)
            for kind in user.explore.panes[pane].kinds():
                await user.view_named(kind)
                assert user.figure(pane)


def chart(archive, kind, where=""):
    return figures(kind, Request(archive, archive.select(where)))[0]


def test_extinction_plots_allow_for_runs_that_are_still_alive():
    params = {"rule": "cooperation", "q": 0.01, "sites": 100, "initial": 3.4, "steps": 300}
    archive = ecotui.sweep(
        {"model": "well-mixed", "seed": 1, "replicates": 30, "params": params, "sweep": {"r": [3.45, 9]}}, "a.h5"
    )
    times = archive.runs["extinct_at"][:30]
    deaths = np.count_nonzero(~np.isnan(times))
    band, points, _ = chart(archive, "extinction").layers
    assert 0 < deaths < 30 and points.y.tolist() == [deaths / 30, 0]
    assert (band.low[0], band.high[0]) == pytest.approx(
        stats.binomtest(deaths, 30).proportion_ci(method="wilson"), abs=1e-6
    )
    np.testing.assert_allclose(
        chart(archive, "extinction-time").layers[1].y, [np.fmin(times, 300).sum() / deaths, np.nan]
    )
    assert chart(archive, "survival", "r<4").layers[0].y[-1] == pytest.approx(1 - deaths / 30)


def test_cobweb_phase_plane_and_lyapunov():
    archive = ecotui.sweep({"model": "mean-field", "sweep": {"r": [7, 20]}}, "ricker.h5")
    _, stairs, curve = chart(archive, "cobweb", "r=20").layers
    for trace, part in ((curve, np.s_[:]), (stairs, np.s_[1::2])):
        np.testing.assert_allclose(trace.y[part], 20 * trace.x[part] * np.exp(-trace.x[part]), atol=1e-12)
    x = archive.series(1)[-500:-1]
    exponents = [np.log(np.log(7) - 1), np.log(np.abs(20 * (1 - x) * np.exp(-x))).mean()]
    assert chart(archive, "lyapunov").layers[1].y == pytest.approx(exponents)
    assert_refused(cli("plot", "ricker.h5", "phase"), "two series")
    pair = ecotui.sweep({"model": "mean-field", "params": {"rule": "predator-prey", "r": [4.2, 2]}}, "pair.h5")
    [points] = chart(pair, "phase").layers
    np.testing.assert_equal([points.x, points.y], [pair.series(0, name)[-500:] for name in ("prey", "predator")])


def compared(*arguments):
    return json.loads(succeeds("compare", *arguments, "--json"))


def test_a_parameter_that_the_approximation_lacks_is_named():
    succeeds("run", "well-mixed", "clustering=2", "steps=20", "-o", "a.h5")
    notes = compared("a.h5")["notes"]
    assert [note.split()[0] for note in notes if "clustering = 2" in note] == ["normal"]
    assert "normal leaves out clustering = 2" in cli("compare", "a.h5").stderr
    ecotui.sweep(small(params={"rule": "scramble-contest", "side": 15, "steps": 5}), "pair.h5")
    assert any("left out local" in note and "two species" in note for note in compared("pair.h5")["notes"])


def test_runs_that_exploded_are_counted():
    params = {"rule": "predator-prey-unlimited", "r": [2, 2], "sites": 30, "initial": [0.5, 0.5], "steps": 60}
    archive = ecotui.sweep({"model": "well-mixed", "seed": 1, "replicates": 40, "params": params}, "a.h5")
    report, exploded = compared("a.h5", "--with", "normal", "--keep", "."), archive.counts["exploded"]
    [row] = report["errors"]
    assert 0 < exploded < 40 and (row["runs"], row["left_out"]) == (40, exploded)
    assert row["with_left_out"] == ecotui.open("normal.h5").counts["exploded"] > 0
    assert any(f"{exploded} of 40 runs" in note for note in report["notes"])
    assert f"without {exploded} of the reference's 40 runs" in succeeds("compare", "a.h5", "normal.h5")
    ecotui.sweep({"model": "mean-field", "params": {"rule": params["rule"], "initial": [1, 0]}}, "gone.h5")
    [row] = compared("a.h5", "gone.h5")["errors"]
    assert (row["mean_error"], row["with_left_out"]) == (None, 1)


def test_tails_are_compared_over_the_same_times():
    def growing(name, steps, **record):
        config = {"model": "mean-field", "params": {"r": 1.05, "initial": 1e-4, "steps": steps}, "record": record}
        ecotui.sweep(config, name).close()
        return name

    reference = growing("a.h5", 60, tail=10)
    for other in (growing("longer.h5", 200, tail=10), growing("wider.h5", 60, tail=50)):
        report = compared(reference, other)
        assert report["errors"][0]["wasserstein"] == 0 and "over times 51 to 60" in report["notes"][-1]
    x = ecotui.run("mean-field", r=1.05, initial=1e-4, steps=200).density
    for other, end in ((growing("short.h5", 30, tail=10), 30), (growing("late.h5", 200, tail=10, series="tail"), 200)):
        report = compared(reference, other)
        assert report["errors"][0]["wasserstein"] == pytest.approx(np.abs(x[end - 9 : end + 1] - x[51:61]).mean())
        assert "did not store times 51 to 60" in report["notes"][-1]
