"""The individuals of a life cycle at time 0."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.landscapes.parameters import STARTS
from ecotui.landscapes.placing.listed_founders import NO_STAGE, ListedFounders
from ecotui.models.life_cycle.engine import Quality
from ecotui.models.life_cycle.parameters import LifeCycleParameters
from ecotui.models.stream import Stream


def founders_by_stage(model: LifeCycleParameters) -> Floats:
    """The mean numbers on a perfect site at which the landscape has a founder."""
    process = model.process()
    if isinstance(model.initial, dict):
        return np.array([model.initial.get(name, 0.0) for name in process.names])
    if model.initial is not None:
        return model.initial * process.stable_stages
    if not _starts_at_capacity(model):
        return process.stable_stages
    return np.asarray(model.site_capacity() * process.stable_stages / counted_share(model))


def counted_share(model: LifeCycleParameters) -> float:
    """Of the stable stages. It is 1 where none of them is counted, so that there is still a start."""
    process = model.process()
    share = float(process.stable_stages[process.counted].sum())
    return share if share > 1e-12 else 1.0


def _starts_at_capacity(model: LifeCycleParameters) -> bool:
    """A file of founders gives their numbers itself."""
    return model.initial is None and model.start in STARTS


def _add_listed(model: LifeCycleParameters, listed: ListedFounders, stream: Stream, counts: NDArray[Any]) -> None:
    """A row without a stage is shared among the stable stages, as nearly as whole individuals can be."""
    process = model.process()
    stages = listed.stages_among(process.names)
    named = stages != NO_STAGE
    np.add.at(counts, (stages[named], listed.rows[named], listed.columns[named]), listed.counts[named])
    if named.all():
        return
    numbers = listed.counts[~named]
    by_stage = process.stable_stages[:, None] * numbers
    if (
        counts.dtype.kind != "f"
    ):  # one random offset rounds all of a row's stages, which keeps its total and their means
        so_far = np.floor(by_stage.cumsum(axis=0) + stream.uniforms(numbers.size, "founders"))
        so_far = np.minimum(so_far, numbers)
        so_far[-1] = numbers
        by_stage = np.diff(so_far, axis=0, prepend=0)
    for stage, own in enumerate(by_stage):
        np.add.at(counts[stage], (listed.rows[~named], listed.columns[~named]), own.astype(counts.dtype))


def first_counts(model: LifeCycleParameters, quality: Quality | None, stream: Stream, count_type: type) -> NDArray[Any]:
    """[stage, row, column]. Founders stand only on habitat, and the equation gets their mean numbers."""
    by_stage = founders_by_stage(model)
    counts: NDArray[Any] = np.zeros((by_stage.size, *model.landscape.shape()), count_type)
    if listed := model.landscape.listed_founders():
        _add_listed(model, listed, stream, counts)
        return counts if quality is None else counts * (quality > 0)
    generator = stream.generator("founders")
    for rows, weights in model.landscape.founders(None) if by_stage.any() else ():
        if quality is not None:
            weights = weights * (quality[rows] if _starts_at_capacity(model) else quality[rows] > 0)
        if counts.dtype.kind == "f":
            counts[:, rows] = by_stage[:, None, None] * weights
        elif weights.any():
            from ecotui.kernels.life_cycle.founding import draw_founders

            draw_founders(generator, by_stage, isinstance(model.initial, dict), weights, counts, rows.start)
    return counts
