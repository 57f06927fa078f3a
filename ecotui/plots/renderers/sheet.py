"""The page that panels are drawn on. Importing this needs matplotlib."""

import itertools
import math
import sys
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import matplotlib.figure
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from ecotui.core.errors import InputError
from ecotui.plots.figure import Figure, Picture
from ecotui.plots.style import Size, Style

_MOST_PIXELS = 100e6
_MOST_FITTINGS = 5
_LEAST_LETTERS = 12  # in a line of wrapped text
_CHART_SHAPE = 1.3
_SETTINGS: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "pdf.fonttype": 42,  # TrueType; journals refuse matplotlib's usual Type 3
    "ps.fonttype": 42,
    "svg.fonttype": "none",  # text, and not its outlines
}
_FONTS: Any = {name: value for name, value in _SETTINGS.items() if name.endswith("fonttype")}


def settings() -> AbstractContextManager[Any]:
    return matplotlib.rc_context(_SETTINGS)


class Sheet(matplotlib.figure.Figure):
    """Keeps its kind of fonts, whoever saves it."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(_FONTS):
            super().savefig(*arguments, **options)


def new_axes(figures: Sequence[Figure], style: Style, shown: bool = False) -> list[Any]:
    """On pyplot's sheet if it is to be `shown` and someone can show it; a plain one is freed like any object."""
    across, down, usual_size = _arrangement(figures, style.columns)
    size = style.size or usual_size
    if (pixels := math.prod(size) * (style.dpi or 100) ** 2) > _MOST_PIXELS:
        raise InputError(f"{pixels:,.0f} pixels are over the limit of {_MOST_PIXELS:,.0f}; lower --size or --dpi")
    if style.size:  # as many columns as make the panels largest
        shape = max(map(_shape, figures))
        grids = [(columns, math.ceil(len(figures) / columns)) for columns in range(1, len(figures) + 1)]
        across, down = max(grids, key=lambda grid: min(size[0] / grid[0], shape * size[1] / grid[1]))
    options: Any = {"figsize": size, "dpi": style.dpi, "layout": "constrained"}
    if shown and {"matplotlib.pyplot", "IPython"} & sys.modules.keys():
        from matplotlib import pyplot

        sheet = pyplot.figure(FigureClass=Sheet, **options)
    else:
        sheet = Sheet(**options)
        FigureCanvasAgg(sheet)
    return [sheet.add_subplot(down, across, number) for number in range(1, len(figures) + 1)]


def _shape(figure: Figure) -> float:
    """Width over height."""
    return figure.values.shape[-1] / figure.values.shape[-2] if isinstance(figure, Picture) else _CHART_SHAPE


def is_strip(figure: Figure) -> bool:
    return _shape(figure) > 3


def _arrangement(figures: Sequence[Figure], columns: int | None) -> tuple[int, int, Size]:
    """The panels across and down, and the inches that they take."""
    count = len(figures)
    if count <= 4 and all(map(is_strip, figures)):  # one above another
        return 1, count, (8.4, count * (1 + 7.5 / min(map(_shape, figures))))
    if count == 1:
        return 1, 1, (6.4, 4.4)
    if columns:
        across, width, height = columns, 3.2, 2.8
    elif count > 4 and count % 4 == 0 and all(isinstance(figure, Picture) for figure in figures):
        across, width, height = 4, 2.8, 2.8  # rows of successive frames
    else:
        across, width, height = count if count <= 3 else 2 if count == 4 else 3 if count <= 12 else 4, 4.2, 3.3
    down = math.ceil(count / across)
    return across, down, (width * across, height * down)


def share_legend(panels: Sequence[Any]) -> None:
    """Where the panels' legends are alike, one stands below them all, and so covers no data."""
    legends = [legend for axes in panels if (legend := axes.get_legend())]
    if len({_entries(legend) for legend in legends}) != 1:
        return
    sheet, handles = panels[0].figure, legends[0].legend_handles
    labels = [textwrap.fill(text.get_text(), int(12 * sheet.get_figwidth())) for text in legends[0].texts]
    for legend in legends:
        legend.remove()
    for columns in range(len(labels), 0, -1):
        shared = sheet.legend(handles, labels, loc="outside lower center", ncols=columns, fontsize=8, frameon=False)
        if columns == 1 or shared.get_window_extent().width < 0.98 * sheet.bbox.width:
            return
        shared.remove()


