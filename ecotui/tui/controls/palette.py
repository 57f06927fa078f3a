"""The command palette: every action of the screen on show, gathered from its bindings."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from textual.command import DiscoveryHit, Hit, Hits, Provider
from textual.content import Content

from ecotui.tui.controls.keys import key_text, own_bindings


class Command(NamedTuple):
    word: str  # the footer's
    text: str
    key: str
    run: Callable[[], Any]


class Actions(Provider):
    def _commands(self) -> Iterator[Command]:
        listed = set()
        for node, binding, enabled, _ in self.screen.active_bindings.values():
            is_ours = any(
                (binding.action, binding.description) == (own.action, own.description)
                for own in own_bindings(type(node), described=False)
            )
            word, more = binding.description, binding.tooltip
            text = more if more.startswith(word) else ": ".join(filter(None, (word, more)))
            wanted = binding.show or (is_ours and not binding.action.startswith(("move(", "pan(", "command_palette")))
            if text and wanted and enabled and (node, binding.action) not in listed:
                listed.add((node, binding.action))
                run = partial(self.app.run_action, binding.action, node)
                yield Command(word if binding.show else "", text, key_text(self.app, binding), run)

    async def discover(self) -> Hits:
        for command in self._commands():
            yield DiscoveryHit(_row(Content(command.text), command), command.run, command.text)

    async def search(self, query: str) -> Hits:
        """The footer's own word comes first, then what holds the words typed, and only then loose matches."""
        matcher, typed = self.matcher(query), query.lower().strip()
        for command in self._commands():
            if closeness := matcher.match(command.text):
                word = command.word.lower()
                rank = (word == typed) + word.startswith(typed) + (typed in command.text.lower())
                shown = _row(matcher.highlight(command.text), command)
                yield Hit((rank + closeness / (1 + closeness)) / 4, shown, command.run, command.text)


def _row(text: Content, command: Command) -> Content:
    return Content.assemble((f"{command.key:>9}  ", "bold"), text)
