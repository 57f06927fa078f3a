"""The pane of the selected run's frames, and the keys that scrub, play and zoom them."""

from typing import ClassVar

import numpy as np
from textual.binding import Binding, BindingType
from textual.message import Message
from textual.timer import Timer

from ecotui.analysis.patterns.at_one_time import ABUNDANCE
from ecotui.core.arrays import Floats
from ecotui.core.errors import EcotuiError, InputError
from ecotui.core.results import OCCUPANCY, is_done
from ecotui.core.series_summaries import has_stages
from ecotui.core.text import counted, typed_number
from ecotui.plots.builders.of_space_and_time import is_one_dimensional
from ecotui.plots.renderers.canvas import Look
from ecotui.tui.archive.contents import frame_kinds
from ecotui.tui.archive.named_views import about_frames
from ecotui.tui.archive.selection import Selection, View, nearest
from ecotui.tui.background import tell
from ecotui.tui.controls.keys import ZOOM, arrows
from ecotui.tui.panes.frame_drawer import FrameDrawer, Options
from ecotui.tui.panes.pane import Painting, Pane
from ecotui.tui.screens.choice import Choice
from ecotui.tui.screens.prompt import Prompt

SPEEDS = (1, 2, 5, 10, 20, 30)
_ZOOMS = (*(-round(1.5**power) for power in range(20, 1, -1)), 1, 2, 4, 8, 16, 32)  # as in `blocks.View`
_FEW_FRAMES = 10  # too few to be worth playing, if there could be more
_REPLAY, _PLAY = "Replay", "Play"


class ReplayWanted(Message):
    """A request for a replay, which is to be played once it is ready."""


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
        self._drawer = FrameDrawer(look, self.notice)
        self._timer: Timer | None = None
        self._offers_replay = True

    @property
    def times(self) -> Floats:
        return self._drawer.times

    def paint(self, view: View, options: Options, width: int, height: int) -> Painting:
        return self._drawer.paint(view, options, width, height)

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
        now = self._drawer.fit if self.options.zoom is None else max(self.options.zoom, self._drawer.fit)
        closer = [zoom for zoom in _ZOOMS if zoom > self._drawer.fit]
        if steps > 0:
            self.adjust(zoom=next((zoom for zoom in closer if zoom > now), self.options.zoom))
        else:
            self.adjust(zoom=next((zoom for zoom in closer[::-1] if zoom < now), None) if steps else None)

    def scrolled(self, steps: int) -> None:
        self.action_zoom(steps)

    def action_pan(self, down: float, right: float) -> None:
        """Move the view by quarters of the window."""
        moves = zip(self.options.centre, (down, right), self._drawer.seen, strict=True)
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
        self.adjust(measured=not self.options.shows_measures(self.view))

    def action_kind(self) -> None:
        views = {kind.name: (kind.name, "", about_frames(kind.name)) for kind in self._drawer.kinds}
        for kind in filter(is_one_dimensional, self._drawer.kinds):
            views |= {channel: (kind.name, channel, "Only the points of this type") for channel in kind.channels}
        pooled = {}
        for kind in self._drawer.kinds[:1] if has_stages(self.view.archive.model) else ():
            views |= {stage: (kind.name, stage, "Only this stage") for stage in kind.channels}
            if self.view.archive.design.replicates > 1:
                pooled = {"mean abundance": ABUNDANCE, "chance occupied": OCCUPANCY}
                views |= dict.fromkeys(pooled, (kind.name, "", "Over the replicates, at each stored time"))

        def show(label: str) -> None:
            self.adjust(name=views[label][0], channel=views[label][1], over_replicates=pooled.get(label, ""), zoom=None)

        if views:
            offered = {label: about for label, (_, _, about) in views.items()}
            self.app.push_screen(Choice("View", offered, self.options.channel or self.options.name or "", show))

    def clicked(self, column: int, row: int) -> None:
        width, height = self.content_size
        times = self.times
        if row == height - 1 and times.size and column < self._drawer.timeline_length + 4:
            fraction = min(max((column - 2) / (self._drawer.timeline_length - 1), 0), 1)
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
    has_no_gaps = not isinstance(asked, str) and asked.get("every", 1) == 1 and not {"stop", "at"} & asked.keys()
    count = times[0].size if times else 0
    return None if count > _FEW_FRAMES or (count and has_no_gaps and times[0][0] == 0) else count
