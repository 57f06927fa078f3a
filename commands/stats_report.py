"""What `ecotui stats` prints."""

from typing import Any

from ecotui.api.report import Report
from ecotui.api.stats import GridReport
from ecotui.commands.output import stacked_table_lines, table_lines
from ecotui.core.text import number


def statistics_lines(report: Report) -> tuple[list[str], list[str]]:
    """The tables, and a note on how they were measured."""
    return _grid_tables(report.groups) if isinstance(report, GridReport) else _point_table(report.facts)


def _grid_tables(groups: dict[str, dict[str, Any]]) -> tuple[list[str], list[str]]:
    def cell(facts: dict[str, Any], name: str) -> str:
        spread = number(facts.get(f"{name}_sd", float("nan")), 2)
        return (number(facts[name], 3) or "undefined") + (f" ± {spread}" if spread else "")

    first = next(iter(groups.values()))
    tables = [["cell_mean", "moran", *(["moran_p"] if number(first["moran_p"]) else []), "tlqv4_peak", "wavelength"]]
    if "window" in first:
        tables.append(["between_windows", *(["window_sd", "whole_sd"] if first["frames"] > 1 else [])])
    lines = []
    for names in tables:
        rows = [
            (label, str(facts["frames"]), *(cell(facts, name) for name in names)) for label, facts in groups.items()
        ]
        lines += ["", *stacked_table_lines([("", "frames", *names), *rows], labels=2)]
    edges = "wrapped" if first["wrap"] else "not wrapped"
    spread = "; ± is sd over frames" if any(facts["frames"] > 1 for facts in groups.values()) else ""
    return lines[1:], ["{}×{} cells".format(*first["shape"]) + f"; neighbours: {first['neighbours']}, {edges}{spread}"]


def _point_table(facts: dict[str, Any]) -> tuple[list[str], list[str]]:
    rows = [[number(facts[key][i]) for key in "rklg"] for i in range(4, facts["r"].size, 5)]
    note = f"{facts['points']:,} points, intensity {number(facts['intensity'])}; translation edge correction"
    return table_lines([("r", "K", "L", "g"), *rows]), [note]
