"""What a user's model gets as `self.landscape`."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.landscapes import users_arguments as checked
from ecotui.landscapes.dispersal import Kernel
from ecotui.landscapes.landscape import MOST_MAPPED_SITES, Landscape
from ecotui.landscapes.parameters import LandscapeParameters

if TYPE_CHECKING:
    from ecotui.landscapes.walking.walk import Walk

MOST_FOUNDERS = 1e9  # at a site
_BY_SPECIES = ("kernel", "s", "mean_distance", "degrees")


class UsersLandscapeParameters(LandscapeParameters):
    initial: float = Field(
        0.5, ge=0, le=MOST_FOUNDERS, description="The number of individuals per site where the founders stand"
    )
    front_threshold: float = Field(
        0.01, ge=0, le=1e6, description="A site counts for the front and occupancy where its snapshot is above this"
    )


def landscape_of(given: UsersLandscapeParameters) -> Landscape:
    """Any lists among the kernel's parameters tell how many species it has."""
    lengths = {name: len(value) for name in _BY_SPECIES if isinstance(value := getattr(given, name), list)}
    if len({*lengths.values()}) > 1 or 0 in lengths.values():
        found = " and ".join(f"{name} lists {length}" for name, length in lengths.items())
        raise InputError(f"{found}; give one value for all species, or a list with one for each")
    return Landscape(given, max(lengths.values(), default=1))


def check_size(landscape: Landscape) -> None:
    if landscape.site_count() > MOST_MAPPED_SITES:
        raise InputError(f"the map has {landscape.site_count():,} sites, and the limit is {MOST_MAPPED_SITES:,}")


