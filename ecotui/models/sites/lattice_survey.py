"""A lattice's habitat, founders and occupancy, in the forms that its kernels take. Importing this loads numba."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Ints
from ecotui.core.results import OCCUPANCY, FrameType
from ecotui.kernels.landscapes.survey import FROM_CENTRE, FROM_EDGE, NO_FRONT, Habitat, Watch, found, unpacked
from ecotui.kernels.landscapes.survey import observe as observe
from ecotui.landscapes.habitats import row_blocks
from ecotui.models.changing_habitat import generated_frame
from ecotui.models.sites.rule_on_landscape import RuleOnLandscape
from ecotui.models.state import Recorder, State
from ecotui.models.stream import Stream


def new_state(shape: tuple[int, int], quality: NDArray[Any] | None, counted: int) -> State:
    """`counted` is the number of samples over which occupancy is recorded."""
    words = -(-shape[1] // 32)
    suitable, graded = np.zeros((0 if quality is None else shape[0], words), np.uint32), False
    for rows in () if quality is None else row_blocks(shape):
        assert quality is not None
        usable = quality[rows] > 0
        suitable.view(np.uint8)[rows, : -(-shape[1] // 8)] = np.packbits(usable, axis=1, bitorder="little")
        graded = graded or bool((quality[rows][usable] < 1).any())
    return {
        "suitable": suitable,
        "quality": quality if graded and quality is not None else np.empty((0, 0), np.float32),
        "planes": np.zeros((counted.bit_length(), shape[0], words), np.uint32),
    }


def set_habitat(state: State, quality: NDArray[np.float32]) -> Habitat:
    """Replace the habitat in a state that already has one."""
    from ecotui.kernels.landscapes.changing import pack

    is_graded = pack(quality, state["suitable"])
    state["quality"] = quality if is_graded else np.empty((0, 0), np.float32)
    return habitat_of(state)


def habitat_of(state: State) -> Habitat:
    return Habitat(state["suitable"], state["quality"])


def front_kind(model: RuleOnLandscape) -> int:
    return {"edge": FROM_EDGE, "centre": FROM_CENTRE}.get(model.start, NO_FRONT)


def watch_of(model: RuleOnLandscape, state: State, recorder: Recorder) -> Watch:
    return Watch(front_kind(model), model.landscape.shape()[1], recorder.tail.start, state["planes"])


def starts_everywhere(model: RuleOnLandscape, quality: NDArray[Any] | None) -> bool:
    return model.start == "uniform" and (quality is None or not np.isnan(quality.min()))


def founder_numbers(model: RuleOnLandscape, quality: NDArray[Any] | None) -> Ints:
    """The number of founders of each species."""
    if listed := model._listed_founders():
        return np.array([founders.counts.sum() for founders in listed], np.int64)
    everywhere = starts_everywhere(model, quality)
    area = model.site_count() if everywhere else sum(weights.sum() for _, weights in model.landscape.founders(quality))
    return np.rint(model.first_state() * area).astype(np.int64)


def scattered_founders(
    model: RuleOnLandscape, quality: NDArray[Any] | None, stream: Stream, species: int, number: int
) -> Iterator[tuple[slice, NDArray[np.uint32]]]:
    """Blocks of rows, with the count at each site."""
    if listed := model._listed_founders():
        shape = model.landscape.shape()
        yield from ((rows, listed[species].on_rows(rows, shape[1]).astype(np.uint32)) for rows in row_blocks(shape))
        return
    generator = stream.generator(f"founders {species}")
    areas = [float(weights.sum()) for _, weights in model.landscape.founders(quality)]
    for block, (rows, weights) in enumerate(model.landscape.founders(quality)):
        if areas[block]:
            counts = np.empty(weights.size, np.uint32)
            number = found(generator, weights.ravel(), number, float(sum(areas[block + 1 :])), counts)
            yield rows, counts.reshape(weights.shape)


def record_final_frames(model: RuleOnLandscape, state: State, recorder: Recorder) -> None:
    """A user's own map is not among them, since the archive holds it once."""
    shape = model.landscape.shape()
    if model.cover is not None and (recorder.snapshots or state["planes"].size):
        recorder.frame(*generated_frame(state, unpacked(state["suitable"], shape[1]), model.steps))
    if state["planes"].size:
        shares = np.empty(shape, np.float32)
        for rows in row_blocks(shape):
            planes = enumerate(unpacked(state["planes"][:, rows], shape[1]))
            shares[rows] = sum(bits * 2.0**plane for plane, bits in planes) / len(recorder.tail)
        recorder.frame(FrameType(OCCUPANCY), model.steps, shares)
