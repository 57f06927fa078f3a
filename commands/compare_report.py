"""What `ecotui compare` prints."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from ecotui.analysis.comparison.discrepancy import counted_runs, errors_to_show
from ecotui.api.compare import Compared
from ecotui.archive.export import write_csv
from ecotui.commands.output import say, show, show_json, show_paragraph, show_table
from ecotui.core.files import delimiter_for, replacing
from ecotui.core.text import number, value_text
from ecotui.plots.request import Request

_MOST_ROWS, _MOST_COLUMNS = 24, 3


def show_errors(compared: Compared, across: str | None, as_json: bool, csv: Path | None) -> None:
    request, table, report = compared
    if csv:
        with replacing(csv) as file:
            write_csv(file, list(table), [list(table.values())], delimiter_for(csv))
        say(f"wrote {csv}")
    if as_json:
        show_json(report)
    else:
        keys = errors_to_show(report.facts["errors"])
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
            lines.append([*map(_short, key), *(_cell(group, name, averaged) for name in some), _left_out(group, some)])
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
    show("\nThe best approximation, by extinction and then by Wasserstein distance")
    lines = [["where", "best", "wasserstein", "not clearly worse"]]
    warnings = []
    for region in regions[:_MOST_ROWS]:
        where = " ".join(f"{name}={_span(values)}" for name, values in region["where"].items())
        lines.append([where or "all", region["with"], number(region["wasserstein"], 3), ", ".join(region["as_good"])])
        place = f"At {where}, " if where else "Here "
        for name in region["passed_over"]:
            fault = "is clearly wrong in how often it dies out"
            if name not in region["wrong_in_extinction"]:
                fault = "does not show how often each species dies out"
            warnings.append(f"{place}{name} is as near or nearer, but {fault}.")
        if region["is_far"]:
            warnings.append(f"{place}even the best is off by more than the size of the reference's own values.")
        if region["with"] in region["wrong_in_extinction"]:
            warnings.append(f"{place}even the best is clearly wrong in how often it dies out.")
    show_table(lines)
    if len(regions) > _MOST_ROWS:
        show(f"and {len(regions) - _MOST_ROWS:,} more regions; --json lists them all")
    for warning in warnings:
        show_paragraph(warning)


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


def _left_out(rows: list[dict[str, Any]], shown: list[str]) -> str:
    parts = []
    if stopped := counted_runs(rows, "left_out", "reference"):
        parts.append(f"without {stopped}")
    has_speeds = "speed_error" in shown and any(not math.isnan(row["speed_error"]) for row in rows)
    if has_speeds and (lacking := counted_runs(rows, "no_speed", "reference")):
        parts.append(f"no speed in {lacking}")
    return "; ".join(parts)
