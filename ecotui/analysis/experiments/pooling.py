"""Taking the cases of a design together, as draws of one uncertain model."""

from collections.abc import Callable

import numpy as np

from ecotui.analysis.experiments.shared_chance import why_points_are_dependent
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Ints
from ecotui.core.design import Design
from ecotui.core.errors import InputError


def rows_of(design: Design, runs: Ints, pool: bool) -> Ints:
    """A number for each run's combination of parameters. With `pool`, it is that of the first case."""
    return (runs % design.runs_per_case if pool else runs) // design.replicates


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
    first_row = runs[rows_of(design, runs, pool=True) == rows_of(design, runs[:1], pool=True)]
    if reason := why_points_are_dependent(design, first_row, first_row // design.runs_per_case):
        warn(f"the intervals may be too narrow, since {reason}")
