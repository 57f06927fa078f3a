"""The resistance of a landscape's sites at any time, and the walk across them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.maps import find_map
from ecotui.landscapes.habitats import OTHER
from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.walking.walk import Mask, Walk


class _Known(NamedTuple):
    given: object  # the parameters with which it was last asked for
    time: int
    ground: str  # all that it depends on but the habitat
    walk: Walk


_latest: list[_Known] = []  # a run's steps mostly share one walk, and so do a sweep's runs


def walk_on(landscape: Landscape, time: int, quality: NDArray[Any] | None) -> Walk:
    """`quality` is the habitat of that time. It is None or empty where every site is perfect."""
    habitat = np.ones(landscape.shape(), bool) if quality is None or not quality.size else quality > 0
    known = next((each for each in _latest[:] if np.array_equal(each.walk.habitat, habitat)), None)
    if known and known.given is landscape.given and known.time == time:
        return known.walk
    ground = _ground_at(landscape, time)
    _latest.clear()  # before the next is made, since it may be large
    walk = known.walk if known and known.ground == ground else _new_walk(landscape, time, habitat)
    _latest.append(_Known(landscape.given, time, ground, walk))
    return walk


def _ground_at(landscape: Landscape, time: int) -> str:
    given, maps = landscape.given, _maps_at(landscape, time)
    if len(maps) > 1 and not isinstance(given.resistance, dict):  # then only their missing cells matter
        maps = [(reference, 0.5) for reference, _ in maps]
    sources = [given.resistance, *(reference for reference, _ in maps)]
    places = [find_map(source).place for source in sources if isinstance(source, str)]
    return repr((given.resistance, maps, places, landscape.grid(), given.boundary, given.settling, given.step_death))


def _new_walk(landscape: Landscape, time: int, habitat: Mask) -> Walk:
    given, maps = landscape.given, _maps_at(landscape, time)
    resistance = _under(landscape, maps[0][0], habitat)
    for reference, weight in maps[1:]:
        later = _under(landscape, reference, habitat)
        blended = resistance + weight * (later - resistance)
        resistance = np.where(np.isnan(blended), np.fmax(resistance, later), blended)  # or that of the map that has it
    return Walk(np.nan_to_num(1 / resistance), habitat, given.boundary, given.settling, given.step_death)


def _maps_at(landscape: Landscape, time: int) -> list[tuple[str | None, float]]:
    """The habitat's map, or the two that are being blended, with their weights. None stands for no map."""
    schedule = landscape.schedule()
    earlier, weight, *_ = schedule.phase(time)
    references = [reference or landscape.given.habitat for reference in schedule.references[earlier : earlier + 2]]
    return [(references[0], 1 - weight), (references[1], weight)] if weight else [(references[0], 1.0)]


def _under(landscape: Landscape, habitat_map: str | None, habitat: Mask) -> Floats:
    """Each site's resistance while the habitat has this map, with NaN for a barrier."""
    given = landscape.given
    if habitat_map is None and isinstance(given.resistance, dict):  # a generated habitat is class 1, and the rest 0
        other = given.resistance.get(OTHER, np.nan)
        return np.where(habitat, given.resistance.get("1", other), given.resistance.get("0", other))
    resistance = np.ones(habitat.shape)
    for reference, by_class in layers_of(landscape, habitat_map):
        resistance *= landscape.on_sites(reference, "resistance", by_class)
    return resistance


def layers_of(landscape: Landscape, habitat_map: str | None) -> list[tuple[str, dict[str, float] | None]]:
    """The maps whose product is the resistance, each with any table for its classes.

    Without a table, the habitat's map counts 1 wherever it has data, so that its missing cells are barriers too.
    """
    resistance = landscape.given.resistance
    of_habitat = [(habitat_map, resistance if isinstance(resistance, dict) else {OTHER: 1.0})] if habitat_map else []
    return [*of_habitat, (resistance, None)] if isinstance(resistance, str) else [*of_habitat]
