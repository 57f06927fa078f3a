"""What the theories of rules and of life cycles on a landscape have in common."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ecotui.analysis.theory.offspring_kept import Unsolved
from ecotui.core.arrays import Floats
from ecotui.core.maps import Georeference

Facts = dict[str, Any]


class NoAnswer(Exception):
    """The message says why."""


def attempt(derive: Callable[..., Any], *arguments: Any) -> tuple[Any, str | None]:
    """The answer, or else the reason."""
    try:
        return derive(*arguments), None
    except (NoAnswer, Unsolved) as error:
        return None, str(error)


def generated_note(seed: int) -> str:
    return f"the habitat is that of replicate 0 under seed={seed}; other seeds give other maps"


def concentration(growth_map: Floats | None, place: Georeference | None) -> Facts | None:
    """Where a rare population peaks, and the fewest sites that hold 90% of it."""
    if growth_map is None:
        return None
    row, column = map(int, np.unravel_index(np.nanargmax(growth_map), growth_map.shape))
    held = np.cumsum(np.sort(np.nan_to_num(growth_map), axis=None)[::-1])
    sites = int(np.searchsorted(held, 0.9 * held[-1])) + 1
    facts: Facts = {"row": row, "column": column, "sites": sites, "share_of_sites": sites / growth_map.size}
    if place:
        facts["x"] = place.west + (column + 0.5) * place.cell_width
        facts["y"] = place.north - (row + 0.5) * place.cell_height
    return facts
