"""Theory works in sites. This takes a range in real units to sites, and gives the answers in real units too."""

from typing import Any, NamedTuple

from ecotui.analysis.theory.answers import Facts
from ecotui.core.entries import parameter_of
from ecotui.core.errors import InputError
from ecotui.core.quantities import tidy, with_unit
from ecotui.landscapes.in_words import habitat_sites, trusted_metres
from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.mean_distances import mean_distance
from ecotui.landscapes.scales import nearest_whole
from ecotui.landscapes.units import on_site_of
from ecotui.models.base import Model
from ecotui.models.on_landscape import OnLandscape
from ecotui.models.parameters import parameter

# The answers that are lengths or speeds, by their place among the facts.
_IN_SITES = (
    ("spread_speed",),
    ("spread_speeds",),
    ("critical_size",),
    ("critical_speed",),
    ("habitat_speed",),
    ("open_ground", "spread_speed"),
    ("spread_threshold", "speed_at_ends"),
)
_THRESHOLDS = ("thresholds", "matrix_threshold", "spread_threshold")


class AlongUnit(NamedTuple):
    """The unit of the range that theory goes along."""

    unit: str
    plain: float  # the sites in one of it, or the number on a site
    is_whole: bool

    @classmethod
    def of(cls, model: Model, key: str, unit: str) -> "AlongUnit":
        """The model has been checked with a value of `key` in this unit."""
        if not (isinstance(model, OnLandscape) and parameter(type(model), key).takes_units):
            raise InputError(f"--along {key}: it takes no units here; give plain numbers")
        if key == "site_size":
            raise InputError("--along site_size: each size makes another map; run theory for one size at a time")
        landscape = model.landscape
        landscape.in_sites(with_unit(1, unit), key)  # which says why, if sites have no size
        is_square = parameter_of(key) == "s" and any(kernel.shape == "square" for kernel in landscape.kernels())
        return cls(unit, on_site_of(with_unit(1, unit), landscape.site_metres() or 0), is_square)

    def plain_ends(self, low: float, high: float) -> tuple[float, float]:
        first, last = (nearest_whole(end * self.plain) if self.is_whole else end * self.plain for end in (low, high))
        if first == last:
            raise InputError("--along: both ends are the same whole number of sites; widen the range")
        return first, last

    def restate(self, facts: Facts) -> None:
        """Puts the range and the thresholds into the unit."""
        facts["along_unit"] = self.unit
        facts["along_range"] = [tidy(end / self.plain) for end in facts["along_range"]]
        for found in (facts[key] for key in _THRESHOLDS if key in facts):
            for threshold in found if isinstance(found, list) else [found]:
                for crossing in threshold["crossings"]:
                    crossing["value"] = tidy(crossing["value"] / self.plain)


def in_real_units(facts: Facts, landscape: Landscape) -> Facts:
    """Under `real_units`, the facts that are in sites, in km and km2. Empty if the size of a site is unknown."""
    if not (metres := trusted_metres(landscape)):
        return {}
    km = metres / 1000
    distances = [mean_distance(kernel) * km for kernel in landscape.kernels()]
    real: Facts = {
        "site_km": km,
        "habitat_km2": habitat_sites(landscape)[1] * km**2,
        "mean_distance_km": distances if len(distances) > 1 else distances[0],
    }
    for *outer, name in _IN_SITES:
        table = facts.get(outer[0]) or {} if outer else facts
        if name in table:
            (real.setdefault(outer[0], {}) if outer else real)[f"{name}_km"] = _scaled(table[name], km)
    if "concentration" in facts:
        real["concentration_km2"] = _concentrated_area(facts["concentration"], km)
    return {"real_units": real}


def _scaled(value: Any, factor: float) -> Any:
    """A number, or those by species or by direction."""
    if isinstance(value, dict):
        return {key: _scaled(item, factor) for key, item in value.items()}
    if isinstance(value, list):
        return [_scaled(item, factor) for item in value]
    return None if value is None else value * factor


def _concentrated_area(where: Facts | None, km: float) -> Any:
    if where is None:
        return None
    if isinstance(where.get("sites"), int):
        return where["sites"] * km**2
    return {species: _concentrated_area(own, km) for species, own in where.items()}
