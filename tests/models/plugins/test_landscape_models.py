"""`ecotui.LandscapeModel`, by way of the models in docs/landscape-model.md."""

import re
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.analysis.experiments.shared_chance import why_points_are_dependent
from ecotui.analysis.patterns.stored_landscapes import habitat_of, is_torus
from ecotui.models.painting import Stroke
from ecotui.models.plugins.loading import name_files
from ecotui.plots.builders.of_live import Pictures
from ecotui.runner.live.session import brushes
from tests.models.test_run import assert_it_resumes_anywhere
from tests.reference import landscape as reference
from tests.runner.live.test_session import EVERYWHERE, frame, go, live, series
from tests.runner.test_checkpoints import interrupted  # noqa: F401
from tests.support import (
    ROOT,
    assert_mean,
    assert_refused,
    assert_same_data,
    assert_same_mean,
    cli,
    succeeds,
    write_config,
)

PAGE = (ROOT / "docs/landscape-model.md").read_text()
DRIFT, HAMILTON_MAY = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
NAME, SNAPSHOT = 'name = "drift"', "def snapshot(self, counts):\n        return counts"
GRADED = np.linspace(0.5, 1, 12 * 20).reshape(12, 20)
INVASION = {"side": 40, "height": 30, "kernel": "student", "boundary": "reflecting", "start": "centre", "cover": 0.9}
CONFIG = {"model": "drift", "seed": 1, "replicates": 2, "params": INVASION | {"steps": 20}, "sweep": {"s": [0.5, 1]}}
CONFIG["record"] = {"tail": 12, "snapshots": {"every": 4}}


def drift(*changes):
    """The page's first model, with each (old, new) replaced."""
    text = DRIFT
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    Path("drift.py").write_text(text)
    name_files([Path("drift.py")])
    return "drift"


def with_lines(*lines):
    return drift((NAME, "\n    ".join([NAME, *lines])))


