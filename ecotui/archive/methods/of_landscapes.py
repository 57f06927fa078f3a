"""A landscape in words: its sites, its habitat, its dispersal and where its founders stand."""

from collections.abc import Sequence
from typing import Any

from ecotui.archive.methods.words import (
    Params,
    Sentences,
    every_number,
    example,
    has_units,
    is_varied,
    joined,
    length,
    named,
    of_species,
    so_many,
    text,
)
from ecotui.core.maps import ListedPlaces, find_map
from ecotui.core.quantities import length_text, quantity_of
from ecotui.landscapes.habitats import OTHER
from ecotui.landscapes.in_words import trusted_metres
from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.parameters import STARTS, LandscapeParameters
from ecotui.landscapes.placing.of_parameters import shaping_maps

_MOST_PLACES = 4
_USUAL_START_SIZE = 5
_EDGES = {
    "torus": "opposite edges were joined to make a torus",
    "absorbing": "the edges were absorbing, so whatever dispersed across one was lost",
    "reflecting": "the edges were reflecting",
}
_KERNELS = {
    "square": "uniform over the square of 2s + 1 by 2s + 1 sites around the site of origin",
    "gaussian": "Gaussian, with the standard deviation s along each axis",
    "exponential": "exponential, with a density in the plane in proportion to exp(−d/s) at the distance d",
    "exponential-distance": "one of exponentially distributed distances with the mean s, in a random direction",
    "student": "Student's, with a density in the plane in proportion to (1 + d²/νs²)^(−(ν + 2)/2) at the distance d",
}


def _landscape(params: Params) -> Landscape:
    values = {name: example(params[name]) for name in LandscapeParameters.model_fields}
    return Landscape(LandscapeParameters.model_construct(**values))


def is_placed(params: Params) -> bool:
    return _landscape(params).place() is not None


def has_habitat(params: Params) -> bool:
    return bool(params["habitat"] or params["cover"] is not None or params["habitat_changes"])


def uses_units(params: Params) -> bool:
    return _landscape(params).uses_units()


def sites_and_habitat(params: Params, edges_matter: bool = True) -> Sentences:
    """The edges always matter to a habitat that moves."""
    yield from _sites(params)
    if edges_matter or _shifts(params):
        yield _EDGES[params["boundary"]]
    yield from _habitat(params)
    yield from _changes(params)


def _grid(rows: Any, columns: Any) -> str:
    return f"{so_many(rows, 'row')} and {so_many(columns, 'column')} of sites"


def _sites(params: Params) -> Sentences:
    size, per_cell, maps = params["site_size"], params["sites_per_cell"], shaping_maps(params)
    across = f", each {text(size)} across" if size else ""
    if not maps:
        rows, columns = params["height"] or params["side"], params["side"]
        yield f"the landscape had {_grid(rows, columns)}{across}"
        return
    landscape, source = _landscape(params), f"the map {maps[0].name}"
    if is_varied(size) or is_varied(per_cell):
        yield f"the landscape was a grid of sites{across}, made from {source}"
    else:
        if not size and (metres := trusted_metres(landscape)):
            across = f", each {length_text(metres)} across"
        rows, columns = landscape.shape()
        yield f"the landscape had {_grid(rows, columns)}{across}, made from {source}"
    if per_cell != 1:
        yield f"each of the map's cells was divided into {text(per_cell)} by {text(per_cell)} sites"
    grid = landscape.grid()
    if grid.place and grid.cell_place and grid.place.crs != grid.cell_place.crs:
        yield "the map was projected to sites of equal area"
    if grid.per_cell is None:
        yield "the map's own {:,} by {:,} cells were resampled to the sites".format(*grid.cell_shape)


def _by_class(table: Params) -> str:
    return joined(
        f"{text(value)} for {'all other classes' if code == OTHER else f'class {code}'}"
        for code, value in table.items()
    )


def _habitat(params: Params) -> Sentences:
    first_map = (params["habitat_changes"] or {}).get("0") or params["habitat"]
    if first_map:
        yield f"habitat quality, from 0 to 1, was taken from the map {text(first_map)}"
    elif params["cover"] is not None:
        clumps = f"in clumps made by blurring white noise with a Gaussian of sd {length(params['clumping'])}"
        owner = "run" if params["habitat_per"] == "run" else "replicate"
        yield (
            f"a share {text(params['cover'])} of the sites had habitat of quality 1 and the rest had none, "
            f"{clumps if params['clumping'] else 'scattered at random'}, with a new pattern for each {owner}"
        )
    if not (first_map or _later_maps(params)):
        return
    if params["classes"]:
        yield f"the quality was {_by_class(params['classes'])}"
    elif params["habitat_max"] != 1:
        yield f"a mapped value of {text(params['habitat_max'])} stood for quality 1"
    if _landscape(params).grid().per_cell is None:
        yield "a site's quality was the mean over its area, in which missing cells counted as 0"


def _later_maps(params: Params) -> dict[int, str]:
    """Those that the runs reach or, if they blend, head towards."""
    steps = max(every_number(params["steps"]))
    maps, previous = {}, 0
    for time, reference in sorted((int(time), map_) for time, map_ in (params["habitat_changes"] or {}).items()):
        if time > 0 and (time <= steps or (params["habitat_blend"] and previous < steps)):
            maps[time] = reference
        previous = time
    return maps


