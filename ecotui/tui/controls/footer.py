"""The footer: as many whole hints as fit, and always those that matter most."""

from rich.cells import cell_len
from textual.app import ComposeResult
from textual.widgets import Footer

_BETWEEN = 3  # columns, as in app.tcss


class Hints(Footer):
    def __init__(self, always: tuple[str, ...] = ("help",)) -> None:
        """`always` names the actions whose hints are kept first."""
        super().__init__(compact=True, show_command_palette=False)
        self._always = always

    def compose(self) -> ComposeResult:
        hints = list(super().compose())
        kept, room = set(), self.app.size.width + _BETWEEN - 2
        for hint in sorted(hints, key=lambda hint: getattr(hint, "action", "") not in self._always):
            room -= _BETWEEN + cell_len(f"{getattr(hint, 'key_display', '')} {getattr(hint, 'description', '')}")
            if room >= 0:
                kept.add(hint)
        return [hint for hint in hints if hint in kept]

    def on_resize(self) -> None:
        self.call_after_refresh(self.recompose)
