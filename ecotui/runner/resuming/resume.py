"""The output of a sweep: deciding whether it can be resumed, and bringing its files together."""

import json
import os
import shutil
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.archive import provenance
from ecotui.archive.checkpoint_files import discard_checkpoints, rename_checkpoint
from ecotui.archive.hdf5_io import NewFile
from ecotui.archive.layout import Layout, parts_folder
from ecotui.archive.longer import is_longer_path, replace_original
from ecotui.archive.merge import StopCheck, compact, write_archive
from ecotui.archive.shards import is_intact, list_shards
from ecotui.archive.state import State, load_state
from ecotui.core.arrays import Ints
from ecotui.core.cases import Cases
from ecotui.core.design import Design
from ecotui.core.errors import ArchiveError, InputError, UnreadableError
from ecotui.core.files import is_hdf5, names_another_type
from ecotui.core.maps import references_in, with_references, without_name
from ecotui.core.results import is_done
from ecotui.core.text import counted
from ecotui.models.parameters import parameters
from ecotui.runner.plan import Plan
from ecotui.runner.resuming.changed_source import (
    carried_checkpoints,
    check_numbers,
    check_source,
    refuse_lost_masks,
    sources_note,
)
from ecotui.runner.resuming.differences import difference, lengthens
from ecotui.runner.resuming.moved_maps import news_of_places
from ecotui.runner.resuming.revisions import first_change, outdated

Warn = Callable[[str], None]

_ENDINGS = (".h5", ".hdf5", ".hdf", ".nc")
_FAN_IN = 32
_LARGE_SHARD_BYTES = 256e6  # too large to be worth copying before the final merge


def check_output_path(path: Path) -> None:
    if os.path.isdir(path):
        raise InputError(f"{path}: is a folder; give the archive a file name, such as {path / 'sweep.h5'}")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path}: is not an ordinary file; choose another output")
    if names_another_type(path, _ENDINGS) and not is_hdf5(path):
        raise InputError(f"{path}: an archive is an HDF5 file; end its name in .h5, and then use `export` or `plot`")
    if len(os.fsencode(path.name)) > 240:
        raise InputError(f"{path}: the name is too long")
    folder = parts_folder(path).parent
    if not os.path.isdir(folder):
        raise InputError(f"{path}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK):
        raise InputError(f"{path}: the folder {folder} is not writable")


def refuse_read_only(path: Path) -> None:
    """Archives are replaced by renaming, which their own permissions would not prevent."""
    if os.path.exists(path) and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):  # root has access
        raise InputError(f"{path}: is read-only; allow writing with `chmod u+w`, or work on a copy")


@dataclass(frozen=True)
class Resumption:
    """What an existing output means for a plan."""

    plan: Plan  # with the archive's seed, if the config named none
    missing: Ints
    state: State | None  # the archive to build on
    adopts: bool = False  # the archive is gone, but shards of this very design may remain
    warning: str = ""
    moves_maps: bool = False  # the place of a map has been corrected

    @property
    def is_laid_out(self) -> bool:
        """Whether the archive already describes the plan."""
        is_same = self.state is not None and self.state.layout.design.digest == self.plan.design.digest
        return is_same and not self.moves_maps

    def close(self) -> None:
        if self.state:
            self.state.close()


def find_resumption(plan: Plan, path: Path, force: bool, is_checked: bool = False) -> Resumption:
    """Changes nothing. The caller closes the result. `is_checked` spares a user's model the repeat of stored runs."""
    with ExitStack() as on_error:
        found = on_error.enter_context(closing(_find_resumption(plan, path, force)))
        if found.state and plan.source and not is_checked and (found.missing.size or not found.is_laid_out):
            doubt = check_numbers(found.state, with_new_parameters(found.state.layout.design, plan), found.plan, path)
            found = replace(found, warning="; ".join(filter(None, (found.warning, doubt))))
        stored_maps = found.state.maps if found.state and plan.layout.maps else ()
        if stored_maps and (news := news_of_places(found.plan.design, stored_maps, plan.layout.maps, path)):
            found = replace(found, moves_maps=True, warning="; ".join(filter(None, (found.warning, news))))
        if found.missing.size or not found.is_laid_out or (found.state and found.state.shards):
            refuse_read_only(path)
        on_error.pop_all()
    return found


