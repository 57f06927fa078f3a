"""How a finished figure is sized and worded."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ecotui.core.errors import InputError
from ecotui.core.text import typed_numbers
from ecotui.plots.figure import Chart, Figure, Limits, Picture

Size = tuple[float, float]
_PER_INCH = {"in": 1.0, "cm": 2.54, "mm": 25.4}
_INCHES, _DPI = (1, 100), (20, 2400)


@dataclass(frozen=True)
class Style:
    """What is None is left to the figure. An empty text removes the figure's own."""

    size: Size | None = None  # in inches
    dpi: float | None = None
    title: str | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    columns: int | None = field(default=None, kw_only=True)  # of panels, where each row belongs together

    def __post_init__(self) -> None:
        if self.dpi is not None and not (isinstance(self.dpi, int | float) and _DPI[0] <= self.dpi <= _DPI[1]):
            raise InputError(f"--dpi must be a number from {_DPI[0]} to {_DPI[1]}")
        for name in ("title", "xlabel", "ylabel"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"--{name} must be text, not {getattr(self, name)!r}")

    def worded(self, figures: Sequence[Figure]) -> tuple[str, list[Figure]]:
        """A heading, and the panels under it. Several panels keep the titles that tell them apart."""
        panels = [self._labelled(figure) for figure in figures]
        if self.title is None or len(panels) > 1:
            return self.title or "", panels
        return "", [replace(panels[0], title=self.title, note=panels[0].note if self.title else "")]

    def _labelled(self, figure: Figure) -> Figure:
        if isinstance(figure, Picture):
            return figure
        x = figure.x if self.xlabel is None else replace(figure.x, label=self.xlabel, unit="", words="")
        y = figure.y if self.ylabel is None else replace(figure.y, label=self.ylabel, unit="", words="")
        return replace(figure.as_drawn(), x=x, y=y)


PLAIN = Style()


def inches(size: str | Sequence[float] | None) -> Size | None:
    """From `6x4`, `8.5x6cm` or `85x60mm`, or from two numbers of inches."""
    if size is None:
        return None
    text = size.lower().replace("×", "x").strip() if isinstance(size, str) else "x".join(map(str, np.ravel(size)))
    units = set(re.findall("|".join(_PER_INCH), text))
    unit = units.pop() if len(units) == 1 else "in"
    width, height = (length / _PER_INCH[unit] for length in typed_numbers(text.replace(unit, ""), "x", 2))
    if not all(_INCHES[0] <= length <= _INCHES[1] for length in (width, height)):
        raise InputError(
            f"--size must be a width and a height from {_INCHES[0]} to {_INCHES[1]} inches, "
            f"such as 6x4, 8.5x6cm or 85x60mm, not {size!r}"
        )
    return width, height


def axis_limits(option: str, span: str | Sequence[float] | None, log: bool) -> Limits | None:
    """From `1:5`, or from two numbers."""
    if span is None:
        return None
    low, high = typed_numbers(span if isinstance(span, str) else ":".join(map(str, np.ravel(span))), ":", 2)
    if not (0 if log else -1e300) < low < high < 1e300:
        raise InputError(f"{option} must be two rising numbers{' above 0' if log else ''}, such as 1:5, not {span!r}")
    return low, high


def with_axes(chart: Chart, x_limits: Limits | None, y_limits: Limits | None, log: bool) -> Chart:
    """A logarithmic axis drops the chart's own limits, which may begin at zero."""
    y = replace(chart.y, log=log, limits=y_limits or (None if log else chart.y.limits))
    return replace(chart, x=replace(chart.x, limits=x_limits or chart.x.limits), y=y)
