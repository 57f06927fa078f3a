"""Whether a further map can be laid over the one that the sites were made from."""

from ecotui.core.errors import InputError
from ecotui.core.maps import ListedPlaces, Map
from ecotui.core.projections import are_different
from ecotui.landscapes.places import is_same_grid, place_in_words
from ecotui.landscapes.placing.coordinates import Placed, share_covered
from ecotui.landscapes.placing.site_grid import SiteGrid


def lies_on_cells(found: Map, grid: SiteGrid) -> bool:
    """Whether its cells are those that the sites were made from. A map without a place suits any of its shape."""
    if found.shape != grid.cell_shape:
        return False
    if (found.by_shape and grid.by_shape) or not (found.place and grid.cell_place):
        return True
    return is_same_grid(found.place, grid.cell_place, found.shape)


def check_overlap(found: Map, grid: SiteGrid, base: str = "the landscape") -> float:
    """Returns the share of the landscape that the map covers. `base` names the map that the sites were made from."""
    if isinstance(found, ListedPlaces):
        raise InputError(f"{found.name}: it lists places, where a grid is needed")
    if lies_on_cells(found, grid):
        return 1.0
    if not (found.place and grid.cell_place):
        sizes = [
            "{} has {} rows and {} columns".format(name, *shape)
            for name, shape in ((base, grid.cell_shape), (found.name, found.shape))
        ]
        may_list_places = found.place is None and found.shape[1] in (2, 3) and found.file is not None
        hint = ". If it lists places, head its columns x, y and count" if may_list_places else ""
        raise InputError(
            f"{' and '.join(sizes)}; they need grids of one shape, unless both have a place on the ground{hint}"
        )
    try:
        covered = share_covered(grid.cells, Placed(found.shape, found.place))
    except InputError as error:
        raise InputError(f"{found.name} cannot be laid over {base}: {error}") from None
    if not covered:
        raise InputError(
            f"{both_places(found, grid, base)}, so they do not overlap; correct the wrong place or projection"
        )
    return covered


def both_places(found: Map, grid: SiteGrid, base: str) -> str:
    assert found.place is not None
    own, other = grid.cells.place, found.place
    names_projections = are_different(own.crs, other.crs) or bool(own.crs) != bool(other.crs)
    return (
        f"{base} has {place_in_words(own, grid.cell_shape[0], names_projections)} and "
        f"{found.name} has {place_in_words(other, found.shape[0], names_projections)}"
    )
