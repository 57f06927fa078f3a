"""Keeping the worker going at the chosen pace, on one core, and passing it the user's commands."""

import asyncio
import os
import pickle
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

from ecotui.runner.live.setup import Setup
from ecotui.tui.live.protocol import Answer, Command, CompilingNotice, Reply, Request, Viewing

SPEEDS = (1, 2, 4, 8, 15, 30, 60, 120, 250, 500, 1000, 2500, 10_000)  # samples a second
FRAME_SECONDS = 1 / 36
_MOST_OWED_SECONDS = 0.25  # a model that cannot keep up is not made to pay it back
_MOST_REST_SECONDS = 0.05


class Display(Protocol):
    viewing: Viewing

    def wants_frame(self) -> bool: ...

    def show(self, reply: Reply) -> None: ...


class Pace:
    """How many samples are due."""

    def __init__(self) -> None:
        self.speed, self._owed, self._counted_at = 15, 0.0, time.monotonic()
        self._played = deque[tuple[float, int]]()

    def reset(self, stride: int) -> None:
        self._owed, self._counted_at = float(stride), time.monotonic()
        self._played.clear()

    def due(self, stride: int) -> int:
        now = time.monotonic()
        self._owed += (now - self._counted_at) * self.speed
        self._owed, self._counted_at = min(self._owed, self.speed * _MOST_OWED_SECONDS + stride), now
        samples = int(self._owed // stride) * stride
        self._owed -= samples
        return samples

    def next_due(self, stride: int) -> float:
        """The time at which any will be."""
        return self._counted_at + (stride - self._owed) / self.speed

    def played(self, sample: int) -> None:
        now = time.monotonic()
        self._played.append((now, sample))
        while len(self._played) > 2 and self._played[1][0] < now - 2:
            self._played.popleft()

    def shortfall(self) -> float | None:
        """The speed of the last seconds, if it is well below the one that was asked for."""
        if not self._played or self._played[-1][0] - self._played[0][0] < 1.5:
            return None
        (began, first), (now, last) = self._played[0], self._played[-1]
        return (last - first) / (now - began) if 0 <= last - first + 2 < 0.8 * self.speed * (now - began) else None


class Driver:
    def __init__(self, setup: Setup, display: Display) -> None:
        self.setup, self.pace, self._display = setup, Pace(), display
        self.is_playing = self.is_held = self.is_broken = False  # it is held while another screen covers it
        self.asked_at: float | None = None  # when the request that is under way was made
        self.is_compiling = False  # for that request
        self.waiting: list[tuple[Command, list[Callable[[Answer], object]]]] = []
        self.under_way: list[Command] = []
        self._wake, self._is_stale, self._has_arrived = asyncio.Event(), True, True
        command = [sys.executable, "-P", "-m", "ecotui.tui.live.worker"]
        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,  # which it closes once it has started
            env=os.environ | one_thread,
            start_new_session=True,
        )
        self._task = asyncio.create_task(self._run())

    def close(self) -> None:
        self._task.cancel()
        self.process.kill()
        self.process.wait()

    def send(self, name: str, *arguments: Any, then: Callable[[Answer], object]) -> None:
        """A value that has not been sent yet gives way to a newer one, as does a time."""
        command, listeners = Command(name, arguments), [then]
        if self.waiting and name in ("set_value", "go_to"):
            last = self.waiting[-1][0]
            if last.name == name and last.arguments[:-1] == arguments[:-1]:
                listeners = self.waiting.pop()[1] + listeners
        self.waiting.append((command, listeners))
        self.redraw()

    def play(self, is_playing: bool) -> None:
        self.is_playing = is_playing
        self.pace.reset(self._display.viewing.stride)
        self.wake()

    def redraw(self) -> None:
        self._is_stale = True
        self.wake()

    def wake(self) -> None:
        self._wake.set()

    @property
    def is_settled(self) -> bool:
        """Whether all that was asked for has been done and drawn."""
        return self.is_broken or (self.asked_at is None and not self._has_work() and not self._is_stale)

    def _has_work(self) -> bool:
        return bool(self.waiting) or not self._has_arrived or (self._is_stale and self._display.wants_frame())

    async def _run(self) -> None:
        try:
            await asyncio.to_thread(self._write, self.setup)
            await self._converse()
        except (OSError, EOFError, pickle.UnpicklingError):
            code = await asyncio.to_thread(self.process.wait)
            said = self.process.stderr.read().decode(errors="replace").splitlines() if self.process.stderr else []
            cause = ": ".join([f"signal {-code}" if code < 0 else f"status {code}", *said[-1:]])
            self._fail(Reply([], None, None, f"the model's process ended with {cause}", None, 0))

    def _fail(self, reply: Reply) -> None:
        self.is_broken, self.is_playing, self.asked_at, self.under_way = True, False, None, []
        self._display.show(reply)

    async def _converse(self) -> None:
        began, used = -FRAME_SECONDS, 0.0
        while True:
            await self._until_due(began + FRAME_SECONDS)
            began, own, viewing = time.monotonic(), time.process_time(), self._display.viewing
            sent, self.waiting, draws = self.waiting, [], self._display.wants_frame()
            samples = self.pace.due(viewing.stride) if self.is_playing and not self.is_held else 0
            self.asked_at, self.under_way, self._is_stale = began, [command for command, _ in sent], not draws
            reply = await asyncio.to_thread(self._ask, Request(self.under_way, samples, viewing, draws))
            self.asked_at, self.under_way, self.setup = None, [], reply.setup or self.setup
            for (_, listeners), answer in zip(sent, reply.answers, strict=True):
                for listener in listeners:
                    listener(answer)
            if reply.status is None:
                return self._fail(reply)
            self._has_arrived = reply.status.has_arrived
            self.is_playing &= not (reply.pause or reply.status.has_ended)
            self.pace.played(reply.status.sample)
            self._display.show(reply)
            await asyncio.sleep(0)
            # The screen and the worker together keep to one core.
            spent, used = reply.cpu_seconds - used + time.process_time() - own, reply.cpu_seconds
            await asyncio.sleep(min(began + spent - time.monotonic(), _MOST_REST_SECONDS))

    async def _until_due(self, next_frame: float) -> None:
        while not self._has_work():
            self._wake.clear()
            wait = None
            if self.is_playing and not self.is_held:
                wait = max(next_frame, self.pace.next_due(self._display.viewing.stride)) - time.monotonic()
                if wait <= 0:
                    return
            with suppress(TimeoutError):
                async with asyncio.timeout(wait):
                    await self._wake.wait()

    def _write(self, message: object) -> None:
        assert self.process.stdin
        pickle.dump(message, self.process.stdin)
        self.process.stdin.flush()

    def _ask(self, request: Request) -> Reply:
        assert self.process.stdout
        self._write(request)
        while True:
            message: Reply | CompilingNotice = pickle.load(self.process.stdout)
            self.is_compiling = isinstance(message, CompilingNotice)
            if isinstance(message, Reply):
                return message
