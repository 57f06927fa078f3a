"""The live view, by the pilot and in a pty. Most use a plug-in, whose worker starts without numba."""

import os
import signal
import time
from contextlib import asynccontextmanager, closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.ansi import AnsiDecoder
from rich.console import Console

import ecotui
from benchmarks.terminal import Terminal
from ecotui.config.checking import check_config
from ecotui.core.text import number
from ecotui.models.parameters import parameters
from ecotui.models.plugins.loading import name_files
from ecotui.models.registry import BUILT_IN, model_class
from ecotui.plots.renderers.canvas import Canvas, Look, codes
from ecotui.runner.live.setup import Setup, setup_of_name
from ecotui.tui.live.knobs import knobs_of
from ecotui.tui.live.protocol import Command, Opening, Request, Viewing
from ecotui.tui.live.rows import escape_codes
from ecotui.tui.live.screen import LiveScreen
from ecotui.tui.live.worker import Worker
from ecotui.tui.screens.launch_fields import draft
from tests.models.test_seeds import CASES
from tests.support import assert_refused, cli, is_running, wait_for, write_plugin
from tests.tui.driving import synchronous, using

WITH_SHARE = ("\n    def start", "    share: float = 0.5\n\n    def start"), ("< 0.5", "< self.share")


class Watcher:
    """A user of the live screen, who waits for each answer."""

    def __init__(self, user):
        self.user, self.text = user, user.text

    @property
    def screen(self):
        return next(screen for screen in self.user.app.screen_stack if isinstance(screen, LiveScreen))

    @property
    def status(self):
        return self.screen.status

    def said(self):
        """The message, without its line breaks."""
        return " ".join(str(self.screen.message.canvas).split())

    async def settle(self):
        screen = self.screen
        await self.user.until(lambda: screen.driver.is_settled and not screen.stage.is_behind)

    async def press(self, *keys):
        await self.user.pilot.press(*keys)
        await self.settle()

    async def enter(self, text):
        await self.user.enter(text)
        await self.settle()

    async def click(self, selector, x, y, **options):
        await self.user.pilot.click(selector, offset=(x, y), **options)
        await self.settle()


@asynccontextmanager
async def watching(model, *settings, size=(80, 24), **options):
    async with using(".", size, live=Opening(setup_of_name(model, ["seed=3", *settings]), True), **options) as user:
        watcher = Watcher(user)
        await watcher.settle()
        yield watcher
        worker = watcher.screen.driver.process
    assert worker.poll() is not None


def decay(*changes):
    name_files([Path(write_plugin(*changes))])
    return "decay"


@synchronous
async def test_playing_stepping_and_scrubbing_give_the_numbers_of_a_run():
    density = ecotui.run(decay(), seed=3, death=0.02, steps=40).density
    async with watching("decay", "death=0.02", "steps=40") as live:
        await live.press(">", ">", ">", "space")
        await live.user.until(lambda: not live.screen.driver.is_playing)
        assert "space goes on" in live.said()
        for keys, sample in [("", 40), (",,", 38), ("[[", 18), ("s.", 20), ("g", 0), ("G", 40), ("]", 40)]:
            await live.press(*keys)
            assert (live.status.sample, live.status.latest["density"]) == (sample, density[sample])
            assert f"t={sample} " in live.text() and f"density {number(density[sample])}" in live.text()
        await live.click("#timeline", live.screen.timeline._bar.start, 0)
        assert live.status.sample == 0
        await live.press("space")
        await live.user.until(lambda: live.status.sample > 0)
        await live.press("R")
        assert live.status.seed != 3


@synchronous
async def test_keys_and_the_mouse_change_parameters_and_the_form_takes_them():
    async with watching(decay(*WITH_SHARE), size=(120, 35)) as live:
        await live.press(".", "right", "right", "H")
        assert live.status.values["death"] == 0.138 and live.status.sample == 1
        await live.click("#panel", live.screen.panel._sliders[0].start, 0)
        kept = live.status.latest
        await live.press(".")
        assert live.status.values["death"] == 0 and live.status.latest == kept

        await live.press("down", "enter")
        await live.enter("lots")
        assert "must be a number" in live.text()
        await live.enter("1")
        assert "share needs a restart" in live.said() and live.status.latest == kept
        await live.press("r")
        assert live.status.latest == {"density": 1} and live.status.sample == 0 and not live.status.pending

        await live.user.pilot.press("up", "right", "n")
        await live.user.until(lambda: "1 run" in live.text())
        fields = live.user.app.screen.fields()
        assert (fields["death"], fields["share"], fields["seed"]) == ("0.02", "1", "3")
        await live.press("escape", "question_mark")
        assert "Restart with a new seed" in live.text()


