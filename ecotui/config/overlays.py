"""Checking that the maps which a run lays over each other cover the same ground."""

from collections.abc import Iterable
from itertools import combinations, product
from typing import Any

from ecotui.config.map_files import MapFinder
from ecotui.core.cases import Cases
from ecotui.core.errors import InputError, warn
from ecotui.landscapes.places import misalignment
from ecotui.models.base import Model


def check_overlays(model: type[Model], values: dict[str, list[Any]], cases: Cases | None, maps: MapFinder) -> None:
    """`values` has all that each parameter takes. Maps of different shapes are left for the model to refuse."""
    placed = {found.reference: found for found in maps.found() if found.place}
    if len(placed) < 2:
        return
    for one, other in combinations(model.map_parameters, 2):
        pairs: Iterable[tuple[Any, Any]] = product(values[one], values[other])
        if cases and one in cases.columns and other in cases.columns:
            pairs = dict.fromkeys(zip(cases.column(one), cases.column(other), strict=True))
        for first, second in ((placed[a], placed[b]) for a, b in pairs if a in placed and b in placed):
            if first.values.shape != second.values.shape or not (why := misalignment(first, second)):
                continue
            if maps.is_stored_copy(first) and maps.is_stored_copy(second):  # an earlier release made these runs
                warn(f"{why}, but these runs lay {other} over {one} cell by cell, as if they were in one place")
            else:
                raise InputError(
                    f"{why}, so {other} cannot be laid over {one}; resample {second.name} onto the grid of "
                    f"{first.name} in a GIS, or correct the place that is wrong"
                )
