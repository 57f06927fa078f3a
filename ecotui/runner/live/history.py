"""Copies of a live run's state, in bounded memory: close together near the present, and sparser far from it."""

from typing import NamedTuple

from ecotui.core.arrays import Floats
from ecotui.models.base import Model
from ecotui.models.state import State

MOST_BYTES = 200e6
_MOST_KEPT = 400


class Checkpoint(NamedTuple):
    sample: int
    edits: int  # how many had been made
    model: Model
    state: State
    names: tuple[str, ...]
    values: Floats  # of each series at that sample
    trail: tuple[Floats, ...]

    @property
    def size(self) -> int:
        return sum(part.nbytes for part in (*self.state.values(), *self.trail))


class Checkpoints:
    def __init__(self, first: Checkpoint) -> None:
        self._kept, self._sizes = {first.sample: first}, {first.sample: first.size}

    def __len__(self) -> int:
        return len(self._kept)

    def add(self, new: Checkpoint) -> None:
        """The first is never dropped."""
        self._kept[new.sample], self._sizes[new.sample] = new, new.size
        while len(self._kept) > _MOST_KEPT or (len(self._kept) > 2 and sum(self._sizes.values()) > MOST_BYTES):
            samples = sorted(self._kept)
            gaps = {
                sample: (after - before) / abs(sample - new.sample)
                for before, sample, after in zip(samples, samples[1:], [*samples[2:], samples[-1]], strict=False)
                if sample != new.sample
            }
            self._drop(min(gaps, key=gaps.__getitem__))

    def latest(self, sample: int) -> Checkpoint:
        """The last checkpoint at or before the sample."""
        return self._kept[max(kept for kept in self._kept if kept <= sample)]

    def forget_after(self, sample: int) -> None:
        for later in [kept for kept in self._kept if kept > sample]:
            self._drop(later)

    def _drop(self, sample: int) -> None:
        del self._kept[sample], self._sizes[sample]
