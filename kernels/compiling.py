"""Hearing when a kernel is compiled, and not merely loaded from the cache. This does not import numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Listener = Callable[[float | None], None]  # is given None when compiling begins, and the seconds it took when it ends

_listeners: list[Listener] = []


@contextmanager
def on_compiling(listener: Listener) -> Iterator[None]:
    """The listener hears of the whole process, and is called on the thread that compiles."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def announce(seconds: float | None) -> None:
    for listener in tuple(_listeners):
        listener(seconds)
