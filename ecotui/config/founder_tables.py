"""Deciding whether a table of x, y and a value under `start` holds the cells of a grid, or lists places."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ecotui.config.map_reading import Source, read_grid, read_listed
from ecotui.core.errors import InputError
from ecotui.core.maps import ListedPlaces, Map

_FULL, _PARTLY_FULL, _MANY_PLACES = 0.75, 0.1, 25  # rows that fill most of a lattice, or many that fill a part


@dataclass
class Surroundings:
    """What the rest of a config says of the landscape's shape."""

    shapes: set[tuple[int, int]] = field(default_factory=set)  # of the maps that are not founders
    sizes: dict[str, set[int]] = field(default_factory=dict)  # the values of side, height and sites_per_cell

    def note(self, values: Mapping[str, Any]) -> None:
        """Each parameter has one value or a list of them. They have not been checked yet."""
        for name in values.keys() & {"side", "height", "sites_per_cell"}:
            given: Sequence[Any] = values[name] if isinstance(values[name], list) else [values[name]]
            if whole := {int(size) for size in given if type(size) in (int, float) and size % 1 == 0}:
                self.sizes.setdefault(name, set()).update(whole)

    @property
    def set_the_shape(self) -> bool:
        return bool(self.shapes) or "side" in self.sizes

    def call_for(self, shape: tuple[int, int]) -> bool:
        """Whether they speak of a grid of just this shape."""
        if self.shapes:
            return shape in self.shapes
        stated = [
            (self.sizes[name], cells)
            for name, cells in zip(("height", "side"), shape, strict=True)
            if name in self.sizes
        ]
        return any(
            all(cells * per_cell in sizes for sizes, cells in stated) and (bool(stated) or per_cell > 1)
            for per_cell in self.sizes.get("sites_per_cell", {1})
        )


def read_founders(source: Source, surroundings: Surroundings) -> tuple[Map, list[str]]:
    """Places may happen to lie on a lattice, as any two do. Also returns the warnings."""
    try:
        grid = read_grid(source)
    except InputError:
        if listed := read_listed(source):
            return listed
        raise
    if grid[0].place or surroundings.call_for(grid[0].shape):
        return grid
    is_alone = not surroundings.set_the_shape
    filled, cells = sum(np.count_nonzero(~np.isnan(block)) for _, block in grid[0].blocks()), math.prod(grid[0].shape)
    is_dense = filled >= max(_MANY_PLACES, _PARTLY_FULL * cells) or (is_alone and filled >= _FULL * cells)
    try:
        listed = read_listed(source)
    except InputError:
        if is_dense or is_alone:
            return grid
        raise
    if listed is None:
        return grid
    places, _ = listed
    has_counts = _has_counts(places, grid[0])
    if places.stages or not (is_alone or is_dense):
        return listed
    if not is_alone:
        return listed if has_counts else grid
    if is_dense or not has_counts or not places.table[:, 2].all():  # rows of 0 mark the corners of a grid
        return grid
    rows, columns = grid[0].shape
    doubt = (
        f"{source.path}: took its rows for the cells of a grid with {rows:,} rows and {columns:,} columns; "
        "if they are places, give the habitat or the side of the landscape that they lie on"
    )
    return grid[0], [*grid[1], doubt]  # as release 0.2.0 read it


def _has_counts(places: ListedPlaces, grid: Map) -> bool:
    """Whether the column that would fill the grid is the one that counts the founders."""
    return bool((places.table[:, 2] != 1).any()) or grid.contents.most == grid.contents.least == 1
