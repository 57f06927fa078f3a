"""Which columns are coordinates, and whether they fill a lattice."""

import re
from typing import NamedTuple

import numpy as np

from ecotui.core.arrays import Floats, Ints
from ecotui.inputs.headings import are_serial, simple

_PROJECTED = "(g|p|utm|coords?|pos|loc)?{axis}(coord|coordinate|cor|pos|loc|utm|m|cm|km)?|coords x{number}"
# In order of preference: distances are true in projected coordinates.
_AXES = {
    "plain": ("x", "y"),
    "projected": (_PROJECTED.format(axis="x", number=1), _PROJECTED.format(axis="y", number=2)),
    "compass": (r"east(ings?)?|utme|e", r"north(ings?)?|utmn|n"),
    "degrees": (r"lon|long|lng|longitude|long?dd|decimallongitude", r"lat|latitude|latdd|decimallatitude"),
    "indices": (r"col|column", r"row"),
}
_MOST_WORDS = 4
_MOST_RIVALS = 50  # columns that name one axis, since each is tried with each of the other's
_SLACK = 0.02  # of a cell, for coordinates that were rounded


class Axes(NamedTuple):
    x: int
    y: int
    kind: str


def find_axes(headings: list[str]) -> list[Axes]:
    """The pairs of headings that differ only in naming x or y, such as `utm_x` and `utm_y`; the likeliest first."""
    if len(letters := [heading for heading in headings if len(heading) == 1]) > 4 and are_serial(letters):
        return []  # a grid's columns A to Z
    words = [simple(heading).split() if len(heading) < 60 else [] for heading in headings]
    if ["w"] in words and ["s"] in words:  # the four winds, and not easting and northing
        words = [[] if each in (["e"], ["n"]) else each for each in words]
    found: list[Axes] = []
    for kind, (east, north) in _AXES.items():
        xs, ys = _naming(words, east, kind), _naming(words, north, kind)
        pairs = [(x, y) for x in list(xs)[:_MOST_RIVALS] for y in list(ys)[:_MOST_RIVALS] if xs[x] == ys[y] and x != y]
        pairs.sort(key=lambda pair: (len(xs[pair[0]]), headings[pair[0]].islower() != headings[pair[1]].islower()))
        for x, y in pairs:
            if not any({x, y} & {axes.x, axes.y} for axes in found):
                found.append(Axes(x, y, kind))
    return found


def _naming(headings: list[list[str]], axis: str, kind: str) -> dict[int, list[str]]:
    """By column, the other words of the headings that name this axis."""
    found = {}
    for column, words in enumerate(headings):
        if re.fullmatch(axis, " ".join(words)):
            found[column] = list[str]()
        elif kind != "plain" and len(words) <= _MOST_WORDS:
            for word in [word for word in words if re.fullmatch(axis, word)][:1]:
                found[column] = [other for other in words if other != word]
    return found


def are_degrees(heading: str) -> bool:
    is_named = any(re.fullmatch("|".join(_AXES["degrees"]), word) for word in simple(heading).split())
    return is_named or re.search(r"°|\bdeg", heading, re.IGNORECASE) is not None


class Lattice(NamedTuple):
    columns: Ints  # of each point, from the least x
    rows: Ints  # from the least y
    shape: tuple[int, int]
    spacing: tuple[float, float]  # along x and y
    occupied: int  # cells

    @property
    def filled(self) -> float:
        return self.occupied / (self.shape[0] * self.shape[1])


def lattice_of(points: Floats) -> Lattice | None:
    """None unless both coordinates are evenly spaced, apart from rows and columns that are missing."""
    across, up = _steps(points[:, 0]), _steps(points[:, 1])
    if across is None or up is None:
        return None
    (columns, width), (rows, height) = across, up
    shape = int(rows.max()) + 1, int(columns.max()) + 1
    return Lattice(columns, rows, shape, (width, height), np.unique(rows * shape[1] + columns).size)


def _steps(values: Floats) -> tuple[Ints, float] | None:
    levels, which = np.unique(values, return_inverse=True)
    if levels.size < 2:
        return None
    gaps = np.diff(levels)
    if levels[-1] - levels[0] > 1e7 * gaps.min():
        return None
    unit = gaps[gaps < 1.5 * gaps.min()].mean()
    indices = np.concatenate([[0], np.cumsum(np.rint(gaps / unit))])
    spacing = (levels[-1] - levels[0]) / indices[-1]
    if np.abs(levels - levels[0] - indices * spacing).max() > _SLACK * spacing:
        return None
    return indices.astype(np.int64)[which], float(spacing)
