"""What is wrong with a walk, or looks like a slip."""

from typing import TYPE_CHECKING

from ecotui.landscapes.walking.parameters import MOST_MEAN_STEPS, MOST_SOLVED_SITES, SAFE_DEATH, too_large_to_solve

if TYPE_CHECKING:
    from ecotui.landscapes.landscape import Landscape


def check_walk(landscape: "Landscape") -> None:
    given = landscape.given
    if given.settling + given.step_death < SAFE_DEATH:
        raise ValueError(
            f"with settling = {given.settling:g} and step_death = {given.step_death:g}, a walk would last more than "
            f"{MOST_MEAN_STEPS:,} steps on average, which is the limit; raise one of them"
        )


def check_solvable(landscape: "Landscape") -> None:
    """For an equation, which needs a walk's expected arrivals."""
    if landscape.walks() and landscape.site_count() > MOST_SOLVED_SITES:
        raise ValueError(too_large_to_solve(landscape.site_count()))
