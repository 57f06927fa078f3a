"""Where the chart and the controls go, given the room that the stage has taken."""

from collections.abc import Callable
from typing import NamedTuple

from ecotui.tui.live.protocol import Region

LEAST_BESIDE = 34  # columns for the chart and the controls
LEAST_BELOW = 9  # rows for them
_MOST_CONTROLS = 0.45  # of the height, where they share it with the chart


class Places(NamedTuple):
    chart: Region
    controls: Region


def places(room: tuple[int, int], stage: tuple[int, int], rows_wanted: Callable[[int], int]) -> Places:
    """`rows_wanted` is by the controls, at a width."""
    (width, height), (stage_width, stage_height) = room, stage
    left, beside, below = stage_width + 1, max(width - stage_width - 1, 1), height - stage_height
    if beside < LEAST_BESIDE - 1 and below >= LEAST_BELOW:
        chart_width = width - max(LEAST_BESIDE, round(0.45 * width))
        controls = Region(chart_width + 1, stage_height, width - chart_width - 1, below)
        return Places(Region(0, stage_height, chart_width, below), controls)
    if below >= LEAST_BELOW - 2 and stage_width >= LEAST_BESIDE:
        return Places(Region(left, 0, beside, height), Region(0, stage_height, stage_width, below))
    rows = min(rows_wanted(beside), round(_MOST_CONTROLS * height))
    return Places(Region(left, 0, beside, height - rows), Region(left, height - rows, beside, rows))
