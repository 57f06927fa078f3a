"""Remake the README's animation of the app: `python docs/animation.py`."""

import asyncio
import contextlib
import os
import tempfile
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont
from rich.segment import Segment
from rich.style import Style
from rich.terminal_theme import MONOKAI
from textual.pilot import Pilot

import ecotui
from ecotui.plots.renderers.canvas import Look
from ecotui.tui.app import EcotuiApp

CONFIG = {
    "model": "lattice",
    "seed": 1,
    "params": {"side": 52, "s": 5, "steps": 400},
    "sweep": {"r": {"start": 2, "stop": 26, "step": 0.25}},
    "record": {"tail": 100},
}
SIZE = (104, 30)  # cells
CELL = (8, 16)  # pixels
BRAILLE_DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]  # by bit
BLOCKS = {"█": (0, 16), "▀": (0, 8), "▄": (8, 16)}


@cache
def glyph(character: str, bold: bool) -> Image.Image:
    """A mask. Blocks and braille are drawn, so that they meet their neighbours whatever the font."""
    mask = Image.new("L", CELL)
    pen = ImageDraw.Draw(mask)
    if character in BLOCKS:
        pen.rectangle((0, BLOCKS[character][0], CELL[0], BLOCKS[character][1] - 1), 255)
    elif ord(character) >> 8 == 0x28:
        for x, y in (dot for bit, dot in enumerate(BRAILLE_DOTS) if ord(character) >> bit & 1):
            pen.rectangle((4 * x + 1, 4 * y + 1, 4 * x + 2, 4 * y + 2), 255)
    else:
        file = font_manager.findfont(
            font_manager.FontProperties(family="DejaVu Sans Mono", weight=700 if bold else 400)
        )
        pen.text((0, 0), character, 255, ImageFont.truetype(file, 13.4))
    return mask.point(lambda level: round(level / 85) * 85)  # few shades, for a small palette


def picture(lines: Sequence[Iterable[Segment]], columns: int) -> Image.Image:
    image = Image.new("RGB", (columns * CELL[0], len(lines) * CELL[1]))
    for row, line in enumerate(lines):
        cells = ((character, style or Style()) for text, style, _ in line for character in text)
        for column, (character, style) in enumerate(cells):
            ink = style.color.get_truecolor(MONOKAI) if style.color else MONOKAI.foreground_color
            paper = style.bgcolor.get_truecolor(MONOKAI, False) if style.bgcolor else MONOKAI.background_color
            ink, paper = (paper, ink) if style.reverse else (ink, paper)
            box = column * CELL[0], row * CELL[1], (column + 1) * CELL[0], (row + 1) * CELL[1]
            image.paste(paper, box)
            image.paste(ink, box, glyph(character, bool(style.bold)))
    return image


class Film:
    def __init__(self, pilot: Pilot[None]) -> None:
        self.pilot, self.frames, self.milliseconds = pilot, list[Image.Image](), list[int]()

    async def shoot(self, milliseconds: int) -> None:
        await self.pilot.pause(0.05)
        self.frames.append(picture(self.pilot.app.screen._compositor.render_strips(), SIZE[0]))
        self.milliseconds.append(milliseconds)

    async def play(self, steps: int) -> None:
        """One step to a frame, however slow this machine is."""
        live = self.pilot.app.screen
        for _ in range(steps):
            live.driver.pace.reset(1)
            live.driver.send("step", 1, then=lambda _: None)
            while not live.driver.is_settled or live.stage.is_behind:
                await asyncio.sleep(0.01)
            await self.shoot(130)


async def scenes(archive: Path) -> Film:
    app = EcotuiApp(archive)
    app.look = Look()
    async with app.run_test(size=SIZE) as pilot:
        film = Film(pilot)
        await pilot.pause(2)
        await pilot.press("2")
        for _ in range(4):
            await pilot.press(*["right"] * 4)
            await pilot.pause(1)
            await film.shoot(450)

        await pilot.press("w")
        app.screen.driver.is_held = True
        app.screen.driver.pace.speed = 8
        app.screen.driver.send("go_to", 0, then=lambda _: None)
        await pilot.press("c", "plus")
        await film.play(10)
        for _ in range(6):
            await pilot.press("right", "right", "right", "right")
            await film.play(2)
        await film.play(8)

        await pilot.press("b", "x")
        await pilot.mouse_down("#stage", offset=(30, 1))
        for column, row in ((26, 5), (27, 9), (33, 13), (34, 17), (28, 21), (27, 26)):
            await pilot.hover("#stage", offset=(column, row))
            await film.play(1)
        await pilot.mouse_up("#stage", offset=(27, 26))
        await film.play(12)
    return film


def save(film: Film, path: Path) -> None:
    """One palette for all the frames, so that each holds only what has changed."""
    sheet = Image.new("RGB", (film.frames[0].width, film.frames[0].height * len(film.frames[::6])))
    for place, frame in enumerate(film.frames[::6]):
        sheet.paste(frame, (0, place * frame.height))
    palette = sheet.quantize(63, Image.Quantize.MAXCOVERAGE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in film.frames)
    first.save(path, save_all=True, append_images=rest, duration=film.milliseconds, loop=0)


if __name__ == "__main__":
    target = Path(__file__).absolute().with_name("app.gif")
    os.environ.pop("NO_COLOR", None)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        ecotui.sweep(CONFIG, "broods.h5", workers=1).close()
        save(asyncio.run(scenes(Path("broods.h5"))), target)
