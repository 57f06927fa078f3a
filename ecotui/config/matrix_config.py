"""A life cycle's config, from the file of its projection matrix."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecotui.config.checking import blaming
from ecotui.config.toml_text import commented_config
from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, warn
from ecotui.core.text import counted
from ecotui.inputs.hints import Hints
from ecotui.inputs.projection_matrices import Matrix, read_matrix
from ecotui.models.life_cycle.from_matrix import guessed_offspring, looks_transposed, stage_names, stages_of
from ecotui.models.life_cycle.model import LifeCycle
from ecotui.models.life_cycle.stages import MOST_STAGES
from ecotui.models.parameters import build, parameter

_TRANSPOSED = (
    "it looks transposed, since each column should be a stage now, and each row a stage a step later; "
    "if it is the other way round, "
)


class MatrixConfig(NamedTuple):
    text: str
    account: list[str]  # what was read, and what was taken for offspring


def matrix_config(path: Path, offspring_path: Path | None, transpose: bool, hints: Hints) -> MatrixConfig:
    matrix = _read(path, transpose, hints)
    stated = _stated_offspring(matrix, path, offspring_path, transpose, hints)
    names = stage_names(matrix.names, len(matrix.values))
    if looks_transposed(matrix.values):
        warn(f"{path}: {_TRANSPOSED}{'leave out' if transpose else 'add'} --transpose")
    with blaming(str(path)):
        offspring = guessed_offspring(matrix.values) if stated is None else stated
        stages = stages_of(names, matrix.values, offspring)
        model = build(LifeCycle, {"stages": parameter(LifeCycle, "stages").check(stages)})
    assert isinstance(model, LifeCycle)
    for doubt in model.doubts().values():
        warn(f"{path}: {doubt}")
    process = model.process()
    account = [
        f"{path} has {counted(len(names), 'stage')}. The population grows by a factor of {process.growth:.6g} in a "
        f"step, and its net reproductive rate is {process.net_rate:.6g}.",
        *_offspring_account(names, offspring, is_guessed=stated is None),
    ]
    return MatrixConfig(commented_config(LifeCycle, {"stages": stages}, account), account)


def _read(path: Path, transpose: bool, hints: Hints) -> Matrix:
    matrix = read_matrix(path, hints)
    if len(matrix.values) > MOST_STAGES:
        raise InputError(f"{path}: it has {len(matrix.values)} stages, and the limit is {MOST_STAGES}")
    if not transpose:
        return matrix
    return Matrix(matrix.values.T, matrix.names, None if matrix.offspring is None else matrix.offspring.T)


def _stated_offspring(matrix: Matrix, path: Path, other: Path | None, transpose: bool, hints: Hints) -> Floats | None:
    if other is None:
        return matrix.offspring
    offspring = _read(other, transpose, hints)
    if offspring.values.shape != matrix.values.shape:
        raise InputError(
            f"{other} has {counted(len(offspring.values), 'stage')}, and {path} has {len(matrix.values)}; "
            "give the offspring as a matrix of the same size, with 0 for the other entries"
        )
    if offspring.names and matrix.names and offspring.names != matrix.names:
        raise InputError(f"{other} and {path} name their stages differently; give the same names, in the same order")
    return offspring.values


def _offspring_account(names: list[str], offspring: Floats, is_guessed: bool) -> list[str]:
    lines = [
        f"  {names[now]} has "
        + ", ".join(f"{offspring[later, now]:g} in {names[later]}" for later in np.flatnonzero(offspring[:, now]))
        for now in np.flatnonzero(offspring.any(axis=0))
    ]
    if not is_guessed:
        return ["These are the offspring, as stated:", *lines] if lines else ["No offspring are stated."]
    taken = "These entries were taken for offspring:" if lines else "No entry was taken for offspring."
    mend = "The others were taken for survival. If that is wrong, state the offspring with --offspring FILE."
    return [taken, *lines, mend]
