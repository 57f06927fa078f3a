"""The app, driven without a terminal. Drawing includes making the escape codes that it would send."""

import asyncio
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import ecotui
from benchmarks.measure import Measure
from ecotui.tui.app import EcotuiApp


async def _until(condition: Callable[[], Any]) -> None:
    while not condition():
        await asyncio.sleep(0.001)


async def _first_screen(app: Any) -> None:
    await _until(lambda: hasattr(app.screen, "panes") and getattr(app.screen.panes["runs"].painting, "title", ""))
    _send(app)


def _send(app: Any) -> None:
    app.screen._compositor.render_full_update().render_segments(app.console)


async def opening(path: Path) -> float:
    start = time.perf_counter()
    async with EcotuiApp(path).run_test(size=(200, 60)) as pilot:
        await _first_screen(pilot.app)
        return time.perf_counter() - start


async def redrawing(
    path: Path, key: str, size: tuple[int, int], change: Callable[[Any, int], None], times: int
) -> tuple[float, float]:
    """The median seconds from a change to a full screen of one pane, and the share of a core used when idle."""
    async with EcotuiApp(path).run_test(size=size) as pilot:
        await _first_screen(pilot.app)
        await pilot.press(key, "z")
        await asyncio.sleep(1.5)
        screen: Any = pilot.app.screen
        pane, spans = screen.panes[screen.active], []
        for i in range(times):
            start = time.perf_counter()
            change(screen, i)
            await _until(lambda: not pane.painter.busy)
            _send(pilot.app)
            spans.append(time.perf_counter() - start)
            await asyncio.sleep(0.05)
        used = time.process_time()
        await asyncio.sleep(4)
        return sorted(spans)[times // 2], (time.process_time() - used) / 4


def measures() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as scratch:

        def archive(name: str, params: dict[str, Any], **more: Any) -> Path:
            with ecotui.sweep({"model": "lattice", "seed": 1, "params": params, **more}, Path(scratch, name)) as made:
                return made.path

        def brood(count: int) -> dict[str, Any]:
            return {"sweep": {"r": {"start": 2, "stop": 18, "num": count}}, "record": {"snapshots": "none"}}

        film = archive("film.h5", {"side": 201, "r": 30, "s": 10, "steps": 50}, record={"snapshots": {"every": 1}})
        for size, how in (((200, 60), "shaded"), ((210, 110), "site by site")):
            seconds, idle = asyncio.run(redrawing(film, "4", size, lambda screen, i: screen.change(time=i), 41))
            yield Measure(f"a 201×201 frame, {how}, over 1/30 s", seconds * 30, f"{seconds * 1e3:.0f} ms", most=1)
        yield Measure("share of a core used when idle", idle, most=0.02)

        dense = archive("dense.h5", {"side": 31, "s": 15, "steps": 500}, **brood(1000))
        seconds, _ = asyncio.run(redrawing(dense, "2", (200, 60), lambda screen, i: screen.change(version=i + 1), 5))
        yield Measure("a 500,000-point diagram read and drawn, over 0.5 s", seconds / 0.5, f"{seconds:.2f} s", most=1)

        paths = [archive(f"{count}.h5", {"side": 5, "steps": 20}, **brood(count)) for count in (100, 100_000)]
        few, many = map(min, zip(*([asyncio.run(opening(path)) for path in paths] for _ in range(5)), strict=True))
        yield Measure("first screen, 100,000 runs over 100", many / few, f"{many:.2f} s", most=2)
