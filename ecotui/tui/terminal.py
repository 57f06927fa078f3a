"""The app's dealings with the terminal itself."""

import codecs
import os
import signal
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from rich.segment import Segment
from textual.color import Color
from textual.drivers import linux_driver
from textual.filter import LineFilter
from textual.theme import BUILTIN_THEMES

from ecotui.core.system import signals, wait_for_hangup
from ecotui.plots.renderers.canvas import to_ascii

_PATIENCE_SECONDS = 3
_DARK = BUILTIN_THEMES["ansi-dark"]
# The terminal's own colours, however few. What stands out is reversed, which reads on a dark ground and on a light.
_REVERSED = {
    f"{part}-{name}": value
    for part in ("block-cursor", "block-cursor-blurred", "input-cursor")
    for name, value in {"foreground": "ansi_default", "background": "ansi_default", "text-style": "reverse"}.items()
}
_PLAIN = dict.fromkeys(
    ("ansi-background", "ansi-foreground", "footer-key-foreground", "footer-description-foreground"), "ansi_default"
)
THEME = replace(_DARK, name="terminal", variables=_DARK.variables | _REVERSED | _PLAIN)


def keys_in_words(keys: str) -> str:
    """For ASCII, in which an arrow's lookalike would name another key."""
    words = {"↑↓": "up/down", "←→": "left/right", "↑": "up", "↓": "down", "←": "left", "→": "right"}
    for sign, word in (words | {"⏎": "enter", "⌫": "bksp"}).items():
        keys = keys.replace(sign, word)
    return keys


class AsciiFilter(LineFilter):
    """Textual's own borders and arrows, in ASCII too."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(to_ascii(text), style, control) for text, style, control in segments]


def survive_other_encodings() -> None:
    """Textual has no setting for this, and would crash at the first é typed in Latin-1."""
    lenient = partial(codecs.getincrementaldecoder("utf-8"), "replace")
    vars(linux_driver)["getincrementaldecoder"] = lambda _: lenient


def exit_on_hangup(close: Callable[[], object]) -> None:
    """Textual's input loop would spin for ever on a closed terminal, so watch for that beside it."""

    def leave() -> None:
        close()
        time.sleep(_PATIENCE_SECONDS)
        os._exit(1)

    def watch() -> None:
        if wait_for_hangup():
            leave()

    for number in signals("SIGHUP", "SIGTERM"):
        signal.signal(number, lambda *_: threading.Thread(target=leave, daemon=True).start())
    threading.Thread(target=watch, daemon=True).start()
