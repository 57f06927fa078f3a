"""Resuming an archive of a user's own model, whose source may have changed since."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ecotui.analysis.patterns.landscape_params import OWN_NAMES
from ecotui.archive.checkpoint_files import checkpoint_keys
from ecotui.archive.layout import parts_folder
from ecotui.archive.longer import is_same_version
from ecotui.archive.state import MODEL_SOURCES, State
from ecotui.core.design import Design
from ecotui.core.errors import InputError
from ecotui.core.results import is_done
from ecotui.models.parameters import build, parameters
from ecotui.models.plugins.adapter import Plugin
from ecotui.runner.checkpointing import run_key
from ecotui.runner.plan import Plan
from ecotui.runner.resuming.differences import difference
from ecotui.runner.resuming.repeating import first_departure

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


def check_numbers(state: State, old: Design, plan: Plan, path: Path) -> str:
    """Refuse a model that does not give the archive's numbers. Returns a warning, or an empty string.

    `old` is the archive's design, with any new parameters.
    """
    _ = state.maps  # the runs may need them
    names = ", ".join(_changed_values(state, plan))
    found = first_departure(state, old, plan.config.model)
    if found is None:
        return names and (
            f"{path}: {old.model} reads another value of {names} than when its runs were begun. No difference shows "
            "in the start of a few runs; if the value matters later or in other runs, choose another output"
        )
    news = f"{path}: {old.model} no longer gives the numbers that it holds: {found}"
    is_edited = old.revision != plan.design.revision and plan.accepts_source
    if names or is_edited:
        cause = f"The value of {names} has changed" if names else "The change to its source is not one to accept"
    elif found.may_be_the_machine or plan.accepts_source:
        return f"{news}. Another machine or library may be the cause; if the model has changed, choose another output"
    else:
        cause = (
            "Something that it reads has changed, such as a variable or a data file (if you are sure that nothing "
            "has, say so with --accept-source)"
        )
    raise InputError(f"{news}. {cause}. Undo the change, choose another output with -o, or replace it with --force")


def _changed_values(state: State, plan: Plan) -> list[str]:
    stored = state.model_sources[-1] if state.model_sources else {}
    before, now = stored.get("values", plan.values_read), plan.values_read  # 0.2.0 kept none
    is_same_text = plan.source is not None and stored.get("digest") == plan.source.digest
    return [name for name in now if (is_same_text or name in before) and before.get(name) != now[name]]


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
    defaults = {name: item.check(item.default) for name, item in parameters(plan.config.model).items()}
    today = {"digest": plan.source.digest, "files": plan.source.files, "values": plan.values_read, "defaults": defaults}
    today[OWN_NAMES] = sorted(plan.own_names)
    earlier = [item for item in (state.model_sources if state else []) if not is_same_version(item, today)]
    return {MODEL_SOURCES: json.dumps([*earlier, today])}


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