def test_the_pages_commands_run():
    Path("drift.py").write_text(DRIFT), Path("hamilton_may.py").write_text(HAMILTON_MAY)
    for line in "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)).splitlines():
        succeeds(*line.split()[1:])
    assert ecotui.open("drift.h5").runs["speed"][0] > 0 and np.loadtxt("occupancy.csv", delimiter=",").any()
    assert (np.diff(ecotui.open("evolved.h5").runs["dispersing_mean"]) < 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("cost", [0.25, 0.5, 0.9])
def test_the_share_that_disperses_evolves_to_hamilton_and_mays(cost):
    Path("hamilton_may.py").write_text(HAMILTON_MAY)
    name_files([Path("hamilton_may.py")])
    runs = [ecotui.run("hamilton-may", seed=1, replicate=i, cost=cost, tail=200) for i in range(20)]
    shares = [run.summaries["dispersing_mean"] for run in runs]
    assert_mean(shares, 1 / (1 + cost))
    for wrong in (1 / (1 + cost) - 0.06, 1 / (1 + cost) + 0.06):
        with pytest.raises(AssertionError):
            assert_mean(shares, wrong)


@pytest.mark.parametrize("boundary", ["torus", "absorbing", "reflecting"])
def test_it_agrees_with_the_plain_reference(boundary):
    habitat, rng = (GRADED[::2, ::2] > 0.6) * 1.0, np.random.default_rng(1)
    params = {"habitat": habitat, "kernel": "exponential", "boundary": boundary, "steps": 3}
    ours = [ecotui.run(drift(), seed=1, replicate=i, **params).density[-1] for i in range(60)]
    arguments = habitat, np.full(habitat.shape, 0.5), lambda n: rng.poisson(2 * (n == 1)), ["exponential"], [1]
    assert_same_mean(ours, [reference.simulate(rng, *arguments, boundary, 3)[0][0] for _ in range(60)])


@pytest.mark.parametrize("start", ["centre", "edge"])
def test_front_speed_and_occupancy_follow_from_the_snapshots(start):
    params = {"side": 70, "height": 61, "start": start, "boundary": "absorbing", "steps": 18}
    run = ecotui.run(drift(), seed=2, tail=12, snapshots={"every": 1}, **params)
    occupied, (y, x) = np.array(run.snapshots) > 0, np.indices((61, 70))
    distance = x if start == "edge" else np.hypot(y - 30, x - 34.5)
    np.testing.assert_allclose(run.series["front"], (occupied * distance).max(axis=(1, 2)))
    assert run.summaries["speed"] == pytest.approx(np.polyfit(run.time[-12:], run.series["front"][-12:], 1)[0])
    np.testing.assert_allclose(run.frames["occupancy"][0], occupied[-12:].mean(axis=0), rtol=1e-6)
    unseen = ecotui.run("drift", seed=2, tail=12, snapshots="none", **params)
    np.testing.assert_equal(unseen.series, run.series)
    assert not unseen.frames


def test_a_model_of_densities_spreads_as_the_equation_does():
    class Scramble(ecotui.LandscapeModel):
        name = "scramble"

        def start(self, rng):
            return self.landscape.expected_founders()

        def step(self, x, rng):
            return self.landscape.spread(3 * self.landscape.quality * x * np.exp(-x))

        def observe(self, x):
            return {"density": x.mean()}

        def snapshot(self, x):
            return x

    params = {"side": 90, "height": 12, "kernel": "gaussian", "start": "edge", "boundary": "absorbing", "cover": 0.8}
    params |= {"steps": 25, "tail": 15, "seed": 1}
    ours, equation = ecotui.run(Scramble, **params), ecotui.run("integrodifference", r=3, **params)
    np.testing.assert_allclose(ours.density, equation.density, rtol=1e-9)
    np.testing.assert_equal(ours.frames["habitat"], equation.frames["habitat"])
    np.testing.assert_equal(ours.series["front"], equation.series["front"])
    assert ours.summaries["speed"] == equation.summaries["speed"] > 1


def test_occupied_says_which_sites_count():
    run = ecotui.run(
        with_lines("def occupied(self, counts): return counts == 1"), seed=1, habitat=GRADED, steps=3, tail=4
    )
    np.testing.assert_equal(run.frames["occupancy"][0], (np.array(run.snapshots) == 1).mean(axis=0))


def test_its_own_front_is_kept():
    model = drift(("counts.mean()}", 'counts.mean(), "front": 2.5}'))
    run = ecotui.run(model, seed=1, start="centre", steps=12)
    assert {*run.series["front"]} == {2.5} and run.summaries["speed"] == 0


def test_there_is_a_reason_for_no_speed():
    run = ecotui.run(drift(), seed=1, start="centre", cover=0, steps=12)
    assert np.isnan(run.summaries["speed"]) and "no site is occupied" in run.message and run.extinct_at == 1


def test_a_model_without_a_picture_runs_and_says_that_it_has_no_front():
    run = ecotui.run(drift((SNAPSHOT, "")), seed=1, start="centre", cover=0.9, steps=5)
    assert list(run.series) == ["density"] and not run.frames and "no snapshot" in run.message
    assert_refused(cli("run", "drift", "occupancy=true", "steps=2"), "does not record it")


@pytest.mark.parametrize("params", [INVASION, {"habitat": GRADED, "start": "edge"}, {"side": 9}])
def test_it_resumes_anywhere(params):
    assert_it_resumes_anywhere(drift(), params | {"steps": 30})


def test_checkpoints_workers_and_shards_give_the_same_bits(interrupted):  # noqa: F811
    drift(), write_config(CONFIG)
    succeeds("sweep", "config.toml", "-j", 1, "-o", "one.h5")
    for shard in range(2):
        succeeds("sweep", "config.toml", "--shard", f"{shard}/2", "-o", "shards.h5")
    succeeds("merge", "shards.h5")
    stops = 0
    while (result := interrupted("config.toml", saves=3)).returncode:
        assert result.returncode == 143 and "warning" not in result.stderr and (stops := stops + 1) < 50
    assert stops > 3
    for other in ("shards.h5", "config.h5"):
        assert_same_data("one.h5", other)
    alone = ecotui.run("drift", seed=1, replicate=1, s=1, **CONFIG["params"])
    np.testing.assert_equal(ecotui.open("one.h5").series(3, "front"), alone.series["front"])


@pytest.mark.slow
def test_other_processes_and_dask_give_the_same_bits(tmp_path):
    from distributed import Client, LocalCluster

    drift()
    config = CONFIG | {"params": {"habitat": GRADED, "kernel": "gaussian", "start": "edge", "steps": 20}}
    ecotui.sweep(config, "one.h5", workers=1).close()
    ecotui.sweep(config, "two.h5", workers=2).close()
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, local_directory=tmp_path, **loopback) as cluster,
        Client(cluster) as client,
    ):
        ecotui.sweep(config, "dask.h5", client=client).close()
    for other in ("two.h5", "dask.h5"):
        assert_same_data("one.h5", other)


def test_a_sweep_may_have_a_front_in_some_runs_only():
    archive = ecotui.sweep(
        {"model": drift(), "seed": 1, "params": {"steps": 15}, "sweep": {"start": ["uniform", "centre"]}},
        "a.h5",
        workers=1,
    )
    assert np.isnan(archive.runs["speed"]).tolist() == [True, False] and archive.series(1, "front")[-1] > 5