def _find_resumption(plan: Plan, path: Path, force: bool) -> Resumption:
    everything = np.arange(len(plan.design))
    orphans = list_shards(parts_folder(path)).keys() - {plan.design.digest}
    if orphans and not force and not os.path.exists(path):
        raise InputError(
            f"{parts_folder(path)}: holds the saved runs of {counted(len(orphans), 'other sweep')}. If its archive was "
            "renamed, rename this folder to match; or discard the runs with --force"
        )
    if force or not os.path.exists(path):
        return Resumption(plan, everything, None, adopts=not force)
    try:
        state = load_state(path)
    except UnreadableError:
        raise
    except ArchiveError as error:
        raise ArchiveError(f"{error}. Choose another output with -o, or replace it with --force") from None
    old, done = state.layout.design, np.flatnonzero(is_done(state.pieces.status))
    plan = in_terms_of(plan, old)
    with ExitStack() as unneeded:
        unneeded.callback(state.close)
        if old.digest == plan.design.digest:
            if plan.source:
                refuse_lost_masks(state, plan, path)
            unneeded.pop_all()
            return Resumption(plan, np.setdiff1d(everything, done, assume_unique=True), state)
        if not done.size and not _has_begun_own_model(state, plan, path):
            same = plan.with_revision(old.revision)
            if same.design.digest != old.digest or first_change(
                plan.config.model, same.design, everything, old.revision
            ):
                return Resumption(plan, everything, None)
        found = _build_on(state, done, plan, path)
        unneeded.pop_all()
    return found


def _has_begun_own_model(state: State, plan: Plan, path: Path) -> bool:
    """Whether an archive without results has something to lose: checkpoints, or its tie to the one it lengthens."""
    if plan.source is None:
        return False
    old = with_new_parameters(state.layout.design, plan)
    return is_longer_path(path) or any(carried_checkpoints(state, old, plan.design, path))


def in_terms_of(plan: Plan, old: Design) -> Plan:
    """Neither an unset seed, a map's new name, nor a new parameter at its default, makes another design."""
    plan = (plan.with_seed(old.seed) if plan.config.seed is None else plan).with_sample_of(old)
    names = {without_name(value): value for name in (*old.params, *old.sweep) for value in _maps_of(old, name)}
    new = plan.design

    def renamed(name: str, value: Any) -> Any:
        known = _maps_of(old, name)
        stored = with_references(value, lambda new: new if new in known else names.get(without_name(new), new))
        return value if stored in new.values(name) else stored

    if names:
        params = {name: renamed(name, value) for name, value in new.params.items()}
        grid, cases = dict(new.grid), new.cases
        for name in [name for name in new.sweep if _maps_of(new, name)]:
            values = [renamed(name, value) for value in new.sweep[name]]
            if cases and new.in_cases(name):
                column = Cases.of({name: [values[i] for i in cases.positions[name]]}).columns
                cases = replace(cases, columns=cases.columns | column)
            else:
                grid[name] = values
        new = replace(new, params=params, grid=grid, cases=cases)
    if old.model == new.model and with_new_parameters(old, plan).params == new.params:
        same = replace(new, params=old.params)
        new = same if same.digest == old.digest else new
    return plan.with_design(new)


def _maps_of(design: Design, name: str) -> list[str]:
    values = design.values(name) if name in design.params or name in design.sweep else []
    may_hold_maps = values and isinstance(values[-1], str | dict | None)
    return [reference for value in values for reference in references_in(value)] if may_hold_maps else []


def _build_on(state: State, done: Ints, plan: Plan, path: Path) -> Resumption:
    """An archive keeps its revision while the missing runs are the same in it, and else takes today's if it can."""
    old = with_new_parameters(state.layout.design, plan)
    mend = "Choose another output with -o, or replace it with --force"
    if why := difference(old, plan.design, done):
        mend += ". Or lengthen them with --extend (extend=True in Python)" if lengthens(old, plan.design) else ""
        raise InputError(f"{path}: holds {counted(done.size, 'run')} that this config would overwrite: {why}. {mend}")
    missing = np.setdiff1d(np.arange(len(plan.design)), old.renumber(done, plan.design), assume_unique=True)
    if plan.source:
        return Resumption(plan, missing, state, warning=check_source(state, plan, path))
    change = first_change(plan.config.model, old, done, old.revision)
    if not first_change(plan.config.model, plan.design, missing, old.revision):
        warning = outdated(str(path), old.model, change) if change else ""
        return Resumption(plan.with_revision(old.revision), missing, state, warning=warning)
    if change:
        raise InputError(
            f"{path}: its runs come from another revision of the {old.model} model, in which {change}, "
            f"so new runs cannot join them. {mend}"
        )
    return Resumption(plan, missing, state)


