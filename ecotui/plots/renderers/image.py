"""Figures as PNG, SVG or PDF, through the optional matplotlib."""

import math
import textwrap
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.errors import InputError, warn
from ecotui.core.files import replacing
from ecotui.core.text import counted, printable, typed_number
from ecotui.plots.figure import (
    EVENT,
    GUIDE,
    SHADES,
    Axis,
    Band,
    Bars,
    Chart,
    Figure,
    HeatMap,
    Layer,
    Picture,
    Trace,
    is_crowded,
)
from ecotui.plots.renderers import placed_maps
from ecotui.plots.renderers.blocks import value_range
from ecotui.plots.scale import Scale, scales
from ecotui.plots.style import PLAIN, Style

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Sheet

Warn = Callable[[str], None]
IMAGE_SUFFIXES = (".png", ".svg", ".pdf")
COLOURS = ("#0072b2", "#e69f00", "#cc79a7", "#009e73", "#d55e00", "#56b4e9")  # Okabe and Ito's
_SHADES = ("#440154", "#3b528b", "#21918c", "#5ec962", "#e5c100")  # after viridis
_DPI = 200
_HABITAT_GREY = 0.72
_RASTER_ABOVE = 5000  # more points than this would make a vector file crawl
_OVERHANG = 0.012  # of a chart's size: how far a mark on a limit may reach past it. The frame stands further off
_MOST_NAMES, _MOST_NUMBERS = 40, 10  # ticks on an axis of categories


def save_image(figures: Sequence[Figure], path: Path, style: Style = PLAIN, warn: Warn = warn) -> "Sheet":
    if path.suffix.lower() not in IMAGE_SUFFIXES:
        raise InputError(f"{path}: an image's name must end in {', '.join(IMAGE_SUFFIXES)}")
    with settings(), replacing(path) as file:
        panels, _ = draw_new(figures, replace(style, dpi=style.dpi or _DPI), warn=warn)
        sheet: Sheet = panels[0].figure
        sheet.savefig(file, format=path.suffix[1:].lower(), dpi="figure")
    return sheet


def draw_sheet(figures: Sequence[Figure], given_axes: Any = None, style: Style = PLAIN) -> "Sheet":
    """In the axes given, one for each figure, or else in new ones."""
    with settings():
        if given_axes is None:
            panels, _ = draw_new(figures, style, shown=True)
        else:
            panels, (heading, figures) = list(np.ravel(given_axes)), style.worded(figures)
            if len(panels) != len(figures):
                raise InputError(
                    f"this plot has {counted(len(figures), 'panel')}, and ax gives {len(panels)}; "
                    "give axes for each, or choose fewer runs with where"
                )
            for axes, figure in zip(panels, figures, strict=True):
                _draw_panel(axes, figure, style)
            if heading:
                panels[0].figure.suptitle(printable(heading))
    sheet: Sheet = panels[0].figure.figure  # the whole, where the axes lie in a subfigure
    return sheet


def settings() -> AbstractContextManager[Any]:
    """All drawing happens within these."""
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("images need matplotlib: install ecotui's [plot] extra") from None
    from ecotui.plots.renderers import sheet

    return sheet.settings()


def draw_new(
    figures: Sequence[Figure], style: Style, shown: bool = False, warn: Warn = warn
) -> tuple[list[Any], list[Any]]:
    """On a sheet of their own. Gives each panel's axes, and its title."""
    from ecotui.plots.renderers.sheet import fit_text, new_axes, share_legend

    heading, figures = style.worded(figures)
    panels = new_axes(figures, style, shown)
    titles = [_draw_panel(axes, figure, style) for axes, figure in zip(panels, figures, strict=True)]
    share_legend(panels)
    if not fit_text(panels, titles, printable(heading)):
        warn("the labels do not fit a figure of this size; raise --size, or choose fewer runs")
    return panels, titles


def _draw_panel(axes: Any, figure: Figure, style: Style) -> Any:
    marks = draw_data(axes, figure)
    if isinstance(figure, Chart):
        _frame_chart(axes, figure)
    else:
        for spine in axes.spines.values():  # just clear of the outermost cells
            spine.set_position(("outward", spine.get_linewidth()))
        if isinstance(figure, HeatMap):
            axes.figure.colorbar(marks[-1], label=printable(figure.label))
            _label(axes.xaxis, figure.x)
            _label(axes.yaxis, figure.y)
        elif figure.placing:
            placed_maps.label_coordinates(axes, figure.placing, style.xlabel, style.ylabel)
            placed_maps.add_scale_bar(axes, figure.placing)
            _explain_picture(axes, figure, marks[-1])
        else:
            _label(axes.xaxis, Axis(style.xlabel or "", whole=True))
            _label(axes.yaxis, Axis(style.ylabel or "", whole=True))
            _explain_picture(axes, figure, marks[-1])
    return axes.set_title(printable("\n".join(filter(None, (figure.title, figure.note)))), loc="left", size=9)


