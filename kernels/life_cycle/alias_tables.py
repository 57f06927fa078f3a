"""Binomial and Poisson draws from alias tables (Walker 1977), eight at a time and from 32 random bits each.

A table holds the whole part of each count's share of its units. Its last column stands for all that is left over:
the remainders, and the counts beyond the table. A draw of that column is made again from those, so none is biased.
"""

from typing import NamedTuple

import numpy as np

from ecotui.kernels.jit import i64, u32, u64
from ecotui.kernels.life_cycle.instructions import STACK_FLOATS, gather, stack_floats
from ecotui.kernels.life_cycle.parts import part, small_part, vectorised_part
from ecotui.kernels.life_cycle.rows import LANES, Counts
from ecotui.kernels.random import LANE_STATE_WORDS, Floats, Words, load_lanes, next_words, store_lanes, uniform
from ecotui.kernels.vectors import as_bits, lane, load, store, view, where

UNITS = 1 << 24  # in a column. An entry is the units of the column's own count << 8 | the column that has the rest
WIDE = 256  # the most columns; such a table is centred on its mean
_SPAN = STACK_FLOATS  # of counts round the likeliest, beyond which every chance here is below 1e-40
_UNRESOLVED = 1e-32  # of the likeliest count's chance, which no draw from the leftovers could resolve


class Family(NamedTuple):
    """A table for each value of a digit. Table d is Bin(d·unit, chance), or Poisson(d·unit) where `chance` is 0."""

    unit: float
    chance: float
    columns: int


@small_part
def _slope(family: Family) -> int:
    """How far the first column's count rises from one table to the next, in 256ths."""
    return i64(256 * family.unit * (family.chance if family.chance else 1.0)) if family.columns == WIDE else 0


@small_part
def _lead(family: Family) -> int:
    return WIDE // 2 - 1 if family.columns == WIDE else 0


@part
def _shares(family: Family, digit: int, shares: Floats) -> tuple[int, int, int]:
    """Fill shares[low:high] with the units of the counts from base + low upwards. Returns base, low and high."""
    size, chance = digit * family.unit, family.chance
    odds, using = (chance / (1 - chance), 1.0) if chance else (1.0, 0.0)  # a Poisson draw uses up no trials
    base = i64(min((size + 1) * chance, size) if chance else size) - _SPAN // 2
    low, high, total = _SPAN // 2, _SPAN // 2 + 1, 1.0
    shares[low] = 1.0
    while base + low > 0 and shares[low] > _UNRESOLVED:
        count = base + low
        shares[low - 1] = shares[low] * (count / ((size - using * (count - 1)) * odds))
        low -= 1
        total += shares[low]
    while shares[high - 1] > _UNRESOLVED:
        count = base + high
        shares[high] = shares[high - 1] * ((size - using * (count - 1)) * odds / count)
        total += shares[high]
        high += 1
    scale = UNITS * family.columns / total
    for at in range(low, high):
        shares[at] *= scale
    return base, low, high


@part
def fill_tables(family: Family, first: int, stop: int, tables: Counts) -> None:
    """Those for the digits from `first` up to `stop`, by the method of Vose (1991) in whole numbers."""
    columns, shares, units = family.columns, stack_floats(), stack_floats()
    waiting = stack_floats()  # short columns wait at the start, and the others at the end
    for digit in range(first, stop):
        base, low, high = _shares(family, digit, shares)
        offset = (digit * _slope(family) >> 8) - _lead(family) - base
        left, shorts, overs = float(UNITS * columns), 0, columns
        for column in range(columns):
            at = offset + column
            units[column] = left if column == columns - 1 else np.floor(shares[at]) if low <= at < high else 0.0
            left -= units[column]
            tables[digit * columns + column] = column
            if units[column] < UNITS:
                waiting[shorts] = column
                shorts += 1
            else:
                overs -= 1
                waiting[overs] = column
        while shorts:
            taker, giver = i64(waiting[shorts - 1]), i64(waiting[overs])
            tables[digit * columns + taker] = i64(units[taker]) << 8 | giver
            units[giver] -= UNITS - units[taker]
            if units[giver] < UNITS:
                waiting[shorts - 1] = giver
                overs += 1
            else:
                shorts -= 1


@part
def leftover_draw(state: Words, family: Family, digit: int) -> int:
    """A count from the shares that its table lacks."""
    shares = stack_floats()
    base, low, high = _shares(family, digit, shares)
    offset, total = (digit * _slope(family) >> 8) - _lead(family) - base, 0.0
    for at in range(low, high):
        total += shares[at] - np.floor(shares[at]) if 0 <= at - offset < family.columns - 1 else shares[at]
        shares[at] = total
    spot = uniform(state) * total
    while low < high - 1 and shares[low] <= spot:
        low += 1
    return base + low


@vectorised_part
def add_draws(
    state: Words, family: Family, tables: Counts, numbers: Counts, shift: int, mask: int, out: Counts, size: int
) -> None:
    """Add to each of `out` a draw from the table for the digit `number >> shift & mask`."""
    lanes, last, slope, lead = load_lanes(state), family.columns - 1, _slope(family), _lead(family)
    for at in range(0, size, LANES):
        words, lanes = next_words(lanes)
        bits, digits = view(words, u32), load(numbers, at) >> shift & mask
        column = bits >> 24 & last
        entry = gather(tables, digits * family.columns + column)
        drawn = where((bits << 8 | 255) < (entry & 0xFFFFFF00), column, entry & 255)
        before = load(out, at)
        store(out, at, before + drawn + (digits * slope >> 8) - lead)
        if as_bits(drawn >= last):
            for i in range(LANES):
                if lane(drawn, i) == last:
                    again = leftover_draw(state[LANE_STATE_WORDS:], family, i64(lane(digits, i)))
                    out[u64(at + i)] = lane(before, i) + again
    store_lanes(state, lanes)
