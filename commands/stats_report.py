"""What `ecotui stats` prints."""

from typing import Any

from ecotui.api.report import Report
from ecotui.api.stats import GridReport
from ecotui.commands.output import say, show, show_table
from ecotui.core.text import number


def show_statistics(report: Report) -> None:
    if isinstance(report, GridReport):
        _grid_tables(report.groups)
    else:
        _point_table(report.facts)


def _grid_tables(groups: dict[str, dict[str, Any]]) -> None:
    def cell(facts: dict[str, Any], name: str) -> str:
        spread = number(facts.get(f"{name}_sd", float("nan")), 2)
        return (number(facts[name], 3) or "undefined") + (f" ± {spread}" if spread else "")

    first = next(iter(groups.values()))
    tables = [["cell_mean", "moran", *(["moran_p"] if number(first["moran_p"]) else []), "tlqv4_peak", "wavelength"]]
    if "window" in first:
        tables.append(["between_windows", *(["window_sd", "whole_sd"] if first["frames"] > 1 else [])])
    for names in tables:
        rows = [
            (label, str(facts["frames"]), *(cell(facts, name) for name in names)) for label, facts in groups.items()
        ]
        show()
        show_table([("", "frames", *names), *rows])
    edges = "wrapped" if first["wrap"] else "not wrapped"
    spread = "; ± is sd over frames" if any(facts["frames"] > 1 for facts in groups.values()) else ""
    say("{}×{} cells".format(*first["shape"]) + f"; neighbours: {first['neighbours']}, {edges}{spread}")


def _point_table(facts: dict[str, Any]) -> None:
    rows = [[number(facts[key][i]) for key in "rklg"] for i in range(4, facts["r"].size, 5)]
    show()
    show_table([("r", "K", "L", "g"), *rows])
    say(f"{facts['points']:,} points, intensity {number(facts['intensity'])}; translation edge correction")
