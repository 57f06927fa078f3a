"""What an image of a map on the ground has beyond any picture: coordinates, a scale bar, and a fitted colour range."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.quantities import length_text
from ecotui.core.text import printable
from ecotui.plots.figure import Limits, Placing, Ruler

FAINTEST = 0.002  # of the colour range: a density below this is drawn as empty, so that the habitat shows
FAINTEST_SHARE = 1e-4  # the same for a chance, of which one run in thousands must still show
_USUAL = 99  # the percentile of occupied sites that the colour range must reach
_OUTLYING = 3  # how many times that the highest value must be, to be left off the range
_BAR_SHARE = 0.3  # the most of the map's width that the scale bar takes
_INCHES_A_TICK = 0.75


def colour_range(values: NDArray[Any], percentile: float = _USUAL) -> Limits:
    """From 0 to the highest value, unless a few sites would take most colours."""
    finite = values[np.isfinite(values)]
    low, high = float(finite.min(initial=0)), float(finite.max(initial=0))
    occupied = finite[finite > FAINTEST * high]
    usual = float(np.percentile(occupied, percentile, method="lower")) if occupied.size else high
    return low, usual if high > _OUTLYING * usual else high if high > low else 1


def label_coordinates(axes: Any, placing: Placing, x_label: str | None, y_label: str | None) -> None:
    """The labels are the user's, if any."""
    inches = min(axes.bbox.width, axes.bbox.height) / axes.figure.dpi
    width, height = placing.x.length, placing.y.length * placing.aspect
    for drawn, ruler, label, length in (
        (axes.xaxis, placing.x, x_label, width),
        (axes.yaxis, placing.y, y_label, height),
    ):
        _mark(drawn, ruler, int(np.clip(inches * length / min(width, height) / _INCHES_A_TICK, 2, 6)))
        drawn.set_label_text(printable(ruler.label if label is None else label))


def _mark(drawn: Any, ruler: Ruler, most: int) -> None:
    from matplotlib.ticker import MaxNLocator

    first, last = ruler.readings[0], ruler.readings[-1]
    ticks = [tick for tick in MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(first, last) if first <= tick <= last]
    labels = [f"{round(tick, 9) + 0.0:.10g}".replace("-", "−") for tick in ticks]
    drawn.set_ticks(np.interp(ticks, ruler.readings, ruler.positions), labels)


def add_scale_bar(axes: Any, placing: Placing) -> None:
    from matplotlib.font_manager import FontProperties
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    if placing.metres_per_unit is None:
        return
    longest = _BAR_SHARE * placing.x.length * placing.metres_per_unit
    power = 10.0 ** math.floor(math.log10(longest))
    metres = max(power * digit for digit in (1, 2, 5) if power * digit <= longest * (1 + 1e-9))
    looks = {"pad": 0.3, "borderpad": 0.4, "sep": 3, "fontproperties": FontProperties(size=8)}
    bar = AnchoredSizeBar(axes.transData, metres / placing.metres_per_unit, length_text(metres), "lower left", **looks)
    bar.size_bar.get_children()[0].set_linewidth(2)
    bar.patch.set(alpha=0.75, linewidth=0)
    axes.add_artist(bar)
