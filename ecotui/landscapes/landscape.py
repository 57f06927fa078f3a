"""A landscape: where offspring go, where they can breed, and where the first individuals stand."""

from collections.abc import Iterator
from functools import lru_cache
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.core.maps import find_map
from ecotui.landscapes import habitats
from ecotui.landscapes.dispersal import Kernel, check_square_range
from ecotui.landscapes.parameters import MOST_SIDE, STARTS, LandscapeParameters

MOST_MAPPED_SITES = 100_000_000  # with a habitat, which takes several bytes a site
_USUAL_START_SIZE = 5
_LEAST_SCALE = 1e-3


class Landscape(NamedTuple):
    given: LandscapeParameters
    dispersers: int = 1  # the kinds of individual that may each have a kernel of their own

    def check(self) -> None:
        """Raises ValueError unless the parameters fit together."""
        given = self.given
        self._check_shape()
        for kernel in self.kernels():
            if kernel.shape == "square" and kernel.scale % 1:
                raise ValueError(f"s = {kernel.scale:g} must be a whole number under the square kernel")
            if kernel.shape not in ("square", "weights") and kernel.scale < _LEAST_SCALE:
                raise ValueError(f"the {kernel.shape} kernel needs s of at least {_LEAST_SCALE}")
        if given.boundary == "torus" and given.side and given.height is None:
            check_square_range(
                [int(kernel.scale) for kernel in self.kernels() if kernel.shape == "square"] or [0], given.side
            )
        if given.habitat:
            if given.cover is not None:
                raise ValueError("give either a habitat's file, or the cover of a generated one")
            habitats.check_habitat(given.habitat, self._classes())
        elif given.classes:
            raise ValueError("classes needs a habitat, whose map holds them")
        if given.cover is not None and 2 * given.clumping > max(self.shape()):
            raise ValueError(f"clumping is limited to half the longer side, which is {max(self.shape()) / 2:g}")
        if given.start != "uniform":
            self._check_founders()

    def _check_shape(self) -> None:
        given = self.given
        maps = [find_map(reference) for reference in self._maps()]
        if not maps and given.side is None:
            raise ValueError("side is needed, unless a map sets the shape")
        if len({found.values.shape for found in maps}) > 1:
            sizes = ["{} has {} rows and {} columns".format(found.name, *found.values.shape) for found in maps]
            raise ValueError(f"{' and '.join(sizes)}; the habitat and the founders need grids of one shape")
        rows, columns = self.shape()
        for name, size in (("side", columns), ("height", rows)):
            if maps and getattr(given, name) not in (None, size):
                raise ValueError(
                    f"{name} = {getattr(given, name)}, but {maps[0].name} makes it {size}; leave {name} out"
                )
        if (maps or given.cover is not None) and (max(rows, columns) > MOST_SIDE or rows * columns > MOST_MAPPED_SITES):
            raise ValueError(
                f"the map has {rows:,} × {columns:,} sites; the limits are {MOST_SIDE:,} along a side, "
                f"and {MOST_MAPPED_SITES:,} in all"
            )

    def _check_founders(self) -> None:
        given = self.given
        rows, columns = self.shape()
        if given.start_size and given.start in STARTS and given.start_size > self._most_start_size():
            raise ValueError(
                f"start_size = {given.start_size} puts founders off the map of {rows} rows and {columns} columns; "
                f"lower it to {self._most_start_size()}"
            )
        if given.start not in STARTS:
            _check_founders_map(given.start)
        if given.habitat:
            key = (given.habitat, self._classes(), given.sites_per_cell, given.start, given.start_size)
            if key not in _ON_HABITAT:
                quality = habitats.mapped_quality(*key[:3])
                if not any((weights * (quality[block] > 0)).any() for block, weights in self.founders(None)):
                    raise ValueError(
                        f"no founder of start = {given.start} would stand on habitat; give a grid of founders that do"
                    )
                _ON_HABITAT.add(key)

    def _maps(self) -> list[str]:
        return [value for value in (self.given.habitat, self.given.start) if value and value not in STARTS]

    def _classes(self) -> habitats.Classes | None:
        given = self.given
        return tuple((int(code), quality) for code, quality in given.classes.items()) if given.classes else None

    def _most_start_size(self) -> int:
        return self.shape()[1] if self.given.start == "edge" else max(1, min(self.shape()) // 2)

    def shape(self) -> tuple[int, int]:
        """Rows and columns of sites."""
        for reference in self._maps():
            rows, columns = find_map(reference).values.shape
            return rows * self.given.sites_per_cell, columns * self.given.sites_per_cell
        assert self.given.side is not None
        return self.given.height or self.given.side, self.given.side

    def site_count(self) -> int:
        return prod(self.shape())

    def kernels(self) -> list[Kernel]:
        """The kernel of each kind of disperser."""
        settings = self.given.kernel, self.given.s, self.given.degrees
        return list(
            map(Kernel.of, *(each if isinstance(each, list) else [each] * self.dispersers for each in settings))
        )

    def is_torus(self) -> bool:
        return self.given.boundary == "torus"

    def has_habitat(self) -> bool:
        return self.given.habitat is not None or self.given.cover is not None

    def has_front(self) -> bool:
        return self.given.start in ("centre", "edge")

    def is_global(self) -> bool:
        """Whether an offspring is as likely to land on any site as on any other."""
        return self.is_torus() and all(
            kernel.shape == "square" and {*self.shape()} == {2 * kernel.scale + 1} for kernel in self.kernels()
        )

    def quality(self, seed: int, replicate: int, owner: str = "") -> NDArray[Any] | None:
        """Each site's quality, or None where all are perfect. Runs share the array, so it must never be changed."""
        given = self.given
        if given.cover is not None:
            return habitats.generated_habitat(self.shape(), given.cover, given.clumping, seed, replicate, owner)
        return habitats.mapped_quality(given.habitat, self._classes(), given.sites_per_cell) if given.habitat else None

    def founders(self, quality: NDArray[Any] | None) -> Iterator[tuple[slice, Floats]]:
        """Blocks of rows, with each site's density at time 0 in units of `initial`. A missing cell has none."""
        given = self.given
        (rows, columns), size = self.shape(), min(given.start_size or _USUAL_START_SIZE, self._most_start_size())
        for block in habitats.row_blocks((rows, columns)):
            y, x = np.ogrid[block, :columns]
            weights = np.ones((y.size, columns))
            if given.start == "centre":
                weights *= (y - (rows - 1) / 2) ** 2 + (x - (columns - 1) / 2) ** 2 <= size**2
            elif given.start == "edge":
                weights *= x < size
            elif given.start != "uniform":
                weights *= np.nan_to_num(
                    find_map(given.start).values[y // given.sites_per_cell, x // given.sites_per_cell]
                )
            yield block, weights if quality is None else np.where(np.isnan(quality[block]), 0, weights)

    def most_founders(self, initial: float) -> tuple[float, float]:
        """Bounds on the number at any site at time 0, and on their total."""
        if self.given.start in STARTS:
            return initial, initial * self.site_count()
        most, total = _check_founders_map(self.given.start)
        return initial * most, initial * total * self.given.sites_per_cell**2

    def idle_parameters(self) -> set[str]:
        shapes = {kernel.shape for kernel in self.kernels()}
        used = {
            "s": shapes != {"weights"},
            "degrees": "student" in shapes,
            "sites_per_cell": bool(self._maps()),
            "classes": bool(self.given.habitat),
            "clumping": self.given.cover is not None,
            "habitat_per": self.given.cover is not None,
            "start_size": self.has_front(),
        }
        return {name for name in used if not used[name]}


_ON_HABITAT: set[tuple[Any, ...]] = set()  # founders that have been checked, which a sweep asks of every combination


@lru_cache(maxsize=256)
def _check_founders_map(reference: str) -> tuple[float, float]:
    """Returns its largest value, and its sum."""
    founders = find_map(reference)
    least, most = (float(extreme.reduce(founders.values, axis=None, initial=0)) for extreme in (np.fmin, np.fmax))
    if least < 0:
        raise InputError(f"{founders.name}: it holds {least:g}, and a density of founders cannot be negative")
    if not most:
        raise InputError(f"{founders.name}: it has no founders, since every cell is missing or 0")
    return most, sum(float(np.nansum(row, dtype=float)) for row in founders.values)
