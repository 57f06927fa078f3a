"""Whole founders from their mean numbers."""

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import i64
from ecotui.kernels.life_cycle.parts import lean_kernel, small_part
from ecotui.kernels.random import Floats, Words, uniform
from ecotui.kernels.samplers import binomial


@small_part
def _rounded_at_random(state: Words, mean: float) -> int:
    whole: int = i64(mean)
    return whole + (uniform(state) < mean - whole) if mean > whole else whole


def draw_founders(
    state: Words, by_stage: Floats, stages_are_given: bool, weights: Floats, counts: NDArray[np.int32], top: int
) -> None:
    """Fill the rows from `top`. Unless the stages are given, each founder's is drawn in proportion to `by_stage`."""
    onwards = np.cumsum(by_stage[::-1])[::-1].copy()
    total = np.rint(onwards[0]) if abs(onwards[0] - np.rint(onwards[0])) < 1e-12 * onwards[0] else onwards[0]
    _draw_at_each_site(state, by_stage, onwards, total, stages_are_given, weights, counts, top)


@lean_kernel
def _draw_at_each_site(
    state: Words,
    by_stage: Floats,
    onwards: Floats,
    total: float,
    stages_are_given: bool,
    weights: Floats,
    counts: NDArray[np.int32],
    top: int,
) -> None:
    """`onwards` is the sum of `by_stage` from each stage to the last."""
    for row in range(weights.shape[0]):
        for column in range(weights.shape[1]):
            weight = weights[row, column]
            if not weight:
                continue
            left = 0 if stages_are_given else _rounded_at_random(state, total * weight)
            for stage in range(by_stage.size):
                if stages_are_given:
                    here = _rounded_at_random(state, by_stage[stage] * weight)
                else:
                    here = binomial(state, left, by_stage[stage] / onwards[stage]) if left else 0
                    left -= here
                counts[stage, top + row, column] = here
