"""Following the front and the occupancy of a user's model, from the sites that it occupies at each sample."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ecotui.core.errors import ModelError
from ecotui.core.results import FRONT
from ecotui.landscapes.fronts import front_of
from ecotui.landscapes.landscape import Landscape
from ecotui.models.plugins import checks, stepping
from ecotui.models.plugins.landscape_model import LandscapeModel
from ecotui.models.state import State

TIMES_OCCUPIED, IS_ALIVE = "times_occupied", "is_alive"  # parts of the state
LAST_OCCUPIED = "last_occupied"  # the number of sites, which the state has only where their area is wanted


def can_be_surveyed(kind: type[LandscapeModel]) -> bool:
    return stepping.has_snapshot(kind) or kind.occupied is not LandscapeModel.occupied


def new_state(landscape: Landscape, counts_occupancy: bool) -> State:
    shape = landscape.shape() if counts_occupancy else (0, 0)
    state: State = {TIMES_OCCUPIED: np.zeros(shape, np.uint32), IS_ALIVE: np.ones(1, bool)}
    return state | {LAST_OCCUPIED: np.full(1, np.nan)} if landscape.uses_units() else state


def surveyor(model: LandscapeModel, landscape: Landscape, state: State, tail: int) -> stepping.Observer | None:
    """What observes the model and adds its front. It counts occupancy in the state, from the sample `tail` on."""
    times_occupied, shape, has_front = state[TIMES_OCCUPIED], landscape.shape(), landscape.has_front()

    def observe(own: Any, sample: int) -> Any:
        observed, is_counted = model.observe(own), times_occupied.size and sample >= tail
        is_measured = LAST_OCCUPIED in state and sample >= tail
        if not (has_front or is_counted or is_measured) or not isinstance(
            observed, Mapping
        ):  # which the caller refuses
            return observed
        try:
            occupied = checks.occupied_sites(model.occupied(own), shape)
        except ModelError as error:
            raise ModelError(f"at time {sample}, {error}") from None
        if is_counted:
            np.add(times_occupied, occupied, out=times_occupied)
        if is_measured:
            state[LAST_OCCUPIED][0] = np.count_nonzero(occupied)
        state[IS_ALIVE][0] = occupied.any()
        return {**observed, FRONT: front_of(landscape, occupied)} if has_front and FRONT not in observed else observed

    return observe if can_be_surveyed(type(model)) else None
