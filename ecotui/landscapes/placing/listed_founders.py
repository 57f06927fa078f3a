"""Founders that are given as a table of places, on the sites that hold them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError, unknown
from ecotui.core.maps import ListedPlaces, find_map
from ecotui.core.projections import projection_name
from ecotui.landscapes.placing.site_grid import SiteGrid

NO_STAGE = -1


class ListedFounders(NamedTuple):
    """An entry for each row of the table that has founders."""

    source: ListedPlaces
    listed: Ints  # its row in the table
    rows: Ints
    columns: Ints
    counts: Ints
    stages: Ints  # a position in `source.stages`, or NO_STAGE

    def stages_among(self, names: Sequence[str], what: str = "stage") -> Ints:
        """The position of each entry's stage in a model's `names`, or NO_STAGE. Case matters only if it must."""
        positions = []
        for stage, name in enumerate(self.source.stages):
            alike = [name] if name in names else [own for own in names if own.lower() == name.lower()]
            if len(alike) != 1:
                row = int(np.argmax(self.source.table[:, 3] == stage))
                raise InputError(f"{row_name(self.source, row)}: {unknown(what, name, names)}")
            positions.append(names.index(alike[0]))
        return np.array([*positions, NO_STAGE])[self.stages]

    def of_species(self, names: Sequence[str], species: int) -> "ListedFounders":
        """The founders of one of a rule's species. A row that names no species founds them all."""
        if len(names) == 1:
            return self
        chosen = np.isin(self.stages_among(names, "species"), (species, NO_STAGE))
        return ListedFounders(self.source, *(column[chosen] for column in self[1:]))

    def on_rows(self, rows: slice, width: int) -> Floats:
        """The number at each site of some rows."""
        taken = (self.rows >= rows.start) & (self.rows < rows.stop)
        counts = np.zeros((rows.stop - rows.start, width))
        np.add.at(counts, (self.rows[taken] - rows.start, self.columns[taken]), self.counts[taken])
        return counts

    def most_at_a_site(self) -> float:
        _, site = np.unique([self.rows, self.columns], axis=1, return_inverse=True)
        return float(np.bincount(site.ravel(), self.counts).max())

    def check_on_habitat(self, quality: NDArray[Any]) -> None:
        at_founders = quality[self.rows, self.columns]
        wrong = np.flatnonzero(~(at_founders > 0))
        for entry in wrong[:1].tolist():
            ground = "has no data" if np.isnan(at_founders[entry]) else "has quality 0"
            rows, columns = np.nonzero(quality > 0)
            distance = np.hypot(rows - self.rows[entry], columns - self.columns[entry]).min(initial=np.inf)
            raise InputError(
                f"{_founder(self.source, self.listed[entry])} is off the habitat{_others(wrong.size)}, on a site that "
                f"{ground}; the nearest habitat is {distance:.3g} {'site' if distance == 1 else 'sites'} away. "
                "Correct the place, or remove the row"
            )


@lru_cache(maxsize=16)
def founders_on(reference: str, grid: SiteGrid) -> ListedFounders:
    source = find_map(reference)
    assert isinstance(source, ListedPlaces)
    listed = np.flatnonzero(source.table[:, 2])
    x, y, counts, stages = source.table[listed].T
    try:
        rows, columns = grid.site_of(x, y, source.in_degrees)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
    if (outside := np.flatnonzero(rows < 0)).size:
        first = outside[:1]
        why = why_outside(grid, x[first], y[first], source.in_degrees)
        raise InputError(f"{_founder(source, listed[first[0]])} is outside the map{_others(outside.size)}; {why}")
    return ListedFounders(source, listed, rows, columns, counts.astype(np.int64), stages.astype(np.int64))


def why_outside(grid: SiteGrid, x: Floats, y: Floats, in_degrees: bool = False) -> str:
    """For points outside the map: the likeliest slip, or else where the map is."""

    def is_inside(east: Floats, north: Floats, as_degrees: bool = in_degrees) -> bool:
        try:
            return bool((grid.site_of(east, north, as_degrees)[0] >= 0).all())
        except InputError:
            return False

    names, place = ("longitude", "latitude") if in_degrees else ("x", "y"), grid.cell_place
    if is_inside(y, x):
        return "{0} and {1} seem to be swapped, since it would be inside the other way round. {0} runs east".format(
            *names
        )
    if place is None:
        return (
            f"this landscape has no place, so x is a column from 0 to {grid.shape[1] - 1}, "
            f"and y a row from 0 to {grid.shape[0] - 1}"
        )
    if not in_degrees and max(np.abs(x).max(), np.abs(y).max()) <= 360:
        if is_inside(x, y, True):
            return "x and y seem to be degrees, and the map is projected; call them longitude and latitude"
        if is_inside(y, x, True):
            return "x and y seem to be swapped, and in degrees; call them latitude and longitude"
    for name, signs in zip(names, ((-1, 1), (1, -1)), strict=True):
        if is_inside(signs[0] * x, signs[1] * y):
            return f"it would be inside if its {name} had the other sign"
    rows, columns = grid.cell_shape
    east, south = place.west + columns * place.cell_width, place.north - rows * place.cell_height
    projection = f", in {projection_name(place.crs)}" if place.crs else ""
    return f"the map has x from {place.west:.8g} to {east:.8g} and y from {south:.8g} to {place.north:.8g}{projection}"


def row_name(source: ListedPlaces, row: int) -> str:
    return f"{source.name}: " + (f"line {source.lines[row]}" if source.lines else f"place {row + 1}")


def _founder(source: ListedPlaces, row: int) -> str:
    x, y = source.table[row, :2]
    return f"{row_name(source, row)}: the founder at {x:.10g}, {y:.10g}"


def _others(count: int) -> str:
    return "" if count == 1 else f" (as {'is 1 other' if count == 2 else f'are {count - 1:,} others'})"
