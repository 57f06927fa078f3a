"""The frames of the selected run: scrubbed, played, zoomed, and set beside another run's."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from textual.binding import Binding, BindingType
from textual.timer import Timer

from ecotui.analysis import spatial
from ecotui.analysis.landscapes import is_torus
from ecotui.arrays import Floats
from ecotui.errors import InputError
from ecotui.plots.builders.of_frames import placed, stored_figure
from ecotui.plots.figure import Figure, Picture
from ecotui.plots.renderers import blocks
from ecotui.plots.renderers.canvas import CURSOR, GREY, Canvas, Look
from ecotui.plots.renderers.terminal import draw
from ecotui.results import SNAPSHOTS, SUMMARIES
from ecotui.text import number as rounded
from ecotui.text import typed_number, value_text
from ecotui.tui.background import tell
from ecotui.tui.keys import ZOOM, arrows
from ecotui.tui.panes.pane import Painting, Pane, cycled
from ecotui.tui.screens.prompt import Prompt
from ecotui.tui.view import Selection, View, nearest

SPEEDS = (1, 2, 5, 10, 20, 30)
_MOST_ZOOM = 16


@dataclass(frozen=True)
class Options:
    name: str | None = None  # which kind of frame
    zoom: int | None = None  # None fits the whole
    centre: tuple[float, float] = (0.5, 0.5)
    stride: int = 1
    speed: int = 5
    playing: bool = False
    beside: bool = False
    measured: bool | None = None  # None shows statistics if the sweep recorded them


class LatticePane(Pane[Options]):
    TITLE = "Lattice"
    SHOWS_TIME = True
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "play", "Play", tooltip="Play or pause"),
        *arrows("The previous or next frame; a click on the timeline jumps", "The previous or next run"),
        Binding("pageup", "move(-10, 0)", "Ten frames back or on", show=False, key_display="pgup pgdn"),
        Binding("pagedown", "move(10, 0)", show=False),
        Binding("home,g", f"move(-{10**9}, 0)", "The first or last frame", show=False, key_display="g G"),
        Binding("end,G", f"move({10**9}, 0)", show=False),
        Binding("t", "jump", "Jump to a time", show=False),
        Binding("less_than_sign", "speed(-1)", "Play slower or faster", show=False, key_display="< >"),
        Binding("greater_than_sign", "speed(1)", show=False),
        Binding("s", "stride(1)", "Stride", show=False, tooltip="A longer stride; 2 holds a period-two pattern still"),
        Binding("S", "stride(-1)", "A shorter stride", show=False),
        *ZOOM,
        Binding("shift+left,H", "pan(0, -1)", "Pan; a click centres", show=False, key_display="H J K L"),
        Binding("shift+right,L", "pan(0, 1)", show=False),
        Binding("shift+up,K", "pan(-1, 0)", show=False),
        Binding("shift+down,J", "pan(1, 0)", show=False),
        Binding("b", "beside", "Side by side with the last pinned run", show=False),
        Binding("i", "measure", "Moran's I and the wavelength of the frame, and of the run", show=False),
        Binding("v", "kind", "The next kind of frame", show=False),
        Binding("r", "screen.replay", "Replay", tooltip="Recompute every frame of the run from its seed"),
    ]

    def __init__(self, selection: Selection, look: Look) -> None:
        super().__init__(selection, look, Options())
        self.times: Floats = np.empty(0)
        self._names: list[str] = []
        self._zoom, self._fit, self._seen = 1, 1, (1.0, 1.0)  # as last painted; the share of each axis in view
        self._timer: Timer | None = None

    def paint(self, view: View, options: Options, width: int, height: int) -> Painting:
        others = [run for run in view.pinned if run != view.run][-1:] if options.beside else []
        canvas, figures = Canvas(width, height, self.look), []
        self.times = np.empty(0)
        figure, self.times, index = self._frame(view, view.run, options, view.time)
        share = (width + 2) // (1 + len(others)) - 2
        for place, run in enumerate([view.run, *others]):
            try:
                figure = self._frame(view, run, options, self.times[index])[0] if place else figure
                notes = _measures(view, run, figure) if self._measures_shown(options) and height > 8 else []
                part = Canvas(share, height - 1, self.look)
                part.paste(self._draw(figure, options, share, height - 1 - len(notes)), 0, 0)
                for row, note in enumerate(notes, height - 1 - len(notes)):
                    part.write(row, 0, note)
                figures.append(figure)
            except InputError as error:
                part = self.notice(str(error), share, height - 1)
            canvas.paste(part, 0, place * (share + 2))
        self._timeline(canvas, index, options)
        caption = f"stride {options.stride}  {options.speed} frames/s" + (
            "  replayed" if view.run in view.replays else ""
        )
        return Painting(canvas, caption, figures)

    def _frame(self, view: View, run: int, options: Options, time: float) -> tuple[Figure, Floats, int]:
        view.with_results(np.array([run]))
        source, number = view.frames_of(run)
        kinds = {
            kind.name: kind for kind in sorted(source.frame_types(number), key=lambda kind: kind.name != SNAPSHOTS)
        }
        if not kinds:
            raise InputError(f"Run {run} stored no frames. If its model has any, r recomputes them from its seed.")
        if run == view.run:
            self._names = list(kinds)
        name = cycled(list(kinds), options.name, 0)
        times = source.snapshot_times(number, name)
        index = nearest(times, time)
        title = f"t={value_text(times[index])}  {view.label(run)}"
        figure = stored_figure(source, number, kinds[name], index, title)
        return placed(figure, view.archive, run, times[index]), times, index

    def _draw(self, figure: Figure, options: Options, width: int, height: int) -> Canvas:
        if not isinstance(figure, Picture):
            return draw(figure, width, height, self.look).canvas
        rows, shape = height - 2, figure.values.shape[-2:]
        self._fit = blocks.fitting_zoom(shape, width, rows)
        self._zoom = self._fit if options.zoom is None else options.zoom
        spans = [
            min(blocks.View(self._zoom).sites(pixels), size)
            for pixels, size in zip((2 * rows, width), shape, strict=True)
        ]
        top, left = (
            int(np.clip(round(at * size - span / 2), 0, size - span))
            for at, size, span in zip(options.centre, shape, spans, strict=True)
        )
        self._seen = (spans[0] / shape[0], spans[1] / shape[1])
        inside, legend = blocks.draw_picture(
            figure, blocks.View(self._zoom, top, left, options.beside), width, rows, self.look
        )
        canvas, margin = Canvas(width, height, self.look), max(0, (width - inside.width) // 2)
        window = f"  x {left}-{left + spans[1] - 1}, y {top}-{top + spans[0] - 1}" if spans != list(shape) else ""
        canvas.write(
            0, canvas.write(0, max(0, min(margin, width - len(figure.title + window))), figure.title), window, GREY
        )
        canvas.paste(inside, 1, margin)
        canvas.paste(legend, min(inside.height + 1, height - 1), max(0, min(margin, width - len(str(legend)))))
        return canvas

    def _timeline(self, canvas: Canvas, index: int, options: Options) -> None:
        row, count = canvas.height - 1, self.times.size
        length = self._timeline_length()
        canvas.write(row, 0, "▶" if options.playing else " ", CURSOR)
        canvas.write(row, 2, "─" * length, GREY)
        reached = round(index / max(count - 1, 1) * (length - 1))
        canvas.write(row, 2, "━" * reached + "●", CURSOR)
        canvas.write(row, length + 3, f"{index + 1}/{count}")

    def _timeline_length(self) -> int:
        return max(self.content_size.width - 4 - 2 * len(str(self.times.size)), 2)

    def step(self, steps: int, wrap: bool = False) -> None:
        times = self.times
        if times.size:
            index, stride = nearest(times, self.view.time), self.options.stride
            target = index + steps * stride
            if wrap and target >= times.size:
                target = index % stride  # in phase, so that a held pattern stays held
            if abs(steps) > 1 or 0 <= target < times.size:
                self.choose(time=float(times[min(max(target, 0), times.size - 1)]))

    def action_move(self, across: int, up: int) -> None:
        if across:
            self.step(across)
        else:
            self.choose(run=min(max(self.view.run - up, 0), len(self.view.archive) - 1))

    def action_play(self) -> None:
        self.adjust(playing=not self.options.playing)
        self._set_timer()

    def action_speed(self, steps: int) -> None:
        self.adjust(speed=SPEEDS[min(max(SPEEDS.index(self.options.speed) + steps, 0), len(SPEEDS) - 1)])
        self._set_timer()

    def _set_timer(self) -> None:
        if self._timer:
            self._timer.stop()
        self._timer = self.set_interval(1 / self.options.speed, self._tick) if self.options.playing else None

    def _tick(self) -> None:
        if not self.painter.busy and self.screen.is_current:  # a slow link plays slower, and skips no frame
            self.step(1, wrap=True)

    def on_hide(self) -> None:
        if self.options.playing:
            self.action_play()

    def action_stride(self, steps: int) -> None:
        self.adjust(stride=max(1, self.options.stride + steps))

    def action_jump(self) -> None:
        def jump(text: str) -> None:
            time = typed_number(text)
            if np.isnan(time):
                raise InputError(f"{text!r} is not a time")
            self.app.call_from_thread(self.choose, time=time)

        self.app.push_screen(Prompt("Jump to time", "The nearest frame is shown; r recomputes the rest.", "", jump))

    def action_zoom(self, steps: int) -> None:
        zoom = self._zoom if self.options.zoom is None else self.options.zoom
        if steps > 0:
            zoom = min(2 * zoom, _MOST_ZOOM) if zoom > 0 else 1 if zoom >= -2 else -(-zoom * 2 // 3)
        else:
            zoom = zoom // 2 if zoom > 1 else -2 if zoom == 1 else zoom * 3 // 2
        self.adjust(zoom=zoom if steps and zoom > self._fit else None)

    def scrolled(self, steps: int) -> None:
        self.action_zoom(steps)

    def action_pan(self, down: float, right: float) -> None:
        """By quarters of the window."""
        moves = zip(self.options.centre, (down, right), self._seen, strict=True)
        y, x = (
            min(max(min(max(at, seen / 2), 1 - seen / 2) + move * seen / 4, seen / 2), 1 - seen / 2)
            for at, move, seen in moves
        )
        self.adjust(centre=(y, x))

    def action_beside(self) -> None:
        if not self.options.beside and not set(self.view.pinned) - {self.view.run}:
            self.choose(pinned=(self.view.run,))
            tell(self, f"Pinned run {self.view.run}. Select another to see them side by side.")
        self.adjust(beside=not self.options.beside)

    def action_measure(self) -> None:
        self.adjust(measured=not self._measures_shown(self.options))

    def _measures_shown(self, options: Options) -> bool:
        return self.view.archive.design.record.stats != "none" if options.measured is None else options.measured

    def action_kind(self) -> None:
        if self._names:
            self.adjust(name=cycled(self._names, self.options.name))

    def clicked(self, column: int, row: int) -> None:
        width, height = self.content_size
        times = self.times
        if row == height - 1 and times.size:
            fraction = min(max((column - 2) / (self._timeline_length() - 1), 0), 1)
            self.choose(time=float(times[round(fraction * (times.size - 1))]))
        else:
            share = width / (len(self.painting.figures) or 1) if self.painting else width
            self.action_pan(4 * (row / height - 0.5), 4 * (column % share / share - 0.5))


def _measures(view: View, run: int, figure: Figure) -> list[str]:
    """The frame's own statistics, and whatever the run recorded beyond the standard summaries."""
    lines, archive = {}, view.archive
    source, number = view.frames_of(run)
    if isinstance(figure, Picture) and any(kind.kind == "grid" for kind in source.frame_types(number)):
        grid = spatial.flattened(figure.values)
        moran = spatial.Autocorrelation(~np.isnan(grid), wrap=is_torus(archive, run))(grid)[0]
        lines["frame"] = {"moran": moran, "wavelength": max(grid.shape) / spatial.peak(spatial.spectrum(grid))}
    lines["run"] = {
        name: archive.column(name, np.array([run]))[0] for name in archive.summary_names if name not in SUMMARIES
    }
    return [
        f"{label}: " + "  ".join(f"{name} {rounded(value, 3) or 'undefined'}" for name, value in values.items())
        for label, values in lines.items()
        if values
    ]
