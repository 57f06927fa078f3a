"""The parts of `ecotui export` that are maps."""

import math
from pathlib import Path

import numpy as np

from ecotui.analysis.comparison.matching import lasting_runs
from ecotui.analysis.experiments.pooling import rows_of
from ecotui.analysis.patterns.at_one_time import ABUNDANCE, is_at_one_time, map_at
from ecotui.analysis.patterns.stored_landscapes import grid_shape, habitat_asked_for, occupancy, place_of
from ecotui.analysis.patterns.visits import mean_visits
from ecotui.api.arguments import chosen_runs
from ecotui.archive.exports.grids import check_grid_path, write_grid
from ecotui.archive.reader import Archive
from ecotui.commands.output import say, warn
from ecotui.core.errors import InputError
from ecotui.core.options import warn_unused
from ecotui.core.results import HABITAT, OCCUPANCY, VISITS
from ecotui.core.text import counted, value_text
from ecotui.landscapes.placing.of_parameters import site_size_from
from ecotui.runner.resources import check_memory

_BYTES_A_SITE = 32  # while the replicates are averaged and written


def export_map(
    part: str,
    archive: Path,
    where: list[str] | None,
    output: Path | None,
    time: float | None,
    channel: str | None,
    pool: bool,
) -> None:
    path = check_grid_path(output)
    with Archive(archive) as opened:
        runs, what = chosen_runs(opened, where), ""
        if np.unique(rows_of(opened.design, runs, pool)).size > 1:
            mend = ", or take its cases together with --pool" if opened.design.cases and not pool else ""
            raise InputError(
                f"{archive}: these runs differ in their parameters; choose one combination with --where{mend}"
            )
        needed = _BYTES_A_SITE * math.prod(grid_shape(opened, int(runs[0]))[-2:])
        check_memory(needed, f"{archive}: the whole map", "export it on a larger machine, or plot it")
        if part == ABUNDANCE or (part == OCCUPANCY and is_at_one_time(opened, time, channel)):
            values, when, runs = map_at(opened, runs, part, time, channel, warn)
            what = f"the {part} at time {value_text(when)}, over {counted(runs.size, 'run')}, to "
        elif part == HABITAT:
            warn_unused("on habitat", value=channel)
            if runs.size > 1 and opened.params(int(runs[0])).get("cover") is not None:
                raise InputError(f"{archive}: each replicate has its own habitat; choose one with --where replicate=0")
            habitat, when = habitat_asked_for(opened, int(runs[0]), time)
            values, what = habitat.astype(np.float64), f"the habitat of time {when} to "
        else:
            warn_unused(f"on {part}", time=time, value=channel)
            runs = lasting_runs(opened, runs, warn)
            values = mean_visits(opened, runs) if part == VISITS else occupancy(opened, runs, warn)
        first = int(runs[0])
        written = write_grid(path, values, place_of(opened, first), site_size_from(opened.params(first)))
    say(f"wrote {what}{' and '.join(map(str, written))}")
