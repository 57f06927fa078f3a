"""Deciding whether a table is a grid or a list of points, and reading it as that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, unknown, warn
from ecotui.core.options import refuse_given
from ecotui.core.text import counted
from ecotui.inputs.cells import is_label, is_number, is_value
from ecotui.inputs.columns import Columns
from ecotui.inputs.headings import COUNT, SERIAL, TIME, are_serial, means, mentions_counts
from ecotui.inputs.numbers import without_markers, without_named_markers
from ecotui.inputs.spatial.coordinates import Axes, Lattice, are_degrees, find_axes, lattice_of
from ecotui.inputs.spatial.matrices import LABELS, read_matrix
from ecotui.inputs.spatial.misplaced import repeated_points, strays_in
from ecotui.inputs.spatial.points import Points, check_count, has_window, read_windowed
from ecotui.inputs.spatial.rasters import ESRI_KEYS, Raster, check_cells, read_loose_esri
from ecotui.inputs.tables import Table

_MOST_ABOVE = 200  # rows above the header
_FULL, _PARTLY_FULL = 0.75, 0.25  # shares of a lattice's cells: enough to be a grid, and enough to say that it may be
_LEAST_CELLS = 9  # for a lattice with holes, or without a header, to be more than chance
_NARROW = 5  # columns, in a grid that is long enough to be a list of points


@dataclass(frozen=True)
class Shape:
    """What the user says that the table holds."""

    points: bool = False
    grid: bool = False
    labels: str | None = None
    x: str | None = None
    y: str | None = None
    value: str | None = None
    where: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.labels not in (None, *LABELS):
            raise InputError(unknown("choice of labels", self.labels, LABELS))
        if (self.x is None) != (self.y is None):
            raise InputError("--x and --y go together; give both")
        if self.points:
            refuse_given("grids", grid=self.grid or None, value=self.value, labels=self.labels)
        if self.labels:
            refuse_given("tables of coordinates", x=self.x, value=self.value, where=list(self.where))


UNSTATED = Shape()


def read_pattern(table: Table, shape: Shape = UNSTATED) -> Points | Raster:
    if not table.rows:
        raise InputError(f"{table.path}: the file holds no grid or points, so every statistic is undefined")
    is_esri = table.rows[0].cells[0].lower() in ESRI_KEYS and len(table.rows[0].cells) == 2
    if is_esri or (has_window(table) and not (shape.grid or shape.labels)):
        refuse_given("tables of coordinates", x=shape.x, value=shape.value, where=list(shape.where))
        if is_esri and shape.points:
            raise InputError(f"{table.path}: this is an ESRI grid, and has no points")
        return read_loose_esri(table) if is_esri else read_windowed(table)
    if not shape.labels and (shape.points or shape.x or shape.value or shape.where or names_axes(table)):
        return _of_coordinates(Columns(table), shape)
    if shape.labels or shape.grid:
        return read_matrix(table, shape.labels).raster
    if _is_unnamed_xyz(table):
        mend = table.hints.mend("if they are a grid themselves, give --labels none", "head them x, y and value")
        warn(f"{table.path}: took its three columns for x, y and value, as they fill a lattice; {mend}")
        return _of_coordinates(Columns(table), Shape(grid=True, x="column 1", y="column 2", value="column 3"))
    try:
        matrix = read_matrix(table, None)
    except InputError as error:
        headings = table.rows[0].cells
        if table.hints.has_options and all(map(is_label, headings)) and not are_serial(headings):
            raise InputError(f"{error}. If it lists points, name their columns with --x and --y") from None
        raise
    _warn_if_list(table, matrix.headings, matrix.raster.values.shape)
    return matrix.raster


def names_axes(table: Table) -> bool:
    top = table.rows[:_MOST_ABOVE]
    body = [row for row in top if any(map(is_value, row.cells))] or top
    width = max(len(row.cells) for row in body)
    comments = [row for row in table.comments if row.line == body[0].line - 1 and len(row.cells) == width]
    rows = [row for row in top if table.delimiter != " " or width - 1 <= len(row.cells) <= width]  # not a sentence
    headers = [row.cells for row in rows + comments if not any(map(is_number, row.cells))]
    return any(map(find_axes, headers))


def _is_unnamed_xyz(table: Table) -> bool:
    """As in GDAL's XYZ format, or under headings that are not known."""
    head, *rows = table.rows
    if not all(map(is_label, head.cells)):
        rows = table.rows
    elif are_serial(head.cells) or any(means(cell, TIME) for cell in head.cells):
        return False
    if len(rows) < _LEAST_CELLS or not all(len(row.cells) == 3 and all(map(is_number, row.cells[:2])) for row in rows):
        return False
    lattice = lattice_of(table.numbers(rows, [0, 1]))
    return lattice is not None and lattice.occupied == len(rows) and lattice.filled == 1


