"""A landscape: where offspring go, where they can breed, and where the first individuals stand."""

from collections.abc import Iterator, Mapping
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.core.checked import whole_if_so
from ecotui.core.maps import Georeference, ListedPlaces, Map, find_map
from ecotui.landscapes import ground, habitats, scales, units
from ecotui.landscapes.changing.checks import check_changes
from ecotui.landscapes.changing.schedule import Schedule
from ecotui.landscapes.changing.through_time import HabitatThroughTime
from ecotui.landscapes.dispersal import Kernel
from ecotui.landscapes.parameters import MOST_SIDE, STARTS, LandscapeParameters
from ecotui.landscapes.placing import mapped_founders, of_parameters, resampling
from ecotui.landscapes.placing.listed_founders import ListedFounders, founders_on
from ecotui.landscapes.placing.overlap import check_overlap
from ecotui.landscapes.placing.site_grid import SiteGrid

MOST_MAPPED_SITES = 100_000_000  # with a habitat, which takes several bytes a site
_USUAL_START_SIZE = 5


class Landscape(NamedTuple):
    given: LandscapeParameters
    dispersers: int = 1  # the kinds of individual that may each have a kernel of their own

    def check(self) -> None:
        """Raises ValueError unless the parameters fit together."""
        given = self.given
        self._check_shape()
        scales.check_one_scale(given)
        scales.check_kernels(given, self.kernels())
        if given.habitat:
            if given.cover is not None:
                raise ValueError("give either a habitat's file, or the cover of a generated one")
            self.check_habitat(given.habitat)
        elif given.classes:
            raise ValueError("classes needs a habitat, whose map holds them")
        if given.cover is not None and 2 * self.clumping() > max(self.shape()):
            raise ValueError(f"clumping is limited to half the longer side, which is {max(self.shape()) / 2:g} sites")
        if self.may_change():
            check_changes(given, self.schedule(), self.check_habitat)
        if given.start != "uniform":
            self._check_founders()

    def _check_shape(self) -> None:
        given = self.given
        maps = self._maps()
        if not maps and given.side is None:
            raise ValueError("side is needed, unless a map sets the shape")
        if maps and given.site_size and given.sites_per_cell > 1 and self.grid().cell_place:
            raise ValueError(
                "on a map with a place, site_size and sites_per_cell both set the size of a site; "
                "leave out sites_per_cell"
            )
        for found in maps[1:]:
            check_overlap(found, self.grid(), maps[0].name)
        rows, columns = self.shape()
        for name, size in (("side", columns), ("height", rows)):
            if maps and getattr(given, name) not in (None, size):
                raise ValueError(
                    f"{name} = {getattr(given, name)}, but {maps[0].name} makes it {size}; leave {name} out"
                )
        if (maps or given.cover is not None) and (max(rows, columns) > MOST_SIDE or rows * columns > MOST_MAPPED_SITES):
            raise ValueError(
                f"the map has {rows:,} × {columns:,} sites; the limits are {MOST_SIDE:,} along a side, "
                f"and {MOST_MAPPED_SITES:,} in all" + ("; give a larger site_size" if maps and maps[0].place else "")
            )

    def _check_founders(self) -> None:
        given = self.given
        rows, columns = self.shape()
        if given.start_size and given.start in STARTS and self.start_size() > self._most_start_size():
            raise ValueError(
                f"start_size = {given.start_size} puts founders off the map of {rows} rows and {columns} columns; "
                f"lower it to {self._most_start_size()} sites"
            )
        self.most_founders(1)  # which refuses a grid or a table that gives none
        if not given.habitat:
            return
        places = [find_map(given.start).place] if given.start not in STARTS else []
        first_map = (given.habitat_changes or {}).get("0", given.habitat)
        key = (first_map, self.grading(), self.grid(), given.start, *places, self.start_size())
        if key in _ON_HABITAT:
            return
        quality = self.on_sites(first_map, "habitat")
        if listed := self.listed_founders():
            listed.check_on_habitat(quality)
        elif not any((weights * (quality[block] > 0)).any() for block, weights in self.founders(None)):
            raise ValueError(
                f"no founder of start = {given.start} would stand on habitat; give a grid of founders that do"
            )
        _ON_HABITAT.add(key)

    def check_habitat(self, reference: str, may_be_empty: bool = False) -> None:
        """Raises ValueError unless a map can be this landscape's habitat, at the start or later."""
        found = find_map(reference)
        if self.given.classes and self.given.habitat_max != 1:
            raise ValueError(
                "habitat_max is for a map of suitability, and classes for one of land cover; give only one"
            )
        check_overlap(found, self.grid(), self._maps()[0].name if self._maps() else "the landscape")
        habitats.check_habitat(reference, self.grading(), may_be_empty)
        if found.is_slow:  # so that it is read once, and not by every worker
            self.on_sites(reference, "habitat")

    def _maps(self) -> list[Map]:
        """The first of them makes the sites."""
        given = self.given
        if given.habitat is None and given.resistance is None and given.start in STARTS:
            return []  # at once, as in `shape`
        return of_parameters.shaping_maps(vars(given))

    def grading(self) -> habitats.Grading:
        """How the habitat's cells become qualities."""
        return of_parameters.grading_from(vars(self.given))

    def _most_start_size(self) -> int:
        return self.shape()[1] if self.given.start == "edge" else max(1, min(self.shape()) // 2)

    def grid(self) -> SiteGrid:
        """The sites, and the cells that they were made from."""
        return of_parameters.remembered_grid(vars(self.given))

    def shape(self) -> tuple[int, int]:
        """Rows and columns of sites."""
        given = self.given
        if given.side and given.habitat is None and given.resistance is None and given.start in STARTS:
            return given.height or given.side, given.side  # at once, since a plan asks ten times of each combination
        return self.grid().shape

    def site_count(self) -> int:
        return prod(self.shape())

    def kernels(self) -> list[Kernel]:
        """The kernel of each kind of disperser, with its scale in sites."""
        given = self.given
        match given.kernel, given.s, given.degrees, given.mean_distance:
            case str(shape), int(scale) | float(scale), float(degrees), None if shape != "walk":
                return [Kernel.of(shape, scale, degrees)] * self.dispersers  # at once, as in `shape`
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

    def site_metres(self) -> float | None:
        """The edge of a site on the ground, if it is known."""
        if site_size := self.given.site_size:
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
        """Of the sites, after `site_size`, `sites_per_cell` and any projection."""
        return self.grid().place

    def site_of(self, x: ArrayLike, y: ArrayLike, in_degrees: bool = False) -> tuple[Ints, Ints]:
        """The rows and columns of points in the coordinates of the habitat's file. Both are -1 outside the map."""
        return self.grid().site_of(np.asarray(x, float), np.asarray(y, float), in_degrees)

    def on_sites(
        self, reference: str, kind: resampling.Kind, by_class: Mapping[str, float] | None = None
    ) -> NDArray[Any]:
        """Any map on the grid of sites, aligned by its place. Runs share the array: never change it.

        `resampling.on_sites` says what each `kind` does. `by_class` gives a value for each class in the map's cells.
        """
        grading = self.grading() if kind == "habitat" else habitats.Grading.of(by_class) if by_class else None
        return resampling.on_sites(reference, self.grid(), kind, grading)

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
        return self.on_sites(given.habitat, "habitat") if given.habitat else None

    def may_change(self) -> bool:
        """False if the habitat is sure to stay as it is."""
        given = self.given
        return bool(given.habitat_changes or given.shift_north or given.shift_east)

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
            return self.on_sites(reference, "habitat")

        return HabitatThroughTime(self.schedule(), self.is_torus(), read)

    def founders(self, quality: NDArray[Any] | None) -> Iterator[tuple[slice, Floats]]:
        """Blocks of rows, with each site's density at time 0 in units of `initial`. A missing cell has none.

        For a table of places they are the numbers themselves, which `initial` does not multiply.
        """
        given = self.given
        (rows, columns), size = self.shape(), min(self.start_size(), self._most_start_size())
        listed = self.listed_founders()
        for block in habitats.row_blocks((rows, columns)):
            y, x = np.ogrid[block, :columns]
            weights = np.ones((y.size, columns))
            if given.start == "centre":
                weights *= (y - (rows - 1) / 2) ** 2 + (x - (columns - 1) / 2) ** 2 <= size**2
            elif given.start == "edge":
                weights *= x < size
            elif listed:
                weights = listed.on_rows(block, columns)
            elif given.start != "uniform":
                weights = mapped_founders.weights_on(given.start, self.grid(), block)
            yield block, weights if quality is None else np.where(np.isnan(quality[block]), 0, weights)

    def most_founders(self, initial: float) -> tuple[float, float]:
        """Bounds on the number at any site at time 0, and on their total."""
        if self.given.start in STARTS:
            return initial, initial * self.site_count()
        if listed := self.listed_founders():
            return listed.most_at_a_site(), float(listed.counts.sum())
        most, total = mapped_founders.most_and_total(self.given.start, self.grid())
        return initial * most, initial * total

    def listed_founders(self) -> ListedFounders | None:
        """None unless `start` is a table of places."""
        start = self.given.start
        return founders_on(start, self.grid()) if start not in STARTS and _is_listed(start) else None

    def idle_parameters(self) -> set[str]:
        shapes = {kernel.shape for kernel in self.kernels()}
        used = {
            "s": not shapes <= {"weights", "walk"} and self.given.mean_distance is None,
            "degrees": "student" in shapes,
            **dict.fromkeys(("resistance", "settling", "step_death"), "walk" in shapes),
            "sites_per_cell": bool(self._maps()),
            "classes": bool(self.given.habitat),
            "habitat_max": bool(self.given.habitat or self.given.habitat_changes) and not self.given.classes,
            "initial": self.given.start in STARTS or not _is_listed(self.given.start),
            "habitat_blend": bool(self.given.habitat_changes),
            "clumping": self.given.cover is not None,
            "habitat_per": self.given.cover is not None,
            "start_size": self.has_front(),
        }
        return {name for name in used if not used[name]}


_ON_HABITAT: set[tuple[Any, ...]] = set()  # founders that have been checked, which a sweep asks of every combination


def _is_listed(reference: str) -> bool:
    return isinstance(find_map(reference), ListedPlaces)
