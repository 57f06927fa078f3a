"""Ripley's K and the pair correlation of a user's points in a rectangle."""

from typing import Any

import numpy as np

from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError

_DISTANCES = 25


def extent(points: Floats) -> Floats:
    """The smallest window that holds them."""
    return np.column_stack([points.min(axis=0), points.max(axis=0)]).ravel()


def _sides(window: Floats) -> Floats:
    sides = window[1::2] - window[::2]
    if not (sides > 0).all():
        raise InputError("the window has no area; give it with --bounds X0,X1,Y0,Y1")
    return sides


def outside(points: Floats, window: Floats) -> Ints:
    """The points that the window does not hold. `second_order` needs there to be none."""
    low, sides = window[::2], _sides(window)
    return np.flatnonzero(((points < low - 1e-9 * sides) | (points > low + sides * (1 + 1e-9))).any(axis=1))


def second_order(points: Floats, window: Floats) -> dict[str, Any]:
    """With Ohser's translation correction, out to a quarter of the shorter side. g is K's growth in each ring."""
    sides, count = _sides(window), len(points)
    radii, sums = np.linspace(0, sides.min() / 4, _DISTANCES + 1)[1:], np.zeros(_DISTANCES)
    for i in range(count - 1):
        gaps = np.abs(points[i + 1 :] - points[i])
        rings = np.searchsorted(radii * (1 + 1e-12), np.hypot(*gaps.T))
        near = rings < _DISTANCES
        sums += np.bincount(rings[near], 2 / (sides - gaps[near]).prod(axis=1), _DISTANCES)
    k = np.cumsum(sums) * sides.prod() ** 2 / (count * (count - 1))
    g = np.diff(k, prepend=0) / np.diff(np.pi * radii**2, prepend=0)
    return {
        "points": count,
        "bounds": window,
        "intensity": count / sides.prod(),
        "r": radii,
        "k": k,
        "l": np.sqrt(k / np.pi),
        "g": g,
    }
