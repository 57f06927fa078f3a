"""A landscape: where offspring go, where they can breed, and where the first individuals stand."""

import json
from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from ecotui.core.arrays import Floats
from ecotui.core.checked import Whole, whole_if_so
from ecotui.core.design import Record
from ecotui.core.errors import InputError
from ecotui.core.maps import find_map, split_reference, without_name
from ecotui.core.results import FRONT
from ecotui.models.sites import habitats
from ecotui.models.sites.base import check_range
from ecotui.models.sites.dispersal import Kernel, KernelSpec
from ecotui.models.sites.environment import VaryingModel
from ecotui.models.sites.ordered import OrderedModel
from ecotui.models.state import State

MOST_SIDE = 20_001  # padded for the widest dispersal, its sites still have 31-bit numbers
MOST_MAPPED_SITES = 100_000_000  # with a habitat, which takes several bytes a site
STARTS = ("uniform", "centre", "edge")
_USUAL_START_SIZE = 5
_LEAST_SCALE = 1e-3
_HABITAT_PARAMETERS = ("habitat", "classes", "cover", "clumping", "habitat_per")
_HABITAT_ARRAYS = ("suitable", "quality")

Boundary = Literal["torus", "absorbing", "reflecting"]  # as `kernels.sites.dispersal` numbers them
Side = Annotated[Whole, Field(ge=1, le=MOST_SIDE)]
Degrees = Annotated[float, Field(ge=0.1, le=1000)]
# A whole value is kept as an integer, since 3 and 3.0 would select different random streams.
Scale = Annotated[float, Field(ge=0, le=10_000), AfterValidator(whole_if_so), PlainSerializer(lambda value: value)]


def _checked_classes(classes: Any) -> Any:
    if not isinstance(classes, dict):
        return classes
    for code, quality in classes.items():
        if not (str(code).removeprefix("-").isdecimal() and len(str(code)) < 8):
            raise ValueError(f"the class {code!r} must be a whole number of up to seven digits, as the map holds it")
        if type(quality) not in (int, float) or not 0 <= quality <= 1:
            raise ValueError(f"class {code} has the quality {quality!r}; it must be a number from 0 to 1")
    if not classes or len({*map(int, classes)}) < len(classes):
        raise ValueError("list each class once with its quality, like { 4 = 1, 5 = 0.5 }")
    return {str(int(code)): float(classes[code]) for code in sorted(classes, key=int)}


