"""What `ecotui sensitivity` prints and writes."""

import math
from pathlib import Path

import numpy as np

from ecotui.analysis.experiments.sensitivity import SOBOL, Facts, answers_in, has_intervals, measures_in
from ecotui.archive.exports.tables import write_csv
from ecotui.commands.output import say, table_lines
from ecotui.core.files import delimiter_for, replacing
from ecotui.core.text import counted, settings_text, value_text


def index_lines(facts: Facts) -> list[str]:
    measures, is_sobol = measures_in(facts), facts["method"] == SOBOL
    lines = []
    for answer in answers_in(facts):
        where = f" at {settings_text(answer['where'])}" if answer["where"] else ""
        what = "Sobol indices of" if is_sobol else "Rank correlations with"
        points = counted(answer["points"], "point" if is_sobol else "case")
        intervals = "with 95% intervals"
        if answer["intervals_withheld"]:
            intervals = f"{'with some 95%' if has_intervals(answer) else 'without'} intervals (see the note)"
        lines += ["", f"{what} {facts['value']}{where}, from {points}, {intervals}"]
        rows = [
            [name, *(_cell(answer[measure][name], answer["intervals"][measure][name]) for measure in measures)]
            for name in answer[measures[0]]
        ]
        lines += table_lines([["parameter", *measures], *rows])
        if answer["noise"] is not None:
            share = _cell(answer["noise"], answer["intervals"].get("noise")).strip()
            lines.append(
                f"Noise between replicates: {share} of the variance" + (", and in no index" if is_sobol else "")
            )
    return lines[1:]


def _cell(estimate: float, interval: list[float] | None) -> str:
    if math.isnan(estimate):
        return "     -"
    ends = "" if interval is None or math.isnan(interval[0]) else f" ({interval[0]:z.3f} to {interval[1]:z.3f})"
    return f"{estimate:z6.3f}{ends}"


def write_indices(facts: Facts, path: Path) -> None:
    """A row for each measure of each parameter, and one for the noise."""
    answers, rows = answers_in(facts), []
    for answer in answers:
        where, intervals = [*map(value_text, answer["where"].values())], answer["intervals"]
        for measure in measures_in(facts):
            rows += [[*where, name, measure, x, *intervals[measure][name]] for name, x in answer[measure].items()]
        if answer["noise"] is not None:
            rows.append([*where, "", "noise", answer["noise"], *(intervals.get("noise") or [math.nan] * 2)])
    columns = [np.array(column, object if isinstance(column[0], str) else float) for column in zip(*rows, strict=True)]
    with replacing(path) as file:
        header = [*answers[0]["where"], "parameter", "measure", "estimate", "low", "high"]
        write_csv(file, header, [columns], delimiter_for(path))
    say(f"wrote {path}")
