"""Movies as GIF or MP4. Each frame is drawn, written and forgotten, so their number takes no memory."""

import io
import itertools
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ecotui.core.errors import EcotuiError, InputError
from ecotui.core.text import printable
from ecotui.plots.figure import Chart, Figure, Picture
from ecotui.plots.renderers.image import COLOURS, draw_data, draw_new, settings
from ecotui.plots.style import Style

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Sheet

MOVIE_SUFFIXES = (".gif", ".mp4")
USUAL_FPS = 10
_FPS = (0.1, 50)  # browsers slow down any GIF that is faster
_DPI = 120
_SQUARE = (5.2, 4.8)
_MOST_SIDE = 8192  # pixels
_GIF_END = b";"
_ENCODER = "libx264"  # unless it is named, an ffmpeg without it takes another, whose movies may not play

Pixels = NDArray[np.uint8]  # (row, column, RGBA)


def check_movie(path: Path, fps: float) -> None:
    """Refuse a movie that could not be written, before anything is replayed."""
    with settings():
        if not (isinstance(fps, int | float) and _FPS[0] <= fps <= _FPS[1]):
            raise InputError(f"--fps must be a number from {_FPS[0]} to {_FPS[1]}")
        if path.suffix.lower() == ".mp4":
            _check_ffmpeg(path)


def _check_ffmpeg(path: Path) -> None:
    if not shutil.which("ffmpeg"):
        raise InputError(f"{path}: MP4 needs the program ffmpeg, which is not installed; a .gif needs nothing more")
    listing = subprocess.run(["ffmpeg", "-encoders"], stdin=subprocess.DEVNULL, capture_output=True, check=False)
    words = listing.stdout.decode(errors="replace").split()
    if words and _ENCODER not in words:  # an ffmpeg that lists nothing says why when it is run
        raise InputError(
            f"{path}: MP4 needs ffmpeg's encoder {_ENCODER}, which this ffmpeg lacks; "
            "install one that has it, or write a .gif"
        )


def write_movie(frames: Iterable[list[Figure]], file: BinaryIO, suffix: str, fps: float, style: Style) -> "Sheet":
    """Each frame is a list of panels, whose axes are those of the first. Returns the sheet, with the last on it."""
    with settings():
        frames = iter(frames)
        first = next(frames)
        stage = _Stage(first, style)
        drawn = map(stage.draw, itertools.chain([first], frames))
        (_write_gif if suffix == ".gif" else _write_mp4)(drawn, file, fps)
    sheet: Sheet = stage.sheet
    return sheet


class _Stage:
    """Axes, ticks and keys are drawn once, since they take far longer than the data."""

    def __init__(self, panels: list[Figure], style: Style) -> None:
        from ecotui.plots.renderers.sheet import is_strip

        is_map = isinstance(panels[0], Picture) or (isinstance(panels[0], Chart) and panels[0].square)
        is_one_map = is_map and len(panels) == 1 and not is_strip(panels[0])
        style = replace(style, size=style.size or (_SQUARE if is_one_map else None), dpi=style.dpi or _DPI)
        # The user's title heads the panel's own, which tells the time.
        self._heading = f"{style.title}\n" if style.title and len(panels) == 1 else ""
        if len(panels) == 1:
            style = replace(style, title=self._heading + panels[0].title)
        self._axes, self._titles = draw_new(panels, style)
        self.sheet: Any = self._axes[0].figure
        if max(self.sheet.bbox.size) > _MOST_SIDE:
            raise InputError(f"a movie is limited to {_MOST_SIDE} pixels each way; lower --size or --dpi")
        self.sheet.canvas.draw()
        self.sheet.set_layout_engine("none")
        self._stems = [title.get_text().rpartition("t=")[0] for title in self._titles]  # as they were wrapped
        self._marks = [mark for axes in self._axes for mark in (*axes.images, *axes.lines, *axes.collections)]
        for artist in (*self._marks, *self._titles, *(bar for axes in self._axes for bar in axes.artists)):
            artist.set_animated(True)
        self._marks_off()
        self.sheet.canvas.draw()
        self._backdrop = self.sheet.canvas.copy_from_bbox(self.sheet.bbox)
        for title in self._titles:
            title.set_animated(False)

    def _marks_off(self) -> None:
        while self._marks:
            self._marks.pop().remove()

    def draw(self, panels: list[Figure]) -> Pixels:
        self._marks_off()
        self.sheet.canvas.restore_region(self._backdrop)
        for axes, title, stem, figure in zip(self._axes, self._titles, self._stems, panels, strict=True):
            marks = draw_data(axes, figure)
            title.set_text(printable(f"{stem}t={figure.title.rpartition('t=')[2]}"))
            for artist in filter(None, (*marks, *axes.artists, title, axes.get_legend())):
                axes.draw_artist(artist)
            self._marks += marks
        return np.asarray(self.sheet.canvas.buffer_rgba())


