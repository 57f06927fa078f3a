"""The quality of each site: from a user's map, or generated. Quality is NaN where a map's cell is missing."""

import hashlib
import json
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.maps import find_map

Quality = NDArray[np.float32]
Classes = tuple[tuple[int, float], ...]
_BLOCK_SITES = 1 << 18


def row_blocks(shape: tuple[int, ...]) -> Iterator[slice]:
    """So that work on a large map needs no copies of its size."""
    rows = max(1, _BLOCK_SITES // shape[1])
    return (slice(top, min(top + rows, shape[0])) for top in range(0, shape[0], rows))


@lru_cache(maxsize=256)
def check_habitat(reference: str, classes: Classes | None) -> None:
    habitat, listed, best = find_map(reference), dict(classes or ()), 0.0
    for rows in row_blocks(habitat.values.shape):
        values = habitat.values[rows]
        wrong = ~(np.isin(values, list(listed)) if classes else (values >= 0) & (values <= 1)) & ~np.isnan(values)
        for row, column in np.argwhere(wrong)[:1]:
            place = f"{habitat.name}: row {rows.start + row + 1}, column {column + 1}"
            if classes:
                unlisted = ", ".join(
                    f"{value:g}" for value in np.setdiff1d(habitat.values, [*listed])[:12] if value == value
                )
                raise ValueError(
                    f"{place} has a class that is not listed; add {unlisted} to classes, with 0 for no habitat"
                )
            raise ValueError(
                f"{place} holds {values[row, column]:g}, and quality must be from 0 to 1; "
                "for land cover, give each class its quality, like classes = { 4 = 1, 5 = 0.5 }"
            )
        best = np.fmax.reduce(_by_class(values, classes), axis=None, initial=best)
    if not best:
        raise ValueError(f"{habitat.name}: it has no habitat, since every cell is missing or of quality 0")


def _by_class(values: Quality, classes: Classes | None) -> Quality:
    if classes is None:
        return values
    quality = np.full(values.shape, np.nan, np.float32)
    for code, value in classes:
        quality[values == code] = value
    return quality


def magnified(values: NDArray[Any], sites_per_cell: int) -> NDArray[Any]:
    return values if sites_per_cell == 1 else values.repeat(sites_per_cell, axis=0).repeat(sites_per_cell, axis=1)


@lru_cache(maxsize=1)
def mapped_quality(reference: str, classes: Classes | None, sites_per_cell: int) -> Quality:
    return magnified(_by_class(find_map(reference).values, classes), sites_per_cell)


@lru_cache(maxsize=1)
def generated_habitat(
    shape: tuple[int, int], cover: float, clumping: float, seed: int, replicate: int, owner: str = ""
) -> NDArray[np.bool_]:
    """The highest sites of white noise that has been blurred round a torus, by a Gaussian with sd `clumping`.

    The noise follows from the seed, the replicate, the shape and any `owner`, which is text that sets one run apart.
    So without an owner, less cover gives a part of the same map.
    """
    key = hashlib.sha256(json.dumps([seed, replicate, shape, f"habitat{owner}"]).encode()).digest()
    bits, field = np.random.PCG64(int.from_bytes(key, "little")), np.empty(shape, np.float32)
    for rows in row_blocks(shape):  # raw words, since NumPy keeps only those the same between its versions
        field[rows] = (bits.random_raw(field[rows].shape) >> np.uint64(40)) / 2**24 - 0.5
    for lines in (field, field.T) if clumping else ():
        size = lines.shape[1]
        blur = np.exp(-2 * (np.pi * clumping * np.fft.rfftfreq(size)) ** 2)
        for rows in row_blocks(lines.shape):
            lines[rows] = np.fft.irfft(np.fft.rfft(lines[rows].astype(float)) * blur, size)
    wanted = round(cover * field.size)
    if not wanted:
        return np.zeros(shape, bool)
    level = np.partition(field, -wanted, axis=None)[-wanted]
    habitat: NDArray[np.bool_] = field > level
    habitat.flat[np.flatnonzero(field == level)[: wanted - np.count_nonzero(habitat)]] = True
    return habitat
