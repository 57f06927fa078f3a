"""Whether the points of a design share their chance events, so that no interval may treat them as independent.

A replicate's number selects its generated habitat, whatever most parameters are. It also selects its random stream,
which is the same for cases that repeat one another, or that differ only in a parameter such as `steps`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ecotui.core.arrays import Ints
from ecotui.core.design import Design
from ecotui.core.entries import parameter_of
from ecotui.core.scenarios import SCENARIO
from ecotui.landscapes.parameters import has_landscape
from ecotui.models.base import Model
from ecotui.models.plugins.adapter import Plugin
from ecotui.models.plugins.landscape_adapter import LandscapePlugin
from ecotui.models.registry import BUILT_IN, model_class
from ecotui.models.sites.rule_on_landscape import RuleOnLandscape

_OWN_MAPS = 'set habitat_per = "run" in [params], which gives each run a map of its own'
# Sharing among this many points, on average, widens a true interval by 5% at the most.
_MOST_SHARERS = 1.1
_OF_A_MAP_S_SHAPE = ("side", "height")


def why_points_are_dependent(design: Design, runs: Ints, points: Ints) -> str | None:
    """The cause and its mend, for a random model. `points` has the number of the point that each run belongs to."""
    if _shares_maps(design) and _mean_sharers(design, _OF_A_MAP_S_SHAPE, runs, points) > _MOST_SHARERS:
        return (
            "the cases share each replicate's generated habitat, so the estimates hold for those maps only, "
            f"and another seed may give quite different ones; {_OWN_MAPS}"
        )
    selectors = felt_by(design, runs, _selecting_parameters(design))
    if _mean_sharers(design, selectors, runs, points) > _MOST_SHARERS:
        unseen = [name for name in design.sweep if name not in selectors]
        cause = f"are the same apart from {' and '.join(unseen)}" if unseen else "repeat one another"
        return (
            f"many cases {cause}, and so share their random numbers; "
            "sample another parameter from a range of real numbers, however narrow"
        )
    return None


def felt_by(design: Design, runs: Ints, names: Sequence[str]) -> tuple[str, ...]:
    """Those of the swept names that act on these runs. An event's entry acts only in scenarios with that event."""
    if not design.scenarios:
        return tuple(names)
    scenarios = [
        design.scenarios[design.grid[SCENARIO][place]] for place in np.unique(design.positions(SCENARIO, runs))
    ]
    return tuple(name for name in names if "." not in name or any(name in own.entries for own in scenarios))


def sample_warnings(design: Design) -> list[str]:
    """For before a sweep is run. Only a Saltelli sample is sure to be meant for a sensitivity analysis."""
    sample = design.cases.sample if design.cases else None
    if not (sample and sample["method"] == "saltelli" and _shares_maps(design)):
        return []
    return [f"Sobol indices have no intervals if the cases share each replicate's generated habitat; {_OWN_MAPS}"]


def _shares_maps(design: Design) -> bool:
    """Whether runs with different parameters stand on the same generated habitat."""
    return _generates_maps(design) and _values(design, "habitat_per") != ["run"]


def _generates_maps(design: Design) -> bool:
    return has_landscape(design) and any(cover not in (None, 0, 1) for cover in _values(design, "cover"))


def _values(design: Design, name: str) -> list[Any]:
    """Empty if the archive is older than the parameter."""
    return design.values(name) if name in design.params or name in design.sweep else []


def _selecting_parameters(design: Design) -> tuple[str, ...]:
    """The swept parameters of which any change gives a run new chance events throughout."""
    users_own: type[Model] = LandscapePlugin if has_landscape(design) else Plugin
    kind = model_class(design.model) if design.model in BUILT_IN else users_own
    names = [name for name in design.sweep if parameter_of(name) not in kind.streamless]
    if _generates_maps(design) and issubclass(kind, RuleOnLandscape):
        names = [name for name in names if parameter_of(name) in RuleOnLandscape.model_fields]
    return tuple(names)


def _mean_sharers(design: Design, names: tuple[str, ...], runs: Ints, points: Ints) -> float:
    """How many points have a case with the same values of these parameters, on average over the cases."""
    keys = design.keys([name for name in names if name in design.sweep], runs)
    key_count = keys.max() + 1
    keys_of_points = np.unique(points * key_count + keys) % key_count
    return float(np.bincount(keys_of_points)[keys_of_points].mean())
