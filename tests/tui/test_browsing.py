import shutil
import threading
from pathlib import Path

import h5py
import numpy as np
import pytest

import ecotui
from ecotui.archive.reader import Archive
from tests.support import small
from tests.tui.driving import synchronous, using

WIDE = (160, 50)


@synchronous
async def test_the_table_sorts_filters_and_exports(sample):
    async with using(sample) as user:
        archive, table = user.view.archive, user.explore.panes["runs"]
        await user.press("g", "j", "down", "k")
        assert user.view.run == 1
        await user.press("slash")
        await user.enter("r>4 z=3")
        assert "unknown column 'z'" in user.text()
        await user.enter("r>4 s=3")
        assert "4 of 24" in user.text() and table.order.tolist() == [14, 15, 20, 21]
        await user.click("#runs", user.text().splitlines()[3].index("mean"), 0)
        await user.press("s", "g")
        assert user.view.run == table.order[archive.runs["mean"][table.order].argmax()]
        await user.click("#runs", 5, 3)
        assert user.view.run == table.order[2]
        await user.press("e", "enter")
        exported = np.genfromtxt("sample-runs.csv", delimiter=",", names=True)
        assert exported["run"].tolist() == table.order.tolist()
        await user.press("e", "enter")
        assert "already exists" in user.text()


@synchronous
async def test_the_diagram_selects_a_run_and_the_others_follow(sample):
    async with using(sample, WIDE) as user:
        archive = user.view.archive
        await user.press("g", "2", "right", "l", "up", "right_square_bracket")
        [run] = archive.select(r=8, s=3, replicate=1)
        assert user.view.run == run and "s=3" in user.figure("diagram").title
        np.testing.assert_equal(user.figure("series").layers[0].y, archive.series(run))
        np.testing.assert_equal(user.figure("lattice").values, archive.snapshot(run))
        await user.press("plus")
        assert user.figure("diagram").x.limits == (6, 12)
        await user.press("0", "x")
        area = user.explore.panes["diagram"].painting.area
        await user.click("#diagram", area.left + area.width - 1, area.top)
        assert archive.design.label(user.view.run) == "r=8 s=10 replicate=1"
        await user.view_named("heatmap")
        area = user.explore.panes["diagram"].painting.area
        await user.click("#diagram", area.left, area.top)
        assert user.figure("diagram").values.shape == (4, 3) and "r=12 s=1 " in archive.design.label(user.view.run)
        await user.press("e")
        await user.enter("heat.csv")
        assert len(Path("heat.csv").read_text().splitlines()) == 13


@synchronous
async def test_series_zoom_pins_spread_and_cursor(sample):
    async with using(sample, WIDE) as user:
        await user.press("G", "p", "3", "k", "k")
        assert [layer.label for layer in user.figure("series").layers] == [
            "r=12 s=3 replicate=1",
            "r=12 s=10 replicate=1",
        ]
        await user.press("P", "a", "o")
        assert user.figure("series").y.log and "5% to 95%" in user.text()
        await user.press("plus", "plus", "left")
        assert user.figure("series").x.limits == (41.25, 56.25)
        await user.press("comma", "comma", "comma")
        low, high = user.figure("series").x.limits
        assert low < user.view.time == 30 < high
        assert "▲" in str(user.explore.panes["series"].painting.canvas)
        await user.press("0")
        await user.click("#series", user.explore.panes["series"].painting.area.left, 4)
        assert "t=0 " in user.figure("lattice").title
        await user.view_named("return-map")
        assert user.figure("series").y.label == "density(t+1)"
        await user.press("v", "v", "enter", "e", "enter")
        assert Path("sample-series.png").read_bytes().startswith(b"\x89PNG")


@synchronous
async def test_the_lattice_scrubs_plays_zooms_and_compares(sample):
    async with using(sample) as user:
        archive, pane = user.view.archive, user.explore.panes["lattice"]
        await user.press("G", "4", "g", "s", "right", "right")
        np.testing.assert_equal(user.figure("lattice").values, archive.snapshot(23, 4))
        await user.press("t")
        await user.enter("11")
        assert "] t=10 " in user.text()
        seen = {user.view.time}  # before it plays, since a busy machine may miss the first frame
        await user.press("greater_than_sign", "space", "2")
        await user.until(lambda: seen.add(user.view.time) or len(seen) == 4)
        await user.press("space")
        assert seen == {11, 10, 30, 50} and not pane.options.playing
        await user.click("#lattice", 2, pane.content_size.height - 1)
        assert user.view.time == 0
        await user.press("plus", "plus", *"JJJJJJLL")
        assert "x 1-20, y 12-20" in user.text()
        await user.press("0", "b", "k")
        np.testing.assert_equal(
            [user.figure("lattice", i).values for i in (0, 1)], [archive.snapshot(i, 0) for i in (22, 23)]
        )
        await user.press("e")
        await user.enter("frame.npy")
        np.testing.assert_equal(np.load("frame.npy"), archive.snapshot(22, 0))


