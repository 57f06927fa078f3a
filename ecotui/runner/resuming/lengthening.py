"""`--extend`: making an archive's runs longer."""

import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecotui.archive.longer import longer_path
from ecotui.archive.pieces import Pieces
from ecotui.archive.state import load_state
from ecotui.archive.write_lock import lock_archive
from ecotui.core.errors import InputError, warn
from ecotui.core.results import is_done
from ecotui.runner.backends.slurm_jobs import refuse_while_queued
from ecotui.runner.plan import Plan
from ecotui.runner.resuming import resume
from ecotui.runner.resuming.changed_source import check_numbers, check_source
from ecotui.runner.resuming.differences import lengthens


def output_to_extend(plan: Plan, path: Path, force: bool, say: Callable[[str], None], lay_out: bool = True) -> Path:
    """The archive itself, unless the plan lengthens its runs. Then another, which holds those that stay the same."""
    if force:
        raise InputError("--extend keeps the old results until the new are whole, and --force discards them; use one")
    if not os.path.isfile(path):
        return path
    with closing(load_state(path)) as state:
        old, longer = state.layout.design, longer_path(path)
        plan = resume.in_terms_of(plan, old)
        if not lengthens(resume.with_new_parameters(old, plan), plan.design):
            return path
        if plan.source and is_done(state.pieces.status).any():
            if warning := check_source(state, plan, path):
                say(warning)
            if warning := check_numbers(state, resume.with_new_parameters(old, plan), plan, path):
                warn(warning)
        resume.refuse_read_only(path)
        refuse_while_queued(path)
        if not os.path.exists(longer) and lay_out:
            resume.check_output_path(longer)
            is_same_model = plan.source is not None or old.revision == plan.design.revision
            places = resume.with_new_parameters(old, plan).renumber(np.arange(len(old)), plan.design)
            shares_runs = is_same_model and (places >= 0).any()
            kept = replace(state, shards=[], pieces=state.pieces if shares_runs else Pieces([], len(old)))
            with lock_archive(longer, brief=True) as writer:
                if not os.path.exists(longer):  # otherwise another shard got there first
                    resume.begin(
                        resume.Resumption(plan, np.empty(0, np.int64), kept), longer, writer.owner, lambda: None
                    )
    if os.path.exists(longer):
        with closing(load_state(longer)) as begun:
            theirs = begun.layout.design
            ours = resume.in_terms_of(plan.with_revision(theirs.revision), theirs) if plan.source else plan
            if theirs.digest != ours.design.digest:  # a change of source alone is judged when the sweep resumes
                raise InputError(
                    f"{longer}: holds an unfinished lengthening with another config; finish it with `ecotui sweep` "
                    "of that file, or delete it and its .parts folder"
                )
    say(f"the longer runs go into {longer}, which replaces {path} once they are all done")
    return longer
