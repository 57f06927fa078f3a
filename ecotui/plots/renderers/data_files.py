"""The numbers behind figures, as CSV or .npy."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ecotui.archive.exports.tables import write_csv
from ecotui.core.errors import InputError
from ecotui.core.files import delimiter_for, replacing
from ecotui.core.text import value_text
from ecotui.plots.figure import GUIDE, Axis, Band, Bars, Chart, Figure, HeatMap, Layer, Picture, Trace

DATA_SUFFIXES = (".csv", ".tsv", ".npy")
Columns = dict[str, Any]  # each an array with a value for each point, or one value for them all


def save_data(figures: Sequence[Figure], path: Path) -> None:
    with replacing(path) as file:
        if path.suffix.lower() == ".npy":
            write_figure_npy(figures, file)
        else:
            write_figure_csv(figures, file, delimiter_for(path))


def write_figure_csv(figures: Sequence[Figure], file: BinaryIO, delimiter: str = ",") -> None:
    """A row for each point: its parameters, its place, and the ends of its interval."""
    tables = _told_apart([table for figure in figures for table in _tables(figure)])
    header = list(dict.fromkeys(name for part in (0, 1) for table in tables for name in table[part]))
    write_csv(file, header, (_block(header, params | values) for params, values in tables), delimiter)


def write_figure_npy(figures: Sequence[Figure], file: BinaryIO) -> None:
    """Several panels make a first axis."""
    grids = [figure.values for figure in figures if not isinstance(figure, Chart)]
    if len(grids) < len(figures):
        raise InputError("only a lattice or a heat map makes a .npy file; use .csv")
    if len({grid.shape for grid in grids}) > 1:
        raise InputError("these panels differ in size, so they do not make one array; use .csv")
    np.save(file, grids[0] if len(grids) == 1 else np.stack(grids), allow_pickle=False)


def _told_apart(tables: list[tuple[Columns, Columns]]) -> list[tuple[Columns, Columns]]:
    """A parameter keeps its name, and any other column of that name gains an underscore, as in `export`."""
    clashing = {name for params, values in tables for name in values if name in params}
    return [
        (params, {f"{name}_" if name in clashing else name: column for name, column in values.items()})
        for params, values in tables
    ]


def _block(header: list[str], columns: Columns) -> list[NDArray[Any]]:
    rows = next(column.size for column in columns.values() if isinstance(column, np.ndarray))
    filled = (columns.get(name, np.nan) for name in header)
    return [np.broadcast_to(_array(column), rows) for column in filled]


def _array(column: Any) -> NDArray[Any]:
    if isinstance(column, np.ndarray):
        return column.astype(np.uint8) if column.dtype == bool else column
    is_number = isinstance(column, int | float) and not isinstance(column, bool)
    return np.array(column) if is_number else np.array(value_text(column), object)


def _tables(figure: Figure) -> Iterator[tuple[Columns, Columns]]:
    """What tells each set of points from the others, and its numbers."""
    if isinstance(figure, Chart):
        for layer, band in _joined(figure.layers):
            values = _layer_columns(figure, layer, band)
            on_axes = [name for name in (figure.x.label, figure.y.label) if _is_plotted(layer, name, values)]
            params = {name: layer.params[name] for name in layer.params if name not in on_axes}
            is_named = layer.label and layer.label.partition("=")[0] not in params  # by more than its parameters
            trace = "trace_" if "trace" in layer.params else "trace"
            yield params | ({trace: layer.label} if is_named else {}), values
    elif isinstance(figure, HeatMap):
        rows, columns = np.indices(figure.values.shape).reshape(2, -1)
        x, y = _centres(figure.x, figure.values.shape[1]), _centres(figure.y, figure.values.shape[0])
        name = figure.label.partition(",")[0]  # what follows says how it was averaged
        yield {**figure.params}, {figure.x.label: x[columns], figure.y.label: y[rows], name: figure.values.ravel()}
    else:
        yield {**figure.params}, _site_columns(figure)


def _is_plotted(layer: Layer, name: str, values: Columns) -> bool:
    """Whether the axis of this name shows the layer's parameter. One that is held fixed cannot vary along it."""
    if name not in layer.params or name not in values:
        return False
    return isinstance(layer.params[name], np.ndarray) or len(set(values[name].tolist())) <= 1


def _site_columns(picture: Picture) -> Columns:
    values = picture.values if picture.channels else picture.values[None]
    y, x = np.indices(values.shape[1:], np.int32).reshape(2, -1) * picture.block
    names = [f"{name}_value" if name in ("x", "y") else name for name in picture.channels or ["value"]]
    return {"y": y, "x": x, **dict(zip(names, values.reshape(len(values), -1), strict=True))}


def _centres(axis: Axis, count: int) -> NDArray[Any]:
    if axis.categories:
        return _named(axis, np.arange(count))
    low, high = axis.limits or (0, count)
    return np.linspace(low, high, 2 * count + 1)[1::2]


def _named(axis: Axis, places: NDArray[Any]) -> NDArray[Any]:
    """Categories that are all numbers stay numbers, so that a negative one is not guarded as a formula."""
    if not axis.categories:
        return places
    try:
        names = np.array(axis.categories, float)
    except ValueError:
        names = np.array(axis.categories, object)
    return np.asarray(names[np.round(places).astype(int)])


def _joined(layers: Sequence[Layer]) -> Iterator[tuple[Layer, Band | None]]:
    """A line, the dots on it and the band round it are one set of points."""
    traces: list[Trace | Bars] = []
    for layer in (layer for layer in layers if layer.colour != GUIDE and not isinstance(layer, Band)):
        for place, known in enumerate(traces):
            if _same_places(known, layer) and np.array_equal(_heights(known), _heights(layer), equal_nan=True):
                traces[place] = replace(
                    known, label=known.label or layer.label, params={**layer.params, **known.params}
                )
                break
        else:
            traces.append(layer)
    bands = [layer for layer in layers if layer.colour != GUIDE and isinstance(layer, Band)]
    for trace in traces:
        found = next((place for place, band in enumerate(bands) if _same_places(band, trace)), None)
        yield trace, None if found is None else bands.pop(found)
    yield from ((band, band) for band in bands)


def _heights(layer: Trace | Bars) -> NDArray[Any]:
    return layer.heights if isinstance(layer, Bars) else layer.y


def _same_places(one: Layer, other: Layer) -> bool:
    if isinstance(one, Bars) or isinstance(other, Bars):
        return False
    return one.colour == other.colour and np.array_equal(one.x, other.x, equal_nan=True)


def _layer_columns(chart: Chart, layer: Layer, band: Band | None) -> Columns:
    x = chart.x.label or "x"
    y = f"{x}_up" if chart.y.label == x else chart.y.label or "y"
    if isinstance(layer, Bars):
        low, high = layer.edges[:-1], layer.edges[1:]
        edges = {} if chart.x.categories else {f"{x}_from": low, f"{x}_to": high}
        return {x: _named(chart.x, (low + high) / 2), **edges, y: layer.heights}
    columns = {x: _named(chart.x, layer.x)}
    if isinstance(layer, Trace):
        columns[y] = _named(chart.y, layer.y)
        columns = {name: column[layer.measured or slice(None)] for name, column in columns.items()}
    if not band:
        return columns
    meaning = "interval_" if "interval" in columns else "interval"  # a swept parameter may have that name
    return columns | {f"{y}_low": band.low, f"{y}_high": band.high, meaning: band.interval}