def _changes(params: Params) -> Sentences:
    if later := _later_maps(params):
        how = "changed linearly" if params["habitat_blend"] else "changed at once"
        yield f"the habitat {how} to that of " + joined(f"{text(later[time])} at time {time}" for time in later)
    if shifts := _shifts(params):
        yield f"the habitat moved, by whole sites, at a mean speed of {joined(shifts)} per step"
        fate = "came back at the opposite one" if params["boundary"] == "torus" else "was lost, and none entered"
        yield f"habitat that moved across an edge {fate}"


def _shifts(params: Params) -> list[str]:
    shifts = (_shift(params[f"shift_{way}"], way, back) for way, back in (("north", "south"), ("east", "west")))
    return [shift for shift in shifts if shift]


def _shift(speed: Any, way: str, back: str) -> str:
    quantity = quantity_of(speed) if isinstance(speed, str) else None
    if not (quantity.size if quantity else speed):
        return ""
    is_back = text(speed).startswith("-")
    return f"{length(speed).removeprefix('-')} {back if is_back else way}wards"


def dispersal(params: Params, species: Sequence[str] = ()) -> Sentences:
    """`species` names them, if there are several."""
    names = ("kernel", "s", "mean_distance", "degrees")
    has_lists = any(isinstance(params[name], list) for name in names)
    walks = False
    for position, who in enumerate(species if has_lists and species else [""]):
        kernel, scale, mean, degrees = (of_species(params[name], position) for name in names)
        whose = f" of {who}" if who else ""
        if kernel == "walk":
            walks = True
            yield (
                f"dispersal{whose} was a random walk between each site and its four neighbours, which is an absorbing "
                "Markov chain (Fletcher et al. 2019)"
            )
        elif isinstance(kernel, dict):
            rows = joined(map(text, kernel["weights"]))
            yield (
                f"the dispersal kernel{whose} was a table of weights around the site of origin, with the rows "
                f"{rows} from north to south"
            )
        else:
            shape = _KERNELS[kernel] + (f" and {named('ν', degrees)}" if kernel == "student" else "")
            yield f"the dispersal kernel{whose} was {shape}{_scale(kernel, scale, mean)}"
    if walks:
        yield from _walk(params)


def _scale(kernel: str, scale: Any, mean: Any) -> str:
    if mean is not None:
        nearly = ", as nearly as whole sites allow" if kernel == "square" else ""
        return f", where s was set to give a mean distance of {length(mean)}{nearly}"
    is_rounded = kernel == "square" and has_units(scale)
    return f", where s = {length(scale)}{', rounded to whole sites' if is_rounded else ''}"


def _walk(params: Params) -> Sentences:
    yield (
        f"a walker died with probability {text(params['step_death'])} before each move, and settled with probability "
        f"{text(params['settling'])} after each move that ended on habitat"
    )
    if resistance := params["resistance"]:
        values = _by_class(resistance) if isinstance(resistance, dict) else f"taken from the map {text(resistance)}"
        yield f"a walker chose each neighbour in inverse proportion to its resistance, which was {values}"


def listed_founders(params: Params) -> str | None:
    """The sentence for a table of places, if `start` is one."""
    places = None if params["start"] in STARTS else find_map(params["start"])
    if not isinstance(places, ListedPlaces):
        return None
    table = places.table
    if len(table) > _MOST_PLACES:
        total = so_many(float(table[:, 2].sum()), "individual")
        return f"the founders were placed as the table {places.name} lists them, with {total} in {len(table):,} rows"
    across, up = (
        ("longitude", "latitude") if places.in_degrees else ("x", "y") if is_placed(params) else ("column", "row")
    )
    rows = [
        f"{so_many(count, 'individual')}{f' ({places.stages[int(stage)]})' if stage >= 0 else ''} "
        f"at {across} {text(x)} and {up} {text(y)}"
        for x, y, count, stage in table.tolist()
    ]
    return f"the founders were listed as {'; '.join(rows)}"


def founders_region(params: Params) -> str:
    """It follows a density at time 0."""
    start, size = params["start"], params["start_size"]
    if start not in STARTS:
        return f"times the value in the map {text(start)}"
    if start == "uniform":
        return "throughout the landscape"
    reach = length(size or _USUAL_START_SIZE) + (" (rounded to whole sites)" if has_units(size) else "")
    may_be_small = any(is_varied(params[name]) for name in ("side", "height", "site_size", "sites_per_cell"))
    if size is None and (may_be_small or min(_landscape(params).shape()) < 2 * _USUAL_START_SIZE):
        reach += " (or as much as fitted)"
    return f"within {reach} of the {'centre' if start == 'centre' else 'western edge'}"


def front_threshold(params: Params) -> Sentences:
    if params["start"] in ("centre", "edge"):
        yield f"the front was marked by a density of {text(params['front_threshold'])}"


def memory_of_years(params: Params) -> str:
    if memory := params["environment_memory"]:
        return f"as a first-order autoregressive process with the correlation {text(memory)}"
    return "independently from step to step"
