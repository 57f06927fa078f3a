"""Which runs of an archive would come out differently today, because their model has since been corrected."""

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.core.arrays import Ints
from ecotui.core.design import Design
from ecotui.core.errors import InputError
from ecotui.core.results import is_done
from ecotui.kernels.revision import kernel_revision
from ecotui.models.base import Model
from ecotui.models.parameters import build
from ecotui.models.registry import BUILT_IN, model_class, source_in
from ecotui.version import VERSION

# The versions and kernels whose checkpoints are laid out as today's are.
_COMPATIBLE_RELEASES = (("0.2.0", "6039a738bc38"),)


def release(model: str) -> str:
    """What must be equal for two installations to give a model the same numbers."""
    return _release_name(VERSION, kernel_revision(), model)


def compatible_releases(model: str) -> list[str]:
    """The earlier ones whose checkpoints can be resumed. Raising a model's revision rules out all of them."""
    return [_release_name(version, kernels, model) for version, kernels in _COMPATIBLE_RELEASES]


def _release_name(version: str, kernels: str, model: str) -> str:
    own = f", {model} revision {model_class(model).revision}" if model in BUILT_IN else ""
    return f"{version} (kernels {kernels}{own})"


def first_change(kind: type[Model], design: Design, runs: Ints, revision: int) -> str | None:
    """Why one of the runs differs between that revision of its model and today's, or None if none does."""
    if revision == kind.revision or not runs.size:
        return None
    if revision > kind.revision and not source_in(kind):
        return "a later version of ecotui may have changed them"
    for point in np.unique(runs // design.replicates).tolist():
        try:
            model = build(kind, design.params_at(point * design.replicates))
        except InputError as error:
            return str(error)
        if change := model.change_since(revision, design.record):
            return change
    return None


def outdated_warning(archive: Archive) -> str | None:
    design = archive.design
    if design.model not in BUILT_IN:
        return None
    change = first_change(model_class(design.model), design, np.flatnonzero(is_done(archive.status)), design.revision)
    return change and outdated(str(archive.path), design.model, change)


def outdated(name: str, model: str, change: str) -> str:
    return f"{name}: holds runs of another revision of the {model} model, in which {change}; --force recomputes them"
