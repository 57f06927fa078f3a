"""The live view in a pty, timed from the terminal's side."""

import statistics
import time
from collections.abc import Iterator
from contextlib import closing

from benchmarks.measure import Measure
from benchmarks.terminal import Terminal

_RIGHT, _LEFT = "\x1b[C", "\x1b[D"


def _lattice(side: int, size: tuple[int, int]) -> Terminal:
    terminal = Terminal("live", "lattice", f"side={side}", "r=30", "s=10", "seed=1", size=size)
    terminal.type("", r"t=[1-9]")
    return terminal


def _watch(terminal: Terminal, row: int, seconds: float = 4) -> tuple[float, float, float]:
    """Frames a second, counted by the writes to a low row of the picture; cores in use; and CPU seconds a frame."""
    time.sleep(0.5)
    start, used, began = len(terminal.shown), terminal.cpu_seconds(), time.monotonic()
    time.sleep(seconds)
    frames, seconds = terminal.shown.count(f"\x1b[{row};1H".encode(), start), time.monotonic() - began
    used = terminal.cpu_seconds() - used
    return frames / seconds, used / seconds, used / max(frames, 1)


def _turning(terminal: Terminal, times: int = 20) -> list[float]:
    """Seconds from each arrow key to the new value."""
    spans = []
    for key, value in [(_RIGHT, 32), (_LEFT, 30)] * (times // 2):
        spans.append(terminal.type(key, rf"> r +{value} "))
        time.sleep(0.137)
    return spans


def _slowest(name: str, spans: list[float], most: float) -> Measure:
    ninth = statistics.quantiles(spans, n=10)[-1]
    return Measure(f"{name}, 9 in 10, seconds", ninth, f"median {statistics.median(spans):.3f}", most=most)


def measures() -> Iterator[Measure]:
    for size, how in (((200, 55), "shaded"), ((370, 106), "site by site")):
        with closing(_lattice(201, size)) as terminal:
            terminal.type(">>", "60/s")
            rate, _, cost = _watch(terminal, size[1] - 8)
            yield Measure(f"frames a second at 201×201, {how}", rate, f"{cost * 1e3:.0f} ms of CPU each", least=30)

    with closing(_lattice(201, (200, 55))) as terminal:
        terminal.bytes_a_second = 30_000
        time.sleep(3)
        yield _slowest("a key over a link of 30 kB/s", _turning(terminal), 0.2)

    with closing(_lattice(2001, (200, 55))) as terminal:
        terminal.type(">" * 8, "10000/s")
        yield Measure("cores used at 2001×2001 and full speed", _watch(terminal, 47)[1], most=1.05)
        yield _slowest("a key at 2001×2001 and full speed", _turning(terminal), 0.1)
        terminal.type(" ", "paused")
        yield Measure("cores used when paused", _watch(terminal, 47)[1], most=0.02)
        spans = []
        for _ in range(20):
            spans.append(terminal.type(".", r"\x1b\[47;1H"))
            time.sleep(0.3)
        yield _slowest("a step at 2001×2001, from its key to its picture", spans, 0.1)
