"""The resistance of a landscape's sites at any time, and the walk across them."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.maps import find_map
from ecotui.landscapes.habitats import OTHER
from ecotui.landscapes.walking.walk import Mask, Walk

if TYPE_CHECKING:
    from ecotui.landscapes.landscape import Landscape

_latest: list[tuple[Hashable, Walk]] = []  # a run's steps mostly share one walk, and so do a sweep's runs


def walk_on(landscape: "Landscape", time: int, quality: NDArray[Any] | None) -> Walk:
    """`quality` is the habitat of that time. It is None or empty where every site is perfect."""
    given = landscape.given
    habitat = np.ones(landscape.shape(), bool) if quality is None or not quality.size else quality > 0
    maps = _maps_at(landscape, time)
    sources = [given.resistance, *(reference for reference, _ in maps)]
    places = [find_map(source).place for source in sources if isinstance(source, str)]
    key = repr((given.resistance, maps, places, landscape.grid(), given.boundary, given.settling, given.step_death))
    for known, walk in _latest[:]:
        if known == key and np.array_equal(walk.habitat, habitat):
            return walk
    _latest.clear()  # before the next is made, since it may be large
    resistance = sum(weight * _under(landscape, reference, habitat) for reference, weight in maps)
    if len(maps) > 1:  # a site that only one of two blended maps has keeps that map's resistance
        either = np.fmax(*(_under(landscape, reference, habitat) for reference, _ in maps))
        resistance = np.where(np.isnan(resistance), either, resistance)
    walk = Walk(np.nan_to_num(1 / resistance), habitat, given.boundary, given.settling, given.step_death)
    _latest.append((key, walk))
    return walk


def _maps_at(landscape: "Landscape", time: int) -> list[tuple[str | None, float]]:
    """The habitat's map, or the two that are being blended, with their weights. None stands for no map."""
    schedule = landscape.schedule()
    earlier, weight, *_ = schedule.phase(time)
    references = [reference or landscape.given.habitat for reference in schedule.references[earlier : earlier + 2]]
    return [(references[0], 1 - weight), (references[1], weight)] if weight else [(references[0], 1.0)]


def _under(landscape: "Landscape", habitat_map: str | None, habitat: Mask) -> Floats:
    """Each site's resistance while the habitat has this map, with NaN for a barrier."""
    given = landscape.given
    if habitat_map is None and isinstance(given.resistance, dict):  # a generated habitat is class 1, and the rest 0
        other = given.resistance.get(OTHER, np.nan)
        return np.where(habitat, given.resistance.get("1", other), given.resistance.get("0", other))
    resistance = np.ones(habitat.shape)
    for reference, by_class in layers_of(landscape, habitat_map):
        resistance *= landscape.on_sites(reference, "resistance", by_class)
    return resistance


def layers_of(landscape: "Landscape", habitat_map: str | None) -> list[tuple[str, dict[str, float] | None]]:
    """The maps whose product is the resistance, each with any table for its classes.

    Without a table, the habitat's map counts 1 wherever it has data, so that its missing cells are barriers too.
    """
    resistance = landscape.given.resistance
    of_habitat = [(habitat_map, resistance if isinstance(resistance, dict) else {OTHER: 1.0})] if habitat_map else []
    return [*of_habitat, (resistance, None)] if isinstance(resistance, str) else [*of_habitat]
