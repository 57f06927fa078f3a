"""`ecotui.stats`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.analysis.patterns.frame_sets import Method, of_archive, of_grids
from ecotui.analysis.patterns.of_points import extent, outside, second_order
from ecotui.api.arguments import Markers, Where, chosen_runs, conditions, numbers, opened, plain, reading_hints
from ecotui.api.report import Report
from ecotui.archive.reader import Archive
from ecotui.core.errors import InputError, warn
from ecotui.core.files import is_hdf5
from ecotui.core.options import refuse_given, warn_unused
from ecotui.core.text import counted, listed
from ecotui.inputs import in_memory
from ecotui.inputs.hints import Hints
from ecotui.inputs.numbers import without_markers
from ecotui.inputs.spatial.coordinates import find_axes
from ecotui.inputs.spatial.grids import array_grids, checked, is_grid_file, read_spatial
from ecotui.inputs.spatial.misplaced import strays_in
from ecotui.inputs.spatial.patterns import Shape, read_pattern
from ecotui.inputs.spatial.points import Points
from ecotui.inputs.spatial.rasters import Raster
from ecotui.plots.builders.of_analyses import point_figures
from ecotui.plots.builders.of_curves import statistics_figures

MOST_PERMUTATIONS = 100_000


class StatsReport(Report):
    account = ""  # what was read, from anything but an archive


class GridReport(StatsReport):
    def __init__(self, groups: dict[str, dict[str, Any]]) -> None:
        """`groups` has the facts of each set of frames, by its label."""
        facts = next(iter(groups.values())) if len(groups) == 1 else {"groups": list(groups.values())}
        super().__init__(facts, lambda: statistics_figures(groups, warn))
        self.groups = groups


def stats(
    data: Any,
    /,
    *,
    where: Where = None,
    neighbours: str | int | None = None,
    wrap: bool | None = None,
    window: int | None = None,
    permutations: int | None = None,
    seed: int = 0,
    species: str | None = None,
    labels: str | None = None,
    points: bool = False,
    bounds: str | Sequence[float] | None = None,
    grid: bool = False,
    x: str | None = None,
    y: str | None = None,
    value: str | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    missing: Markers = None,
) -> StatsReport:
    """Measure the spatial pattern of grids (Moran's I, 4TLQV, the spectrum) or of points (Ripley's K, g).

    Args:
        data: A grid (y, x) or frames (frame, y, x), with NaN or a mask for missing cells; a data frame, which holds
            points or a grid's cells if it has coordinates; the path of a grid or of points; or an archive.
        where: Conditions on an archive's runs or a table's rows, such as "r=20" or "species=oak".
        neighbours: For Moran's I: "rook", which is the default, "queen", or a range in cells.
        wrap: Join the edges. Default: for archives only.
        window: Also measure the density in tiles of this many cells across.
        permutations: Shuffles for the test of Moran's I. Default: 199 for one small set of frames.
        seed: For the shuffles.
        species: One species of an archive. Default: all together.
        labels: Which labels a text grid has: "none", "rows", "columns" or "both".
        points: Each row is a point.
        bounds: The rectangle in which the points were sought, as x0, x1, y0, y1.
        grid: The table is a grid, or each of its rows is a cell of one.
        x: The column of x. Common names are found unasked.
        y: The column of y.
        value: The column that fills the cells, where each row is a cell of a grid.
        sheet: A workbook's sheet, by name or from 1. Default: the one with data.
        header: The line of the header, or 0 for none.
        delimiter: "comma", "semicolon", "tab", "space" or "bar".
        decimal: The decimal mark: "point" or "comma".
        missing: Numbers or words that stand for a missing value, or "none".

    Returns:
        The dictionary that `ecotui stats --json` prints. Several combinations of parameters come under `groups`.
        Its attribute `account` says what was read.
    """
    window, permutations = _whole("window", window, 1), _whole("permutations", permutations, 0, MOST_PERMUTATIONS)
    method = Method(_neighbours(neighbours), wrap, window, permutations, _whole("seed", seed, 0) or 0)
    if permutations == 0:
        warn_unused("without permutations", seed=seed != 0)
    hints = reading_hints(sheet, header, delimiter, decimal, missing)
    path = Path(data) if isinstance(data, str | os.PathLike) else None
    if isinstance(data, Archive) or (path and is_hdf5(path)):
        refuse_given("text files", labels=labels, points=points or None, bounds=bounds, grid=grid or None)
        refuse_given("tables", x=x, y=y, value=value, missing=missing, **hints.of_tables())
        with opened(data) as archive:
            return GridReport(of_archive(archive, chosen_runs(archive, where), species, method, warn))
    refuse_given("archives", species=species)
    shape = Shape(points or bounds is not None, grid, labels, x, y, value, conditions(where))
    if path and is_grid_file(path):
        _check_for_raster(hints, shape)
    found = read_spatial(path, hints, shape) if path else _in_memory(data, hints, shape)
    title = path.name if path else ""
    if isinstance(found, Points):
        refuse_given("grids", neighbours=neighbours, wrap=wrap, window=window, permutations=permutations)
        warn_unused("on points", seed=seed != 0)
        facts = _of_points(found, bounds, f"{path}: " if path else "")
        report = StatsReport(facts, lambda: point_figures(title, facts))
        report.account = found.account
    else:
        report = GridReport({title: of_grids(found.values, method)})
        report.account = _grid_account(found)
    return report


def _check_for_raster(hints: Hints, shape: Shape) -> None:
    refuse_given("archives and tables", where=list(shape.where))
    refuse_given("tables", x=shape.x, value=shape.value, **hints.of_tables())
    warn_unused("on an array or a raster, which has no labels", labels=shape.labels)


def _grid_account(raster: Raster) -> str:
    frames, height, width = raster.values.shape
    missing = sum(int(np.isnan(grid).sum()) for grid in raster.values)
    grids = "a grid" if frames == 1 else f"{frames:,} frames"
    return f"{grids} of {height:,}×{width:,}, with {counted(missing, 'missing cell')}" + (
        f"; {raster.account}" if raster.account else ""
    )


def _in_memory(data: Any, hints: Hints, shape: Shape) -> Raster | Points:
    if in_memory.is_frame(data):
        names = in_memory.column_names(data)
        if not shape.labels and (shape.x or shape.value or shape.where or find_axes(list(map(str, names)))):
            table = in_memory.frame_table({name: data[name] for name in names}, hints)
            return checked(table.path, read_pattern(table, shape))
        data = np.transpose(list(data.values())) if isinstance(data, Mapping) else data
    _check_for_raster(hints, shape)
    values = in_memory.as_numbers(data)
    are_pairs = values.ndim == 2 and values.shape[1] == 2
    if shape.points:
        if not are_pairs:
            raise InputError(f"points need the shape (point, 2), or columns x and y, and not {values.shape}")
        return read_pattern(in_memory.frame_table({"x": values[:, 0], "y": values[:, 1]}, hints), shape)
    if are_pairs and len(values) > 2 and not shape.grid:
        warn("taking the two columns as a grid; if they are x and y, pass points=True, and otherwise grid=True")
    return Raster(without_markers(in_memory.ARRAY, array_grids(in_memory.ARRAY, values), hints))


def _whole(name: str, value: Any, least: int, most: int = 2**63) -> int | None:
    value = plain(value)
    if value is not None and (type(value) is not int or not least <= value <= most):
        limit = f" to {most:,}" if most < 2**63 else ""
        raise InputError(f"--{name} must be a whole number from {least}{limit}, not {value!r}")
    return value


def _neighbours(value: str | int | None) -> str | int:
    text = "rook" if value is None else str(value)
    if text in ("rook", "queen"):
        return text
    if not (text.isdecimal() and int(text) > 0):
        raise InputError(f"--neighbours must be rook, queen or a range from 1, not {value!r}")
    return int(text)


def _of_points(found: Points, bounds: str | Sequence[float] | None, origin: str) -> dict[str, Any]:
    """`origin` starts the messages that name a line."""
    points, window = found.places, found.window
    if bounds is not None:
        window = np.array(numbers(bounds, ",", 4))
        if not np.isfinite(window).all():
            raise InputError(f"--bounds must be four numbers X0,X1,Y0,Y1, not {bounds!r}")
    elif window is None:
        window = extent(points)
        warn("taking the points' own extent as the window; give the true one with --bounds")
        if strays := strays_in(points, found.lines):
            warn(f"{origin}{strays}; correct any slip, leave it out with --where, or confirm the window with --bounds")
    if lines := [found.lines[i] for i in outside(points, window)]:
        raise InputError(
            f"{origin}{counted(len(lines), 'point')} outside the window, on {'line' if len(lines) == 1 else 'lines'} "
            f"{listed(lines)}; correct any slip, or widen --bounds"
        )
    return second_order(points, window)