def draw_data(axes: Any, figure: Figure) -> list[Any]:
    """The marks alone, which are all that changes between a movie's frames."""
    if isinstance(figure, Chart):
        from matplotlib.transforms import Bbox, TransformedBbox

        marks = [_draw_layer(axes, _legible(axes, layer, figure.x)) for layer in figure.layers]
        reach = TransformedBbox(Bbox.unit().padded(_OVERHANG), axes.transAxes)
        for mark in marks:
            mark.set(clip_box=reach, in_layout=False)
        return [*marks, _mark_events(axes, figure)] if figure.events.size else marks
    if isinstance(figure, HeatMap):
        x, y = scales(figure)
        place = {"origin": "lower", "aspect": "auto", "extent": (*x.limits, *y.limits)}
        return [axes.imshow(figure.values, interpolation="nearest", clim=figure.span, **place)]
    return _draw_picture(axes, figure)


def _mark_events(axes: Any, chart: Chart) -> Any:
    """Small triangles that stand on the x axis."""
    from matplotlib.markers import CARETUPBASE

    at = scales(chart)[0].fraction(chart.events)
    times = chart.events[(at > -1e-9) & (at < 1 + 1e-9)]
    style = {"color": "0.25", "linestyle": "", "marker": CARETUPBASE, "markersize": 4, "markeredgewidth": 0}
    on_axis = {"transform": axes.get_xaxis_transform(), "clip_on": False, "in_layout": False}
    heights = np.full(times.size, -1.5 * _OVERHANG)
    return axes.plot(times, heights, label=EVENT, rasterized=times.size > _RASTER_ABOVE, **style, **on_axis)[0]


def _colour(number: int) -> str:
    if number in SHADES:
        return _SHADES[SHADES.index(number)]
    return "0.6" if number == GUIDE else COLOURS[number % len(COLOURS)]


def _legible(axes: Any, layer: Layer, across: Axis) -> Layer:
    """Points in place of a line that would be a solid block, in which a cycle looks like chaos."""
    if not (isinstance(layer, Trace) and layer.kind == "line"):
        return layer
    low, high = across.limits or (-math.inf, math.inf)
    shown, points_wide = (layer.x >= low) & (layer.x <= high), 72 * axes.bbox.width / axes.figure.dpi
    return replace(layer, kind="points") if is_crowded(layer.x[shown], layer.y[shown], int(points_wide)) else layer


def _draw_layer(axes: Any, layer: Layer) -> Any:
    style = {"color": _colour(layer.colour), "label": printable(layer.label) or None}
    if isinstance(layer, Band) and layer.is_apart:
        return axes.vlines(layer.x, layer.low, layer.high, alpha=0.5, linewidth=3, **style)
    if isinstance(layer, Band):
        return axes.fill_between(layer.x, layer.low, layer.high, alpha=0.25, linewidth=0, **style)
    if isinstance(layer, Bars):
        return axes.stairs(layer.heights, layer.edges, fill=True, alpha=0.7, **style)
    if layer.kind == "line":
        return axes.plot(layer.x, layer.y, linewidth=0.7 if layer.x.size > 200 else 1.3, **style)[0]
    dense = layer.x.size > _RASTER_ABOVE
    crowded = layer.x.size > 50_000 and np.unique(layer.x).size > 150  # or a fixed point would be lost
    size = layer.size or (0.6 if crowded else 1.6 if layer.x.size > 300 else 3.5)
    return axes.plot(layer.x, layer.y, "o", markersize=size, markeredgewidth=0, rasterized=dense, **style)[0]


def _frame_chart(axes: Any, chart: Chart) -> None:
    from matplotlib.ticker import FuncFormatter, NullFormatter

    if chart.square:
        axes.set_box_aspect(1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_position(("axes", -1.5 * _OVERHANG))
    for name, scale in zip("xy", scales(chart), strict=True):
        margin, ruler = 0 if scale.axis.limits else 0.03, getattr(axes, f"{name}axis")
        axes.set(**{f"{name}lim": (scale.value(-margin), scale.value(1 + margin))})
        _label(ruler, scale.axis)
        if scale.axis.log:
            axes.set(**{f"{name}scale": "log"})  # its own labels are math text, which is switched off
            plain = FuncFormatter(lambda value, _: f"{value:g}")
            ruler.set_major_formatter(plain)
            ruler.set_minor_formatter(plain if scale.high - scale.low < 1 else NullFormatter())
    if chart.events.size or any(layer.label for layer in chart.layers):
        legend = axes.legend(fontsize=7, framealpha=0.8, loc="best" if _points(chart) < 100_000 else "upper left")
        for handle in legend.legend_handles:
            if hasattr(handle, "set_markersize"):
                handle.set_markersize(4)


def _points(chart: Chart) -> int:
    return sum(layer.x.size for layer in chart.layers if not isinstance(layer, Bars))


def _label(ruler: Any, axis: Axis) -> None:
    from matplotlib.ticker import MaxNLocator

    ruler.set_label_text(printable(axis.heading))
    if names := axis.categories:
        most = _MOST_NAMES if math.isnan(typed_number(names[0])) else _MOST_NUMBERS
        low, high = Scale.fit(axis, []).limits
        shown = [place for place in range(len(names)) if low <= place <= high]
        places = shown[:: math.ceil(len(shown) / most) or 1]
        ruler.set_ticks(places, [textwrap.fill(printable(names[place]), 28) for place in places])
    else:
        fewest = 1 if axis.whole else 2  # or matplotlib would fall back on fractions
        ruler.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=axis.whole, min_n_ticks=fewest))


