"""The features of what was seen in the plots at one time. Values are arrays of (plot, run)."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import vstack

from ecotui.analysis.calibration.evidence import Features, like_log
from ecotui.analysis.calibration.plots import Plots, Terrain, membership
from ecotui.core.arrays import Floats, Ints

Values = NDArray[np.float32]

TOTAL, OCCUPIED = "the total", "the number of occupied places"
_REGIONS = 4  # along each side
_ZONES = 10
_MOST_CLASSES, _QUALITY_BANDS = 16, 6
_MOST_SCALES = 8


class Pattern:
    """`usual` is the mean of some runs in each plot. It sorts the plots into zones, from the core to the margin.

    `least` is the smallest amount that counts for much: one individual, unless the values are not whole.
    """

    def __init__(self, plots: Plots, terrain: Terrain, usual: Floats, least: float) -> None:
        height, width = terrain.grid.shape
        rows, columns = (plots.means(each) for each in np.indices((height, width)))
        self._is_presence, self._least = plots.is_presence, least
        self._blocks = _nested_blocks(rows, columns, max(height, width))
        groups = {
            "in region {} of 16, from the north-west": (_region(rows, height) * _REGIONS + _region(columns, width), 16),
            f"in zone {{}} of {_ZONES}, from where the runs have least": (_zones(usual), _ZONES),
        }
        if terrain.quality is not None:
            groups["in habitat of rank {}, from the poorest"] = _classes(plots, terrain.quality)
        every = np.arange(rows.size)
        self._groups = vstack([membership(of, every, (count, every.size)) for of, count in groups.values()]).tocsr()
        self._group_names = [words.format(i + 1) for words, (_, count) in groups.items() for i in range(count)]
        down, across = rows - (height - 1) / 2, columns - (width - 1) / 2
        self._moments = np.array([np.ones(every.size), down, across, down**2 + across**2], np.float32)
        self._extent = max(height, width)

    def features(self, values: Values) -> Features:
        amounts = values if self._is_presence else values / np.float32(self._least)
        occupied = amounts if self._is_presence else np.minimum(amounts, 1)
        count, down, across, squares = (self._moments @ occupied).astype(float)
        down, across, squares = (moment / np.maximum(count, 1) for moment in (down, across, squares))
        found = {
            OCCUPIED: like_log(count),
            "the share of places that are occupied": count / len(values),
            "how far south the occupied places lie": down / self._extent,
            "how far east the occupied places lie": across / self._extent,
            "how widely the occupied places are spread": like_log(np.sqrt(np.abs(squares - down**2 - across**2))),
        }
        total = count
        if not self._is_presence:
            total = amounts.sum(axis=0, dtype=float)
            found[TOTAL] = like_log(total)
            found["the crowding within places"] = _crowding(amounts, total)
            found["the evenness of the counts"] = like_log(np.sqrt(amounts).sum(axis=0, dtype=float))
        in_blocks = amounts
        for size, merge in self._blocks:
            in_blocks = merge @ in_blocks
            held = np.minimum(in_blocks, 1).sum(axis=0, dtype=float)
            found[f"the number of occupied blocks of {size} by {size} sites"] = like_log(held)
            found[f"the crowding in blocks of {size} by {size} sites"] = _crowding(in_blocks, total)
        for name, sums in zip(self._group_names, self._groups @ amounts, strict=True):
            found[f"the amount {name}"] = like_log(sums.astype(float))
        return found


class Visits:
    """The plots of one time, by their place. Visits to one place are alike, so no feature may depend on their order."""

    def __init__(self, plots: Plots) -> None:
        self.places, self._place_of_plot, counts = np.unique(plots.first_sites, return_inverse=True, return_counts=True)
        self._are_repeated = bool(counts.max() > 1)
        self._sums = membership(self._place_of_plot, np.arange(plots.values.size), (counts.size, plots.values.size))
        self._counts = counts.astype(np.float32)[:, None]

    def means(self, values: Values) -> Values:
        """(place, run)."""
        return np.asarray(self._sums @ values / self._counts)

    def features(self, values: Values, least: float) -> Features:
        """How far repeated visits agree, which tells few individuals in many places from many in few."""
        if not self._are_repeated:
            return {}
        amounts = values / np.float32(least)
        ever_found = np.minimum(self._sums @ amounts, 1).sum(axis=0, dtype=float)
        roots = np.sqrt(amounts)
        differences = ((roots - self.means(roots)[self._place_of_plot]) ** 2).sum(axis=0, dtype=float)
        return {
            "the number of places that were found occupied at some visit": like_log(ever_found),
            "the difference between visits to one place": like_log(differences),
        }


def turnover(before: Values, after: Values, least: float) -> Features:
    """The gains and losses among the places that were observed at two successive times."""
    before, after = before / np.float32(least), after / np.float32(least)
    was, now = np.minimum(before, 1), np.minimum(after, 1)
    kept = np.minimum(was, now).sum(axis=0, dtype=float)
    change = ((np.sqrt(after) - np.sqrt(before)) ** 2).sum(axis=0, dtype=float)
    return {
        "the number of places that stayed occupied": like_log(kept),
        "the number of places that were lost": like_log(was.sum(axis=0, dtype=float) - kept),
        "the number of places that were gained": like_log(now.sum(axis=0, dtype=float) - kept),
        "the change within places": like_log(change),
    }


def _crowding(amounts: Values, total: Floats) -> Floats:
    """The logarithm of the mean amount that an individual finds around it."""
    squares: Floats = np.einsum("pr,pr->r", amounts, amounts, dtype=float)
    return np.log1p(squares / np.maximum(total, 1))


def _nested_blocks(rows: Floats, columns: Floats, extent: int) -> list[tuple[int, Any]]:
    """For ever larger blocks, their edge and the matrix that adds up the plots or blocks of the size before."""
    doublings = max(1, int(math.log2(max(extent / 3, 1))))
    sizes = 2 ** np.unique(np.linspace(1, doublings, min(doublings, _MOST_SCALES)).round().astype(int))
    found = []
    for size in sizes.tolist():
        keys = (rows // size) * (extent + 1) + columns // size
        _, firsts, blocks = np.unique(keys, return_index=True, return_inverse=True)
        found.append((size, membership(blocks, np.arange(keys.size), (firsts.size, keys.size))))
        rows, columns = rows[firsts], columns[firsts]
    return found


def _region(positions: Floats, size: int) -> Ints:
    return (positions * _REGIONS / size).astype(np.int64)


def _zones(usual: Floats) -> Ints:
    """The zones are smaller where the runs have more, since each plot there says more."""
    levels = np.sort(usual)
    weights = np.cumsum(np.sqrt(levels))
    edges = levels[np.searchsorted(weights, weights[-1] * np.arange(1, _ZONES) / _ZONES)]
    return np.searchsorted(edges, usual)


def _classes(plots: Plots, quality: NDArray[Any]) -> tuple[Ints, int]:
    """Each plot's class of habitat, and how many there are. What is no habitat joins the poorest class."""
    levels = np.unique(quality[quality > 0])
    if levels.size > _MOST_CLASSES:
        levels = np.quantile(quality[quality > 0], np.arange(1, _QUALITY_BANDS + 1) / _QUALITY_BANDS)
    edges = levels[:-1] + 1e-6
    return np.searchsorted(edges, plots.means(np.nan_to_num(quality))), edges.size + 1