def test_a_map_is_stored_and_its_exports_keep_their_place():
    rasterio = pytest.importorskip("rasterio")
    values = np.where(GRADED < 0.52, -9999, GRADED)
    header = "ncols 20\nnrows 12\nxllcorner 3000\nyllcorner 5000\ncellsize 100\nNODATA_value -9999"
    np.savetxt("valley.asc", values, header=header, comments="")
    settings = "habitat=valley.asc", "sites_per_cell=2", "boundary=absorbing", "steps=9", "seed=1"
    succeeds("run", drift(), *settings, "-o", "a.h5")
    Path("valley.asc").unlink()
    result = cli("export", "a.h5", "occupancy", "-o", "occupancy.tif")
    assert result.returncode == 0 and "warning" not in result.stderr
    with rasterio.open("occupancy.tif") as raster, ecotui.open("a.h5") as archive:
        assert tuple(raster.bounds) == (3000, 5000, 5000, 6200) and raster.shape == (24, 40)
        np.testing.assert_equal(np.isnan(raster.read(1))[::2, ::2], values < 0)
        np.testing.assert_allclose(habitat_of(archive, 0)[::2, ::2], np.where(values < 0, np.nan, values), rtol=1e-6)
    assert "habitat" in succeeds("plot", "a.h5", "snapshot")


def test_missing_cells_have_no_quality_and_no_founders():
    habitat = np.where(GRADED < 0.75, np.nan, GRADED)
    model = drift(("counts.mean()}", 'counts.mean(), "mean_quality": self.landscape.quality.mean()}'))
    run = ecotui.run(model, seed=1, habitat=habitat, initial=3, steps=1)
    assert run.snapshots[0].sum() == 3 * 120 == run.snapshots[0][6:].sum()
    assert run.series["mean_quality"] == pytest.approx(np.nan_to_num(habitat).mean())


@pytest.mark.parametrize("boundary", ["torus", "absorbing"])
def test_statistics_respect_its_edges(boundary):
    record = {"tail": 1, "snapshots": {"last": 1}, "stats": {"every": 5}}
    config = {"model": drift(), "seed": 1, "params": {"side": 20, "boundary": boundary, "steps": 5}, "record": record}
    archive = ecotui.sweep(config, "a.h5", workers=1)
    expected, other = (
        ecotui.stats(archive.snapshot(0), wrap=wrap)["moran"] for wrap in (boundary == "torus", boundary != "torus")
    )
    measured = ecotui.stats(archive)
    assert measured["moran"] == pytest.approx(expected) != other
    assert archive.runs["moran"][0] == pytest.approx(expected)


def test_a_plain_models_own_boundary_is_not_a_landscapes():
    model = drift(
        ("LandscapeModel", "Model"),
        (NAME, NAME + '\n    boundary: str = "absorbing"\n    cover: float = 0.5\n    initial: int = 1'),
        ("self.landscape.founders(rng)", "rng.random((5, 5))"),
    )
    assert is_torus(ecotui.sweep({"model": model, "params": {"steps": 0}}, "a.h5", workers=1), 0)


@pytest.mark.parametrize("habitat_per", ["replicate", "run"])
def test_a_shared_habitat_is_noticed(habitat_per):
    params = {"side": 9, "cover": 0.5, "steps": 1, "habitat_per": habitat_per}
    config = {"model": with_lines("own: float = 1.0"), "seed": 1, "params": params, "sweep": {"own": [1, 2, 3]}}
    archive, runs = ecotui.sweep(config, "a.h5", workers=1), np.arange(3)
    maps = {habitat_of(archive, run).tobytes() for run in range(3)}
    reason = why_points_are_dependent(archive.design, runs, runs)
    assert (len(maps), reason) == (3, None) if habitat_per == "run" else len(maps) == 1 and "habitat_per" in reason


def test_the_live_view_shows_and_paints_its_habitat():
    session = go(live(drift(), side=20, cover=0.9), 5)
    run = ecotui.run("drift", seed=7, side=20, cover=0.9, steps=5)
    np.testing.assert_equal(series(session.main), run.density)
    [picture] = Pictures().of_grid(session.main, *session.main.frame())
    np.testing.assert_equal(picture.habitat, run.frames["habitat"][0])
    assert brushes(session.main) == ("individuals", "habitat")
    session.set_value("kernel", "gaussian")
    session.set_value("cover", 0.5)
    assert frame(go(session, 6)).any() and session.main.painter().habitat().mean() == 0.5
    session.paint(Stroke("habitat", False, **EVERYWHERE))
    assert not frame(go(session, 7)).any()
    np.testing.assert_equal(frame(go(session, 5)).sum(), run.snapshots[-1].sum())