def _warn_if_list(table: Table, headings: list[str], shape: tuple[int, ...]) -> None:
    rows, columns = shape
    has_own_names = bool(headings) and not are_serial(headings)
    is_narrow = rows > 2 and (columns == 2 or (2 < columns <= _NARROW and rows > 1.5 * columns))
    if has_own_names or (is_narrow and table.hints.has_options):
        naming = "--points" if columns == 2 else "--x and --y" if headings else "--x 'column 1' --y 'column 2'"
        mend = table.hints.mend(f"if it lists points, give {naming}, and otherwise --grid", "check that it is one")
        warn(f"{table.path}: took it for a grid of {rows:,}×{columns:,} cells; {mend}")


def _of_coordinates(table: Columns, shape: Shape) -> Points | Raster:
    axes = _axes(table, shape)
    table.keep(shape.where)
    places = np.column_stack([table.numbers(axes.x), table.numbers(axes.y)])
    places = without_named_markers(places, table.table.hints.without_zero())
    lost = np.isnan(places.sum(axis=1))
    if lost.any():
        rows = counted(int(lost.sum()), "row")
        warn(f"{table.path}: left out {rows} without both coordinates, from line {table.rows[lost.argmax()].line}")
        table.left_out.append(f"{rows} without coordinates")
        places, table.rows = places[~lost], [row for row, out in zip(table.rows, lost, strict=True) if not out]
    lattice = None if shape.points else lattice_of(places)
    source = f"x from {table.names[axes.x]!r} and y from {table.names[axes.y]!r}"
    lines = [row.line for row in table.rows]
    if _is_grid(table, shape, axes, lattice):
        assert lattice is not None
        if strays := strays_in(places, lines):
            warn(f"{table.path}: {strays}; if that is a slip, correct it")
        return _on_lattice(table, shape, axes, lattice, source)
    check_count(table.path, len(places))
    _warn_of_places(table, axes, places)
    return Points(places, f"{counted(len(places), 'point')}, with {source}{table.remarks(axes[:2])}", lines)


def _axes(table: Columns, shape: Shape) -> Axes:
    if shape.x is not None and shape.y is not None:
        x, y = table.named(shape.x), table.named(shape.y)
        if x == y:
            raise InputError("--x and --y must name different columns")
        return Axes(x, y, "indices" if means(table.names[y], "row") else "plain")
    pairs = find_axes(table.headings)
    pairs = [axes for axes in pairs if table.is_numeric(axes.x) and table.is_numeric(axes.y)] or pairs[:1]
    if len(pairs) > 1:
        first, second = (f"{table.names[axes.x]!r} and {table.names[axes.y]!r}" for axes in pairs[:2])
        mend = table.table.hints.mend("say which with --x and --y", "remove those not meant")
        warn(f"{table.path}: took {first} for the coordinates, but it also has {second}; {mend}")
    if pairs:
        return pairs[0]
    numeric = table.numeric()
    if shape.points and len(numeric) == 2:
        return Axes(numeric[0], numeric[1], "plain")
    need = "--where applies to archives and to tables of coordinates; " if shape.where else ""
    raise InputError(
        f"{table.path}: {need}cannot tell which columns are the coordinates; "
        f"choose from {table.listing(numeric or range(len(table.names)))} with --x and --y"
    )