class UsersLandscape:
    """The sites, habitat, dispersal and founders of one run. Each of the landscape's parameters is an attribute.

    Grids have the shape (y, x), with north first. `species` chooses an entry, from 0, where `kernel`, `s` or `degrees`
    is a list. `s` takes the place of the landscape's own scale. Every length is in sites, however it was given, and
    `site_metres` is the edge of a site, or None if that is unknown.
    """

    def __init__(self, given: UsersLandscapeParameters, habitat: Callable[[], NDArray[Any] | None]) -> None:
        """`habitat` gives the quality of each site, with NaN for a missing cell, or None where all are perfect."""
        landscape = landscape_of(given)
        parameters = {name: getattr(given, name) for name in UsersLandscapeParameters.model_fields}
        parameters |= landscape.lengths_in_sites()
        vars(self).update(
            parameters, site_metres=landscape.site_metres(), _given=given, _habitat=habitat, _landscape=landscape
        )
        vars(self).update(shape=landscape.shape(), _kernels=landscape.kernels(), _habitat_time=lambda: 0, _tally=None)

    shape: tuple[int, int]
    site_metres: float | None
    _given: UsersLandscapeParameters
    _habitat: Callable[[], NDArray[Any] | None]
    _habitat_time: Callable[[], int]
    _tally: Floats | None
    _landscape: Landscape
    _kernels: list[Kernel]

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"self.landscape.{name} cannot be set: keep what changes in the state")

    @cached_property
    def quality(self) -> Floats:
        """Of each site at present, from 0 to 1. It is 1 without a habitat, and 0 where a map's cell is missing."""
        habitat = self._habitat()
        quality = np.ones(self.shape) if habitat is None else np.nan_to_num(habitat.astype(float), copy=False)
        quality.flags.writeable = False
        return quality

    def expected_founders(self, initial: float | None = None) -> Floats:
        """The mean of `founders` at each site, for a model of densities."""
        density = checked.number(self._given.initial if initial is None else initial, "initial", MOST_FOUNDERS)
        density = 1.0 if self._landscape.listed_founders() else density
        expected = np.empty(self.shape)
        for rows, weights in self._landscape.founders(self._habitat()):
            expected[rows] = density * weights
        return expected

    def founders(self, rng: np.random.Generator, initial: float | None = None) -> Ints:
        """How many stand on each site at time 0.

        Their total is `initial` times the sites that `start` covers, rounded, and each is placed there at random.
        A table of places gives the numbers itself.
        """
        checked.generator(rng, "founders")
        expected, counts = self.expected_founders(initial), np.zeros(self.shape, np.int64)
        if expected.max() > MOST_FOUNDERS:
            raise InputError(f"founders are limited to {MOST_FOUNDERS:.0e} at a site; lower initial")
        if self._landscape.listed_founders():
            return expected.astype(np.int64)
        covered, total = expected > 0, expected.sum()
        if total:
            counts[covered] = rng.multinomial(round(total), expected[covered] / total)
        return counts

    def disperse(
        self, counts: ArrayLike, rng: np.random.Generator, *, s: float | None = None, species: int | None = None
    ) -> Ints:
        """How many arrive at each site, when every individual in `counts` disperses by itself."""
        checked.generator(rng, "disperse")
        leaving, kernel = checked.counts(counts, self.shape), self._kernel("disperse", species, s)
        from ecotui.landscapes.dispersers import dispersed, seed_from

        if kernel.walks:
            from ecotui.landscapes.walking import walkers

            return walkers.settled(self._walk(), leaving, seed_from(rng), self._tally)
        return dispersed(leaving, kernel, self._given.boundary, rng)

    def spread(self, field: ArrayLike, *, s: float | None = None, species: int | None = None) -> Floats:
        """The expected arrivals at each site, when the amounts in `field` disperse."""
        leaving, kernel = checked.field(field, self.shape), self._kernel("spread", species, s)
        if kernel.walks:
            return self._walk().of_offspring(leaving, self._tally)
        from ecotui.landscapes.spreading import shared_spreading

        spreading = shared_spreading(kernel, self.shape, self._given.boundary, 1)
        return np.array(spreading.linear(leaving) if leaving.min() < 0 else spreading.of_offspring(leaving))

    def move(
        self,
        rows: ArrayLike,
        columns: ArrayLike,
        rng: np.random.Generator,
        s: ArrayLike | None = None,
        *,
        species: int | None = None,
    ) -> tuple[Ints, Ints]:
        """The rows and columns at which listed individuals land, in the same order.

        `s` is one scale, or one for each individual. One that is lost over an absorbing edge, or dies on a walk, gets
        a negative row and column, so `rows >= 0` picks those that are left.
        """
        checked.generator(rng, "move")
        places, kernel = checked.places(rows, columns, self.shape), self._kernel("move", species)
        scales = None if s is None else checked.scales(s, places.shape[1], kernel, "move")
        from ecotui.landscapes.dispersers import move, seed_from

        if kernel.walks:
            from ecotui.landscapes.walking import walkers

            walkers.move(self._walk(), places, seed_from(rng), self._tally)
        else:
            move(places, scales, kernel, self._given.boundary, self.shape, rng)
        return places[0], places[1]

    def _walk(self) -> "Walk":
        from ecotui.landscapes.walking.resistance import walk_on  # which loads scipy

        return walk_on(self._landscape, self._habitat_time(), self._habitat())

    def _kernel(self, method: str, species: int | None, s: float | None = None) -> Kernel:
        kernel = self._kernels[checked.species(species, len(self._kernels), method)]
        return kernel if s is None else checked.rescaled(kernel, s, method)


def replace_habitat(landscape: UsersLandscape, quality: NDArray[np.float32]) -> None:
    """For the run that owns the landscape, when its habitat changes. A model cannot do this."""
    vars(landscape).pop("quality", None)
    vars(landscape)["_habitat"] = lambda: quality


def follow_walks(landscape: UsersLandscape, habitat_time: Callable[[], int], tally: Floats | None) -> None:
    """For the run that owns the landscape. Walks meet the resistance of that time, and add their visits to `tally`."""
    vars(landscape).update(_habitat_time=habitat_time, _tally=tally)