def test_habitat_can_be_painted_where_there_was_none():
    session = go(live(drift(), side=20, start="centre"), 2)
    session.paint(Stroke("habitat", False, x=0.1, y=0.1))
    assert session.main.painter().habitat().sum() == 399 and frame(go(session, 4)).any()


def test_a_class_sets_other_defaults_and_a_map_overrules_them():
    defaults = 'landscape_defaults = {"start": "edge", "cover": 0.5, "height": 7, "initial": 2}'
    model = drift(
        (NAME, f'{NAME}\n    {defaults}\n    side = 30\n    kernel: str = "gaussian"'),
        ("counts.mean()}", 'counts.mean(), "scale": self.landscape.s, "columns": self.side or 0}'),
    )
    run = ecotui.run(model, s=1.5, steps=0)
    assert run.snapshots[0].shape == (7, 30) and run.snapshots[0][:, :5].sum() == 70 and run.series["scale"] == 1.5
    assert ecotui.run(model, side=12, steps=0).series["columns"] == 12
    assert ecotui.run(model, habitat=GRADED, steps=0).snapshots[0].shape == GRADED.shape
    assert_refused(cli("run", model, "kernel=gausian"), "gaussian")


def test_a_subclass_keeps_the_default_start_though_it_has_its_own_start_method():
    class Base(ecotui.LandscapeModel):
        landscape_defaults = {"start": "edge"}  # noqa: RUF012

    class Child(Base):
        def start(self, rng):
            return self.landscape.founders(rng)

    assert Child(side=9, start_size=2, initial=1).start(np.random.default_rng(0))[:, :2].sum() == 18


def test_a_default_boundary_spares_the_warning_of_joined_edges():
    np.savetxt("a.asc", GRADED, header="ncols 20\nnrows 12\nxllcorner 9000\nyllcorner 0\ncellsize 100", comments="")
    result = cli("run", with_lines('boundary = "absorbing"'), "habitat=a.asc", "steps=1")
    assert result.returncode == 0 and "joined" not in result.stderr
    assert "joined" in cli("run", "lattice", "habitat=a.asc", "steps=1").stderr


def test_a_script_s_defaults_are_part_of_its_source():
    from ecotui.models.plugins.sources.of_files import source_of

    def digest(start):
        class Own(ecotui.LandscapeModel):
            name = "own"
            landscape_defaults = {"start": start}  # noqa: RUF012

        assert "LandscapeModel" not in source_of(Own).files["Own"]
        return source_of(Own).digest

    assert digest("edge") == digest("edge") != digest("centre")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('s: float = ecotui.parameter(0.9, "Survival")', "s is a parameter of the landscape already"),
        ("speed: float = 1.0", "cannot be called 'speed'"),
        ('landscape_defaults = {"kernal": "gaussian"}', "'kernel'"),
        ('landscape_defaults = {"s": -1}', "the default of s must be"),
        ('landscape_defaults = {"habitat": "valley.tif"}', "cannot be a map"),
        ('landscape_defaults = ["s"]', "must be a dict"),
        ('landscape = {"s": 2}', "landscape_defaults"),
    ],
)
def test_a_slip_in_the_class_is_named(line, words):
    assert_refused(cli("run", with_lines(line)), "drift.py", words)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("disperse(born,", "disperse(born / 2,"), "(?s)whole counts.*in the step to time 1.*drift.py"),
        ((SNAPSHOT, SNAPSHOT + "[:3]"), "snapshot returned the shape.*landscape's shape"),
        ((SNAPSHOT, SNAPSHOT + "\n    def occupied(self, counts): return counts"), "time 0, occupied returned"),
        (("born = ", "self.landscape.quality[0] = 0; born = "), "read-only"),
    ],
)
def test_a_slip_in_a_method_fails_the_run_with_its_cause(change, words):
    result = cli("run", drift(change), "start=centre", "steps=3")
    assert result.returncode == 1 and re.search(words, result.stderr), result.stderr


def test_the_template_runs_as_it_says():
    succeeds("new", "--plugin", "mine", "--landscape", "-o", "mine.py")
    command = re.search("^ecotui (.*)", Path("mine.py").read_text(), re.MULTILINE)[1]
    succeeds(*command.split(), "seed=1", "-o", "a.h5")
    narrow, wide = ecotui.open("a.h5").runs["speed"]
    assert 0 < narrow < wide
    assert_refused(cli("new", "lattice", "--landscape"), "--plugin")
