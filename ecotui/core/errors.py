"""The errors that carry a message for the user."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches


class EcotuiError(Exception):
    """Work could not be finished. The message says why, and what to do."""

    exit_status = 1


class InputError(EcotuiError, ValueError):
    """A config, an argument or a file is not acceptable. Nothing was changed."""

    exit_status = 2


class ArchiveError(InputError):
    """A file is not an archive that this version can read."""


class UnreadableError(ArchiveError):
    """The disk or the network failed, which says nothing against the file itself."""


class ModelError(InputError):
    """A user's model handed back something that cannot be recorded."""


class EcotuiWarning(UserWarning):
    """Something was left out, assumed, or had no effect. The command line prints it as a plain line."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Holds back this thread's warnings, and gives their messages."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn(message: str) -> None:
    """Shown as coming from the first line outside this package."""
    if (collected := _collected.get()) is not None:
        collected.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("ecotui", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, EcotuiWarning, level)


class Stopped(BaseException):
    """Unwinds work that was asked to stop. Like KeyboardInterrupt, it is not a failure of the run."""


def unknown(what: str, name: object, known: Iterable[str], hint: str = "") -> str:
    """The message for a name that is not among `known`, with the nearest one, or else `hint` or the whole list."""
    names = list(known)
    nearest = get_close_matches(str(name).lower(), names, n=1)
    if nearest:
        return f"unknown {what} {name!r}; did you mean {nearest[0]!r}?"
    choices = f"choose from {', '.join(names)}" if names else "there are none"
    return f"unknown {what} {name!r}; {hint or choices}"
