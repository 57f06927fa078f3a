"""A landscape: where offspring go, where they can breed, and where the first individuals stand."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from math import prod
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.checked import whole_if_so
from ecotui.core.errors import InputError
from ecotui.core.maps import Georeference, find_map
from ecotui.landscapes import ground, habitats, scales, units
from ecotui.landscapes.changing.checks import check_changes
from ecotui.landscapes.changing.schedule import Schedule
from ecotui.landscapes.changing.through_time import HabitatThroughTime
from ecotui.landscapes.dispersal import Kernel, check_square_range
from ecotui.landscapes.parameters import MOST_SIDE, STARTS, LandscapeParameters
from ecotui.landscapes.walking.checks import check_walk

if TYPE_CHECKING:
    from ecotui.landscapes.walking.walk import Walk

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
        scales.check_one_scale(given)
        kernels = self.kernels()
        try:
            self._check_scales(kernels)
        except ValueError as error:
            raise ValueError(f"{error}{scales.how_the_scale_arose(given)}") from None
        if given.habitat:
            if given.cover is not None:
                raise ValueError("give either a habitat's file, or the cover of a generated one")
            habitats.check_habitat(given.habitat, self._classes())
        elif given.classes:
            raise ValueError("classes needs a habitat, whose map holds them")
        if given.cover is not None and 2 * self.clumping() > max(self.shape()):
            raise ValueError(f"clumping is limited to half the longer side, which is {max(self.shape()) / 2:g} sites")
        check_changes(self)
        if self.walks():
            check_walk(self)
        if given.start != "uniform":
            self._check_founders()

    def _check_scales(self, kernels: list[Kernel]) -> None:
        given = self.given
        for kernel in kernels:
            if kernel.shape == "square" and kernel.scale % 1:
                raise ValueError(f"s = {kernel.scale:g} must be a whole number under the square kernel")
            if kernel.shape not in ("square", "weights") and kernel.scale < _LEAST_SCALE:
                raise ValueError(f"the {kernel.shape} kernel needs s of at least {_LEAST_SCALE}")
        if given.boundary == "torus" and given.side and given.height is None:
            check_square_range([int(kernel.scale) for kernel in kernels if kernel.shape == "square"] or [0], given.side)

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
        if given.start_size and given.start in STARTS and self.start_size() > self._most_start_size():
            raise ValueError(
                f"start_size = {given.start_size} puts founders off the map of {rows} rows and {columns} columns; "
                f"lower it to {self._most_start_size()} sites"
            )
        if given.start not in STARTS:
            _check_founders_map(given.start)
        if given.habitat:
            key = (given.habitat, self._classes(), given.sites_per_cell, given.start, self.start_size())
            if key not in _ON_HABITAT:
                quality = habitats.mapped_quality(*key[:3])
                if not any((weights * (quality[block] > 0)).any() for block, weights in self.founders(None)):
                    raise ValueError(
                        f"no founder of start = {given.start} would stand on habitat; give a grid of founders that do"
                    )
                _ON_HABITAT.add(key)

    def _maps(self) -> list[str]:
        return [
            value
            for value in (self.given.habitat, self.given.start, self.given.resistance)
            if isinstance(value, str) and value and value not in STARTS
        ]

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
        """The kernel of each kind of disperser, with its scale in sites."""
        name = scales.scale_name(self.given)
        settings = self.given.kernel, getattr(self.given, name), self.given.degrees
        by_disperser = (each if isinstance(each, list) else [each] * self.dispersers for each in settings)
        kernels = [
            scales.kernel_in_sites(spec, length, degrees, name, self.in_sites)
            for spec, length, degrees in zip(*by_disperser, strict=False)  # the model refuses lists of other lengths
        ]
        return [Kernel.of_walk(self.given.settling, self.given.step_death) if each.walks else each for each in kernels]

    def walks(self) -> bool:
        """Whether any kind of disperser does."""
        kernel = self.given.kernel
        return "walk" in (kernel if isinstance(kernel, list) else [kernel])

    def walk(self, time: int, quality: NDArray[Any] | None) -> "Walk":
        """The walk that ends at this time, on the habitat `quality`. That is None or empty if every site is perfect."""
        from ecotui.landscapes.walking.resistance import walk_on

        return walk_on(self, time, quality)

    def site_metres(self) -> float | None:
        """The edge of a site on the ground, if it is known."""
        if site_size := getattr(self.given, "site_size", None):
            return units.size_of(site_size)
        place = self.place()
        return ground.cell_metres(place, self.shape()) if place else None

    def uses_units(self) -> bool:
        """Whether any parameter has real units, or `mean_distance` is given."""
        return self.given.mean_distance is not None or units.any_has_units(self.given)

    def in_sites(self, length: float | str, name: str = "a length") -> float:
        """A number counts sites already. `name` is the parameter's, for the message if sites have no known size."""
        return self._for_a_site(length, name, "in sites") if isinstance(length, str) else length

    def per_site(self, amount: float | str, name: str = "capacity") -> float:
        """A number is for each site already."""
        return self._for_a_site(amount, name, "for each site") if isinstance(amount, str) else amount

    def _for_a_site(self, text: str, name: str, plainly: str) -> float:
        if metres := self.site_metres():
            return units.on_site_of(text, metres)
        if place := self.place():
            reason = ground.why_no_metres(place, self.shape())
        else:
            reason = "the map has no place" if self._maps() else "there is no map"
        raise ValueError(
            f'{name} = "{text}" needs sites of a known size, but {reason}; '
            f'set site_size, such as "1 km", or give {name} as a plain number, {plainly}'
        )

    def lengths_in_sites(self) -> dict[str, Any]:
        """What would have to be given in place of `mean_distance` and of real units, to get the same landscape."""
        given, found = self.given, dict[str, Any]()
        if scales.is_converted(given):
            each = [whole_if_so(kernel.scale) for kernel in self.kernels()]
            found["s"] = (
                each if isinstance(getattr(given, scales.scale_name(given)), list) or len({*each}) > 1 else each[0]
            )
        if isinstance(given.clumping, str) and given.cover is not None:
            found["clumping"] = self.clumping()
        if isinstance(given.start_size, str) and self.has_front():
            found["start_size"] = self.start_size()
        for name in ("shift_north", "shift_east"):
            if isinstance(getattr(given, name), str):
                found[name] = self.in_sites(getattr(given, name), name)
        return found

    def clumping(self) -> float:
        """In sites."""
        return self.in_sites(self.given.clumping, "clumping")

    def start_size(self) -> int:
        """In whole sites."""
        size = self.given.start_size or _USUAL_START_SIZE
        return max(1, scales.nearest_whole(self.in_sites(size, "start_size")))

    def place(self) -> Georeference | None:
        """Of the sites."""
        fine = self.given.sites_per_cell
        for place in filter(None, (find_map(reference).place for reference in self._maps())):
            return replace(place, cell_width=place.cell_width / fine, cell_height=place.cell_height / fine)
        return None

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
        """Each site's quality at time 0, or None where all are perfect. Runs share the array: never change it."""
        given = self.given
        if given.habitat_changes and "0" in given.habitat_changes:
            return self.through_time().quality_at(0)
        if given.cover is not None:
            return habitats.generated_habitat(self.shape(), given.cover, self.clumping(), seed, replicate, owner)
        return habitats.mapped_quality(given.habitat, self._classes(), given.sites_per_cell) if given.habitat else None

    def schedule(self) -> Schedule:
        """When the habitat changes, and how fast it moves."""
        given = self.given
        north, east = self.in_sites(given.shift_north, "shift_north"), self.in_sites(given.shift_east, "shift_east")
        return Schedule.of(given.habitat_changes, given.habitat_blend, north, east)

    def through_time(self, generated: NDArray[Any] | None = None) -> HabitatThroughTime:
        """The habitat at any time, for a landscape that has one. `generated` is the run's own, under `cover`."""

        def read(reference: str | None) -> NDArray[Any]:
            if reference is None and generated is not None:
                return generated
            reference = reference or self.given.habitat
            assert reference is not None
            return habitats.mapped_quality(reference, self._classes(), self.given.sites_per_cell)

        return HabitatThroughTime(self.schedule(), self.is_torus(), read)

    def founders(self, quality: NDArray[Any] | None) -> Iterator[tuple[slice, Floats]]:
        """Blocks of rows, with each site's density at time 0 in units of `initial`. A missing cell has none."""
        given = self.given
        (rows, columns), size = self.shape(), min(self.start_size(), self._most_start_size())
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
            "s": not shapes <= {"weights", "walk"} and self.given.mean_distance is None,
            "degrees": "student" in shapes,
            **dict.fromkeys(("resistance", "settling", "step_death"), "walk" in shapes),
            "sites_per_cell": bool(self._maps()),
            "classes": bool(self.given.habitat),
            "habitat_blend": bool(self.given.habitat_changes),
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
