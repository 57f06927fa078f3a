"""The frames of the selected run: scrubbed, played, zoomed, and set beside another run's."""

import textwrap
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from textual.binding import Binding, BindingType
from textual.message import Message
from textual.timer import Timer

from ecotui.analysis import spatial
from ecotui.analysis.landscapes import is_torus
from ecotui.arrays import Floats
from ecotui.errors import EcotuiError, InputError
from ecotui.plots.builders.of_frames import placed, stored_figure
from ecotui.plots.builders.of_space_and_time import history, is_one_dimensional
from ecotui.plots.figure import Chart, Figure, HeatMap, Picture
from ecotui.plots.renderers import blocks
from ecotui.plots.renderers.axes import cell
from ecotui.plots.renderers.canvas import CURSOR, GREY, Canvas, Look
from ecotui.plots.renderers.in_pane import draw_in_pane
from ecotui.plots.renderers.terminal import scales
from ecotui.results import SNAPSHOTS, SUMMARIES, FrameType, is_done
from ecotui.text import counted, typed_number, value_text
from ecotui.text import number as rounded
from ecotui.tui.background import tell
from ecotui.tui.holdings import frame_kinds
from ecotui.tui.keys import ZOOM, arrows
from ecotui.tui.offered import about_frames
from ecotui.tui.panes.pane import Painting, Pane
from ecotui.tui.screens.choice import Choice
from ecotui.tui.screens.prompt import Prompt
from ecotui.tui.view import Selection, View, nearest

SPEEDS = (1, 2, 5, 10, 20, 30)
_ZOOMS = (*(-round(1.5**power) for power in range(20, 1, -1)), 1, 2, 4, 8, 16, 32)  # as in `blocks.View`
_MOST_MEASURED_SITES = 5_000_000  # Moran's I takes many times a frame's memory
_FEW_FRAMES = 10  # too few to be worth playing, if there could be more
_CHART_TRIM = 4  # rows of heading, axis, ticks and timeline
_LEGEND_WIDTH = 54
_LEAST_TIMELINE = 22
_REPLAY, _PLAY = "Replay", "Play"


@dataclass(frozen=True)
class Options:
    name: str | None = None  # which kind of frame
    channel: str = ""  # which type of points along a line; empty for all
    zoom: int | None = None  # None fits the whole
    centre: tuple[float, float] = (0.5, 0.5)
    stride: int = 1
    speed: int = 5
    playing: bool = False
    beside: bool = False
    measured: bool | None = None  # None shows statistics if the sweep recorded them