def _entries(legend: Any) -> tuple[str, ...]:
    colours = [
        item.get_color() if hasattr(item, "get_color") else item.get_facecolor() for item in legend.legend_handles
    ]
    return tuple(f"{text.get_text()} {colour}" for text, colour in zip(legend.texts, colours, strict=True))


def fit_text(panels: Sequence[Any], titles: Sequence[Any], heading: str) -> bool:
    """Wrap what is longer than its panel, and slant ticks that would collide. Tells whether all text then fits."""
    sheet, wrap = panels[0].figure, _Wrapper()
    if heading:
        wrap(sheet.suptitle(heading, size=10), 0.96 * sheet.bbox.width)
    for axes, title in zip(panels, titles, strict=True):  # roughly, since text wider than the sheet defeats the layout
        wrap(title, 0.8 * sheet.bbox.width / axes.get_gridspec().ncols)
    with warnings.catch_warnings(action="ignore"):  # matplotlib's own, for which one in our words follows
        sheet.get_layout_engine().execute(sheet)
        for _ in range(_MOST_FITTINGS):  # wrapping takes room from the panels
            before = _wording(sheet)
            for axes, title in zip(panels, titles, strict=True):
                _fit_panel(axes, title, wrap)
            if _wording(sheet) == before:
                break
            sheet.get_layout_engine().execute(sheet)
    used, slack = sheet.get_tightbbox(), 0.02
    if min(used.x0, used.y0, sheet.get_figwidth() - used.x1, sheet.get_figheight() - used.y1) > -slack:
        return True
    sheet.set_layout_engine("none")
    return False


def _wording(sheet: Any) -> list[tuple[str, float]]:
    return [(text.get_text(), text.get_rotation()) for text in sheet.findobj(Text)]


class _Wrapper:
    """Breaks a text into lines of at most so many pixels, starting each time from how it was first given."""

    def __init__(self) -> None:
        self._given: dict[Any, str] = {}

    def __call__(self, text: Any, pixels: float, upright: bool = False) -> None:
        text.set_text(self._given.setdefault(text, text.get_text()))
        lines = text.get_text().split("\n")
        letters = max(map(len, lines))
        while letters > _LEAST_LETTERS and (length := text.get_window_extent().size[int(upright)]) > pixels:
            letters = max(_LEAST_LETTERS, min(letters - 1, int(letters * pixels / length)))
            text.set_text("\n".join(textwrap.fill(line, letters, break_on_hyphens=False) for line in lines))


def _fit_panel(axes: Any, title: Any, wrap: _Wrapper) -> None:
    axes.apply_aspect()
    box, sheet, grid = axes.bbox, axes.figure.bbox, axes.get_gridspec()
    column_end = sheet.width * axes.get_subplotspec().colspan.stop / grid.ncols
    wrap(title, max(box.width, 0.95 * (column_end - box.x0)))
    wrap(axes.xaxis.label, max(box.width, 0.4 * sheet.width / grid.ncols))
    bars = [image.colorbar.ax for image in axes.images if image.colorbar]
    middle = (box.y0 + box.y1) / 2
    tallest = 0.9 * min(2 * middle, 2 * (sheet.height - middle), sheet.height / grid.nrows)
    for upright in (axes, *bars):
        wrap(upright.yaxis.label, max(box.height, tallest), upright=True)
    ticks = [label for label in axes.get_xticklabels() if label.get_text()]
    boxes = [label.get_window_extent().padded(1) for label in ticks]
    if any(left.overlaps(right) for left, right in itertools.pairwise(boxes)):
        for label in ticks:
            label.set(rotation=45, horizontalalignment="right", rotation_mode="anchor")
