"""The config, the provenance and the raw HDF5 tree."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, ScrollableContainer
from textual.widgets import Static, Tree
from textual.widgets.tree import TreeNode

from ecotui.archive import tree
from ecotui.archive.describe import describe, in_words, source_text
from ecotui.core.files import check_ending, replacing
from ecotui.core.text import printable, settings_text, value_text
from ecotui.runner.detached import log_tail
from ecotui.tui.archive.selection import Selection, View
from ecotui.tui.background import Latest
from ecotui.tui.controls.whole_words import Words

_LONGEST_NAME = 20


def _aligned(rows: list[tuple[str, str]]) -> str:
    return "\n".join(f"{name}\t{text}" for name, text in rows)


def _run(view: View) -> str:
    archive = view.archive
    rows = [(name, value_text(archive.column(name)[view.run : view.run + 1].tolist()[0])) for name in archive.runs]
    rows += [("params", settings_text(archive.params(view.run))), ("message", archive.messages.get(view.run, ""))]
    return _aligned([(name, text) for name, text in rows if text not in ("", "nan")])


_PAGES: dict[str, Callable[[View], str]] = {
    "Overview": lambda view: _aligned(in_words(describe(view.archive))),
    "Selected run": _run,
    "Config": lambda view: view.archive.config,
    "Source": lambda view: source_text(view.archive),
    "Provenance": lambda view: json.dumps(view.archive.provenance, indent=2),
    "Log": lambda view: log_tail(view.archive.path) or "Only a sweep that the app starts leaves a log.",
}


class Contents(Tree[str]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("j", "cursor_down", show=False),
        Binding("k", "cursor_up", show=False),
        Binding("l,h,right,left", "toggle_node", show=False),
    ]


class DetailsPane(Horizontal):
    TITLE = "Details"

    def __init__(self, selection: Selection) -> None:
        super().__init__(id="details", classes="pane")
        self.view, self.page, self.text = selection.view, "Overview", ""
        selection.subscribe(lambda view, _: self.follow(view))
        self._reader = Latest[str](self, self._show, self._show)

    def compose(self) -> ComposeResult:
        contents = Contents("")
        contents.show_root, contents.guide_depth = False, 2
        for name in _PAGES:
            if name != "Source" or self.view.archive.model_sources:
                contents.root.add_leaf(name, name)
        contents.root.add("HDF5", "/")
        yield contents
        with ScrollableContainer():
            yield Static(markup=False)

    def follow(self, view: View) -> None:
        self.view = view
        if self.display:
            page = self.page
            self._reader.submit(lambda: _PAGES[page](view) if page in _PAGES else tree.contents(view.archive, page))

    def _show(self, text: str) -> None:
        self.text = printable(text)
        table = Table.grid(padding=(0, 2))
        table.add_column(max_width=_LONGEST_NAME)
        for line in self.text.splitlines():
            table.add_row(*map(Words, line.split("\t", 1)))
        self.query_one(Static).update(table if self.page in ("Overview", "Selected run") else Words(self.text))

    def on_tree_node_highlighted(self, event: Tree.NodeHighlighted[str]) -> None:
        self.page = event.node.data or self.page
        self.query_one(ScrollableContainer).scroll_home(animate=False)
        self.follow(self.view)

    def on_tree_node_expanded(self, event: Tree.NodeExpanded[str]) -> None:
        if event.node.data and not event.node.children:
            Latest[Any](self, partial(_grow, event.node), self._show).submit(
                partial(tree.members, self.view.archive, event.node.data)
            )

    def export(self, path: Path) -> None:
        check_ending(path, "this page", ".txt")
        with replacing(path) as file:
            file.write(f"{self.text.rstrip()}\n".encode())


def _grow(node: TreeNode[str], members: list[tuple[str, str, bool]]) -> None:
    node.remove_children()
    for path, label, is_group in members:
        node.add(Text(printable(label)), path, allow_expand=is_group)
