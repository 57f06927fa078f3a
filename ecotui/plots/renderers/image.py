"""Figures as PNG, SVG or PDF, through the optional matplotlib."""

import math
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ecotui.errors import InputError
from ecotui.files import replacing
from ecotui.plots.figure import GUIDE, SHADES, Axis, Band, Bars, Chart, Figure, HeatMap, Picture
from ecotui.plots.renderers.blocks import value_range
from ecotui.plots.renderers.terminal import scales
from ecotui.plots.scale import Scale
from ecotui.text import counted, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Sheet

IMAGE_SUFFIXES = (".png", ".svg", ".pdf")
_COLOURS = ("#0072b2", "#e69f00", "#cc79a7", "#009e73", "#d55e00", "#56b4e9")  # Okabe and Ito's
_SHADES = ("#440154", "#3b528b", "#21918c", "#5ec962", "#e5c100")  # after viridis
_HABITAT_GREY = 0.72
_RASTER_ABOVE = 5000  # more points than this would make a vector file crawl


def save_image(figures: Sequence[Figure], path: Path) -> None:
    if path.suffix.lower() not in IMAGE_SUFFIXES:
        raise InputError(f"{path}: an image's name must end in {', '.join(IMAGE_SUFFIXES)}")
    with _style():
        from matplotlib.figure import Figure as Sheet

        sheet = draw_sheet(figures, _new_axes(figures, Sheet))
        with replacing(path) as file:
            sheet.savefig(file, format=path.suffix[1:].lower(), dpi=200)


def draw_sheet(figures: Sequence[Figure], given_axes: Any = None) -> "Sheet":
    """In the axes given, one for each figure, or else in new ones."""
    with _style():
        panels = _new_axes(figures, _sheet_maker()) if given_axes is None else list(np.ravel(given_axes))
        if len(panels) != len(figures):
            raise InputError(
                f"this plot has {counted(len(figures), 'panel')}, and ax gives {len(panels)}; "
                "give axes for each, or choose fewer runs with where"
            )
        for axes, figure in zip(panels, figures, strict=True):
            axes.set_title(printable(figure.title + (f"\n{figure.note}" if figure.note else "")), loc="left", size=9)
            if isinstance(figure, Chart):
                _chart(axes, figure)
            elif isinstance(figure, HeatMap):
                _heat_map(axes, figure)
            else:
                _picture(axes, figure)
    sheet: Sheet = panels[0].figure.figure  # the whole, where the axes lie in a subfigure
    return sheet


def _style() -> AbstractContextManager[Any]:
    try:
        import matplotlib
    except ImportError:
        raise InputError("images need matplotlib: install ecotui's [plot] extra") from None
    return matplotlib.rc_context({"text.parse_math": False, "text.usetex": False, "font.size": 9})


def _sheet_maker() -> Callable[..., "Sheet"]:
    """pyplot's where someone can show it; a plain figure needs no screen, and is freed like any object."""
    if {"matplotlib.pyplot", "IPython"} & sys.modules.keys():
        from matplotlib.pyplot import figure

        return figure
    from matplotlib.figure import Figure as Sheet

    return Sheet


def _new_axes(figures: Sequence[Figure], make_sheet: Callable[..., "Sheet"]) -> list[Any]:
    across, down, size = _sheet(figures)
    sheet = make_sheet(figsize=size, layout="constrained")
    return [sheet.add_subplot(down, across, number) for number in range(1, len(figures) + 1)]


def _sheet(figures: Sequence[Figure]) -> tuple[int, int, tuple[float, float]]:
    """The panels across and down, and the inches that they take."""
    count = len(figures)
    shapes = [figure.values.shape[-2:] for figure in figures if isinstance(figure, Picture)]
    if len(shapes) == count <= 4 and (slope := max(rows / columns for rows, columns in shapes)) < 1 / 3:
        return 1, count, (8.4, count * (1 + 7.5 * slope))  # strips, one above another
    if count == 1:
        return 1, 1, (6.4, 4.4)
    if count > 4 and count % 4 == 0 and all(isinstance(figure, Picture) for figure in figures):
        across, width, height = 4, 2.8, 2.8  # rows of successive frames
    else:
        across, width, height = count if count <= 3 else 2 if count == 4 else 3 if count <= 12 else 4, 4.2, 3.3
    down = math.ceil(count / across)
    return across, down, (width * across, height * down)


def _colour(number: int) -> str:
    if number in SHADES:
        return _SHADES[SHADES.index(number)]
    return "0.6" if number == GUIDE else _COLOURS[number % len(_COLOURS)]


