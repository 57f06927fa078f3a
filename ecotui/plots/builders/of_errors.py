"""The errors of approximations, against a parameter."""

from typing import Literal

import numpy as np

from ecotui.analysis.comparison.discrepancy import Table, errors
from ecotui.analysis.comparison.extinction_errors import ERROR, extinction_prefixes
from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.plots.builders.over_parameters import share_axes
from ecotui.plots.figure import Axis, Band, Chart, Figure, Layer, Trace
from ecotui.plots.request import MOST_PANELS, Request


def error(request: Request) -> list[Figure]:
    """How far each approximation's distribution is from the archive's and, if any run died out, its extinction."""
    if not request.others:
        raise InputError("this plot needs approximations; use `ecotui compare --plot error`")
    name = request.parameter(request.x)
    distances, extinctions = list[Chart](), list[Chart]()
    for label, runs in request.groups([name], MOST_PANELS, "panels"):
        tables = [errors(request.archive, runs, other, request.series, lambda _: None) for other in request.others]
        distances.append(_distance_chart(request, name, label, tables))
        for prefix in extinction_prefixes(tables[0]):
            if any((table[prefix + share] > 0).any() for table in tables for share in ("extinct", "with_extinct")):
                extinctions.append(_extinction_chart(request, name, label, tables, prefix))
    return [*share_axes(distances), *request.sample(extinctions, MOST_PANELS, "panels of extinction")]


def _distance_chart(request: Request, name: str, label: str, tables: list[Table]) -> Chart:
    layers = []
    for colour, table in enumerate(tables, 1):
        distance, se = table["wasserstein"], table["wasserstein_se"]
        layers += _layers(request, name, table, colour, distance, (np.maximum(distance - se, 0), distance + se), "se")
    y = Axis("Wasserstein distance", request.log, request.y_limits)
    x = request.along(name, tables[0]["run"])[0]
    return Chart(request.title(label), x, y, layers, _note(layers, "± a standard error", tables))


def _extinction_chart(request: Request, name: str, label: str, tables: list[Table], prefix: str) -> Chart:
    layers, key = [], prefix + ERROR
    for colour, table in enumerate(tables, 1):
        layers += _layers(
            request, name, table, colour, table[key], (table[f"{key}_low"], table[f"{key}_high"]), "95% confidence"
        )
    y = Axis(f"error in the share that lost {prefix[:-1]}" if prefix else "error in the share extinct")
    x = request.along(name, tables[0]["run"])[0]
    return Chart(request.title(label), x, y, layers, _note(layers, "95% confidence", tables))


def _layers(
    request: Request, name: str, table: Table, colour: int, values: Floats, band: tuple[Floats, Floats], interval: str
) -> list[Layer]:
    x = request.along(name, table["run"])[1]
    order, (low, high) = np.argsort(x), band
    kind: Literal["points", "line"] = "points" if request.archive.design.is_scattered(name) else "line"
    label, params = request.others[colour - 1].label, request.each_case(table["run"][order])
    trace = Trace(kind, x[order], values[order], label, colour, params=params)
    if kind == "line" and (high > low).any():
        return [Band(x[order], low[order], high[order], colour=colour, interval=interval), trace]
    return [trace]


def _note(layers: list[Layer], band_meaning: str, tables: list[Table]) -> str:
    notes = [band_meaning] if any(isinstance(layer, Band) for layer in layers) else []
    if any(table["left_out"].any() or table["with_left_out"].any() for table in tables):
        notes.append("of the runs that lasted")
    return ", ".join(notes)
