"""The chance that one founder's line lasts, where nothing is crowded: a branching process with several types."""

import numpy as np

from ecotui.analysis.theory.answers import NoAnswer
from ecotui.analysis.theory.eigenvalues import cycles_of, perron_root
from ecotui.core.arrays import Floats

MOST_STEPS = 100_000
_CRITICAL = 1 + 1e-12  # up to this growth rate, every line ends
_MOST_ROUNDS = 200


def _a_step_earlier(transitions: Floats, offspring: Floats, chances: Floats) -> Floats:
    """A line lasts through the founder itself, or else through one of its Poisson number of offspring."""
    itself = chances @ transitions
    return np.asarray(itself - (1 - itself) * np.expm1(-chances @ offspring))


def lasting_for(transitions: Floats, offspring: Floats, steps: int) -> Floats:
    """By the founder's stage, the chance that it or a descendant is alive after so many steps."""
    chances = np.ones(len(transitions))
    for _ in range(min(steps, MOST_STEPS)):
        later, chances = chances, _a_step_earlier(transitions, offspring, chances)
        if (later - chances <= 1e-15 * chances + 1e-300).all():
            return chances
    if steps > MOST_STEPS:
        raise NoAnswer(f"it is still falling after {MOST_STEPS:,} steps, which is the limit")
    return chances


def lasting(transitions: Floats, offspring: Floats) -> Floats:
    """By the founder's stage, the chance that its line never ends. Newton's method falls to it from 1."""
    matrix = transitions + offspring
    can_last = np.zeros(len(matrix), bool)
    for rows in cycles_of(matrix):
        can_last[rows] = perron_root(matrix[np.ix_(rows, rows)]) > _CRITICAL
    for _ in matrix:  # and so can any stage that leads to such a cycle
        can_last |= can_last @ matrix > 0
    block = np.ix_(can_last, can_last)
    transitions, offspring, chances = transitions[block], offspring[block], np.ones(can_last.sum())
    for _ in range(_MOST_ROUNDS):
        barren = np.exp(-chances @ offspring)
        slopes = barren * (transitions + (1 - chances @ transitions) * offspring)
        excess = chances - _a_step_earlier(transitions, offspring, chances)
        fall = np.linalg.solve(np.eye(chances.size) - slopes.T, excess)
        chances = np.clip(chances - fall, 0, 1)
        if (np.abs(fall) <= 1e-13 * chances).all():
            break
    found = np.zeros(len(matrix))
    found[can_last] = chances
    return found
