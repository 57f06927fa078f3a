"""How much the terminal can take.

ssh holds megabytes of output, so a slow link does not push back until a key's answer waits seconds behind old frames.
So the terminal is asked for its cursor's position after each portion, and its answer shows that the portion arrived.
"""

import asyncio
import math
import select
import time
from collections.abc import Callable
from typing import Any

from textual.app import App
from textual.driver import Driver

_QUESTION = "\x1b[6n"
_OUTPUT = 2  # Textual draws on standard error
_PORTION_SECONDS = 0.04  # that a portion should take, beyond the link's own delay
_FIRST_PORTION, _LEAST_PORTION, _MOST_PORTION = 2000, 200, 10_000_000
_PATIENCE_SECONDS = 2.0  # for a first answer, and for a last
_LOST_SECONDS = 20.0


class Link:
    def __init__(self, app: App[Any]) -> None:
        self._app, self._answer = app, asyncio.Event()
        self.portion = _FIRST_PORTION  # characters to send at once
        self._unanswered, self._sent, self._asked_at, self._delay = 0, 0, 0.0, math.inf
        self._is_mute = self._is_closed = False
        self._driver: Driver | None = None  # an app without a terminal never gets one

    def connected(self, usual: type[Driver]) -> type[Driver]:
        """The app's class of driver, extended to hand itself to this link, whose questions must queue behind frames."""
        link = self

        class ConnectedDriver(usual):  # type: ignore[valid-type, misc]
            def start_application_mode(self) -> None:
                super().start_application_mode()
                link._driver = self

        return ConnectedDriver

    async def clear(self) -> None:
        """Wait until all that was sent has arrived. Of a terminal that never answers, only our own end is known."""
        if self._delay == math.inf and not self._unanswered:
            self.ask(0)  # to learn the delay
        try:
            async with asyncio.timeout(_PATIENCE_SECONDS if self._delay == math.inf else _LOST_SECONDS):
                while self._unanswered and not self._is_mute:
                    self._answer.clear()
                    await self._answer.wait()
        except TimeoutError:
            self._is_mute = self._delay == math.inf
            self._unanswered = int(self._is_mute)
        if self._is_mute or self._app.is_headless:
            self.portion = _MOST_PORTION
            while not self._app.is_headless and not select.select([], [_OUTPUT], [], 0)[1]:
                await asyncio.sleep(0.01)
        while self._is_closed:
            await asyncio.sleep(1)

    def ask(self, sent: int) -> None:
        """Ask the terminal to answer, after a portion of this size has been written."""
        if self._driver and not (self._app.is_headless or self._is_mute or self._is_closed):
            self._unanswered, self._sent, self._asked_at = self._unanswered + 1, sent, time.monotonic()
            self._driver.write(_QUESTION)
            self._driver.flush()

    def answered(self) -> None:
        if not self._unanswered:
            return
        self._unanswered -= 1
        if self._is_mute:
            self._is_mute, self.portion = False, _FIRST_PORTION
        taken = time.monotonic() - self._asked_at
        if not self._unanswered:
            self._delay = min(self._delay, taken)
            spare = _PORTION_SECONDS / max(taken - self._delay, 1e-6)
            wanted = self._sent * spare if spare < 1 else max(self.portion, self._sent * min(spare, 2))
            self.portion = int(min(max(wanted, self.portion / 8, _LEAST_PORTION), _MOST_PORTION))
        self._answer.set()

    def close(self, then: Callable[[], object]) -> None:
        """Wait for a last answer, which would otherwise be typed into the shell."""

        def check() -> None:
            if self._unanswered and not self._is_mute and time.monotonic() < self._asked_at + _PATIENCE_SECONDS:
                self._app.set_timer(0.01, check)
            else:
                then()

        self._is_closed = True
        check()
