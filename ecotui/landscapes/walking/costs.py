"""Rough costs of a walk, for planning a sweep."""

import math

from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.walking import even_ground
from ecotui.landscapes.walking.parameters import SAFE_DEATH

_STEP_SECONDS, _SOLVE_SECONDS = 5e-9, 1.5e-7  # for a walker's step, and for each site of a solve
_FACTOR_SECONDS = 1.5e-8  # for each of sites^1.5
_TABLE_BYTES, _FACTOR_BYTES = 64, 1800  # for each site


def expected_seconds(landscape: Landscape, steps: int, fields: int) -> float:
    """For an equation that spreads so many fields in each step. It is 0 without a walk, as the others here are."""
    sites = landscape.site_count() * landscape.walks()
    return _factorisations(landscape, steps) * _FACTOR_SECONDS * sites * math.sqrt(sites) + (
        steps * fields * _SOLVE_SECONDS * sites
    )


def walkers_seconds(landscape: Landscape, steps: int, walkers: float) -> float:
    """The time that a run spends on walks, with this many walkers in each step."""
    if not landscape.walks():
        return 0.0
    return (
        steps * walkers * _STEP_SECONDS * even_ground.mean_steps(landscape.given.settling, landscape.given.step_death)
    )


def memory_bytes(landscape: Landscape, is_solved: bool) -> float:
    is_solved |= landscape.given.step_death < SAFE_DEATH
    return landscape.walks() * landscape.site_count() * (_FACTOR_BYTES if is_solved else _TABLE_BYTES)


def _factorisations(landscape: Landscape, steps: int) -> float:
    """There is a new one whenever the sites of habitat or the resistance change."""
    schedule = landscape.schedule()
    if schedule.blends and isinstance(landscape.given.resistance, dict):
        return 1 + min(steps, schedule.times[-1])
    return min(1 + steps, 2 * len(schedule.times) - 1 + steps * float(abs(schedule.north) + abs(schedule.east)))
