"""The home screen, and what every screen shares: tabs, hints, the palette, exports and ASCII."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from textual.command import CommandPalette

import ecotui
from ecotui.archive.write_lock import lock_archive
from ecotui.config.checking import check_config
from ecotui.runner.execute import run_sweep
from ecotui.runner.plan import make_plan
from ecotui.tui.controls.palette import Actions
from ecotui.tui.home.time_left import Pace
from tests.support import small
from tests.tui.driving import synchronous, using
from tests.tui.test_launching import Terminal


def style_of(user, words):
    """Where they last appear."""
    [*_, (y, line)] = [(y, line) for y, line in enumerate(user.text().splitlines()) if words in line]
    return user.app.screen.get_style_at(line.rindex(words), y)


@synchronous
async def test_the_preview_follows_the_list_with_status_in_colour(sample):
    shutil.copy(sample, "a.h5")
    run_sweep(make_plan(check_config(small(sweep={"r": [3, 4, 5, 6]}))), Path("b.h5"), only=np.array([0]))
    Path("c.h5").write_text("text")
    Path("d").mkdir()
    async with using(".", (200, 55)) as user:
        for words in ("2 replicates, seed 5", "r = 0, 4, 8, 12", "density", "t=60"):
            assert words in user.text()
        assert style_of(user, "done 24").color.name == "green"
        await user.press("j")
        assert "━" * 5 + "·" * 16 + " stopped at 1/4" in user.text()
        assert style_of(user, "stopped").color.name == "magenta" and "left" not in user.text()
        with lock_archive(Path("b.h5")):
            await user.until(lambda: "running 1/4 (25%), about" in user.text() and " s left" in user.text())
        await user.press("j")
        assert user.text().count("not an ecotui archive") == 2 and style_of(user, "not an").color.name == "red"
        await user.press("j")
        assert "A folder with 0 archives" in user.text()
        await user.press("enter")
        assert "[sweep]" in user.text() and "metapopulation" in user.text()


def test_time_left_goes_by_the_pace_of_saving():
    class Sweep(SimpleNamespace):
        def __len__(self):
            return 100

    pace, sweep = Pace(), Sweep(path=Path("a.h5"), done=0, provenance=[])
    assert pace.seconds_left(sweep, 0) is None
    sweep.done = 10
    record = {"started": "2020-01-01T00:00:00", "finished": "2020-01-01T00:00:20", "runs": 10, "seconds": 80}
    sweep.provenance = [record]
    assert pace.seconds_left(sweep, 7) == 180  # four workers
    record["started"] = "2019-01-01T00:00:00"
    assert pace.seconds_left(sweep, 8) == 720  # resumed after a year
    sweep.done = 40
    assert pace.seconds_left(sweep, 37) == pace.seconds_left(sweep, 39) == 60


@pytest.mark.slow
@synchronous
async def test_hints_are_apart_and_whole_and_the_palette_knows_their_words(sample):
    async with using(sample.parent) as user:
        for key in ("j", "enter", "1", "2", "3", "4", "n"):
            await user.press(key)
            await user.until(lambda: "? Help" in user.text().splitlines()[-1])
            shown = [binding for _, binding, _, _ in user.app.screen.active_bindings.values() if binding.show]
            whole = {f"{user.app.get_key_display(binding)} {binding.description}" for binding in shown}
            assert {hint.strip() for hint in user.text().splitlines()[-1].split("│")} <= whole
            for binding in shown:
                best = max([hit async for hit in Actions(user.app.screen).search(binding.description)])
                assert best.command.args[0] == binding.action
            if key == "4":
                tab = style_of(user, "3 Series")
                assert not tab.dim and tab.color.is_default and tab.bgcolor.is_default
        await user.press("escape", "ctrl+p", *"export")
        await user.until(lambda: "Export:" in user.text())
        await user.press("enter")
        await user.until(lambda: not isinstance(user.app.screen, CommandPalette) and "enter writes" in user.text())


async def export(user, name, **options):
    for field, text in options.items():
        user.app.screen.query_one(f"#field-{field}").value = text
    await user.enter(name)


@pytest.mark.slow
@synchronous
async def test_the_app_writes_finished_figures_tables_and_movies():
    ecotui.sweep(small(replicates=2), "a.h5").close()
    async with using("a.h5") as user:
        await user.press("2", "right", "e")
        assert "dpi" in user.text() and "fps" not in user.text()
        await export(user, "a.png", size="3")
        assert "size must be" in user.text() and "--size" not in user.text()
        await export(user, "a.png", size="3x2", dpi="50")
        assert Image.open("a.png").size == (150, 100)
        await user.press("e")
        await export(user, "a.svg", title="Mine", ylabel="N")
        assert ">Mine</text>" in Path("a.svg").read_text() and ">N</text>" in Path("a.svg").read_text()
        await user.press("4", "r", "e")
        await export(user, "a.csv")
        rows = pd.read_csv("a.csv")
        assert (set(rows.run), set(rows.r), set(rows.time)) == ({user.view.run}, {6}, {30})
        await user.press("e")
        await export(user, "a.gif", time="9:3")
        assert "START:STOP" in user.text() and "fps" in user.text()
        await export(user, "a.gif", time="3:9", title="-x", dpi="40")
        assert "7 frames from time 3 to 9, replayed" in user.notices()
        ecotui.plot("a.h5", where=f"run={user.view.run}", time=(3, 9), title="-x", dpi=40, output="b.gif")
        assert Path("a.gif").read_bytes() == Path("b.gif").read_bytes()


@synchronous
async def test_escape_stops_a_movie():
    ecotui.sweep(small(params={"side": 9, "steps": 9000}, record={"snapshots": {"every": 1}}, sweep={}), "a.h5").close()
    async with using("a.h5") as user:
        await user.press("4", "e")
        dialog, user.app.focused.value = user.app.screen, "a.gif"
        await user.pilot.press("enter")
        while "%" not in user.text():
            assert user.app.screen is dialog and not dialog.query(".problem")
            await user.pilot.pause(0.1)
        await user.press("escape")
        assert dialog._process.wait(60) == 1 and os.listdir() == ["a.h5"]


@pytest.mark.parametrize(
    ("setting", "expected"),
    [("", True), ("LANG=C", False), ("LANG=en_GB.UTF-8", True), ("LANG=C.UTF-8 LC_ALL=POSIX", False),
     ("LANG=de_DE.ISO-8859-1", False), ("LANG=C LC_CTYPE=C.UTF-8", True)],
)  # fmt: skip
def test_the_locale_tells_whether_there_is_utf8(setting, expected):
    script = [sys.executable, "-c", "from ecotui.core.text import terminal_has_utf8; print(terminal_has_utf8())"]
    others = {name: value for name, value in os.environ.items() if not name.startswith(("LC_", "LANG", "PYTHONUTF8"))}
    chosen = dict(pair.split("=") for pair in setting.split())
    assert subprocess.check_output(script, env=others | chosen, text=True).strip() == str(expected)


def test_without_utf8_the_app_is_ascii_and_survives_latin_1(sample):
    with contextlib.closing(Terminal("browse", sample.parent, LC_ALL="C")) as terminal:
        terminal.expect("density")
        terminal.type("\r", "Details")
        terminal.type("4", "occupied")
        os.write(terminal.master, b"\xe9")
        terminal.type("n", "1 run,")
        terminal.type("\r", "cooperation")
        assert terminal.output.isascii()