@synchronous
async def test_replay_shows_any_generation_or_says_that_it_cannot():
    ecotui.sweep(small(replicates=2, record={"snapshots": "none"}), "bare.h5").close()
    with h5py.File("bare.h5", "a") as file:
        file["density"][4, 7] += 1
    async with using("bare.h5") as user:
        await user.press("G", "4")
        assert "r recomputes" in user.text()
        await user.press("r", "t")
        await user.enter("17")
        expected = ecotui.run("lattice", side=15, r=9, steps=17, seed=1, replicate=1).snapshots[-1]
        np.testing.assert_equal(user.figure("lattice").values, expected)
        await user.press("k", "r")
        assert "cannot repeat" in user.notices() and list(user.view.replays) == [5]
        scratch = user.view.replays[5].path
    assert not scratch.exists()


@synchronous
async def test_details_help_and_palette(sample):
    async with using(sample, (100, 40)) as user:
        await user.press("5")
        assert "24 of 24 done" in user.text()
        await user.press("j", "j", "j")
        assert "[sweep]" in user.text() or "kernel_revision" in user.text()
        await user.press("end", "enter", *"jjjj")  # past amplitude, amplitude_sd and binder
        assert "density  24×61 float64" in user.text() and "dimensions: run, time" in user.text()
        await user.press("3", "question_mark")
        assert "Logarithmic scale" in user.text()
        await user.press("escape", "ctrl+p", *"logar")
        await user.until(lambda: "o  Logarithmic" in user.text())
        await user.press("enter")
        await user.until(lambda: user.explore.panes["series"].options.log)


@pytest.mark.slow
@synchronous
async def test_bad_files_and_markup_never_crash_it(sample):
    Path("a [bold]cut[.h5").write_bytes(sample.read_bytes()[:5000])
    h5py.File("b foreign.h5", "w").close()
    with h5py.File(shutil.copy(sample, "c newer.h5"), "a") as file:
        file.attrs["format_version"] = 99
    with h5py.File(shutil.copy(sample, "d [red][@click=x].h5"), "a") as file:
        file["density"][6:12] = np.nan
        file["density"][12:, ::3] = np.inf
        file["mean"][:] = np.nan
    async with using(".", WIDE) as user:
        for words in ("[bold]cut[.h5", "truncated", "not an ecotui archive", "done 24"):
            assert words in user.text()
        await user.press("enter", "j", "enter", "j")
        assert "upgrade" in user.text()
        await user.press("enter", "j", "enter", "g")
        assert "d [red][@click=x].h5" in user.text()
        for _ in range(3):  # extinct, NaN and infinite series, in every view
            await user.press("3", "o", "v", "v", "enter", "2", "o", "v", "v", "enter", "right")
            assert "Error" not in user.text()
        with open("d [red][@click=x].h5", "r+b") as file:
            file.truncate(3000)
        await user.press("left", "5", "2")
        Path("d [red][@click=x].h5").unlink()
        await user.until(lambda: "no such file" in user.text())
        await user.press("left", "r", "escape")
        assert user.app.screen is user.app.archives


@synchronous
async def test_reading_never_blocks_the_keys(sample, monkeypatch):
    released, window = threading.Event(), Archive.window
    async with using(sample, WIDE) as user:
        await user.press("g")
        monkeypatch.setattr(Archive, "window", lambda *a, **k: released.wait(60) and window(*a, **k))
        await user.pilot.press("j", "j", "j", "2")
        assert user.view.run == 3 and user.explore.active == "diagram"
        released.set()
        await user.settle()
        assert "s=3 replicate=1" in user.figure("series").title


@pytest.mark.parametrize("size", [(20, 6), (80, 24), (200, 60)])
@synchronous
async def test_every_pane_draws_in_ascii_at_any_size(sample, size):
    async with using(sample, size, ascii=True) as user:
        await user.press("G")
        for key in "1234":
            await user.press(key)
            painting = user.explore.panes[user.explore.active].painting
            assert str(painting.canvas).isascii() and "Error" not in str(painting.canvas)
        assert sum(pane.display for pane in user.explore.panes.values()) == (4 if size[0] == 200 else 1)
