"""`cases`: the rows of a config, of a user's table or of an archive, checked value by value."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.config.entries import dotted_case, dotted_sweeps
from ecotui.config.map_files import MapFinder
from ecotui.config.settings import parse_value
from ecotui.core.cases import Cases
from ecotui.core.entries import parameter_of
from ecotui.core.errors import InputError, warn
from ecotui.core.text import counted
from ecotui.inputs.cells import is_missing, is_number
from ecotui.inputs.columns import Columns
from ecotui.inputs.hints import IN_CONFIG
from ecotui.inputs.tables import read_table
from ecotui.models.base import Model
from ecotui.models.parameters import Parameter, parameters

_MOST_WRITTEN = 1000  # more cases than this stand in an archive's config as NAME#DIGEST
_MOST_HEADER_ROWS = 100  # in which dotted names are looked for

Values = dict[str, list[Any]]  # by column
Finder = Callable[[str], Parameter]  # refuses a name that cannot be a column


@dataclass(frozen=True)
class CaseTable:
    cases: Cases
    name: str = "cases"  # in messages
    lines: Sequence[int] = ()  # of a file

    def place(self, case: int) -> str:
        return f"{self.name}: {_row(case, self.lines)}"

    def written(self) -> list[dict[str, Any]] | str:
        """For a config that needs no other file than the archive. TOML has no way to write an unset value."""
        if len(self.cases) > _MOST_WRITTEN or any(None in values for values in self.cases.values.values()):
            return f"{Path(self.name).name}#{self.cases.digest}"
        columns = [self.cases.column(name) for name in self.cases.columns]
        return [dict(zip(self.cases.columns, row, strict=True)) for row in zip(*columns, strict=True)]


def check_cases(spec: Any, model: type[Model], find: Finder, maps: MapFinder, fixed: Mapping[str, Any]) -> CaseTable:
    """`fixed` is the config's [params]."""
    name, lines, folder = "cases", list[int](), maps.folder_of("cases", spec)
    if isinstance(spec, str | os.PathLike):
        path = folder / os.path.expanduser(spec)
        name, folder, (columns, lines) = str(path), path.parent, _file_columns(path, model, find)
    else:
        columns = _given_columns(spec, model, fixed)
    if not any(columns.values()):
        raise InputError(f"{name}: there are none; give at least one case")
    for key in maps.expect_cases(columns):
        item, values = _column_parameter(name, key, find), columns[key]
        for case, value in enumerate(values):
            try:
                if value is None and item.default is not None:
                    raise InputError("it has no value; every case needs one")
                values[case] = item.check(maps.resolved(model, key, value, folder))
            except InputError as error:
                raise InputError(f"{name}: {_row(case, lines)}: {key}: {error}") from None
    table = CaseTable(Cases.of(columns), name, lines)
    _warn_of_repeats(table)
    return table


def _row(case: int, lines: Sequence[int]) -> str:
    return f"row {case + 1}" + (f" (line {lines[case]})" if lines else "")


def _column_parameter(origin: str, name: str, find: Finder) -> Parameter:
    try:
        return find(name)
    except InputError as error:
        raise InputError(f"{origin}: column {name!r}: {error}") from None


def _warn_of_repeats(table: CaseTable) -> None:
    """They are kept, since SALib needs a result for every row. But whoever meant them as replicates must be told."""
    cases, repeats = table.cases, np.flatnonzero(table.cases.repeats)
    for case in repeats[:1].tolist():
        [first] = cases.find({name: own[[case]] for name, own in cases.positions.items()}, np.zeros(1, np.int64))
        in_all = f" ({repeats.size:,} of the {len(cases):,} rows are repeats)" if repeats.size > 1 else ""
        warn(
            f"{table.place(case)} repeats {_row(int(first), table.lines)}{in_all}. Every row is run, and equal rows "
            "get equal results; for independent runs, set replicates"
        )


def _given_columns(spec: Any, model: type[Model], fixed: Mapping[str, Any]) -> Values:
    """From a list of rows, a mapping of columns, or a data frame."""
    spec = spec.to_dict("list") if hasattr(spec, "columns") and hasattr(spec, "to_dict") else spec
    spec = dotted_sweeps(spec) if isinstance(spec, Mapping) else spec
    if isinstance(spec, Mapping) and all(isinstance(values, list) for values in spec.values()):
        if len({len(values) for values in spec.values()}) > 1:
            raise InputError("cases: its columns differ in length; for every combination of them, use [sweep]")
        return {name: list(values) for name, values in spec.items()}
    if not isinstance(spec, list):
        raise InputError("cases: must be a file's name, or a list such as [{ r = 10, s = 2 }, { r = 20, s = 5 }]")
    for case, row in enumerate(spec):
        if not isinstance(row, Mapping):
            raise InputError(f"cases: {_row(case, ())}: must be a table such as {{ r = 10, s = 2 }}, not {row!r:.60}")
    rows = [dotted_case(model, row, fixed) if dict in map(type, row.values()) else row for row in spec]
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def _file_columns(path: Path, model: type[Model], find: Finder) -> tuple[Values, list[int]]:
    """The columns of a file of cases, and the line on which each case stands."""
    known = parameters(model)
    table = read_table(path, IN_CONFIG)
    if not table.rows:
        raise InputError(f"{path}: it is empty; give a line of parameters' names, and then a line for each case")
    top_cells = (cell for row in table.rows[:_MOST_HEADER_ROWS] for cell in row.cells)
    found = Columns(table, [*known, *(cell for cell in top_cells if _is_entry_name(cell, known))])
    if not found.has_header:
        raise InputError(f"{path}: its first line must name the parameters, such as {','.join(list(known)[1:3])}")
    if found.has_row_names and not all(cell.isdigit() for cell in found.cells(0) if cell):
        warn(f"{path}: its first column has no name, so it is taken for the rows' labels and left out")
    columns: Values = {}
    for index, name in enumerate(found.headings):
        if (index == 0 and found.has_row_names) or not (name or any(found.cells(index))):
            continue
        if name in columns:
            raise InputError(f"{path}: two columns are called {name}; remove one")
        columns[name] = _column_values(found, index, _column_parameter(str(path), name, find))
    if remarks := found.remarks(range(len(found.names))):
        warn(f"{path}: read {counted(len(found.rows), 'case')}{remarks}")
    return columns, [row.line for row in found.rows]


def _is_entry_name(cell: str, known: Mapping[str, Parameter]) -> bool:
    return "." in cell and parameter_of(cell) in known and bool(known[parameter_of(cell)].types & {"array", "object"})


def _column_values(table: Columns, index: int, item: Parameter) -> list[Any]:
    rows = [row for row in table.rows if is_number(row.cells[index]) and item.types != {"string"}]
    numbers = dict(zip((row.line for row in rows), table.table.column(rows, index).tolist(), strict=True))
    return [numbers[row.line] if row.line in numbers else _text_value(row.cells[index], item) for row in table.rows]


def _text_value(cell: str, item: Parameter) -> Any:
    """What cannot be read stays text, for the parameter's own check to refuse."""
    if cell in item.choices:  # "none" is a kind of noise
        return cell
    if is_missing(cell):
        return None
    if "boolean" in item.types and cell.lower() in ("true", "false"):
        return cell.lower() == "true"
    return parse_value(cell)[0] if cell.startswith(("[", "{")) and item.types != {"string"} else cell