class LandscapeModel(VaryingModel, OrderedModel):
    map_parameters: ClassVar[dict[str, tuple[str, ...]]] = {"habitat": (), "start": STARTS}

    s: Scale | list[Scale] = Field(
        1, description="The kernel's scale in sites, or one for each species; a square of (side-1)/2 is global"
    )
    side: Side | None = Field(101, description="Columns of sites; a map sets them")
    height: Side | None = Field(None, description="Rows of sites; unset is side")
    kernel: KernelSpec | list[KernelSpec] = Field(
        "square", description="The shape of dispersal, or { weights = [[...]] }, or one for each species"
    )
    degrees: Degrees | list[Degrees] = Field(3.0, description="Of the student kernel; fewer give a fatter tail")
    boundary: Boundary = Field("torus", description="What the edges do to offspring")
    habitat: str | None = Field(None, description="A grid file of qualities from 0 to 1, or of classes")
    classes: Annotated[dict[str, float] | None, BeforeValidator(_checked_classes)] = Field(
        None, description="The quality of each class in the habitat's map, like { 4 = 1, 5 = 0.5 }"
    )
    sites_per_cell: Whole = Field(1, ge=1, le=1000, description="Sites along the edge of a map's cell")
    cover: Annotated[float, Field(ge=0, le=1)] | None = Field(
        None, description="A generated habitat's share of the sites"
    )
    clumping: float = Field(
        0.0, ge=0, le=10_000, description="The scale of its patches in sites; 0 scatters single sites"
    )
    habitat_per: Literal["replicate", "run"] = Field(
        "replicate", description="Whether a sweep generates one habitat for each replicate, or one for each run"
    )
    start: str = Field("uniform", description="Where the founders stand: uniform, centre, edge, or a grid file")
    start_size: Side | None = Field(
        None, description="The radius of the central disc, or the columns at the edge; unset is 5"
    )

    @classmethod
    def whole_parameters(cls, given: dict[str, Any]) -> set[str]:
        return {"s"} if "square" in str(given.get("kernel", "square")) else set()

    @classmethod
    def implied_defaults(cls, values: dict[str, list[Any]]) -> dict[str, Any]:
        has_map = any(all(map(split_reference, values[name])) for name in cls.map_parameters)
        return {"side": None} if has_map else {}

    @model_validator(mode="after")
    def _is_a_landscape(self) -> Self:
        self._check_shape()
        for kernel in self.kernels():
            if kernel.shape == "square" and kernel.scale % 1:
                raise ValueError(f"s = {kernel.scale:g} must be a whole number under the square kernel")
            if kernel.shape not in ("square", "weights") and kernel.scale < _LEAST_SCALE:
                raise ValueError(f"the {kernel.shape} kernel needs s of at least {_LEAST_SCALE}")
        if self.boundary == "torus" and self.side and self.height is None:
            check_range([int(kernel.scale) for kernel in self.kernels() if kernel.shape == "square"] or [0], self.side)
        if self.habitat:
            if self.cover is not None:
                raise ValueError("give either a habitat's file, or the cover of a generated one")
            habitats.check_habitat(self.habitat, self._classes())
        elif self.classes:
            raise ValueError("classes needs a habitat, whose map holds them")
        if self.cover is not None and 2 * self.clumping > max(self.shape()):
            raise ValueError(f"clumping is limited to half the longer side, which is {max(self.shape()) / 2:g}")
        if self.start != "uniform":
            self._check_founders()
        return self

    def _check_shape(self) -> None:
        maps = [find_map(reference) for reference in self._maps()]
        if not maps and self.side is None:
            raise ValueError("side is needed, unless a map sets the shape")
        if len({found.values.shape for found in maps}) > 1:
            sizes = ["{} has {} rows and {} columns".format(found.name, *found.values.shape) for found in maps]
            raise ValueError(f"{' and '.join(sizes)}; the habitat and the founders need grids of one shape")
        rows, columns = self.shape()
        for name, size in (("side", columns), ("height", rows)):
            if maps and getattr(self, name) not in (None, size):
                raise ValueError(
                    f"{name} = {getattr(self, name)}, but {maps[0].name} makes it {size}; leave {name} out"
                )
        if (maps or self.cover is not None) and (max(rows, columns) > MOST_SIDE or rows * columns > MOST_MAPPED_SITES):
            raise ValueError(
                f"the map has {rows:,} × {columns:,} sites; the limits are {MOST_SIDE:,} along a side, "
                f"and {MOST_MAPPED_SITES:,} in all"
            )

    def _check_founders(self) -> None:
        rows, columns = self.shape()
        if self.start_size and self.start in STARTS and self.start_size > self._most_start_size():
            raise ValueError(
                f"start_size = {self.start_size} puts founders off the map of {rows} rows and {columns} columns; "
                f"lower it to {self._most_start_size()}"
            )
        if self.start not in STARTS:
            _check_founders_map(self.start)
        if self.habitat:
            key = self.habitat, self._classes(), self.sites_per_cell, self.start, self.start_size
            if key not in _ON_HABITAT:
                quality = habitats.mapped_quality(*key[:3])
                if not any((weights * (quality[block] > 0)).any() for block, weights in self.founders(None)):
                    raise ValueError(
                        f"no founder of start = {self.start} would stand on habitat; give a grid of founders that do"
                    )
                _ON_HABITAT.add(key)

    def _maps(self) -> list[str]:
        return [value for value in (self.habitat, self.start) if value and value not in STARTS]

    def _classes(self) -> habitats.Classes | None:
        return tuple((int(code), quality) for code, quality in self.classes.items()) if self.classes else None

    def _most_start_size(self) -> int:
        return self.shape()[1] if self.start == "edge" else max(1, min(self.shape()) // 2)

    def shape(self) -> tuple[int, int]:
        """Rows and columns of sites."""
        for reference in self._maps():
            rows, columns = find_map(reference).values.shape
            return rows * self.sites_per_cell, columns * self.sites_per_cell
        assert self.side is not None
        return self.height or self.side, self.side

    def site_count(self) -> int:
        rows, columns = self.shape()
        return rows * columns

    def grid_sites(self) -> int:
        return self.site_count()

    def is_torus(self) -> bool:
        return self.boundary == "torus"

    def kernels(self) -> list[Kernel]:
        """For each species."""
        return list(map(Kernel.of, *map(self.by_species, ("kernel", "s", "degrees"))))

    def has_habitat(self) -> bool:
        return self.habitat is not None or self.cover is not None

    def has_front(self) -> bool:
        return self.start in ("centre", "edge")

    def is_global(self) -> bool:
        """Whether an offspring is as likely to land on any site as on any other."""
        return self.is_torus() and all(
            kernel.shape == "square" and {*self.shape()} == {2 * kernel.scale + 1} for kernel in self.kernels()
        )

    def quality(self, seed: int, replicate: int) -> NDArray[Any] | None:
        """None where every site is perfect. Shared between runs, so never to be changed."""
        if self.cover is not None:
            return habitats.generated_habitat(
                self.shape(), self.cover, self.clumping, seed, replicate, self._map_owner()
            )
        return habitats.mapped_quality(self.habitat, self._classes(), self.sites_per_cell) if self.habitat else None

    def _map_owner(self) -> str:
        """It leaves out the parameters that only the equation has, so that the equation gets its lattice's map."""
        if self.habitat_per == "replicate":
            return ""
        shared = {name: value for name, value in self.stream_key().items() if name in LandscapeModel.model_fields}
        return json.dumps(shared, sort_keys=True)

    def founders(self, quality: NDArray[Any] | None) -> Iterator[tuple[slice, Floats]]:
        """Blocks of rows, with each site's density at time 0 in units of `initial`. A missing cell has none."""
        (rows, columns), size = self.shape(), min(self.start_size or _USUAL_START_SIZE, self._most_start_size())
        for block in habitats.row_blocks((rows, columns)):
            y, x = np.ogrid[block, :columns]
            weights = np.ones((y.size, columns))
            if self.start == "centre":
                weights *= (y - (rows - 1) / 2) ** 2 + (x - (columns - 1) / 2) ** 2 <= size**2
            elif self.start == "edge":
                weights *= x < size
            elif self.start != "uniform":
                weights *= np.nan_to_num(
                    find_map(self.start).values[y // self.sites_per_cell, x // self.sites_per_cell]
                )
            yield block, weights if quality is None else np.where(np.isnan(quality[block]), 0, weights)

    def most_founders(self) -> tuple[float, float]:
        """Bounds on the number at any site at time 0, and on their total."""
        initial = float(max(self.by_species("initial")))
        if self.start in STARTS:
            return initial, initial * self.site_count()
        most, total = _check_founders_map(self.start)
        return initial * most, initial * total * self.sites_per_cell**2

    def population_series(self) -> tuple[str, ...]:
        return (*super().population_series(), FRONT) if self.has_front() else super().population_series()

    def summary_names(self) -> tuple[str, ...]:
        return ("speed", *super().summary_names()) if self.has_front() else super().summary_names()

    def records_occupancy(self, asked: bool | None, snapshots: range) -> bool:
        """Unasked, only where sites differ, and frames are wanted at all."""
        return bool(snapshots) and (self.has_habitat() or self.start != "uniform") if asked is None else asked

    def final_frame_bytes(self, record: Record) -> float:
        return 2 * self.site_count() if self.records_occupancy(record.occupancy, self.snapshot_samples(record)) else 0

    def idle_parameters(self) -> set[str]:
        shapes = {kernel.shape for kernel in self.kernels()}
        used = {
            "s": shapes != {"weights"},
            "degrees": "student" in shapes,
            "sites_per_cell": bool(self._maps()),
            "classes": bool(self.habitat),
            "clumping": self.cover is not None,
            "habitat_per": self.cover is not None,
            "start_size": self.has_front(),
        }
        return super().idle_parameters() | {name for name in used if not used[name]}

    def starting_parameters(self) -> set[str]:
        return super().starting_parameters() | {"side", "height", "sites_per_cell", "start", "start_size"}

    def state_layout(self, state: State) -> object:
        return self.shape(), super().state_layout({name: state[name] for name in state if name not in _HABITAT_ARRAYS})

    def adopted_state(self, state: State, earlier: Self, fresh: State) -> State:
        """Another habitat takes the place of the old one under the population."""
        if any(getattr(self, name) != getattr(earlier, name) for name in _HABITAT_PARAMETERS):
            state = state | {name: fresh[name] for name in _HABITAT_ARRAYS if name in fresh}
        return super().adopted_state(state, earlier, fresh)

    def stream_key(self) -> dict[str, Any]:
        return {name: without_name(value) for name, value in super().stream_key().items()}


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
