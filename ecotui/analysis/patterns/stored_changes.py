"""The habitat of an archive's runs, where it changes or moves."""

from weakref import WeakKeyDictionary

import numpy as np

from ecotui.analysis.patterns.landscape_params import landscape_params
from ecotui.archive.reader import Archive
from ecotui.core.results import HABITAT
from ecotui.landscapes.changing.through_time import HabitatThroughTime
from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.parameters import LandscapeParameters, has_landscape

_MOST_KEPT = 4  # runs of an archive, as in the panels of a movie, which asks for each at every frame
_kept: "WeakKeyDictionary[Archive, dict[int, HabitatThroughTime]]" = WeakKeyDictionary()


def has_changing_habitat(archive: Archive, run: int) -> bool:
    params = landscape_params(archive, run) if has_landscape(archive.design) else {}
    return any(params.get(name) for name in ("habitat_changes", "shift_north", "shift_east"))


def habitat_through_time(archive: Archive, run: int) -> HabitatThroughTime | None:
    """None for a generated habitat that the run did not keep."""
    kept = _kept.setdefault(archive, {})
    if run not in kept:
        _ = archive.maps  # once those have been read, their references can be followed
        params = landscape_params(archive, run)
        is_generated = params["cover"] is not None
        if is_generated and not archive.snapshot_times(run, HABITAT).size:
            return None
        given = LandscapeParameters(**{name: params[name] for name in params.keys() & LandscapeParameters.model_fields})
        if len(kept) == _MOST_KEPT:
            kept.clear()
        kept[run] = Landscape(given).through_time(archive.snapshot(run, 0, HABITAT) if is_generated else None)
    return kept[run]


def last_time(archive: Archive, run: int) -> int:
    """That which the run reached, or would have if it has no result."""
    end = float(archive.column("end_time", np.array([run]))[0])
    return int(end if np.isfinite(end) else archive.params(run)["steps"])