@synchronous
async def test_a_stored_run_is_watched_painted_and_compared(sample):
    async with using(sample, (120, 35)) as user:
        user.explore.change(run=13)
        await user.press("w")
        live = Watcher(user)
        await user.until(lambda: live.status.sample > 0)
        await live.press("space", "g", ".", ".", ".")
        assert live.status.latest["density"] == user.view.archive.series(13)[3]

        [region] = live.screen.stage.maps
        middle = region.left + region.width // 2, region.top + region.height // 2
        await live.press("B", "B", "B", "b", "x")
        assert "click clears habitat" in live.text()
        await live.user.pilot.mouse_down("#stage", offset=(region.left, region.top))
        for y in range(region.top, region.top + region.height, 6):  # a zigzag, by its corners alone
            await live.user.pilot.hover("#stage", offset=(region.left + (region.width - 1) * (y // 6 % 2), y))
            await live.user.pilot.hover("#stage", offset=(region.left + (region.width - 1) * (1 - y // 6 % 2), y))
        await live.user.pilot.mouse_up("#stage", offset=middle)
        await live.press(".")
        assert "the density is 0" in live.said()

        await live.press("b", "x", "r", "c")
        assert live.status.beside == "mean-field" and "mean-field" in live.text()
        await live.press("C")
        await live.enter("points")
        assert "cannot stand for" in live.text()
        await live.enter("integrodifference noise=none")
        assert len(live.screen.stage.maps) == 2
        worker = live.screen.driver.process
        await user.press("escape")
        assert user.app.screen is user.explore and worker.poll() is not None


@synchronous
async def test_clicks_add_and_clear_where_they_fall():
    model = decay(('{"density": state.mean()}', '{"density": state[:25, 25:].sum() / (state.sum() or 1)}'), *WITH_SHARE)
    async with watching(model, "share=0", "death=0", ascii=True) as live:
        [region] = live.screen.stage.maps
        north_east = region.left + region.width * 3 // 4, region.top + region.height // 4
        await live.click("#stage", *north_east)
        await live.press(".")
        assert live.status.latest["density"] == 1
        await live.click("#stage", *north_east, button=3)
        await live.press(".")
        assert live.status.latest["density"] == 0


@synchronous
async def test_a_model_that_fails_hangs_or_dies_leaves_the_screen_working(monkeypatch):
    monkeypatch.setattr("ecotui.tui.live.screen._STUCK_SECONDS", 0.1)
    troubles = "        print('noise')\n        1 / (self.death - 0.12)\n        while self.death > 0.13: pass\n"
    async with watching(decay(("        return state &", troubles + "        return state &"))) as live:
        await live.press("right", ".")
        assert "ZeroDivisionError" in live.text() and live.status.sample == 0
        await live.user.pilot.press("right", ".")
        stuck = live.screen.driver.process
        await live.user.until(lambda: "working" in live.text())
        await live.user.pilot.press("left", "left")
        assert "0.1 " in live.text()
        await live.user.pilot.press("r")
        await live.user.until(lambda: live.status.sample > 2)
        assert stuck.poll() is not None and live.status.values["death"] == 0.1
        os.kill(live.screen.driver.process.pid, signal.SIGKILL)
        await live.user.until(lambda: "signal 9" in live.said())


def test_the_form_is_given_a_maps_own_file():
    Path("maps").mkdir()
    np.save("maps/wood.npy", np.ones((8, 9)))
    worker, viewing = Worker(setup_of_name("lattice")), Viewing(Look())
    reply = worker.reply(Request([Command("type_value", ("habitat", "maps/wood.npy"))], 0, viewing, False))
    assert reply.status.pending == {"habitat", "side"}
    habitat = reply.setup.config().params["habitat"]
    assert habitat == str(Path("maps/wood.npy").absolute())
    assert habitat in draft("lattice", {"habitat": habitat, "name": "new", "workers": ""}, Path()).text


@pytest.mark.parametrize("case", CASES)
def test_every_model_is_drawn_in_any_room(case):
    name, params = CASES[case]
    config = check_config({"model": name, "params": params})
    worker = Worker(Setup(name, config.params, 1, maps=config.maps))
    for room, look in (((80, 22), Look(True, 0)), ((200, 53), Look()), ((9, 2), Look(colours=16))):
        reply = worker.reply(Request([Command("step", (1,))], 0, Viewing(look, room, (room[0] // 3, room[1])), True))
        while not reply.status.has_arrived:
            reply = worker.reply(Request([], 0, Viewing(look, room, (room[0] // 3, room[1])), True))
        stage, maps, chart = reply.drawing
        assert bool(maps) == bool(reply.status.brushes)
        if room[0] >= 80:
            assert (
                (stage.width <= room[0] - 34 or stage.height <= room[1] - 9)
                and "time" in str(chart)
                and len(set(str(stage))) > 5
            )


@given(st.integers(0, 2**32), st.sampled_from([0, 16, 256]))
def test_the_quick_escape_codes_show_what_the_canvas_holds(seed, colours):
    rng, canvas = np.random.default_rng(seed), Canvas(7, 3, Look(colours=colours))
    canvas.chars[:] = rng.choice(codes(" ▀x"), (3, 7))
    canvas.foreground[:], canvas.background[:] = rng.choice([-1, 0, 9, max(colours - 1, 3)], (2, 3, 7))

    def cells(segments):
        inks = [(text, [getattr(style, part, None) for part in ("color", "bgcolor")]) for text, style, _ in segments]
        return [(character, [ink and ink.number for ink in both]) for text, both in inks for character in text]

    decoder = AnsiDecoder()  # which keeps its colours from row to row, as a terminal does
    for row, line in enumerate(escape_codes(canvas)):
        assert cells(decoder.decode_line(line).render(Console())) == cells(canvas.row_segments(row))


@given(st.sampled_from(list(BUILT_IN)), st.lists(st.integers(-30, 30) | st.floats(-0.2, 1.2), max_size=6))
def test_a_knob_keeps_to_its_parameters_limits(model, moves):
    kind = model_class(model)
    for item in parameters(kind).values():
        for knob in knobs_of(kind, item.name, kind().model_dump(mode="json"), {}):  # a table has one for each entry
            for move in moves if knob.is_number else ():
                value = knob.parameter.check(knob.turned(move) if type(move) is int else knob.slid_to(move))
                is_at_limit = value in knob.parameter.limits
                assert type(move) is float or move * (value - knob.value) > 0 or not move or is_at_limit
                knob = replace(knob, value=value)


@pytest.mark.parametrize(
    "words, told",
    [
        ("latice", "did you mean"),
        ("lattice r=1:30", "one value of r"),
        ("lattice s=90", "lower s"),
        ("lattice replicates=3", "--replicate"),
        ("lattice --with moments", "continuous time"),
        ("absent.toml", "no such file"),
        ("demo", "needs a terminal"),
    ],
)
def test_mistakes_are_refused_before_the_screen_opens(words, told):
    assert_refused(cli("live", *words.split()), told)


def test_in_a_pty_it_equals_ecotui_run_and_the_app_loads_no_numba():
    settings = ["lattice", "side=41", "r=12", "s=2", "steps=30", "seed=4"]
    assert cli("run", *settings, "-o", "run.h5").returncode == 0
    with closing(Terminal("live", *settings)) as terminal, ecotui.open("run.h5") as archive:
        terminal.type("", "paused +t=30 ")
        terminal.type(",", rf"t=29 .*density {number(archive.series(0)[29])} ")
        app, worker = terminal.family()
        assert ["llvmlite" in Path(f"/proc/{pid}/maps").read_text() for pid in (app, worker)] == [False, True]
        terminal.type("q", r"\x1b\[\?1049l")
        assert terminal.process.wait(60) == 0 and not is_running(worker)


@pytest.mark.slow
@pytest.mark.parametrize("answers", [True, False])
def test_a_slow_link_gets_fewer_frames_and_no_backlog(answers):
    """A terminal that never answers shows that the backlog would be there, and that it is still drawn on."""
    plugin = write_plugin(("state & (rng.random(state.shape) >= self.death)", "rng.random(state.shape) < 0.5"))
    with closing(Terminal("--plugin", plugin, "live", "decay", size=(120, 35), answers=answers)) as terminal:
        terminal.type("", "decay seed")
        terminal.bytes_a_second, backlogs = 10_000, []
        terminal.type("", r"\x1b\[25;1H│")
        terminal.type(">>", "60/s")
        while len(backlogs) < 60 and (answers or max(backlogs, default=0) < 30_000):
            time.sleep(0.05)
            backlogs.append(len(terminal.in_transit))
        assert (max(backlogs) < 10_000) == answers
        if answers:
            assert int(terminal.latest(r"t=(\d+)")) > 3 * terminal.shown.count(b"\x1b[25;1H")
        _, worker = terminal.family()
        terminal.hang_up()
        terminal.process.wait(30)
        wait_for(lambda: not is_running(worker))
