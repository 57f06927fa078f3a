"""The stages that a projection matrix describes."""

import math
import re
from typing import Any

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.models.life_cycle.stages import RESERVED_NAMES, ROUNDING

_ROUNDED_UP = 1.01  # a sum of survivals that passes 1 by less than this is likelier a rounding than a birth
_DIGITS = 15


def stage_names(given: tuple[str, ...], count: int) -> list[str]:
    """The file's own names, as near as a config allows."""
    names: list[str] = []
    for place, text in enumerate(given or [""] * count, 1):
        name = re.sub(r"[^\w-]+", "_", text.replace("+", " plus")).strip("_-")[:50] or str(place)
        name = name if name[0].isalpha() and name not in RESERVED_NAMES else f"stage_{name}"
        while name in names:
            name += f"_{place}"
        names.append(name)
    return names


def looks_transposed(matrix: Floats) -> bool:
    """Individuals grow just below the diagonal, and numbers above 1, which are offspring, stand above it."""
    large = matrix > 1
    if np.tril(large, -1).any() != np.triu(large, 1).any():
        return bool(np.tril(large, -1).any())
    return bool(np.count_nonzero(np.diag(matrix, 1)) > np.count_nonzero(np.diag(matrix, -1)))


def guessed_offspring(matrix: Floats) -> Floats:
    """The first row, and whatever else cannot be survival. An entry is taken whole, or not at all."""
    if len(matrix) == 1 and matrix[0, 0] <= 1:
        raise InputError("a single number up to 1 may be survival or offspring; state the offspring with --offspring")
    is_offspring = matrix > 1
    is_offspring[0, 1:] = True
    is_offspring[0, 0] |= matrix[:, 0].sum() > _ROUNDED_UP or _is_by_age(matrix)
    for stage in range(1, len(matrix)):
        if matrix[1:, stage].sum() > _ROUNDED_UP:  # so its offspring enter several of the earlier stages
            is_offspring[:stage, stage] = True
    return np.where(is_offspring, matrix, 0)


def _is_by_age(matrix: Floats) -> bool:
    """Whether it is a Leslie matrix, in which nobody but the oldest stays in a class."""
    others = matrix - np.diag(np.diag(matrix, -1), -1)
    others[0], others[-1, -1] = 0, 0
    return len(matrix) > 2 and not others.any()


def stages_of(names: list[str], matrix: Floats, offspring: Floats) -> dict[str, dict[str, Any]]:
    """The matrix's stages, as a config states them. Whatever is not offspring is survival."""
    for later, now in np.argwhere(offspring > matrix * (1 + ROUNDING))[:1].tolist():
        raise InputError(
            f"{names[now]} has {offspring[later, now]:g} offspring in {names[later]}, which is more than the whole "
            f"matrix has there ({matrix[later, now]:g}); give --matrix the sum of survival and offspring"
        )
    transitions = np.where(matrix - offspring > ROUNDING * matrix, matrix - offspring, 0)
    stages = {}
    for now, name in enumerate(names):
        survival = math.fsum(transitions[:, now])
        if survival > 1 + ROUNDING:
            mend = "state them with --offspring" if survival > _ROUNDED_UP else "lower an entry that was rounded up"
            raise InputError(
                f"{name} would have a survival of {survival:.6g}, which is above 1, since that is the sum of its "
                f"column without the offspring; {mend}"
            )
        becomes = {other: share / survival for other, share in zip(names, transitions[:, now], strict=True) if share}
        becomes.pop(name, None)
        born = {other: number for other, number in zip(names, offspring[:, now], strict=True) if number}
        tables = {"becomes": becomes, "offspring": born}
        stages[name] = {"survival": _tidy(min(survival, 1))} | {
            key: {other: _tidy(value) for other, value in table.items()} for key, table in tables.items() if table
        }
    return stages


def _tidy(value: float) -> float:
    """Without the last digit's rounding error, so that 0.3/0.5 reads as 0.6."""
    return float(f"{value:.{_DIGITS}g}")
