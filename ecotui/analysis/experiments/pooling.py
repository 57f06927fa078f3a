"""Taking the cases of a design together, as draws of one uncertain model."""

from collections.abc import Callable, Iterator

import numpy as np

from ecotui.analysis.comparison.discrepancy import is_certain
from ecotui.analysis.experiments.shared_chance import felt_by, why_points_are_dependent
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Ints
from ecotui.core.design import Design
from ecotui.core.errors import InputError
from ecotui.core.scenarios import SCENARIO


def rows_of(design: Design, runs: Ints, pool: bool) -> Ints:
    """A number for each run's combination of parameters. With `pool`, it is that of the first case."""
    return (runs % design.runs_per_case if pool else runs) // design.replicates


def row_in_words(design: Design, run: int, pool: bool) -> str:
    """Such as ' at r=20 s=3', or empty if there is only one row."""
    swept = {name: value for name, value in design.swept_at(run).items() if not (pool and design.in_cases(name))}
    return " at " + " ".join(design.setting(name, value) for name, value in swept.items()) if swept else ""


def check_pooling(archive: Archive, runs: Ints, warn: Callable[[str], None]) -> None:
    """For intervals, which count each run as a draw of its own."""
    design = archive.design
    if design.cases is None:
        raise InputError(f"--pool takes the cases of a sample or a forecast together, and {archive.path} has none")
    if design.cases.sample and design.cases.sample["method"] == "saltelli":
        raise InputError("--pool needs independent cases, and those of a saltelli sample share their values")
    if np.unique(runs // design.replicates).size < runs.size:
        raise InputError(
            "--pool counts each run as an independent draw, and the replicates of one case are not; "
            "choose one with --where replicate=0"
        )
    refuse_copies(archive, runs)
    reasons = (why_points_are_dependent(design, row, row // design.runs_per_case) for row in _row_samples(design, runs))
    if reason := next(filter(None, reasons), None):
        warn(f"the intervals may be too narrow, since {reason}")


def refuse_copies(archive: Archive, runs: Ints) -> None:
    """A scenario that has none of the entries which the cases set has the same run in every case."""
    design = archive.design
    if not design.scenarios or is_certain(archive):
        return
    columns = [*filter(design.in_cases, design.sweep)]
    for row in _row_samples(design, runs):
        if row.size > 1 and not felt_by(design, row, columns):
            raise InputError(
                f"--pool needs runs that differ, but scenario {design.swept_at(int(row[0]))[SCENARIO]} has the same "
                f"run in every case, since it lacks {' and '.join(columns)}; also sample a parameter that every "
                "scenario has, from a range however narrow"
            )


def _row_samples(design: Design, runs: Ints) -> Iterator[Ints]:
    """The runs of one pooled row from each scenario."""
    rows = rows_of(design, runs, pool=True)
    scenarios = design.positions(SCENARIO, runs) if design.scenarios else np.zeros(runs.size, int)
    for first in np.unique(scenarios, return_index=True)[1]:
        yield runs[rows == rows[first]]