def _chart(axes: Any, chart: Chart) -> None:
    for layer in chart.layers:
        style = {"color": _colour(layer.colour), "label": printable(layer.label) or None}
        if isinstance(layer, Band):
            axes.fill_between(layer.x, layer.low, layer.high, alpha=0.25, linewidth=0, **style)
        elif isinstance(layer, Bars):
            axes.stairs(layer.heights, layer.edges, fill=True, alpha=0.7, **style)
        elif layer.kind == "line":
            axes.plot(layer.x, layer.y, linewidth=0.7 if layer.x.size > 200 else 1.3, **style)
        else:
            dense = layer.x.size > _RASTER_ABOVE
            crowded = layer.x.size > 50_000 and np.unique(layer.x).size > 150  # or a fixed point would be lost
            size = 0.6 if crowded else 1.6 if layer.x.size > 300 else 3.5
            axes.plot(layer.x, layer.y, "o", markersize=size, markeredgewidth=0, rasterized=dense, **style)
    for name, scale in zip("xy", scales(chart), strict=True):
        margin = 0 if scale.axis.limits else 0.03
        axes.set(**{f"{name}lim": (scale.value(-margin), scale.value(1 + margin))})
        _label(getattr(axes, f"{name}axis"), scale.axis)
        if scale.axis.log:
            from matplotlib.ticker import FuncFormatter, NullFormatter

            axes.set(**{f"{name}scale": "log"})  # its own labels are math text, which is switched off
            plain = FuncFormatter(lambda value, _: f"{value:g}")
            getattr(axes, f"{name}axis").set_major_formatter(plain)
            getattr(axes, f"{name}axis").set_minor_formatter(plain if scale.high - scale.low < 1 else NullFormatter())
    if any(layer.label for layer in chart.layers):
        legend = axes.legend(fontsize=7, framealpha=0.8, loc="best" if _points(chart) < 100_000 else "upper left")
        for handle in legend.legend_handles:
            if hasattr(handle, "set_markersize"):
                handle.set_markersize(4)


def _points(chart: Chart) -> int:
    return sum(layer.x.size for layer in chart.layers if not isinstance(layer, Bars))


def _label(ruler: Any, axis: Axis) -> None:
    ruler.set_label_text(printable(axis.label))
    if axis.categories:
        scale = Scale.fit(axis, [])
        ticks = scale.ticks(10)
        ruler.set_ticks([scale.value(at) for at, _ in ticks], [printable(label) for _, label in ticks])


def _heat_map(axes: Any, figure: HeatMap) -> None:
    x, y = scales(figure)
    extent = (*x.limits, *y.limits)
    image = axes.imshow(figure.values, origin="lower", aspect="auto", interpolation="nearest", extent=extent)
    axes.figure.colorbar(image, label=printable(figure.label))
    _label(axes.xaxis, figure.x)
    _label(axes.yaxis, figure.y)


def _picture(axes: Any, picture: Picture) -> None:
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch

    values, keys = picture.values, []
    blend = "nearest" if max(values.shape) < 600 else "antialiased"
    ground = (
        None if picture.habitat is None else 1 - (1 - _HABITAT_GREY) * np.nan_to_num(picture.habitat).astype(np.float32)
    )
    is_presence = values.dtype.kind != "f" and values.max() <= 1
    if picture.channels or (is_presence and ground is not None):
        layers = values if picture.channels else values[None]
        colours = np.ones((*layers.shape[1:], 3), np.float32)
        for number, (name, layer) in enumerate(zip(picture.channels or ["occupied"], layers, strict=True)):
            # Counts show presence, and densities their share of the highest.
            strength = np.nan_to_num(layer / (value_range(layer)[1] or 1)) if layer.dtype.kind == "f" else layer > 0
            colours *= 1 - np.clip(strength, 0, 1)[..., None] * (1 - np.array(to_rgb(_colour(number)), np.float32))
            keys.append(Patch(color=_colour(number), label=printable(name)))
        if ground is not None:
            colours = np.where(np.any(layers[..., None], axis=0), colours, ground[..., None])
        axes.imshow(colours, interpolation=blend)
    elif is_presence:
        axes.imshow(values, cmap="Greys", vmin=0, vmax=1, interpolation=blend)
    else:
        if ground is not None:
            axes.imshow(ground, cmap="gray", vmin=0, vmax=1, interpolation=blend)
            values = np.where(values == 0, np.nan, values)
        image = axes.imshow(values, interpolation=blend, clim=(0, picture.top) if picture.shares else None)
        beside = axes.inset_axes((1.03, 0, 0.04, 1))  # as tall as the map, whatever its shape
        axes.figure.colorbar(image, cax=beside, label=picture.shares or "per site")
    if ground is not None:
        keys.append(Patch(color=str(_HABITAT_GREY), label="empty habitat"))
    if keys:
        axes.legend(  # the padding clears the ticks' labels
            handles=keys,
            fontsize=7,
            ncols=3,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=2.5,
            frameon=False,
        )
