"""The runs table. Only the rows on screen are read and formatted, so its size does not matter."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from textual.binding import Binding, BindingType

from ecotui.archive.exports.tables import export_runs
from ecotui.archive.reader import Archive
from ecotui.archive.species import summaries_on_offer
from ecotui.core.arrays import Floats, Ints
from ecotui.core.files import check_ending, delimiter_for, replacing
from ecotui.core.results import Status, is_done
from ecotui.core.text import counted, number, value_text
from ecotui.models.sites.two_cycle_order import ORDER_SUMMARIES
from ecotui.plots.renderers.canvas import CURSOR, DEFAULT, GREY, Canvas, Look, codes, trace_colour
from ecotui.plots.renderers.shortening import briefly, shortened, shortened_name
from ecotui.tui.archive.selection import Selection, View
from ecotui.tui.controls.keys import arrows
from ecotui.tui.panes.pane import Memo, Painting, Pane, cycled

_LEAST_SPARKLINE = 12
_LONGEST_VALUE, _LONGEST_HEADING = 28, 40
_RED = 1
_MINOR = ("min", "max", "final")  # these follow the model's own summaries


@dataclass(frozen=True)
class Options:
    sort: str = "run"
    descending: bool = False
    first: int = 0  # of the columns that scroll, the one at the left


class RunsPane(Pane[Options]):
    TITLE = "Runs"
    BINDINGS: ClassVar[list[BindingType]] = [
        *arrows("Sort by the previous or next column; a click on a heading does too", "Select a run"),
        Binding("pageup,ctrl+u", "page(1)", "A page up or down", show=False, key_display="pgup pgdn"),
        Binding("pagedown,ctrl+d", "page(-1)", show=False),
        Binding("home,g", f"move(0, {10**9})", "The first or last run", show=False, key_display="g G"),
        Binding("end,G", f"move(0, -{10**9})", show=False),
        Binding("shift+left,H", "sideways(-1)", "Scroll sideways", show=False, key_display="H L"),
        Binding("shift+right,L", "sideways(1)", show=False),
        Binding("slash", "screen.filter", "Filter", tooltip="Filter the runs as you type: r>10 s=3", priority=True),
        Binding("s", "reverse", "Reverse", tooltip="Reverse the order"),
        Binding("enter", "screen.show('series')", "Show the run's series", show=False),
    ]

    def __init__(self, selection: Selection, look: Look) -> None:
        super().__init__(selection, look, Options())
        self.order: Ints = np.empty(0, np.int64)
        self._sorted, self._tails = Memo[Ints](), dict[tuple[int, int], Floats]()
        self._top, self._headings = 0, list[tuple[int, str]]()
        self._columns, self._emptied = ["run"], Memo[set[str]]()
        self._in_view, self._follows_sort = range(0), False  # the places among the columns that scroll

    def columns(self) -> list[str]:
        """The names of the columns, as they were last painted."""
        return self._columns

    def paint(self, view: View, options: Options, width: int, height: int) -> Painting:
        key = (view.version, view.filter)
        self.order = order = self._sorted.get((key, options.sort, options.descending), lambda: _order(view, options))
        title = f"{order.size:,} of {len(view.archive):,}: {view.filter}" if view.filter else counted(order.size, "run")
        if not order.size:
            return Painting(self.notice("No run matches. Escape clears the filter.", width, height), title=title)
        self._columns = _columns(view.archive, self._emptied.get(key, lambda: _empty_columns(view.archive, order)))
        rows = max(height - 1, 1)
        for place in np.flatnonzero(order == view.run).tolist():
            self._top = min(max(self._top, place - rows + 1), place)
        self._top = max(0, min(self._top, order.size - rows))
        runs, canvas = order[self._top : self._top + rows], Canvas(width, height, self.look)
        end = self._write_columns(canvas, view.archive, runs, options)
        if view.archive.series_names and width - end >= _LEAST_SPARKLINE:
            self._write_sparklines(canvas, view, runs, end)
        for row, run in enumerate(runs.tolist()[: height - 1], 1):
            if run in view.pinned:
                canvas.write(row, 1, "●", trace_colour(view.traced.index(run)))
            if run == view.run:
                canvas.write(row, 0, "▶")
                canvas.foreground[row] = CURSOR
        left, right = self._in_view.start, len(self._columns) - 1 - self._in_view.stop
        hidden = [f"← H {left} more"] * bool(left) + [f"{right} more L →"] * bool(right)
        return Painting(canvas, "  ".join(hidden), title=title)

    def _write_columns(self, canvas: Canvas, archive: Archive, runs: Ints, options: Options) -> int:
        cells = {name: _texts(archive, name, runs) for name in self._columns}
        least = {name: 7 if _is_summary(archive, name) else 0 for name in cells}
        titles = _titles(self._columns)
        widths = {name: max(len(titles[name]) + 1, least[name], *map(len, texts)) + 1 for name, texts in cells.items()}
        sparkline = _LEAST_SPARKLINE if archive.series_names and canvas.width >= 5 * _LEAST_SPARKLINE else 0
        scrolling, room = self._columns[1:], canvas.width - 3 - widths["run"] - sparkline
        wanted = scrolling.index(options.sort) if self._follows_sort and options.sort in scrolling else None
        self._in_view = _fitting([widths[name] for name in scrolling], room, options.first, wanted)
        widths = {name: widths[name] for name in ("run", *(scrolling[place] for place in self._in_view))}
        column, headings = 2, []
        for name, width in widths.items():
            sign = "" if name != options.sort else "▼" if options.descending else "▲"
            canvas.write(0, column, f"{sign}{titles[name]}".rjust(width - 1), DEFAULT if sign else GREY)
            for row, (text, status) in enumerate(zip(cells[name], archive.status[runs], strict=True), 1):
                colour = {Status.OK: DEFAULT, Status.PENDING: GREY}.get(status, _RED)
                canvas.write(row, column, text.rjust(width - 1), colour)
            column += width
            headings.append((column, name))
        self._headings = headings
        return column + 1

    def _write_sparklines(self, canvas: Canvas, view: View, runs: Ints, column: int) -> None:
        """The last samples one by one, from zero up: averaging would flatten a cycle."""
        room, levels = min(canvas.width - column, 120), codes("_.-=*#" if self.look.ascii else "▁▂▃▄▅▆▇")
        canvas.write(0, column, "last samples", GREY)
        keys = {run: (view.version, run) for run in runs[is_done(view.archive.status[runs])].tolist()}
        tails = {key: self._tails[key] for key in keys.values() if key in self._tails}
        unread = np.array([run for run, key in keys.items() if key not in tails], np.int64)
        for block, _, values in view.archive.windows(unread, tail=True):
            tails |= {keys[run]: row[np.isfinite(row)][-120:] for run, row in zip(block.tolist(), values, strict=True)}
        self._tails = tails
        for row, run in enumerate(runs.tolist(), 1):
            tail = tails[keys[run]][-room:].clip(0) if run in keys else np.empty(0)
            if tail.size:
                steps = np.rint(tail / (max(tail.max(), 2 * tail.mean()) or 1) * (levels.size - 1)).astype(int)
                canvas.write(row, column, levels[steps].tobytes().decode("utf-32-le"), trace_colour(0))

    def action_move(self, across: int, up: int) -> None:
        if across:
            self._follows_sort = True
            self.adjust(sort=cycled(self.columns(), self.options.sort, across), first=self._in_view.start)
        elif self.order.size:
            order = self.order
            places = np.flatnonzero(order == self.view.run)
            self.choose(run=int(order[np.clip(places[0] - up, 0, order.size - 1) if places.size else 0]))

    def action_page(self, up: int) -> None:
        self.action_move(0, up * max(self.content_size.height - 2, 1))

    def scrolled(self, steps: int) -> None:
        self.action_move(0, 3 * steps)

    def action_reverse(self) -> None:
        self.adjust(descending=not self.options.descending)

    def action_sideways(self, steps: int) -> None:
        first = self._in_view.start if self._follows_sort or not self.painter.busy else self.options.first
        self._follows_sort = False
        self.adjust(first=max(first + steps, 0))

    def on_mouse_scroll_left(self) -> None:
        self.action_sideways(-1)

    def on_mouse_scroll_right(self) -> None:
        self.action_sideways(1)

    def clicked(self, column: int, row: int) -> None:
        if row == 0:
            name = next((name for end, name in self._headings if column < end), self.options.sort)
            self.adjust(sort=name, descending=name == self.options.sort and not self.options.descending)
        elif self._top + row <= self.order.size:
            self.choose(run=int(self.order[self._top + row - 1]))

    def export(self, path: Path) -> None:
        check_ending(path, "the runs table", ".csv")
        with replacing(path) as file:
            export_runs(self.view.archive, self.order, file, delimiter=delimiter_for(path))


def _columns(archive: Archive, empty: set[str]) -> list[str]:
    """The least telling come last, so that they are the first to be out of view."""
    names = [name for name in archive.runs if name != "replicate" or archive.design.replicates > 1]
    usual = sorted(names, key=lambda name: (name in empty, name in ORDER_SUMMARIES, name in _MINOR))
    return [*usual, *summaries_on_offer(archive)]


def _titles(names: list[str]) -> dict[str, str]:
    """Brief, unless two would then be the same."""
    titles = {name: shortened_name(briefly(name), _LONGEST_HEADING) for name in names}
    return titles if len({*titles.values()}) == len(names) else {name: name for name in names}


def _is_summary(archive: Archive, name: str) -> bool:
    return name in archive.summary_names or name in archive.series_summary_names


def _empty_columns(archive: Archive, runs: Ints) -> set[str]:
    """The summaries that none of these runs has, and the status if all is well."""
    done = np.sort(runs[is_done(archive.status[runs])])
    empty = {"status"} if (archive.status[runs] == Status.OK).all() else set()
    for name in archive.summary_names if done.size else ():
        if all(np.isnan(archive.column(name, part)).all() for part in (done[:50], done)):  # most end at the first
            empty.add(name)
    return empty


def _fitting(widths: list[int], room: int, first: int, wanted: int | None) -> range:
    """The columns in view: from `first`, or as near to it as shows the `wanted` one and leaves no room unused."""

    def from_here(start: int) -> range:
        count = int(np.searchsorted(np.cumsum(widths[start:]), room, "right"))
        return range(start, min(start + max(count, 1), len(widths)))

    starts = range(len(widths))
    first = min(first, next(start for start in starts if from_here(start).stop == len(widths)))
    if wanted is not None:
        first = min((start for start in starts if wanted in from_here(start)), key=lambda start: abs(start - first))
    return from_here(first)


def _order(view: View, options: Options) -> Ints:
    archive = view.archive
    runs = np.arange(len(archive)) if view.kept is None else view.kept
    if options.sort == "run" or options.sort not in [*archive.runs, *archive.series_summary_names]:
        return runs[::-1] if options.descending else runs
    keys: NDArray[Any] = archive.column(options.sort, runs)
    if keys.dtype == object:
        keys = np.unique(keys.astype(str), return_inverse=True)[1]
    return runs[np.argsort(-keys if options.descending else keys, kind="stable")]  # undefined values come last


def _texts(archive: Archive, name: str, runs: Ints) -> list[str]:
    values = archive.column(name, runs).tolist()
    if _is_summary(archive, name):
        return [number(value, 4 if abs(value) > 0.1 else 2) for value in values]
    if archive.design.in_cases(name):  # a drawn value has seventeen digits
        values = [float(f"{value:.6g}") if isinstance(value, float) and value % 1 else value for value in values]
    return [shortened(value_text(value), _LONGEST_VALUE) for value in values]
