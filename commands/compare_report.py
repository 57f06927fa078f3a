"""What `ecotui compare` prints."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from ecotui.analysis.comparison.discrepancy import counted_runs, errors_to_show
from ecotui.api.compare import Compared
from ecotui.archive.exports.tables import write_csv
from ecotui.commands.output import paragraph_lines, say, table_lines
from ecotui.commands.screen import rows_of, screen_rows
from ecotui.core.files import delimiter_for, replacing
from ecotui.core.results import Status
from ecotui.core.text import number, value_text
from ecotui.plots.request import Request

_MOST_COLUMNS = 3


def write_errors(compared: Compared, path: Path) -> None:
    with replacing(path) as file:
        write_csv(file, list(compared.table), [list(compared.table.values())], delimiter_for(path))
    say(f"wrote {path}")


def has_errors(compared: Compared) -> bool:
    return bool(errors_to_show(compared.report.facts["errors"]))


def why_no_errors(compared: Compared) -> str:
    request, rows = compared.request, compared.report.facts["errors"]
    if not (request.archive.status[request.runs] == Status.OK).any():
        cause = f"every chosen run of {request.archive.path} exploded, diverged or has no result"
    elif counted_runs(rows, "left_out", "reference"):
        cause = "at each combination of parameters, the runs on one side exploded, diverged or have no result"
    else:
        cause = f"no combination of parameters has a value of {request.series} on both sides"
    return f"There is nothing to compare, because {cause}."


def error_lines(
    compared: Compared, across: str | None, everything: bool, rows_taken: int
) -> tuple[list[str], list[str]]:
    """The best approximation and then the errors, as far as they fit; and the names of what did not."""
    request, report = replace(compared.request, x=across), compared.report
    best = [*_best_lines(report.facts["best"]), ""] if len(request.others) > 1 and report.facts["best"] else []
    each = _tabulated(request, report.facts["errors"], averaged=False)
    room = screen_rows() - rows_taken - rows_of(best) - 1
    if everything or rows_of(each) <= room or not (request.archive.design.sweep or best):
        return [*best, *each], []
    means = _tabulated(request, report.facts["errors"], averaged=True) if request.archive.design.sweep else each
    return ([*best, *means] if rows_of(means) <= room or not best else best[:-1]), ["every error"]


def _tabulated(request: Request, rows: list[dict[str, Any]], averaged: bool) -> list[str]:
    names, keys = list(request.archive.design.sweep), list(errors_to_show(rows))
    heading = f"Each approximation less {request.archive.path}, ± a standard error"
    if averaged:
        across = request.parameter(request.x)
        names = request.archive.design.held([across])
        across = "the cases" if request.archive.design.is_scattered(across) else across
        heading = f"Mean size of each error over {across}, ± its standard error"
    tables: list[str] = []
    groups: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
    for row in rows:
        groups.setdefault((*(row[name] for name in names), row["with"]), []).append(row)

    def table_of(some: list[str]) -> list[str]:
        lines = [[*names, "with", *some, ""]]
        for key, group in sorted(groups.items(), key=lambda item: item[0][:-1]):
            lines.append([*map(_short, key), *(_cell(group, name, averaged) for name in some), _left_out(group, some)])
        return table_lines(lines)

    while keys:
        fitting = (count for count in range(_MOST_COLUMNS, 1, -1) if _fits_across(table_of(keys[:count])))
        count = next(fitting, 1)
        tables += ["", *table_of(keys[:count])]
        keys = keys[count:]
    return [heading, *tables[1:]]


def _fits_across(lines: list[str]) -> bool:
    return rows_of(lines) == len(lines)


def _cell(rows: list[dict[str, Any]], name: str, averaged: bool) -> str:
    known = [row for row in rows if not math.isnan(row[name])]
    if not known:
        return "-"
    error = sum(abs(row[name]) for row in known) / len(known) if averaged else known[0][name]
    standard_error = math.hypot(*(row[f"{name}_se"] for row in known)) / len(known)
    return number(error, 3) + ("" if math.isnan(standard_error) else f" ± {number(standard_error, 2)}")


def _best_lines(regions: list[dict[str, Any]]) -> list[str]:
    lines = [["where", "best", "wasserstein", "not clearly worse"]]
    warnings = []
    for region in regions:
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
    heading = "The best approximation, by extinction and then by Wasserstein distance"
    return [heading, *table_lines(lines), *(line for warning in warnings for line in paragraph_lines(warning))]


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
