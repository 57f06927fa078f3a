"""Slow work kept off the keys."""

import asyncio
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from textual.css.query import NoMatches
from textual.dom import DOMNode

from ecotui.core.errors import EcotuiError
from ecotui.core.text import printable

T = TypeVar("T")


def reason(error: Exception) -> str:
    return printable(error if isinstance(error, EcotuiError) else f"{type(error).__name__}: {error}")


class Latest(Generic[T]):
    """Runs one job at a time in a thread. A job that is still waiting gives way to a newer one."""

    def __init__(self, node: DOMNode, done: Callable[[T], Any], failed: Callable[[str], Any]) -> None:
        self._node, self._done, self._failed = node, done, failed
        self._waiting: Callable[[], T] | None = None
        self.busy = False

    def submit(self, job: Callable[[], T]) -> None:
        self._waiting = job
        if not self.busy:
            self.busy = True
            self._node.run_worker(self._drain)  # type: ignore[arg-type]

    async def _drain(self) -> None:
        try:
            while self._waiting is not None:
                job, self._waiting = self._waiting, None
                try:
                    result = await asyncio.to_thread(job)
                except Exception as error:  # whatever a file holds, the app goes on
                    self._deliver(self._failed, reason(error))
                else:
                    self._deliver(self._done, result)
        finally:
            self.busy = False

    def _deliver(self, receive: Callable[[Any], Any], outcome: Any) -> None:
        """A screen that is closing loses its widgets before its jobs are cancelled, and has nowhere to show this."""
        try:
            receive(outcome)
        except NoMatches:
            if not self._is_closing():
                raise

    def _is_closing(self) -> bool:
        node = self._node
        if not (node.is_running and node.is_attached and node.app.is_running):
            return True
        return node is not node.app and node.screen not in node.app.screen_stack


def tell(node: DOMNode, message: str, error: bool = False) -> None:
    node.app.notify(
        printable(message), severity="error" if error else "information", timeout=8 if error else 3, markup=False
    )


def attempt(node: DOMNode, job: Callable[[], str]) -> None:
    """Do something once in the background, and tell the user how it went."""
    Latest[str](node.app, lambda message: tell(node, message), lambda message: tell(node, message, True)).submit(job)
