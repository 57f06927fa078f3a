"""Resuming an archive of a user's own model, whose source may have changed since."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ecotui.archive.checkpoint_files import checkpoint_keys
from ecotui.archive.layout import parts_folder
from ecotui.archive.state import MODEL_SOURCES, State
from ecotui.core.design import Design
from ecotui.core.errors import InputError
from ecotui.core.results import is_done
from ecotui.models.parameters import build
from ecotui.models.plugins.adapter import Plugin
from ecotui.runner.checkpointing import run_key
from ecotui.runner.differences import difference
from ecotui.runner.plan import Plan

_DROPPED_MASKS = "0.2.0"  # the release that ran a masked array as a plain one


def check_source(state: State, plan: Plan, path: Path) -> str:
    """Refuse a source that may give other numbers than the archive's. Returns a warning, or an empty string."""
    old, warning = state.layout, ""
    assert plan.source is not None
    if old.design.revision != plan.design.revision and not plan.accepts_source:
        if old.design.revision != plan.source.revision_without_modules:
            raise _changed(state, path)
        modules = ", ".join(list(plan.source.files)[1:])
        warning = f"{path}: it did not keep the source of {modules}, so ecotui cannot tell whether that has changed"
    for name in set(old.series) - set(plan.layout.series):
        raise InputError(f"{path}: holds the series {name}, which the model no longer gives; choose another output")
    refuse_lost_masks(state, plan, path)
    return warning


def _changed(state: State, path: Path) -> InputError:
    work = "runs were made" if is_done(state.pieces.status).any() else "unfinished runs were begun"
    return InputError(
        f"{path}: the source of {state.layout.design.model} has changed since its {work}; `ecotui inspect --source` "
        "shows it as it was. If the change leaves their numbers as they are, say so with --accept-source "
        "(accept_source=True in Python). Otherwise choose another output with -o, or replace it with --force"
    )


def refuse_lost_masks(state: State, plan: Plan, path: Path) -> None:
    if all(record["ecotui"] != _DROPPED_MASKS for record in state.pieces.provenance()):
        return
    model = build(plan.config.model, plan.design.params_at(0))
    if isinstance(model, Plugin) and model.brief_trial().starts_with_masks:
        raise InputError(
            f"{path}: ecotui {_DROPPED_MASKS} dropped the masks in the state of {model.name}, so its runs may be "
            "wrong, and new ones cannot join them. Choose another output with -o, or replace it with --force"
        )


def sources_note(plan: Plan, state: State | None) -> dict[str, str]:
    """The note that keeps each source that the runs may have come from, with today's last."""
    if plan.source is None:
        return {}
    earlier = [item for item in (state.model_sources if state else []) if item["digest"] != plan.source.digest]
    return {MODEL_SOURCES: json.dumps([*earlier, {"digest": plan.source.digest, "files": plan.source.files}])}


def carried_checkpoints(state: State, old: Design, new: Design, path: Path) -> Iterator[tuple[str, str]]:
    """The old and the new key of each checkpoint whose run is in both designs.

    A key depends on the source and on every parameter. `old` is the archive's design, with any new parameters.
    """
    keys, stored = checkpoint_keys(parts_folder(path)), state.layout.design
    is_renamed = stored.revision != new.revision or stored.params != old.params
    if not keys or not is_renamed or not state.model_sources or difference(old, new, np.empty(0, np.int64)):
        return
    unfinished = np.flatnonzero(~is_done(state.pieces.status))
    for run, place in zip(unfinished.tolist(), old.renumber(unfinished, new).tolist(), strict=True):
        if place >= 0 and (key := run_key(stored, run)) in keys:
            yield key, run_key(new, place)
