"""What the screen and its worker say to each other."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ecotui.plots.renderers.canvas import Canvas, Look
from ecotui.runner.live.setup import Setup


class Opening(NamedTuple):
    setup: Setup
    paused: bool = False


class Command(NamedTuple):
    """A method of `Session`."""

    name: str
    arguments: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Viewing:
    """What to draw, and the room for it."""

    look: Look
    room: tuple[int, int] = (80, 22)  # for the stage and all that stands beside it
    chart_size: tuple[int, int] = (40, 10)
    window: int = 100  # samples in the chart
    series: int = 0  # counts round the choices
    stride: int = 1


class Request(NamedTuple):
    commands: list[Command]
    samples: int  # to play
    viewing: Viewing
    draws: bool


class Region(NamedTuple):
    left: int
    top: int
    width: int
    height: int


class Drawing(NamedTuple):
    stage: Canvas
    maps: list[Region]  # the cells of the stage that can be painted
    chart: Canvas


class Answer(NamedTuple):
    text: str
    is_refusal: bool = False


@dataclass(frozen=True)
class Status:
    values: dict[str, Any]
    seed: int
    sample: int = 0
    furthest: int = 0
    interval: float = 1.0
    pending: frozenset[str] = frozenset()  # parameters whose values wait for a restart
    starting: frozenset[str] = frozenset()  # those that always need one
    idle: frozenset[str] = frozenset()
    edits: tuple[int, ...] = ()  # the samples at which there are any
    brushes: tuple[str, ...] = ()
    latest: dict[str, float] = field(default_factory=dict)  # of the series on show
    beside: str = ""
    has_arrived: bool = True  # or else it is still on its way to the time that was asked for
    has_ended: bool = False
    remark: str = ""  # on the state of things


class CompilingNotice:
    """The worker sends this ahead of a reply that has to wait for the compiler."""


class Reply(NamedTuple):
    answers: list[Answer]  # one for each command
    status: Status | None  # None if the model could not start
    setup: Setup | None  # after commands, what a restart would begin from
    pause: str  # why it must
    drawing: Drawing | None
    cpu_seconds: float  # that the worker has used in all
