"""How far each approximation is from the simulation, at the selected run's parameters."""

import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from textual.binding import BindingType

from ecotui.analysis.comparison.discrepancy import counted_runs, errors_to_show
from ecotui.analysis.comparison.extinction_errors import is_clearly_wrong
from ecotui.archive.exports.tables import write_csv
from ecotui.core.errors import InputError
from ecotui.core.files import check_ending, delimiter_for, replacing
from ecotui.core.text import number
from ecotui.plots.renderers import dots
from ecotui.plots.renderers.canvas import CURSOR, DEFAULT, GREY, Canvas, Look, trace_colour
from ecotui.tui.archive.selection import Selection, View
from ecotui.tui.controls.keys import arrows
from ecotui.tui.panes.pane import Painting, Pane

Row = dict[str, Any]
_GAP = 2


@dataclass(frozen=True)
class Options:
    top: int = 0  # the first line on show


class ErrorsPane(Pane[Options]):
    TITLE = "Errors"
    BINDINGS: ClassVar[list[BindingType]] = [*arrows("The previous or next combination of parameters", "Scroll")]

    def __init__(self, selection: Selection, look: Look) -> None:
        super().__init__(selection, look, Options())
        self._hidden_lines = 0

    def paint(self, view: View, options: Options, width: int, height: int) -> Painting:
        if not view.others:
            raise InputError("Press c to compare.")
        here = {name: view.archive.column(name, np.array([view.run])).tolist()[0] for name in view.archive.design.sweep}
        rows = {row["with"]: row for row in view.report["errors"] if all(row[name] == here[name] for name in here)}
        keys = errors_to_show(list(rows.values()))
        verdicts = _verdicts(view, here)
        for label in [label for label, row in rows.items() if is_clearly_wrong(row)]:
            verdicts[label] = (f"{verdicts[label]}, but " if label in verdicts else "") + "wrong in extinction"
        lines = _table(view, rows, keys, verdicts, width)
        for note in view.report["notes"]:
            lines += [(line, GREY, None) for line in textwrap.wrap(f"note: {note}", width)]
        self._hidden_lines = max(0, len(lines) - height)
        canvas, top = Canvas(width, height, self.look), min(options.top, self._hidden_lines)
        for place, (text, colour, trace) in enumerate(lines[top : top + height]):
            canvas.write(place, 0, text, colour)
            if trace is not None:
                canvas.write(place, 0, dots.mark(canvas, trace), trace_colour(trace))
        below = self._hidden_lines - top
        title = f"errors against {view.archive.model}, ± a standard error"
        return Painting(canvas, f"↓ {below} more" if below else "", title=title)

    def action_move(self, across: int, up: int) -> None:
        if across:
            self.choose(run=self.view.next_combination(across))
        else:
            self.adjust(top=min(max(min(self.options.top, self._hidden_lines) - up, 0), self._hidden_lines))

    def scrolled(self, steps: int) -> None:
        self.action_move(0, steps)

    def export(self, path: Path) -> None:
        """Every error, as `ecotui compare -o FILE.csv` writes them."""
        check_ending(path, "the errors", ".csv")
        rows = self.view.report["errors"]
        columns = {name: [np.nan if row[name] is None else row[name] for row in rows] for name in rows[0]}
        arrays = [np.array(values, object if isinstance(values[0], str) else None) for values in columns.values()]
        with replacing(path) as file:
            write_csv(file, list(columns), [arrays], delimiter_for(path))


def _table(
    view: View, rows: dict[str, Row], keys: list[str], verdicts: dict[str, str], width: int
) -> list[tuple[str, int, int | None]]:
    """Each line, its colour, and that of the trace which it describes. Columns that do not fit go beneath."""
    labels = [other.label for other in view.others]
    if not rows:
        return [("These parameters were not compared.", DEFAULT, None)]
    columns = [[key, *(_cell(rows.get(label), key) for label in labels)] for key in keys]
    if "wasserstein" in keys:  # which the verdicts follow from, so they wrap with it
        place, said = keys.index("wasserstein"), ["", *(verdicts.get(label, "") for label in labels)]
        columns[place] = [(cell + word).rstrip() for cell, word in zip(_padded(columns[place]), said, strict=True)]
    columns.append(["", *(_left_out(rows.get(label)) for label in labels)])
    columns.append(["", *(_no_speed(rows.get(label)) for label in labels)])
    names = _padded(["", *(f"  {label}" for label in labels)])
    blocks = [names]
    for column in map(_padded, filter(any, columns)):
        if len(blocks[-1][0]) + len(column[0]) - _GAP > width and blocks[-1] is not names:
            blocks.append(names)
        blocks[-1] = [line + cell for line, cell in zip(blocks[-1], column, strict=True)]
    colours = [GREY, *(CURSOR if verdicts.get(label, "").startswith("best") else DEFAULT for label in labels)]
    return [(line.rstrip(), colours[place], place or None) for block in blocks for place, line in enumerate(block)]


def _padded(cells: list[str]) -> list[str]:
    return [cell.ljust(max(map(len, cells)) + _GAP) for cell in cells]


def _cell(row: Row | None, key: str) -> str:
    if row is None or row.get(key) is None:
        return "-"
    standard_error = row.get(f"{key}_se")
    return number(row[key], 3) + ("" if standard_error is None else f" ± {number(standard_error, 2)}")


def _left_out(row: Row | None) -> str:
    stopped = counted_runs([row], "left_out", "simulation") if row else ""
    return stopped and f"without {stopped}"


def _no_speed(row: Row | None) -> str:
    lacking = counted_runs([row], "no_speed", "simulation") if row and row.get("speed_error") is not None else ""
    return lacking and f"no speed in {lacking}"


def _verdicts(view: View, here: dict[str, Any]) -> dict[str, str]:
    """The models that are best or as good in the region of the sweep where the run lies."""
    for region in view.report["best"] if len(view.others) > 1 else ():
        spans = {name: span if isinstance(span, list) else [span] for name, span in region["where"].items()}
        if all(here[name] in span for name, span in spans.items()):
            return {region["with"]: "best (far off)" if region["is_far"] else "best"} | dict.fromkeys(
                region["as_good"], "as good"
            )
    return {}