def with_new_parameters(old: Design, plan: Plan) -> Design:
    """Runs made before a parameter existed behave as its default."""
    known, planned = parameters(plan.config.model), {*plan.design.params, *plan.design.sweep}
    added = {name: item.check(item.default) for name, item in known.items() if name in planned - {*old.sweep}}
    return replace(old, params=added | old.params)


def begin(found: Resumption, path: Path, owner: str, check: StopCheck) -> None:
    """Make the archive describe the plan, keeping every finished run. Needs the lock on the whole archive."""
    plan, state = found.plan, found.state
    if found.is_laid_out:
        return
    earlier = [*state.earlier_designs, state.layout.design.digest] if state else []
    notes = {
        "config": plan.config.toml(plan.design.seed),
        "config_source": plan.config.source,
        "created": state.notes["created"] if state else provenance.now(),
        "earlier_designs": json.dumps([digest for digest in earlier if digest != plan.design.digest]),
        **sources_note(plan, state),
    }
    if state is None:
        for shards in () if found.adopts else list_shards(parts_folder(path)).values():
            _delete(shards)
        _replace(path, plan.layout, notes, None, owner, check)
        return
    old = replace(state.layout, design=with_new_parameters(state.layout.design, plan))
    for key, new_key in carried_checkpoints(state, old.design, plan.design, path):
        rename_checkpoint(parts_folder(path), key, new_key)
    _replace(path, plan.layout, notes, (old, state.pieces), owner, check)
    _delete(state.shards)


def discard_damaged(path: Path, warn: Warn) -> None:
    """Delete shards that fail their checksum, so that their runs count as missing."""
    for shards in list_shards(parts_folder(path)).values():
        for shard in shards:
            with suppress(FileNotFoundError):
                if not is_intact(shard):
                    warn(f"{shard} is damaged; its runs will be computed again")
                    shard.unlink()


def finish(path: Path, owner: str, check: StopCheck, warn: Warn) -> None:
    """Merge the shards into the archive. Needs the lock on the whole archive."""
    discard_damaged(path, warn)
    state = load_state(path)
    try:
        if state.shards:
            _replace(
                path, replace(state.layout, maps=state.maps), state.notes, (state.layout, state.pieces), owner, check
            )
    finally:
        state.close()
    _delete(state.shards)
    for digest, shards in list_shards(parts_folder(path)).items():
        if digest in state.earlier_designs:
            _delete(shards)  # already carried over, by a sweep that was killed before it deleted them
        elif digest != state.layout.design.digest:
            warn(f"{shards[0].parent} has {counted(len(shards), 'shard')} of another config or seed, left unmerged")
    if is_done(state.pieces.status).all():
        discard_checkpoints(parts_folder(path))
        replace_original(path, state, warn)


def _replace(path: Path, layout: Layout, notes: dict[str, Any], old: Any, owner: str, check: StopCheck) -> None:
    with NewFile(parts_folder(path), owner) as file:
        write_archive(file, layout, notes, old, check)
        with suppress(OSError):
            shutil.copymode(path, file.path)
        file.rename(path.resolve())


def _delete(shards: list[Path]) -> None:
    for shard in shards:
        shard.unlink(missing_ok=True)


class Compactor:
    """Joins a writer's shards in tiers, so that their number grows only with the logarithm of time."""

    def __init__(self, layout: Layout, owner: str, check: StopCheck) -> None:
        self._layout, self._owner, self._check = layout, owner, check
        self._tiers: dict[int, list[Path]] = {}

    def join_all(self) -> None:
        shards = [path for tier in self._tiers.values() for path in tier if is_intact(path)]
        self._tiers = {}
        if len(shards) > 1:
            compact(shards, self._layout, self._owner, self._check)

    def add(self, shard: Path, tier: int = 0) -> None:
        if shard.stat().st_size > _LARGE_SHARD_BYTES:
            return
        self._tiers.setdefault(tier, []).append(shard)
        if len(self._tiers[tier]) < _FAN_IN * (2 if tier == 0 else 1):  # a short sweep never needs it
            return
        # Joining would hide a damaged shard under a fresh checksum; the merge reports it instead.
        if intact := [path for path in self._tiers.pop(tier) if is_intact(path)]:
            self.add(compact(intact, self._layout, self._owner, self._check), tier + 1)