def _palette() -> Pixels:
    """One for all frames, so that nothing flickers: greys, the scale of values, and species' colours with mixtures."""
    from matplotlib import colormaps
    from matplotlib.colors import to_rgba_array

    inks = to_rgba_array(COLOURS)[:, :3]

    def tints(ink: NDArray[Any], count: int) -> NDArray[Any]:
        return np.asarray(1 - np.linspace(1, 0, count, endpoint=False)[:, None] * (1 - ink))

    parts = [
        np.linspace((1, 1, 1), (0, 0, 0), 28),
        colormaps["viridis"](np.linspace(0, 1, 112))[:, :3],
        *(tints(ink, 16) for ink in inks[:2]),
        *(tints(ink, 5) for ink in inks[2:]),
        (tints(inks[0], 7)[:, None] * tints(inks[1], 7)).reshape(-1, 3),
        [one * other for one, other in itertools.combinations(inks, 2)],
    ]
    return np.asarray(np.round(255 * np.concatenate(parts)), np.uint8)


def _write_gif(frames: Iterator[Pixels], file: BinaryIO, fps: float) -> None:
    """Pillow would first gather every frame. So each is saved as a GIF of its own, and they are joined."""
    from PIL import Image

    palette = Image.new("P", (1, 1))
    palette.putpalette(_palette().tobytes())
    for number, pixels in enumerate(frames):
        image = Image.fromarray(pixels).convert("RGB").quantize(palette=palette, dither=Image.Dither.NONE)
        hundredths = round(100 * (number + 1) / fps) - round(100 * number / fps)  # GIF's unit; the mean is exact
        looping: dict[str, Any] = {} if number else {"loop": 0}
        saved = io.BytesIO()
        # Optimizing would give each frame a palette of its own.
        image.save(saved, "GIF", duration=10 * hundredths, optimize=False, interlace=False, **looping)
        gif = saved.getvalue().removesuffix(_GIF_END)
        file.write(_without_header(gif) if number else gif)
    file.write(_GIF_END)


def _without_header(gif: bytes) -> bytes:
    """A GIF starts with 13 bytes and its palette, whose size the eleventh byte gives."""
    colours = 2 << (gif[10] & 0b111)
    return gif[13 + 3 * colours :]


def _write_mp4(frames: Iterator[Pixels], file: BinaryIO, fps: float) -> None:
    """As H.264 in 4:2:0, which browsers and slides play, and which needs even sides."""
    first = next(frames)
    with tempfile.TemporaryDirectory(prefix="ecotui-") as folder, tempfile.TemporaryFile() as log:
        made = Path(folder, "movie.mp4")  # ffmpeg must seek, and never sees the user's file name
        command = ["ffmpeg", "-loglevel", "error", "-f", "rawvideo", "-pix_fmt", "rgba", "-framerate", str(fps)]
        command += ["-video_size", f"{first.shape[1]}x{first.shape[0]}", "-i", "pipe:"]
        command += ["-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white"]
        command += ["-c:v", _ENCODER, "-pix_fmt", "yuv420p", "-crf", "18"]
        command += ["-threads", "2", "-movflags", "+faststart", str(made)]
        with (
            suppress(BrokenPipeError),  # its log says why
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log) as ffmpeg,
        ):
            assert ffmpeg.stdin
            for pixels in itertools.chain([first], frames):
                ffmpeg.stdin.write(pixels.tobytes())
        if ffmpeg.wait():
            log.seek(0)
            raise EcotuiError(f"ffmpeg failed: {' '.join(log.read(400).decode(errors='replace').split())}")
        with made.open("rb") as movie:
            shutil.copyfileobj(movie, file)
