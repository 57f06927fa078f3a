"""The quality of each site: from a user's map, or generated. Quality is NaN where a map's cell is missing."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.maps import Cells, Map, find_map

Quality = NDArray[np.float32]
OTHER = "other"  # in a table of classes, all that are not listed
_ROUNDING = 1e-5  # of the best quality: how far past its range a program's arithmetic may have carried a value
_MOST_UNLISTED = 100
_BLOCK_SITES = 1 << 18


def row_blocks(shape: tuple[int, ...]) -> Iterator[slice]:
    """So that work on a large map needs no copies of its size."""
    rows = max(1, _BLOCK_SITES // shape[1])
    return (slice(top, min(top + rows, shape[0])) for top in range(0, shape[0], rows))


class Grading(NamedTuple):
    """How the values in a map's cells become qualities, or whatever else a table gives for each class."""

    classes: tuple[tuple[int, float], ...] | None = None
    other: float | None = None  # of the classes that are not listed
    best: float = 1.0  # the value that means quality 1, where there are no classes

    @classmethod
    def of(cls, classes: Mapping[str, float] | None, best: float = 1.0) -> "Grading":
        if not classes:
            return cls(best=best)
        return cls(tuple((int(code), value) for code, value in classes.items() if code != OTHER), classes.get(OTHER))

    def graded(self, values: Cells) -> Cells:
        """The same array, if its values are qualities already."""
        if self.classes is None:
            scaled = values if self.best == 1 else values / np.float32(self.best)
            is_within = not (np.fmin.reduce(scaled, None) < 0 or np.fmax.reduce(scaled, None) > 1)
            return scaled if is_within else scaled.clip(0, 1)
        graded = np.full(values.shape, np.nan, np.float32)
        if self.other is not None:
            graded[~np.isnan(values)] = self.other
        for code, value in self.classes:
            graded[values == code] = value
        return graded


@lru_cache(maxsize=256)
def check_habitat(reference: str, grading: Grading, may_be_empty: bool = False) -> None:
    habitat = find_map(reference)
    least, most, codes = habitat.contents
    if grading.classes is not None:
        check_classes(habitat, grading, "classes", "with 0 for no habitat")
    elif least < -_ROUNDING * grading.best or most > (1 + _ROUNDING) * grading.best:
        raise ValueError(_out_of_range(habitat, grading.best))
    if grading.classes is not None and codes is None:
        has_habitat = any((grading.graded(block) > 0).any() for _, block in habitat.blocks())
    else:
        values = [most] if grading.classes is None else [np.nan, *(codes or ())]
        has_habitat = bool((grading.graded(np.array(values, np.float32)) > 0).any())
    if not (has_habitat or may_be_empty):
        raise ValueError(f"{habitat.name}: it has no habitat, since every cell is missing or of quality 0")


def check_classes(found: Map, grading: Grading, table: str, advice: str) -> None:
    """Raises ValueError unless the parameter `table` gives a value for every cell. `advice` is on what to give."""
    listed, codes = [code for code, _ in grading.classes or ()], found.contents.classes
    if codes is None and (fraction := first_cell(found, lambda block: block % 1 > 0)):
        raise ValueError(
            f"{fraction[0]} holds {fraction[1]}, and a class is a whole number; if the map holds quantities, leave "
            f"out {table}, and if it was resampled, do that again by nearest neighbour"
        )
    if grading.other is not None or (codes is not None and {*codes} <= {*listed}):
        return
    if wrong := first_cell(found, lambda block: ~(np.isin(block, listed) | np.isnan(block))):
        unlisted = [str(code) for code in sorted({*(codes or [int(float(wrong[1]))])} - {*listed})]
        shown = ", ".join(unlisted[:_MOST_UNLISTED])
        if codes is None or len(unlisted) > _MOST_UNLISTED:
            shown += f" and {len(unlisted) - _MOST_UNLISTED if codes else 'many'} more"
        raise ValueError(
            f"{wrong[0]} has a class that is not listed; add {shown} to {table}, {advice}, "
            f"or give all the rest one value with {table}.{OTHER}"
        )


def _out_of_range(habitat: Map, best: float) -> str:
    least, most, codes = habitat.contents
    wrong = first_cell(habitat, lambda block: (block < -_ROUNDING * best) | (block > (1 + _ROUNDING) * best))
    assert wrong is not None
    allowed = "quality must be from 0 to 1" if best == 1 else f"the values must be from 0 to habitat_max = {best:g}"
    by_class = "for land cover, give each class its quality, like classes = { 4 = 1, 5 = 0.5 }"
    if least < -_ROUNDING * best:
        mend = f"mark missing cells as no-data, or rescale the map; {by_class}"
    else:
        scale = f"for suitability on another scale, give its top, like habitat_max = {10 ** np.ceil(np.log10(most)):g}"
        mend = f"its largest value is {most:.7g}: {scale}" + (f"; {by_class}" if codes else "")
    return f"{wrong[0]} holds {wrong[1]}, and {allowed}; {mend}"


def first_cell(found: Map, is_wrong: Callable[[Cells], NDArray[np.bool_]]) -> tuple[str, str] | None:
    """Where it is, and what it holds."""
    for rows, block in found.blocks():
        for row, column in np.argwhere(is_wrong(block))[:1]:
            return f"{found.name}: row {rows.start + row + 1}, column {column + 1}", f"{block[row, column]:.7g}"
    return None


def magnified(values: NDArray[Any], sites_per_cell: int) -> NDArray[Any]:
    return values if sites_per_cell == 1 else values.repeat(sites_per_cell, axis=0).repeat(sites_per_cell, axis=1)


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