def _value_columns(table: Columns, axes: Axes) -> list[int]:
    """Those that could fill a grid's cells."""
    others = {i for pair in [axes, *find_axes(table.headings)] for i in pair[:2]} | table.filtered
    numeric = [i for i in table.numeric() if i not in others and not means(table.names[i], SERIAL)]
    numeric = [i for i in numeric if i > min(axes[:2]) or not table.is_serial(i)]
    counts = [i for i in numeric if means(table.names[i], f"{COUNT}|z|value") or mentions_counts(table.names[i])]
    return counts or numeric


def _is_grid(table: Columns, shape: Shape, axes: Axes, lattice: Lattice | None) -> bool:
    path, hints = table.path, table.table.hints
    if shape.grid or shape.value:
        if lattice is None:
            raise InputError(f"{path}: its coordinates are not evenly spaced, so they make no grid")
        return True
    values = [] if shape.points else _value_columns(table, axes)
    if not values:
        is_full = lattice is not None and lattice.filled == 1 and lattice.occupied == len(table.rows) >= _LEAST_CELLS
        if is_full and hints.has_options and len(table.names) > 2 + table.has_row_names:
            warn(f"{path}: took its rows for points, but they fill a lattice; say --points, or give the cells numbers")
        return False
    names = table.listing(values)
    if lattice and lattice.occupied == len(table.rows):
        is_sure = lattice.filled == 1 or (lattice.filled >= _FULL and math.prod(lattice.shape) >= _LEAST_CELLS)
        if is_sure or not hints.has_options:  # which is a map, and may be masked to any shape
            if hints.has_options and len(values) == 1:
                warn(f"{path}: took it for a grid of {names}, as its rows fill a lattice; say --grid or --points")
            return True
    has_counts = any(means(table.names[i], COUNT) or mentions_counts(table.names[i]) for i in values)
    if hints.has_options and lattice and lattice.filled >= _PARTLY_FULL:
        warn(f"{path}: took its rows for points, but they lie on a lattice; say --points, or --grid for {names}")
    elif hints.has_options and has_counts:
        warn(f"{path}: took each row for one point, whatever it has under {names}; say so with --points")
    return False


def _on_lattice(table: Columns, shape: Shape, axes: Axes, lattice: Lattice, source: str) -> Raster:
    path, hints, (height, width) = table.path, table.table.hints, lattice.shape
    if lattice.occupied < len(table.rows):
        raise InputError(f"{path}: some cells have more than one row; choose one row for each with --where")
    check_cells(path, height * width)
    found = [table.named(shape.value)] if shape.value else _value_columns(table, axes)
    if len(found) != 1:
        mend = hints.mend("name it with --value, or give --points", "keep only x, y and that column")
        choices = f" ({table.listing(found)})" if found else ""
        raise InputError(
            f"{path}: its rows lie on a lattice, but no one column holds the cells' values{choices}; {mend}"
        )
    grid = np.full((height, width), np.nan)
    grid[lattice.rows, lattice.columns] = without_markers(
        path, table.table.numbers(table.rows, found, np.inf)[:, 0], hints
    )
    if are_degrees(table.names[axes.x]):
        warn(f"{path}: its cells are in degrees, so on the ground they are narrower than they are tall")
    absent = height * width - lattice.occupied
    steps = "{:g} and {:g}".format(*lattice.spacing)
    account = f"values from {table.names[found[0]]!r}, {source}, in steps of {steps}"
    account += f"; no row for {counted(absent, 'cell')}" if absent else ""
    north_first = grid if axes.kind == "indices" else grid[::-1]
    return Raster(north_first, None, account + table.remarks([*axes[:2], *found]), has_coordinates=True)


def _warn_of_places(table: Columns, axes: Axes, places: Floats) -> None:
    path = table.path
    if are_degrees(table.names[axes.x]) and (np.abs(places) <= 360).all():
        shrink = abs(np.cos(np.radians(places[:, 1].mean())))
        warn(
            f"{path}: its coordinates are in degrees, and there a degree east is {shrink:.2f} of a degree north, so "
            "distances are distorted; project them, and name those columns with --x and --y"
        )
    if not table.table.hints.missing and (places == -9999).any():
        raise InputError(f"{path}: -9999 is among its coordinates; give --missing=-9999, or --missing none to keep it")
    if table.table.hints.has_options and (repeats := repeated_points(table, axes, places)):
        warn(f"{path}: {repeats}")
