"""The individuals of a life cycle at time 0."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.landscapes.parameters import STARTS
from ecotui.models.life_cycle.engine import Quality
from ecotui.models.stream import Stream

if TYPE_CHECKING:
    from ecotui.models.life_cycle.model import LifeCycle


def founders_by_stage(model: "LifeCycle") -> Floats:
    """The mean numbers on a perfect site at which the landscape has a founder."""
    process = model.process()
    if isinstance(model.initial, dict):
        return np.array([model.initial.get(name, 0.0) for name in process.names])
    if model.initial is not None:
        return model.initial * process.stable_stages
    if not _starts_at_capacity(model):
        return process.stable_stages
    return np.asarray(model.site_capacity() * process.stable_stages / counted_share(model))


def counted_share(model: "LifeCycle") -> float:
    """Of the stable stages. It is 1 where none of them is counted, so that there is still a start."""
    process = model.process()
    share = float(process.stable_stages[process.counted].sum())
    return share if share > 1e-12 else 1.0


def _starts_at_capacity(model: "LifeCycle") -> bool:
    """A file of founders gives their numbers itself."""
    return model.initial is None and model.start in STARTS


def first_counts(model: "LifeCycle", quality: Quality | None, stream: Stream, count_type: type) -> NDArray[Any]:
    """[stage, row, column]. Founders stand only on habitat, and the equation gets their mean numbers."""
    by_stage = founders_by_stage(model)
    counts: NDArray[Any] = np.zeros((by_stage.size, *model.landscape.shape()), count_type)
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