class ReplayWanted(Message):
    """To be played once it is ready."""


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
        Binding("v", "kind", "View", tooltip="Choose the kind of frame"),
        Binding("r", "screen.replay", "Replay", tooltip="Recompute every frame of the run from its seed"),
    ]

    def __init__(self, selection: Selection, look: Look) -> None:
        super().__init__(selection, look, Options())
        self.times: Floats = np.empty(0)
        self._kinds: list[FrameType] = []
        self._zoom, self._fit, self._seen = 1.0, 1.0, (1.0, 1.0)  # as last painted; the share of each axis in view
        self._timeline_length = 2
        self._timer: Timer | None = None
        self._offers_replay = True

    def paint(self, view: View, options: Options, width: int, height: int) -> Painting:
        others = [run for run in view.pinned if run != view.run][-1:] if options.beside else []
        canvas, figures = Canvas(width, height, self.look), []
        self.times = np.empty(0)
        share = (width + 2) // (1 + len(others)) - 2
        figure, self.times, index = self._frame(view, view.run, options, view.time, share, height)
        title, window = figure.title, ""
        shares_row = isinstance(figure, Picture) and not others and width >= _LEGEND_WIDTH + _LEAST_TIMELINE
        for place, run in enumerate([view.run, *others]):
            part = Canvas(share, height - 1, self.look)
            try:
                figure = self._frame(view, run, options, self.times[index], share, height)[0] if place else figure
                notes = _measures(view, run, figure, share) if self._measures_shown(options) and height > 8 else []
                if others:
                    part.write(0, 0, view.label(run) + ("" if figure.title == title else f"  {figure.title}"))
                rows = height - 1 - len(notes) - len(others)
                if isinstance(figure, Picture):
                    inside, legend, window = self._draw_picture(figure, options, share, rows - (not shares_row))
                    part.paste(inside, len(others), 0)
                    if shares_row:
                        canvas.paste(legend, height - 1, width - len(str(legend)))
                    else:
                        part.paste(legend, len(others) + inside.height, max(0, share - len(str(legend))) // 2)
                else:
                    part.paste(self._draw_chart(figure, options, share, rows, self.times[index]), len(others), 0)
                for row, note in enumerate(notes, height - 1 - len(notes)):
                    part.write(row, 0, note)
                figures.append(replace(figure, title=f"{figure.title}  {view.label(run)}"))
            except InputError as error:
                part = self.notice(str(error), share, height - 1)
            canvas.paste(part, 0, place * (share + 2))
        self._timeline(canvas, width - _LEGEND_WIDTH * shares_row, index, options)
        caption = [f"stride {options.stride}"] * (options.stride > 1) + [f"{options.speed} frames/s"]
        caption += ["replayed"] * (view.run in view.replays)
        return Painting(canvas, "  ".join(caption), figures, title=title + window)

    def _frame(
        self, view: View, run: int, options: Options, time: float, width: int, height: int
    ) -> tuple[Figure, Floats, int]:
        view.with_results(np.array([run]))
        source, number = view.frames_of(run)
        kinds = frame_kinds(source, number)
        if not kinds:
            raise InputError(f"Run {run} stored no frames. If its model has any, r recomputes them from its seed.")
        if run == view.run:
            self._kinds = kinds
        kind = next((kind for kind in kinds if kind.name == options.name), kinds[0])
        times = source.snapshot_times(number, kind.name)
        index = nearest(times, time)
        title = f"t={value_text(times[index])}"
        if not is_one_dimensional(kind):
            title = title if kind.name == SNAPSHOTS or kind.kind == "curve" else f"{kind.name}  {title}"
            figure = stored_figure(source, number, kind, index, title)
            return placed(figure, view.archive, run, times[index]), times, index
        # No more frames than there are rows of pixels, since a mean of two would hide a two-cycle.
        trim = _CHART_TRIM + options.beside + 2 * self._measures_shown(options)
        rows = max(height - trim, 1) * (2 if self.look.colours >= 256 and not self.look.ascii else 1)
        first = max(0, index + 1 - rows * options.stride)
        first += (index - first) % options.stride
        frames = range(first, times.size, options.stride)[:rows]
        bins = max(width - 8, 8) * max(options.zoom or 1, 1)
        channel = options.channel if options.channel in kind.channels else ""
        figure = history(source, number, kind, frames, f"space and time  {title}", bins, channel)
        return placed(figure, view.archive, run, times[index]), times, index

    def _corner(self, options: Options) -> tuple[float, float]:
        """Of the window, as shares of the way down and across."""
        top, left = (min(max(at - seen / 2, 0), 1 - seen) for at, seen in zip(options.centre, self._seen, strict=True))
        return top, left

    def _draw_picture(self, picture: Picture, options: Options, width: int, height: int) -> tuple[Canvas, Canvas, str]:
        """The picture in the middle of so many cells, its legend, and the sites in view unless that is all."""
        shape = picture.values.shape[-2:]
        self._fit = blocks.filling_zoom(shape, width, height)
        self._zoom = self._fit if options.zoom is None else max(options.zoom, self._fit)
        rows, columns = (
            min(blocks.View(self._zoom).sites(pixels), size)
            for pixels, size in zip((2 * height, width), shape, strict=True)
        )
        self._seen = (rows / shape[0], columns / shape[1])
        top, left = (round(at * size) for at, size in zip(self._corner(options), shape, strict=True))
        inside, legend = blocks.draw_picture(picture, blocks.View(self._zoom, top, left), width, height, self.look)
        canvas = Canvas(width, height, self.look)
        canvas.paste(inside, (canvas.height - inside.height) // 2, (canvas.width - inside.width) // 2)
        west, east, north, south = (picture.block * place for place in (left, left + columns, top, top + rows))
        window = f"  x {west}-{east - 1}, y {north}-{south - 1}" if (rows, columns) != shape else ""
        return canvas, legend, window

    def _draw_chart(self, figure: Chart | HeatMap, options: Options, width: int, height: int, time: float) -> Canvas:
        """Zoomed across, and up too if both axes are space."""
        self._fit, self._zoom = 1, max(options.zoom or 1, 1)
        is_square = isinstance(figure, Chart) and figure.square
        self._seen = (1 / self._zoom if is_square else 1, 1 / self._zoom)
        (top, left), (across, up) = self._corner(options), scales(figure)
        right = left + self._seen[1]
        if self._zoom > 1:
            if isinstance(figure, HeatMap):  # to the edges of whole columns
                count = figure.values.shape[1]
                first, stop = int(left * count), int(np.ceil(right * count))
                figure, left, right = replace(figure, values=figure.values[:, first:stop]), first / count, stop / count
            figure = replace(figure, x=replace(figure.x, limits=(across.value(left), across.value(right))))
        if self._zoom > 1 and is_square:
            figure = replace(figure, y=replace(figure.y, limits=(up.value(1 - top - self._seen[0]), up.value(1 - top))))
        canvas, areas = draw_in_pane(figure, width, height, self.look)
        for area in areas if figure.y.label == "time" else ():
            row = area.top + area.height - 1 - cell(float(area.y.fraction(time)), area.height)
            canvas.write(row, area.left - 1, "▶", CURSOR)
        return canvas

    def _timeline(self, canvas: Canvas, width: int, index: int, options: Options) -> None:
        row, count = canvas.height - 1, self.times.size
        self._timeline_length = length = max(width - 4 - 2 * len(str(count)), 2)
        if count > 1:
            canvas.write(row, 0, "▶" if options.playing else " ", CURSOR)
            canvas.write(row, 2, "─" * length, GREY)
            canvas.write(row, 2, "━" * round(index / (count - 1) * (length - 1)) + "●", CURSOR)
            canvas.write(row, length + 3, f"{index + 1}/{count}")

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
            self.choose(run=self.view.next_run(-up))

    def action_play(self) -> None:
        stored = None if self.options.playing or not self._offers_replay else _few_frames(self.view)
        if stored is None:
            self.set_playing(not self.options.playing)
            return

        def chosen(name: str) -> None:
            if name == _REPLAY:
                self.post_message(ReplayWanted())
            else:
                self._offers_replay = False
                self.set_playing(True)

        options = {_REPLAY: "Recompute every frame from the run's seed, and play them"}
        options |= {_PLAY: "Play what is stored, and do not ask again"} if stored else {}
        hint = f"Run {self.view.run} stored " + (f"only {counted(stored, 'frame')}." if stored else "no frames.")
        self.app.push_screen(Choice("Play", options, _REPLAY, chosen, hint))

    def set_playing(self, playing: bool) -> None:
        self.adjust(playing=playing)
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
            self.set_playing(False)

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
        now = self._fit if self.options.zoom is None else max(self.options.zoom, self._fit)
        closer = [zoom for zoom in _ZOOMS if zoom > self._fit]
        if steps > 0:
            self.adjust(zoom=next((zoom for zoom in closer if zoom > now), self.options.zoom))
        else:
            self.adjust(zoom=next((zoom for zoom in closer[::-1] if zoom < now), None) if steps else None)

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
        views = {kind.name: (kind.name, "", about_frames(kind.name)) for kind in self._kinds}
        for kind in filter(is_one_dimensional, self._kinds):
            views |= {channel: (kind.name, channel, "Only the points of this type") for channel in kind.channels}

        def show(label: str) -> None:
            self.adjust(name=views[label][0], channel=views[label][1], zoom=None)

        if views:
            offered = {label: about for label, (_, _, about) in views.items()}
            self.app.push_screen(Choice("View", offered, self.options.channel or self.options.name or "", show))

    def clicked(self, column: int, row: int) -> None:
        width, height = self.content_size
        times = self.times
        if row == height - 1 and times.size and column < self._timeline_length + 4:
            fraction = min(max((column - 2) / (self._timeline_length - 1), 0), 1)
            self.choose(time=float(times[round(fraction * (times.size - 1))]))
        elif row < height - 1:
            share = width / (len(self.painting.figures) or 1) if self.painting else width
            self.action_pan(4 * (row / height - 0.5), 4 * (column % share / share - 0.5))


def _few_frames(view: View) -> int | None:
    """How many frames the selected run stored, if they are few and a replay would give more."""
    archive, run = view.archive, view.run
    if run in view.replays or not is_done(archive.status[run]):
        return None
    try:
        times = [archive.snapshot_times(run, kind.name) for kind in frame_kinds(archive, run)[:1]]
    except (EcotuiError, OSError):  # the pane says why
        return None
    asked = archive.design.record.snapshots
    has_no_gaps = not isinstance(asked, str) and asked.get("every", 1) == 1 and "stop" not in asked
    count = times[0].size if times else 0
    return None if count > _FEW_FRAMES or (count and has_no_gaps and times[0][0] == 0) else count


def _measures(view: View, run: int, figure: Figure, width: int) -> list[str]:
    """The frame's own statistics, and whatever the run recorded beyond the standard summaries."""
    lines, archive = {}, view.archive
    source, number = view.frames_of(run)
    is_grid = any(kind.kind == "grid" for kind in source.frame_types(number))
    if isinstance(figure, Picture) and is_grid and figure.block == 1 and figure.values.size <= _MOST_MEASURED_SITES:
        grid = spatial.flattened(figure.values)
        moran = spatial.Autocorrelation(~np.isnan(grid), wrap=is_torus(archive, run))(grid)[0]
        lines["frame"] = {"moran": moran, "wavelength": max(grid.shape) / spatial.peak(spatial.spectrum(grid))}
    lines["run"] = {
        name: archive.column(name, np.array([run]))[0] for name in archive.summary_names if name not in SUMMARIES
    }
    texts = [
        f"{label}: " + "  ".join(f"{name}={rounded(value, 3) or 'undefined'}" for name, value in values.items())
        for label, values in lines.items()
        if values
    ]
    return [line for text in texts for line in textwrap.wrap(text, width, subsequent_indent="  ")]
