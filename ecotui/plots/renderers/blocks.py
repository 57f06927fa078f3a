"""Grids drawn with block characters. A pixel is one column wide and half a row high, so about square."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.core.text import number
from ecotui.plots.figure import Picture
from ecotui.plots.renderers.canvas import DEFAULT, GREY, RAMP, Canvas, Look, codes, trace_colour
from ecotui.plots.scale import rounded_up

_MOST_MAGNIFIED = 8
_LONGEST_LEGEND = 120
_LARGEST = np.float64(1e300)  # not a Python float, which single precision would have to hold
_NEARLY_FULL = 0.88  # a whole zoom that fills this much is kept, since its sites are all of one size
_WITHIN_SCALE = 0.98  # of the occupied blocks; the rest take the last colour
_SCALE_ENDS = np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])
_GROUND = (235, 236, 238, 240, 242, 244)  # greys, from poor habitat to good
EMPTY, *OCCUPIED = 234, 17, 18, 19, 25, 26, 32, 38, 44, 50, 87  # from no site of a block to all of them


class View(NamedTuple):
    """`zoom` is pixels per site if positive, and sites per pixel if negative; the corner is a site."""

    zoom: float
    top: int = 0
    left: int = 0

    @property
    def magnification(self) -> float:
        return self.zoom if self.zoom > 0 else -1 / self.zoom

    @property
    def block(self) -> int:
        """The sites along the edge of a block whose mean a pixel shows."""
        return math.ceil(-self.zoom) if self.zoom < 0 else 1

    def sites(self, pixels: int) -> int:
        return math.ceil(pixels / self.magnification - 1e-9)


def fitting_zoom(shape: tuple[int, ...], width: int, height: int) -> int:
    """The largest whole zoom at which the whole grid fits in so many cells."""
    rows, columns = shape[-2:]
    magnified = min(2 * max(height, 1) // rows, max(width, 1) // columns, _MOST_MAGNIFIED)
    return magnified or -max(-(-rows // (2 * max(height, 1))), -(-columns // max(width, 1)))


def filling_zoom(shape: tuple[int, ...], width: int, height: int) -> float:
    """The zoom at which the whole grid fills so many cells, across or down."""
    rows, columns = shape[-2:]
    most = min(2 * max(height, 1) / rows, max(width, 1) / columns)
    if most < 1:
        return -1 / most
    return int(most) if int(most) >= _NEARLY_FULL * most else most


def draw_picture(
    picture: Picture, view: View, width: int, height: int, look: Look, is_alone: bool = False
) -> tuple[Canvas, Canvas]:
    """The part in view, in no more cells than given, and its one-line legend. No colour depends on where the view is.

    Means of blocks differ far less than sites do. So a map that `is_alone`, and need not share its scale with
    another, spreads the colours over those means.
    """
    values = picture.values if picture.channels else picture.values[None]
    width, height = max(width, 1), max(height, 1)
    if values.dtype.kind == "f":
        values = np.where(np.abs(values) < _LARGEST, values, np.nan)
    counts, pixels = values.dtype.kind != "f", _pixels(values, view, width, height)
    ground = None if picture.habitat is None else _pixels(picture.habitat[None], view, width, height)[0]
    canvas, legend = Canvas(pixels.shape[2], pixels.shape[1] // 2, look), Canvas(max(width, _LONGEST_LEGEND), 1, look)
    is_presence = counts and len(values) == 1 and values.max() <= 1
    is_one_quantity = len(values) == 1 and (
        ground is not None or not is_presence
    )  # a bare lattice may pulse as a whole
    if is_alone and view.block > 1 and is_one_quantity and (top := _top_of_blocks(values, pixels, view)):
        shade(canvas, pixels[0] if ground is None else np.where(pixels[0] == 0, np.nan, pixels[0]), (0, top), ground)
        shade_legend(legend, 0, 0, (0, top), picture.shares or ("occupied" if is_presence else "per site"))
    elif is_presence and view.block > 1:
        _draw_shares(canvas, legend, pixels[0], picture.shares or "occupied", ground)
    elif is_presence:
        _draw_presence(canvas, legend, pixels[0] > 0, picture.channels or (picture.shares or "occupied",), ground)
    elif counts and len(values) > 1:
        _draw_presence(canvas, legend, *_species(values, pixels, picture.channels, view), ground)
    else:
        total = pixels.sum(axis=0, dtype=float)
        low, high = value_range(values.sum(axis=0))
        is_level = 0 <= high - low <= 1e-6 * high  # whose own range would show only round-off
        # A power of two, so that the scale holds still from frame to frame.
        limits = (0, 2.0 ** np.ceil(np.log2(high or 1))) if counts or is_level else (low, high)
        limits = (0, picture.top) if picture.shares else limits
        shade(canvas, total if ground is None else np.where(total == 0, np.nan, total), limits, ground)
        shade_legend(legend, 0, 0, limits, picture.shares or "per site")
    if view.block > 1:
        legend.write(0, len(str(legend)), f", {view.block}×{view.block} blocks")
    if ground is not None:
        in_colour = look.colours and not look.ascii
        column = legend.write(
            0, len(str(legend)) + 2, "█" if in_colour else "`", _GROUND[-1] if look.colours >= 256 else GREY
        )
        legend.write(0, column, " habitat")
        _mark_ground(canvas, ground)
    return canvas, legend


def _top_of_blocks(values: NDArray[Any], pixels: NDArray[Any], view: View) -> float:
    """A round number that few blocks of the whole grid pass. It is 0 if they are all empty, or some are negative."""
    rows, columns = (math.ceil(size * view.magnification - 1e-9) for size in values.shape[1:])
    if pixels.shape[1] < rows or pixels.shape[2] < columns:
        pixels = _pixels(values, View(view.zoom), columns, math.ceil(rows / 2))
    if (pixels < 0).any() or not (pixels > 0).any():
        return 0
    high = float(np.quantile(pixels[pixels > 0], _WITHIN_SCALE))
    return min(rounded_up(high, _SCALE_ENDS), float(np.nanmax(values)))


def fitted_legend(legend: Canvas, width: int) -> Canvas | None:
    """As many of its phrases as fit, or None if none does. A colour scale is never cut."""
    ends = (found.start() for found in re.finditer(r",|  |(?<=\d) (?!blocks)(?=[a-z])|$", str(legend)))
    length = max((end for end in ends if end <= width), default=0)
    if not length:
        return None
    fitted = Canvas(length, 1, legend.look)
    fitted.paste(legend, 0, 0)
    return fitted


def _pixels(values: NDArray[Any], view: View, width: int, height: int) -> NDArray[Any]:
    """The part in view, with an even number of rows."""
    rows = _first_sites(view, view.top, values.shape[1], 2 * height)
    columns = _first_sites(view, view.left, values.shape[2], width)
    if view.block == 1:
        pixels = values[:, rows][:, :, columns]
    elif values.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            known = _block_means(~np.isnan(values), rows, columns, view.block)
            pixels = _block_means(np.nan_to_num(values), rows, columns, view.block) / known
    else:
        pixels = _block_means(values, rows, columns, view.block)
    if pixels.shape[1] % 2:
        pixels = np.concatenate([pixels, np.full_like(pixels[:, :1], np.nan, float)], axis=1)
    return np.asarray(pixels)


def _first_sites(view: View, corner: int, size: int, room: int) -> Ints:
    """Along one axis, where the block of each pixel starts."""
    count = min(room, math.ceil((size - corner) * view.magnification - 1e-9))
    starts = corner + (np.arange(count) / view.magnification + 1e-9).astype(np.int64)
    return np.minimum(starts, max(size - view.block, 0))


def _over_ground(colours: NDArray[Any], ground: Floats | None, look: Look) -> NDArray[Any]:
    """Greys for the habitat, wherever nothing else is drawn."""
    if ground is None or not look.colours:
        return colours
    greys = np.array([DEFAULT, *(_GROUND if look.colours >= 256 else [GREY] * len(_GROUND))])
    return np.where(
        colours == DEFAULT, greys[np.ceil(np.nan_to_num(ground).clip(0, 1) * len(_GROUND)).astype(int)], colours
    )


def _mark_ground(canvas: Canvas, ground: Floats) -> None:
    """Where the glyphs left no room for its colours."""
    bare = (canvas.chars == ord(" ")) & (np.fmax(ground[0::2], ground[1::2]) > 0)
    canvas.chars[bare], canvas.foreground[bare] = ord("`"), GREY


def _block_means(values: NDArray[Any], rows: Ints, columns: Ints, size: int) -> Floats:
    """Blocks overlap where they do not fit exactly, so that no site is missed and no pixel is noisier than the rest."""
    for axis, starts in ((1, rows), (2, columns)):
        count = min(size, values.shape[axis])
        sums = values.take(starts, axis).astype(float)
        for offset in range(1, count):
            sums += values.take(starts + offset, axis)
        values = sums / count
    return values


def shrunk(values: Floats, rows: int, columns: int) -> Floats:
    """Means of blocks, along each axis that is longer than so many pixels."""
    for axis, most in enumerate((rows, columns)):
        size = values.shape[axis]
        if size > most:
            block = math.ceil(size / most)
            starts = np.minimum(np.arange(most) * size // most, size - block)
            values = np.mean([values.take(starts + offset, axis) for offset in range(block)], axis=0)
    return values


def value_range(values: NDArray[Any]) -> tuple[float, float]:
    finite = values[np.abs(values) < _LARGEST]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)


def _halves(canvas: Canvas, colours: NDArray[Any]) -> None:
    """Two pixels to a cell. The glyph alone shows which are lit, so it needs no colour."""
    upper, lower = colours[0::2], colours[1::2]
    lit = (upper != DEFAULT) + 2 * (lower != DEFAULT)
    two_tone = (lit == 3) & (upper != lower)
    canvas.chars[:] = codes(" ▀▄█")[np.where(two_tone, 1, lit)]
    canvas.foreground[:] = np.where(lit == 0, colours.max(), np.where(upper != DEFAULT, upper, lower))
    canvas.background[:] = np.where(two_tone, lower, DEFAULT)


def _species(
    values: NDArray[Any], pixels: NDArray[Any], names: tuple[str, ...], view: View
) -> tuple[Ints, tuple[str, ...]]:
    """Which species is at each site or, zoomed out, which is commonest for its kind: numbers from 1, and names."""
    pixels = np.nan_to_num(pixels)
    if view.block > 1:
        relative = pixels / np.maximum(values.mean(axis=(1, 2), keepdims=True), 1e-12)
        return np.where(relative.max(axis=0) > 0.5, relative.argmax(axis=0) + 1, 0), names
    present = pixels > 0
    kinds = np.where(present.sum(axis=0) > 1, len(names) + 1, present.any(axis=0) * (present.argmax(axis=0) + 1))
    return kinds, (*names, "both" if len(names) == 2 else "several")


def _has_ramps(look: Look) -> bool:
    return look.colours >= 256 and not look.ascii


def _draw_shares(canvas: Canvas, legend: Canvas, shares: Floats, name: str, ground: Floats | None) -> None:
    """From the look of an empty site to that of an occupied one, by square roots so that sparse blocks show."""
    look, level = canvas.look, np.sqrt(np.nan_to_num(shares))
    glyphs = "█" * len(OCCUPIED) if _has_ramps(look) else ".:-=+*%#" if look.ascii else _shades(look)
    colours = OCCUPIED if _has_ramps(look) else [trace_colour(0)] * len(glyphs)
    if _has_ramps(look):
        steps = np.ceil(level * len(colours) - 1e-9).astype(int)
        _halves(canvas, _over_ground(np.array([DEFAULT, *colours])[steps], ground, look))
        _back_with_empty(canvas, ground)
    else:
        steps = np.ceil(np.sqrt((level[0::2] ** 2 + level[1::2] ** 2) / 2) * len(glyphs) - 1e-9).astype(int)
        canvas.chars[:], canvas.foreground[:] = codes(" " + glyphs)[steps], colours[0]
    column, half = legend.write(0, 0, "0 "), len(glyphs) // 2
    for step, (glyph, colour) in enumerate(zip(glyphs, colours, strict=True)):
        if step == half:
            column = legend.write(0, column, f" {number((half / len(glyphs)) ** 2, 2)} ")
        column = legend.write(0, column, glyph, colour)
    legend.write(0, column, f" 1 {name}")


def _back_with_empty(canvas: Canvas, ground: Floats | None) -> None:
    """So that the lattice has an outline, and the same colours on a light terminal. Habitat does that itself."""
    if ground is None:
        canvas.background[canvas.background == DEFAULT] = EMPTY


def _draw_presence(
    canvas: Canvas, legend: Canvas, kinds: NDArray[Any], names: tuple[str, ...], ground: Floats | None
) -> None:
    """`kinds` counts along `names` from 1, with 0 for an empty site."""
    look, kinds = canvas.look, kinds.astype(np.int64)
    is_alone = len(names) == 1 and _has_ramps(look)
    colours = np.array([DEFAULT, *(OCCUPIED[-1:] if is_alone else map(trace_colour, range(len(names))))])
    if look.ascii or (len(names) > 1 and not look.colours):
        glyphs = "#o*+x%@" if look.ascii else "█░▒▓+x%"
        glyphs = " " + glyphs * len(names)
        merged = np.maximum(kinds[0::2], kinds[1::2])
        canvas.chars[:], canvas.foreground[:] = codes(glyphs)[merged], colours[merged]
        if len(names) == 1:
            canvas.chars[:] = codes(" '.#")[kinds[0::2] + 2 * kinds[1::2]]
    else:
        glyphs = "█" * (len(names) + 1)
        _halves(canvas, _over_ground(colours[kinds], ground, look))
        if _has_ramps(look):
            _back_with_empty(canvas, ground)
    column = 0
    for kind, name in enumerate(names, 1):
        column = legend.write(0, legend.write(0, column, glyphs[kind], colours[kind]), f" {name}  ")


def shade(canvas: Canvas, pixels: Floats, limits: tuple[float, float], ground: Floats | None = None) -> None:
    """Values as colours where there are enough of them, and otherwise as shades. NaN stays blank."""
    with np.errstate(all="ignore"):
        level = np.clip((pixels - limits[0]) / ((limits[1] - limits[0]) or 1), 0, 1)
    if _has_ramps(canvas.look):
        steps = np.minimum(np.nan_to_num(level) * len(RAMP), len(RAMP) - 1).astype(int)
        _halves(canvas, _over_ground(np.where(np.isnan(level), DEFAULT, np.array(RAMP)[steps]), ground, canvas.look))
        return
    upper, lower = level[0::2], level[1::2]
    merged = np.where(np.isnan(upper), lower, np.where(np.isnan(lower), upper, (upper + lower) / 2))
    shades = _shades(canvas.look)
    steps = np.minimum(np.nan_to_num(merged) * len(shades), len(shades) - 1).astype(int)
    canvas.chars[:] = np.where(np.isnan(merged), ord(" "), codes(shades)[steps])
    canvas.foreground[:] = trace_colour(0)


def _shades(look: Look) -> str:
    return ".:-=+*#%@" if look.ascii else "·░▒▓█"


def shade_legend(canvas: Canvas, row: int, column: int, limits: tuple[float, float], label: str) -> None:
    column = canvas.write(row, column, number(limits[0], 3) + " ")
    if _has_ramps(canvas.look):
        for colour in RAMP[::2] + RAMP[-1:]:
            column = canvas.write(row, column, "█", colour)
    else:
        column = canvas.write(row, column, _shades(canvas.look), trace_colour(0))
    canvas.write(row, column, f" {number(limits[1], 3)} {label}")