def _is_presence(picture: Picture) -> bool:
    return picture.values.dtype.kind != "f" and bool((picture.span or (0, picture.values.max()))[1] <= 1)


def _species(picture: Picture) -> tuple[str, ...]:
    """Those that have a colour each, where the picture has no scale of colours."""
    return picture.channels or (("occupied",) if _is_presence(picture) and picture.habitat is not None else ())


def _draw_picture(axes: Any, picture: Picture) -> list[Any]:
    values, habitat = picture.values, picture.habitat
    rows, columns = values.shape[-2:]
    blend = "nearest" if columns <= axes.bbox.width and rows <= axes.bbox.height else "antialiased"
    placed: dict[str, Any] = {
        "interpolation": blend,
        "extent": (-0.5, columns * picture.block - 0.5, rows * picture.block - 0.5, -0.5),
    }
    if picture.placing:
        placed |= {"extent": picture.placing.extent, "aspect": picture.placing.aspect}
    ground = None if habitat is None else 1 - (1 - _HABITAT_GREY) * np.nan_to_num(habitat).astype(np.float32)
    if ground is not None and picture.placing and picture.span is None:  # a movie keeps one scale for its habitats
        ground = 1 - (1 - ground) * (1 - _HABITAT_GREY) / max(1 - ground.min(), 1e-6)  # the best has the full grey
    if _species(picture):
        return [axes.imshow(_mixed_colours(picture, ground), **placed)]
    if _is_presence(picture):
        return [axes.imshow(values, cmap="Greys", vmin=0, vmax=1, **placed)]
    marks, limits = [], (0, picture.top) if picture.shares else picture.span
    if picture.placing and limits is None:
        limits = placed_maps.colour_range(values)
    if ground is not None:
        marks.append(axes.imshow(ground, cmap="gray", vmin=0, vmax=1, **placed))
        has_traces = picture.placing and values.dtype.kind == "f"
        least = placed_maps.FAINTEST_SHARE if picture.shares else placed_maps.FAINTEST
        faintest = least * limits[1] if has_traces and limits else 0
        values = np.where(np.abs(values) <= faintest, np.nan, values)
    return [*marks, axes.imshow(values, **placed, clim=limits)]


def _mixed_colours(picture: Picture, ground: NDArray[Any] | None) -> NDArray[Any]:
    from matplotlib.colors import to_rgb

    layers = picture.values if picture.channels else picture.values[None]
    colours: NDArray[Any] = np.ones((*layers.shape[1:], 3), np.float32)
    for number, layer in enumerate(layers):
        if layer.dtype.kind == "f":  # densities show their share of the highest, and counts their presence
            highest = picture.tops[number] if picture.tops else value_range(layer)[1]
            strength = np.nan_to_num(layer / (highest or 1))
        else:
            strength = layer > 0
        colours *= 1 - np.clip(strength, 0, 1)[..., None] * (1 - np.array(to_rgb(_colour(number)), np.float32))
    if ground is not None and picture.placing and layers.dtype.kind == "f":  # a trace must not hide the habitat
        return np.asarray(colours * (1 - (1 - ground) * colours.min(axis=2) ** 4)[..., None])
    return colours if ground is None else np.where(np.any(layers[..., None], axis=0), colours, ground[..., None])


def _explain_picture(axes: Any, picture: Picture, image: Any) -> None:
    from matplotlib.patches import Patch

    keys = [Patch(color=_colour(number), label=printable(name)) for number, name in enumerate(_species(picture))]
    if not keys and not _is_presence(picture):
        beside = axes.inset_axes((1.03, 0, 0.04, 1))  # as tall as the map, whatever its shape
        highest = max((float(np.nanmax(picture.values, initial=0)), *picture.tops))
        is_cut = picture.placing and highest > image.get_clim()[1] * (1 + 1e-6)
        axes.figure.colorbar(image, cax=beside, extend="max" if is_cut else "neither")
        _label(
            beside.yaxis,
            Axis(picture.shares or "per site", whole=picture.values.dtype.kind != "f" and not picture.shares),
        )
    elif not keys and picture.shares:  # in black and white, as a generated habitat is
        for colour, label in (("black", picture.shares), ("white", f"not {picture.shares}")):
            keys.append(Patch(facecolor=colour, edgecolor="black", linewidth=0.5, label=printable(label)))
    if picture.habitat is not None:
        is_graded = ((picture.habitat > 0) & (picture.habitat < np.fmax.reduce(picture.habitat, axis=None))).any()
        label = "empty habitat (darker is better)" if is_graded else "empty habitat"
        keys.append(Patch(color=str(_HABITAT_GREY), label=label))
    if keys:
        gap = 4.5 if axes.get_xlabel() else 2.5  # clear of the ticks' labels, and of the axis's
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": gap}
        axes.legend(handles=keys, fontsize=7, ncols=3, frameon=False, **below)
