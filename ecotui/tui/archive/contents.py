"""What an archive holds, from which follow its panes, their layout and the views on offer."""

from dataclasses import dataclass, replace

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.core.errors import InputError
from ecotui.core.results import SNAPSHOTS, FrameType, Status
from ecotui.plots.builders.of_space_and_time import is_one_dimensional

_SEARCHED = 2000  # runs, for one to open on
_UNKNOWN_FRAMES = "Frames"


@dataclass(frozen=True)
class Holdings:
    runs: int = 1
    swept: bool = False
    series: bool = False
    frames: str = _UNKNOWN_FRAMES  # the name of their pane; empty if the model has none
    stores_frames: bool = False
    aspect: float | None = None  # a frame's width over its height; None if any shape of pane will do
    has_deaths: bool = False
    is_measured: bool = False  # whether `frames` and `aspect` are final


def holdings_of(archive: Archive, known: Holdings | None = None) -> Holdings:
    """Quick, but for the frames: unless `known` has measured them, a lattice is taken to be square."""
    found = Holdings(len(archive), bool(archive.design.sweep), bool(archive.series_names))
    # Whether a species was lost can take long to find in an old archive, so any species counts.
    found = replace(found, has_deaths=bool(archive.species or np.isfinite(archive.column("extinct_at")).any()))
    if known and known.is_measured:
        return replace(known, runs=found.runs, swept=found.swept, series=found.series, has_deaths=found.has_deaths)
    run = _first_lasting(archive)
    kinds = [] if run is None else frame_kinds(archive, run)
    return with_frames(found, kinds[0]) if kinds else found


def measured(archive: Archive, known: Holdings | None) -> Holdings:
    """This may read a whole frame or import the model, so it is for a thread."""
    found, run = holdings_of(archive, known), _first_lasting(archive)
    if found.is_measured:
        return found
    if not found.stores_frames:
        return found if _may_have_frames(archive) else replace(found, frames="", is_measured=True)
    if run is not None and (kind := frame_kinds(archive, run)[0]).kind == "grid" and not kind.extent:
        rows, columns = archive.frame_shape(run, kind.name)[-2:]
        found = replace(found, aspect=columns / rows)
    return replace(found, is_measured=True)


def with_frames(holdings: Holdings, kind: FrameType) -> Holdings:
    name = {"grid": "Lattice", "ring": "Patches", "points": "Points", "curve": "Correlations"}[kind.kind]
    is_flat = kind.kind == "curve" or is_one_dimensional(kind)
    return replace(holdings, frames=name, stores_frames=True, aspect=None if is_flat else holdings.aspect or 1.0)


def frame_kinds(archive: Archive, run: int) -> list[FrameType]:
    """Those that a run stored, with the ones that change through time first."""
    return sorted(archive.frame_types(run), key=lambda kind: (kind.name != SNAPSHOTS, kind.name != "g"))


def opening_run(archive: Archive) -> int:
    """The first with something to see: one that lasted, and not the closure whose g is 1 everywhere."""
    runs = np.flatnonzero(archive.status == Status.OK)[:_SEARCHED]
    is_telling = np.isnan(archive.column("extinct_at", runs))
    if "g0" in archive.summary_names:
        is_telling &= ~np.isclose(archive.column("g0", runs), 1)
    return int(runs[is_telling.argmax()]) if runs.size else 0


def _first_lasting(archive: Archive) -> int | None:
    lasting = archive.status == Status.OK
    return int(lasting.argmax()) if lasting.any() else None


def _may_have_frames(archive: Archive) -> bool:
    """A user's own model is not loaded to find out."""
    from ecotui.models.parameters import build
    from ecotui.models.registry import BUILT_IN, model_class

    if archive.model not in BUILT_IN or archive.maps:
        return True
    try:
        return build(model_class(archive.model), archive.params(0)).has_frames()
    except InputError:  # another version's parameters
        return True
