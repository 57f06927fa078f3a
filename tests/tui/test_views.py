"""The layout, and views that suit what an archive holds."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from textual.events import Key
from textual.geometry import Size

import ecotui
from ecotui.plots.renderers import blocks
from ecotui.tui.archive.contents import Holdings
from ecotui.tui.archive.pane_layout import arrange, available
from ecotui.tui.archive.selection import View
from tests.support import assert_refused, cli, small, succeeds
from tests.tui.driving import synchronous, using

MEDIUM, LARGE = (120, 35), (200, 55)


@pytest.fixture(autouse=True)
def in_full_colour(monkeypatch):
    monkeypatch.setenv("TERM", "xterm-256color")


def made(name, **config):
    ecotui.sweep({"seed": 1} | config, name, workers=1).close()
    return name


def shown(user):
    return [name for name, pane in user.explore.panes.items() if pane.display]


holdings = st.builds(
    Holdings,
    st.sampled_from([1, 3, 10, 1000]),
    st.booleans(),
    st.booleans(),
    st.just("Lattice"),
    st.booleans(),
    st.none() | st.floats(0.01, 100),
)


@given(st.integers(20, 300), st.integers(3, 90), holdings, st.integers(0, 8), st.randoms())
def test_the_panes_tile_the_screen_and_include_the_active_one(width, height, holdings, models, random):
    view = View(None, holdings=holdings, others=(None,) * models, report={"notes": []})
    chosen = available(holdings, bool(models))
    random.shuffle(chosen)
    places, whole = arrange(Size(width, height), view, chosen), Size(width, height).region
    assert chosen[0] in places and sum(place.area for place in places.values()) == whole.area
    assert all(whole.contains_region(place) for place in places.values())
    assert not any(a.overlaps(b) for a, b in combinations(places.values(), 2))
    assert len(places) == 1 or all(place.width >= 40 and place.height >= 4 for place in places.values())


@synchronous
async def test_the_lattice_fills_its_pane_and_z_enlarges_it():
    path = made("one.h5", model="lattice", params={"side": 101, "steps": 5})
    async with using(path, LARGE) as user:
        pane = user.explore.panes["lattice"]

        def sites():
            return pane.painting.canvas.background == blocks.EMPTY

        assert shown(user) == ["runs", "series", "lattice"] and "Diagram" not in user.text()
        drawn = np.isin(pane.painting.canvas.foreground, blocks.OCCUPIED) | sites()
        assert drawn[:-1].all() and drawn[:-1].shape == (49, 98)
        await user.press("4", "z")
        columns = np.flatnonzero(sites().any(axis=0))
        glyphs = pane.painting.canvas.chars[:51, columns]
        upper, lower = (np.isin(glyphs, [ord(half), ord("█")]) for half in "▀▄")
        np.testing.assert_equal(np.stack([upper, lower], 1).reshape(102, -1)[:101], user.view.archive.snapshot(0))


@synchronous
async def test_a_map_gives_its_diagram_the_room_and_offers_only_what_applies():
    path = made("map.h5", model="mean-field", replicates=2, params={"steps": 200}, sweep={"r": list(range(3, 23))})
    async with using(path, LARGE) as user:
        area = user.explore.panes["diagram"].painting.area
        assert shown(user) == ["runs", "diagram", "series"] and area.height > 25 and area.width > 190
        assert "Lattice" not in user.text() and "┐" not in user.text()
        assert user.text().count("mean-field") == user.text().count("Diagram") == 1
        await user.press("4", "2")
        assert "no frames" in user.notices()
        assert await user.offered() == ["bifurcation", "summary", "change", "lyapunov"]
        await user.view_named("summary")
        await user.press("y", "j", "enter")
        assert user.figure("diagram").y.label == "sd"
        await user.press("3")
        assert "survival" not in await user.offered()


@synchronous
async def test_the_last_two_panes_chosen_share_a_middling_screen(sample):
    async with using(sample, MEDIUM) as user:
        assert shown(user) == ["runs", "diagram"] and np.isnan(user.view.archive.runs["extinct_at"][user.view.run])
        await user.press("4", "2", "right")
        assert shown(user) == ["diagram", "lattice"]
        np.testing.assert_equal(user.figure("lattice").values, user.view.archive.snapshot(user.view.run))
        assert {"extinction", "extinction-time"} < set(await user.offered())
        await user.pilot.resize_terminal(80, 24)
        await user.settle()
        assert shown(user) == ["diagram"] and user.explore.panes["diagram"].region.size == (80, 21)


@synchronous
async def test_the_selected_replicates_have_the_first_colour(sample):
    async with using(sample, MEDIUM) as user:
        await user.press("p", "G", "3", "a")
        line = next(layer for layer in user.figure("series").layers if layer.label and layer.colour == 0)
        np.testing.assert_allclose(line.y, np.mean([user.view.archive.series(run) for run in (22, 23)], axis=0))


@synchronous
async def test_points_on_a_line_show_space_against_time():
    params = {"length": 4, "duration": 5, "interval": 0.5}
    path = made("line.h5", model="points", params=params, record={"snapshots": {"every": 1}})
    async with using(path, MEDIUM) as user:
        figure, archive = user.figure("lattice"), user.view.archive
        assert "4 Points" in user.text() and (figure.x.limits, figure.y.limits) == ((0, 4), (-0.25, 5.25))
        np.testing.assert_allclose(figure.values.mean(axis=1), archive.series(0))
        np.testing.assert_allclose(
            figure.values[-1, : figure.values.shape[1] // 2].sum() * 4 / figure.values.shape[1],
            (archive.snapshot(0)[:, 0] < 2).sum(),
        )
        assert await user.offered() == ["series", "histogram", "curve"]
        await user.press("4", "plus")
        assert " 1.5 " in user.text() and " 3.5 " not in user.text().splitlines()[-4]
        assert await user.offered() == ["snapshots", "g", "G", "g_tail"]
        await user.view_named("g_tail")
        np.testing.assert_equal(user.figure("lattice").layers[0].y, archive.snapshot(0, -1, "g_tail"))
    assert "time against x" in succeeds("plot", path, "space-time")


def test_space_and_time_needs_one_dimension(sample):
    assert_refused(cli("plot", sample, "space-time"), "ring")


@synchronous
async def test_moments_open_on_a_closure_with_structure():
    path = made("g.h5", model="moments", params={"duration": 2}, sweep={"closure": ["mean-field", "power2"]})
    async with using(path, MEDIUM) as user:
        assert "4 Correlations" in user.text() and "Lattice" not in user.text()
        assert user.view.run == 1 and np.ptp(user.figure("lattice").layers[0].y) > 0.01


@synchronous
async def test_playing_a_few_frames_offers_a_replay():
    async with using(made("few.h5", **small())) as user:
        pane = user.explore.panes["lattice"]
        await user.press("space")
        assert "stored only 4 frames" in user.text()
        await user.press("escape")
        assert not pane.options.playing and not user.view.replays
        await user.press("space", "enter")
        await user.until(lambda: pane.options.playing and 0 < user.view.time < 27)
        await user.press("space")
        assert pane.times.tolist() == list(range(31))
        await user.press("j", "space", "2", "space", "space")  # asked once more, and then no longer
        assert pane.options.playing and list(user.view.replays) == [0]


@synchronous
async def test_a_run_that_stored_every_frame_just_plays():
    async with using(made("all.h5", **small(params={"side": 15, "steps": 3}))) as user:
        await user.press("space")
        assert user.explore.panes["lattice"].options.playing


@synchronous
async def test_a_comparison_has_the_chosen_models_apart_and_their_errors():
    path = made("two.h5", **small(replicates=2))
    options = ("--with", "mean-field,local s=2", "--where", "r>4", "--workers", "1", "--json", "-o", "errors.csv")
    expected = json.loads(succeeds("compare", path, *options))
    async with using(path, MEDIUM) as user:
        await user.press("slash", *"r>4", "enter", "c")
        assert "[x] local" in user.text() and "[ ] normal" in user.text() and "moments" not in user.text()
        await user.press("j", "space", "j", "space", "tab", *"local s=2", "enter")
        assert [other.label for other in user.view.others] == ["mean-field", "local s=2"]
        assert shown(user) == ["diagram", "errors"] and len(user.explore.panes["diagram"].painting.areas) == 3
        last = user.explore.panes["diagram"].painting.areas[-1]
        await user.click("#diagram", last.left + last.width - 1, last.top)
        [best] = [region["with"] for region in expected["best"] if 9 in region["where"]["r"]]
        for row in [row for row in expected["errors"] if row["r"] == 9]:
            line = next(line for line in user.text().splitlines()[-10:] if f"• {row['with']}" in line)
            assert f"{row['wasserstein']:.3g} ± {row['wasserstein_se']:.2g}" in line
            assert ("best" in line) == (row["with"] == best)
        await user.press("b")
        assert len(user.explore.panes["diagram"].painting.areas) == 1
        await user.view_named("error")
        band, line = user.figure("diagram").layers[:2]
        np.testing.assert_allclose(band.high - line.y, [row["wasserstein_se"] for row in expected["errors"][:2]])
        await user.press("6", "e", "enter")
        assert Path("two-errors.csv").read_text() == Path("errors.csv").read_text()
        await user.press("c")
        assert "Errors" not in user.text() and user.explore.active == "diagram"
        await user.press("c")
        assert "[x] mean-field" in user.text() and "[ ] local" in user.text() and "local s=2" in user.text()


@synchronous
async def test_the_table_hides_empty_columns_first_and_scrolls_to_them():
    async with using(made("few.h5", **small()), (70, 24)) as user:

        def headings():
            return user.text().splitlines()[3].replace("▲", " ").split()

        assert {"r", "mean", "sd", "final"} < set(headings()) and "extinct_at" not in headings()
        await user.press(*"LLLLLLLLLL")
        assert {"run", "extinct_at", "status"} < set(headings()) and "r" not in headings()
        await user.press("H")
        assert "extinct_at" not in headings()
        await user.press("right")  # the column that sorts comes into view
        assert "r" in headings()


@synchronous
async def test_the_filter_acts_as_it_is_typed_and_the_diagram_follows(sample):
    async with using(sample, MEDIUM) as user:
        table = user.explore.panes["runs"]

        def drawn():
            return np.unique(user.figure("diagram").layers[0].x).tolist()

        await user.press("slash", *"r>4")
        assert table.order.size == 12 and drawn() == [8, 12] and user.view.run == 12
        await user.press(*" s=")  # half typed, so the last filter stays
        assert table.order.size == 12
        await user.press("7")
        assert user.text().count("No run matches") == 2
        await user.press("backspace", "3", "enter", "2", "left", "left", "up", "right", "right")
        assert user.view.run == 20 and table.order.tolist() == [14, 15, 20, 21]
        await user.press("3", "k", "k")
        assert user.view.run == 14
        await user.press("2", "escape")
        assert drawn() == [0, 4, 8, 12] and user.app.screen is user.explore
        await user.press("slash", *"r=4", "escape")
        assert not user.view.filter and drawn() == [0, 4, 8, 12] and "Filter r" not in user.text()
        await user.press("slash", *"r!=4 s<9", "enter")
        await user.view_named("heatmap")
        area = user.explore.panes["diagram"].painting.area
        await user.click("#diagram", area.left + area.width // 2, area.top)
        assert user.figure("diagram").values.shape == (2, 3) and "r=8 s=3" in user.view.label(user.view.run)


@synchronous
async def test_a_burst_of_keys_goes_into_the_filter_and_then_to_the_panes(sample):
    async with using(sample) as user:
        for key in ["/", *"replicate=1", "enter", "3", "p"]:
            user.app.post_message(
                Key({"/": "slash", "=": "equals_sign"}.get(key, key), None if key == "enter" else key)
            )
        await user.until(lambda: user.view.pinned, 20)
        assert (user.view.filter, user.explore.active, user.view.pinned) == ("replicate=1", "series", (1,))


@synchronous
async def test_the_filter_takes_in_runs_as_they_finish():
    made("grown.h5", **small())
    with ecotui.open("grown.h5") as archive:
        config = archive.config
    Path("grown.toml").write_text(config)
    succeeds("sweep", "grown.toml", "-o", "part.h5", "--shard", "1/2")
    async with using("part.h5", MEDIUM) as user:
        await user.press("slash", *"status=ok", "enter")
        assert user.view.kept.size < 3
        succeeds("sweep", "grown.toml", "-o", "part.h5")
        await user.until(lambda: "3 of 3: status=ok" in user.text(), 20)


@pytest.mark.parametrize("kind", ["summary", "heatmap"])
@synchronous
async def test_a_click_on_a_sample_selects_that_case(kind):
    sample = {"method": "sobol", "count": 8, "r": {"low": 2, "high": 20}, "initial": {"low": 0.1, "high": 2}}
    path = made("drawn.h5", model="mean-field", params={"steps": 50}, sample=sample)
    async with using(path, MEDIUM) as user:
        archive, pane = user.view.archive, user.explore.panes["diagram"]
        assert "[2] summary" in user.text() and f" {archive.runs['r'][0]:.6g} " in user.text()
        await user.press("2", "z")
        await user.view_named(kind)
        area, up = pane.painting.area, "mean" if kind == "summary" else "initial"
        for run in (5, 2):
            x, y = area.x.fraction(archive.runs["r"][run]), area.y.fraction(archive.runs[up][run])
            column = area.left + min(int(x * area.width), area.width - 1)
            row = area.top + area.height - 1 - min(int(y * area.height), area.height - 1)
            await user.click("#diagram", column - 1, row)  # enlarged, it has no border at the side
            assert user.view.run == run and pane.painting.canvas.row_text(row)[column] == "X"


@synchronous
async def test_the_binder_view_has_a_curve_for_each_side():
    path = made("sides.h5", **small(params={"steps": 60}, replicates=2, sweep={"side": [9, 11, 13], "r": [10, 14]}))
    async with using(path) as user:
        await user.press("2")
        await user.view_named("binder")
        figure = user.figure("diagram")
        assert figure.x.label == "r" and [layer.label for layer in figure.layers if layer.label] == [
            f"side={side}" for side in (9, 11, 13)
        ]
