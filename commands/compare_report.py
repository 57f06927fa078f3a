"""What `ecotui compare` prints."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.analysis.discrepancy import COUNTS, ERRORS, SPATIAL_ERRORS
from ecotui.api.comparing import Compared
from ecotui.archive.export import write_csv
from ecotui.commands.output import say, show, show_json, show_table
from ecotui.files import replacing
from ecotui.plots.request import Request
from ecotui.text import number, value_text

_MOST_ROWS, _MOST_COLUMNS = 24, 3


def show_errors(compared: Compared, across: str | None, as_json: bool, csv: Path | None) -> None:
    request, table, report = compared
    if csv:
        with replacing(csv) as file:
            write_csv(file, list(table), [list(table.values())])
        say(f"wrote {csv}")
    if as_json:
        show_json(report)
    else:
        keys = [key for key in (*ERRORS, *SPATIAL_ERRORS) if key in table and not np.isnan(table[key]).all()]
        _tabulate(replace(request, x=across), report.facts["errors"], keys)
        if len(request.others) > 1:
            _name_the_best(report.facts["best"])
    for note in report["notes"]:
        say(f"note: {note}")


def _tabulate(request: Request, rows: list[dict[str, Any]], keys: list[str]) -> None:
    names = list(request.archive.design.sweep)
    averaged = len(rows) > _MOST_ROWS and bool(names)
    if averaged:
        across = request.parameter(request.x)
        names = request.archive.design.held([across])
        across = "the cases" if request.archive.design.is_scattered(across) else across
        show(f"\nMean size of each error over {across}, ± its standard error; -o FILE.csv lists them all")
    else:
        show(f"\nEach approximation less {request.archive.path}, ± a standard error")
    groups: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
    for row in rows:
        groups.setdefault((*(row[name] for name in names), row["with"]), []).append(row)
    for first in range(0, len(keys) or 1, _MOST_COLUMNS):
        some = keys[first : first + _MOST_COLUMNS]
        lines = [[*names, "with", *some, ""]]
        for key, group in sorted(groups.items(), key=lambda item: item[0][:-1]):
            lines.append([*map(_short, key), *(_cell(group, name, averaged) for name in some), _left_out(group)])
        if first:
            show()
        show_table(lines)


def _cell(rows: list[dict[str, Any]], name: str, averaged: bool) -> str:
    known = [row for row in rows if not math.isnan(row[name])]
    if not known:
        return "-"
    error = sum(abs(row[name]) for row in known) / len(known) if averaged else known[0][name]
    standard_error = math.hypot(*(row[f"{name}_se"] for row in known)) / len(known)
    return number(error, 3) + ("" if math.isnan(standard_error) else f" ± {number(standard_error, 2)}")


def _name_the_best(regions: list[dict[str, Any]]) -> None:
    show("\nThe best approximation, by Wasserstein distance")
    lines = [["where", "best", "wasserstein", "within two standard errors"]]
    for region in regions[:_MOST_ROWS]:
        where = " ".join(f"{name}={_span(values)}" for name, values in region["where"].items()) or "all"
        lines.append([where, region["with"], number(region["wasserstein"], 3), ", ".join(region["as_good"])])
    show_table(lines)
    if len(regions) > _MOST_ROWS:
        show(f"and {len(regions) - _MOST_ROWS:,} more regions; --json lists them all")


def _span(values: Any) -> str:
    """As --where takes it."""
    if not isinstance(values, list):
        return _short(values)
    if len(values) > 1 and not isinstance(values[0], str):
        return f"{_short(values[0])}:{_short(values[-1])}"
    return ",".join(map(_short, values))


def _short(value: Any) -> str:
    """A drawn value has seventeen digits, which are too many for a table."""
    return f"{value:.6g}" if isinstance(value, float) and len(value_text(value)) > 12 else value_text(value)


def _left_out(rows: list[dict[str, Any]]) -> str:
    runs, left_out, with_runs, with_left_out = (sum(row[name] for row in rows) for name in COUNTS)
    parts = [f"{left_out} of the reference's {runs} runs"] if left_out else []
    parts += [f"{with_left_out} of its {with_runs} runs"] if with_left_out else []
    return f"without {' and '.join(parts)}" if parts else ""
