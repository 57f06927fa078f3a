"""Key bindings that mean the same in every pane, and the finding and naming of any."""

from collections.abc import Iterator
from typing import Any

from textual.app import App
from textual.binding import Binding


def own_bindings(kind: type, described: bool = True) -> Iterator[Binding]:
    """The bindings that we gave a class, and none of Textual's."""
    for base in kind.__mro__:
        if base.__module__.startswith("ecotui"):
            yield from (binding for binding in vars(base).get("BINDINGS", []) if binding.description or not described)


def key_text(app: App[Any], binding: Binding) -> str:
    return app.get_key_display(binding.with_key(binding.key.partition(",")[0], binding.key_display))


def arrows(left_right: str, up_down: str) -> list[Binding]:
    """`move(across, up)`, described for the help screen."""
    return [
        Binding("left,h", "move(-1, 0)", left_right, show=False, key_display="← → h l"),
        Binding("right,l", "move(1, 0)", show=False),
        Binding("up,k", "move(0, 1)", up_down, show=False, key_display="↑ ↓ k j"),
        Binding("down,j", "move(0, -1)", show=False),
    ]


ZOOM = [
    Binding("plus,equals_sign", "zoom(1)", "Zoom", key_display="+ -", tooltip="Zoom in and out; the wheel does too"),
    Binding("minus", "zoom(-1)", show=False, tooltip="Zoom out"),
    Binding("0", "zoom(0)", "Show everything", show=False),
]
