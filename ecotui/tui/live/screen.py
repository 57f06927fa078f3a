"""The live view: it passes the user's actions to the worker, and shows the replies."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Container
from textual.screen import Screen

from ecotui.config.checking import Config
from ecotui.config.toml_text import typed_text
from ecotui.core.errors import InputError
from ecotui.core.text import number
from ecotui.models.painting import Stroke
from ecotui.models.registry import model_class
from ecotui.plots.renderers.canvas import Look
from ecotui.runner.compiling import COMPILING
from ecotui.tui.controls.footer import Hints
from ecotui.tui.live.cells import Cells
from ecotui.tui.live.driver import SPEEDS, Driver
from ecotui.tui.live.finder import Finder
from ecotui.tui.live.keys import KEYS
from ecotui.tui.live.layout import places
from ecotui.tui.live.link import Link
from ecotui.tui.live.message import HINT, NOTICE, PROBLEM, Message
from ecotui.tui.live.panel import Panel
from ecotui.tui.live.protocol import Answer, Opening, Region, Reply, Status, Viewing
from ecotui.tui.live.stage import RADII, Stage
from ecotui.tui.live.timeline import Timeline
from ecotui.tui.screens.prompt import Prompt

_WINDOWS = (25, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 50_000)
_SLOW_SECONDS = 1.0
_STUCK_SECONDS = 3.0


def _along(choices: tuple[Any, ...], value: Any, steps: int) -> Any:
    return choices[min(max(choices.index(value) + steps, 0), len(choices) - 1)]


class LiveScreen(Screen[None]):
    CSS_PATH = "live.tcss"
    BINDINGS: ClassVar[list[BindingType]] = KEYS

    def __init__(self, opening: Opening, look: Look, link: Link, show_form: Callable[[Config, str], None]) -> None:
        super().__init__()
        self._opening, self._look, self._link, self._show_form = opening, look, link, show_form
        self._kind = model_class(opening.setup.model)
        self.viewing, self.status = Viewing(look), Status(opening.setup.values, opening.setup.seed)
        self.has_started = False
        self._answer, self._has_frame = Answer(opening.setup.note), asyncio.Event()
        self.timeline, self.stage = Timeline(look, self.action_go_to), Stage(self._paint, self._resize_brush)
        self.panel = Panel(self._kind, look, self._set_value, self.action_type, lambda: self._say(Answer("")))
        self.chart, self.message = Cells("chart"), Cells("message")
        self._pictures = self.timeline, self.chart, self.stage

    def compose(self) -> ComposeResult:
        yield self.timeline
        yield Container(self.stage, self.chart, self.panel, self.message, id="room")
        yield Hints(always=("help", "leave"))

    def on_mount(self) -> None:
        self.driver = Driver(self._opening.setup, self)
        self.driver.play(not self._opening.paused)
        self._sender = asyncio.create_task(self._send_frames())
        self._watch = self.set_interval(_SLOW_SECONDS / 2, self._check_on_worker)

    def on_unmount(self) -> None:
        self._sender.cancel()
        self.driver.close()

    def on_screen_suspend(self) -> None:
        self.driver.is_held = True

    def on_screen_resume(self) -> None:
        self.driver.is_held = False
        self.driver.play(self.driver.is_playing)

    def on_resize(self) -> None:
        self._update()

    # What the driver asks of its display.

    def wants_frame(self) -> bool:
        return not (self.stage.is_behind or self.chart.is_behind) and self.is_current

    def show(self, reply: Reply) -> None:
        if reply.status:
            self.status, self.has_started = reply.status, True
        if reply.pause:
            self._answer = Answer(reply.pause + ("" if reply.status else "; r starts again"), reply.status is None)
        if reply.drawing:
            self.stage.maps = reply.drawing.maps
            self.stage.offer(reply.drawing.stage)
            self.chart.offer(reply.drawing.chart)
        if self.stage.brush not in self.status.brushes:
            self.stage.brush = next(iter(self.status.brushes), "")
        self._update(at_once=bool(reply.answers))

    async def _send_frames(self) -> None:
        """A portion at a time, each after the last has arrived. No new frame is drawn until this one is through."""
        await self._link.clear()  # which learns its delay while the worker starts
        while True:
            await self._has_frame.wait()
            await self._link.clear()
            sent = 0
            for cells in self._pictures:
                sent += cells.reveal(self._link.portion - sent)
            if not any(cells.is_behind for cells in self._pictures):
                self._has_frame.clear()
            written = asyncio.Event()
            self.timeline.call_after_refresh(written.set)
            await written.wait()
            self._link.ask(sent)
            self.driver.wake()

    def _update(self, at_once: bool = True) -> None:
        """All that the screen draws itself. Values that are on their way to the worker show already."""
        self.panel.follow(replace(self.status, values=self.status.values | self._coming_values()))
        self._arrange()
        (self.timeline.show if at_once else self.timeline.offer)(self.timeline.draw(*self._heading(), self.status))
        if any(cells.is_behind for cells in self._pictures):
            self._has_frame.set()

    def _coming_values(self) -> dict[str, Any]:
        commands = [*self.driver.under_way, *(command for command, _ in self.driver.waiting)]
        return dict(command.arguments for command in commands if command.name == "set_value")

    def _arrange(self) -> None:
        room, drawn = (self.size.width, max(self.size.height - 2, 1)), self.stage.canvas
        stage, message = (drawn.width, drawn.height) if drawn else (room[0] // 2, room[1]), self._message()
        chart, controls = places(room, stage, lambda width: self.panel.rows_wanted(width) + message.rows_wanted(width))
        message_rows = min(message.rows_wanted(controls.width), max(controls.height - 2, 1))
        rows = min(self.panel.rows_wanted(controls.width), controls.height - message_rows)
        self.stage.put(Region(0, 0, *stage))
        self.chart.put(chart)
        self.panel.put(controls._replace(height=rows))
        self.message.put(controls._replace(top=controls.top + rows, height=message_rows))
        self.message.show(message.draw(controls.width, message_rows, self._look))
        viewing = replace(self.viewing, room=room, chart_size=(chart.width, chart.height))
        if viewing != self.viewing:
            self._view(viewing)

    def _view(self, viewing: Viewing) -> None:
        self.viewing = viewing
        self.driver.redraw()

    def _heading(self) -> tuple[str, str]:
        driver, replicate = self.driver, self._opening.setup.replicate
        title = f"{self._kind.name} seed={self.status.seed}" + (f" replicate={replicate}" if replicate else "")
        speed, reached = f"{driver.pace.speed}/s", driver.pace.shortfall()
        if not driver.is_playing:
            return title, "paused"
        return title, f"▶ {speed}" if reached is None else f"▶ {number(reached, 2)} of {speed}"

    def _message(self) -> Message:
        stage, size = self.stage, RADII.index(self.stage.radius) + 1
        brush = f"click {'clears' if stage.clears else 'adds'} {stage.brush}", f", size {size}", " (b B x)"
        return Message(*self._pressing(), brush if stage.brush else ())

    def _pressing(self) -> tuple[str, int]:
        status, asked_at, knob = self.status, self.driver.asked_at, self.panel.knob
        if self._answer.is_refusal:
            return self._answer.text, PROBLEM
        if (asked_at and time.monotonic() - asked_at > _SLOW_SECONDS) or not self.has_started:
            return COMPILING if self.driver.is_compiling else "working", HINT
        waiting = f"the new {', '.join(sorted(status.pending))} needs a restart: press r" if status.pending else ""
        answer = "" if self._answer.text.endswith(" needs a restart") else self._answer.text
        if said := "; ".join(filter(None, (answer, waiting, status.remark))):
            return said, PROBLEM if status.has_ended else NOTICE
        return ("* needs a restart. " if knob.name in status.starting else "") + knob.parameter.description, HINT

    def _check_on_worker(self) -> None:
        if self.driver.asked_at and time.monotonic() - self.driver.asked_at > _SLOW_SECONDS:
            self._update()

    def _say(self, answer: Answer) -> None:
        self._answer = answer
        self._update()

    def _heard(self, answer: Answer) -> None:
        self._answer = answer

    def _send(self, name: str, *arguments: Any, then: Callable[[Answer], object] | None = None) -> None:
        if not self.driver.is_broken:
            self.driver.send(name, *arguments, then=then or self._heard)
            self._update()

    # Parameters

    def action_move(self, across: int, up: int) -> None:
        if across:
            self.panel.turn(across)
        else:
            self.panel.select(self.panel.place - up)

    def action_nudge(self, steps: int) -> None:
        self.panel.turn(steps, is_fine=True)

    def action_find(self) -> None:
        self.app.push_screen(Finder(self.panel.knobs, self.panel.choose))

    def _set_value(self, name: str, value: Any) -> None:
        self._send("set_value", name, value)

    def action_type(self) -> None:
        item, text = self.panel.knob.parameter, typed_text(self.panel.knob.value)
        hint = f"{item.description} ({item.allowed}). Empty gives the default."
        if item.name != (whole := self.panel.knob.name):
            hint = f"{item.description} ({item.allowed}). A list or a table sets all of {whole}, and empty resets it."
        self._prompt(item.name, hint, text, "type_value", item.name)

    def _prompt(self, heading: str, hint: str, text: str, *command: str) -> None:
        """The worker judges the text, and the prompt stays open if it refuses."""
        loop = asyncio.get_running_loop()

        def accept(typed: str) -> None:
            outcome = Future[Answer]()
            loop.call_soon_threadsafe(lambda: self._send(*command, typed, then=outcome.set_result))
            while not outcome.done():
                if self.driver.is_broken or self.driver.process.poll() is not None:
                    raise InputError("the model has stopped; press escape, and then r")
                time.sleep(0.005)
            if outcome.result().is_refusal:
                raise InputError(outcome.result().text)
            self.panel.sizes.clear()
            loop.call_soon_threadsafe(self._say, outcome.result())

        self.app.push_screen(Prompt(heading, hint, text, accept))

    # Time

    def action_play(self) -> None:
        if not self.driver.is_broken:
            self.driver.play(not self.driver.is_playing)
            self._say(Answer(""))

    def _travel(self, command: str, samples: int) -> None:
        self.driver.play(False)
        self._send(command, samples)

    def action_step(self, steps: int) -> None:
        self._travel("step", steps * self.viewing.stride)

    def action_scrub(self, steps: int) -> None:
        self._travel("scrub", steps * (self.viewing.window // 10) * self.viewing.stride)

    def action_go_to(self, sample: int) -> None:
        self._travel("go_to", sample)

    def action_speed(self, steps: int) -> None:
        self.driver.pace.speed = _along(SPEEDS, self.driver.pace.speed, steps)
        self.driver.play(self.driver.is_playing)
        self._say(Answer("" if self.driver.is_playing else f"{self.driver.pace.speed} steps a second"))

    def action_stride(self) -> None:
        self._view(replace(self.viewing, stride=3 - self.viewing.stride))
        self._say(Answer("every second step is shown" if self.viewing.stride == 2 else "every step is shown"))

    def action_restart(self, new_seed: bool = False) -> None:
        """A worker that has ended, or is stuck in a step, gives way to a new one."""
        old, had_ended = self.driver, self.status.has_ended
        if old.is_broken or (old.asked_at and time.monotonic() - old.asked_at > _STUCK_SECONDS):
            setup = replace(old.setup, values=old.setup.values | self._coming_values())
            old.close()
            self.driver, self.has_started, self._answer = Driver(setup, self), False, Answer("")
            self.driver.pace = old.pace
            self.driver.play(True)
            self.status = Status(setup.values, setup.seed)
            if not new_seed:
                self._update()
                return
        self._send("restart", new_seed)
        self.driver.play(self.driver.is_playing or had_ended)

    # Painting

    def _paint(self, stroke: Stroke) -> None:
        self._send("paint", stroke)

    def _say_brush(self) -> None:
        self._say(Answer("") if self.stage.brush else Answer(f"{self._kind.name} has no map to paint", True))

    def action_brush(self) -> None:
        if brushes := self.status.brushes:
            self.stage.brush = brushes[(brushes.index(self.stage.brush) + 1) % len(brushes)]
        self._say_brush()

    def action_brush_size(self) -> None:
        self._resize_brush(1 if self.stage.radius < RADII[-1] else -len(RADII))

    def _resize_brush(self, steps: int) -> None:
        self.stage.radius = _along(RADII, self.stage.radius, steps)
        self._say_brush()

    def action_eraser(self) -> None:
        self.stage.clears = not self.stage.clears
        self._say_brush()

    # The rest

    def action_compare(self) -> None:
        self._send("next_beside")

    def action_compare_with(self) -> None:
        hint = "A model, with any settings of its own: integrodifference noise=none. Empty takes it away."
        self._prompt("Compare with", hint, self.status.beside, "lay_beside")

    def action_series(self) -> None:
        self._view(replace(self.viewing, series=self.viewing.series + 1))

    def action_window(self, steps: int) -> None:
        self._view(replace(self.viewing, window=_along(_WINDOWS, self.viewing.window, steps)))

    def action_new(self) -> None:
        def open_form(_: object = None) -> None:
            try:
                self._show_form(self.driver.setup.config(), self._kind.name)
            except InputError as error:
                self._say(Answer(str(error), is_refusal=True))

        if self.driver.is_broken:
            open_form()
        else:  # after any changes that are on their way
            self._send("step", 0, then=lambda _: self.call_later(open_form))
