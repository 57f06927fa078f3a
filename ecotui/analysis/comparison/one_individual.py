"""An equation's density can fall for ever without reaching zero, so it counts as lost below one individual."""

import numpy as np

from ecotui.analysis.comparison.front_and_map_errors import Replicates
from ecotui.analysis.comparison.matching import site_count
from ecotui.core.arrays import Floats
from ecotui.models.registry import BUILT_IN

_OF_INDIVIDUALS = ("lattice", "well-mixed", "points")
_WITH_OWN_THRESHOLD = ("projection",)
_ROUNDING = 1e-9


def counts_densities(side: Replicates) -> bool:
    if side.archive.model == "life-cycle":
        return bool(side.runs.size) and side.archive.params(int(side.runs[0]))["noise"] == "none"
    return side.archive.model not in (*_OF_INDIVIDUALS, *_WITH_OWN_THRESHOLD)


def density_of_one(side: Replicates) -> float | None:
    """The density that one individual makes in these runs. None if the model does not tell."""
    archive = side.archive
    if not side.runs.size or archive.model not in BUILT_IN:
        return None
    params = archive.params(int(side.runs[0]))
    if archive.model == "map":  # under other noises, its count need not be one of individuals
        return float(1 / params["scale"]) if params["noise"] in ("poisson", "site") else None
    if "length" in params:
        return float(1 / params["length"] ** params["dim"])
    if ("rule" in params or "stages" in params) and ("sites" in params or "side" in params):
        return 1 / site_count(archive, params)
    return None


def is_under(side: Replicates, species: str, time: float, floor: float) -> Floats:
    """1 for each run in which the species is below the floor at that time, and otherwise 0.

    NaN if it ends below the floor, and its density at that earlier time was not stored.
    """
    archive, runs, _ = side
    floor *= 1 - _ROUNDING
    ends_under = archive.series_summary(species, "final", runs) < floor
    if time >= archive.column("end_time", runs[:1])[0]:
        return ends_under.astype(float)
    if species in archive.series_names:
        found = []
        for _, times, values in archive.windows(runs, species):
            so_far = values[:, (times <= time) & ~np.isnan(values).all(axis=0)]
            found.append(so_far[:, -1] if so_far.size else np.full(len(values), np.nan))
        if not np.isnan(densities := np.concatenate(found)).all():
            return (densities < floor).astype(float)
    return np.where(ends_under, np.nan, 0.0)
