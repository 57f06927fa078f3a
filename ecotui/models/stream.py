"""A run's random stream, which follows from the seed, the parameter values and the replicate alone."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints

_GENERATOR_WORDS = 4


class Keyed(Protocol):
    name: ClassVar[str]

    def stream_key(self) -> dict[str, Any]: ...


class Stream(NamedTuple):
    seed: int
    model: Keyed
    replicate: int

    def words(self, count: int, purpose: str = "") -> NDArray[np.uint64]:
        """Generator state. Each purpose gets independent words."""
        identity = [self.seed, self.model.name, self.model.stream_key(), self.replicate, purpose]
        return _hashed([_text(identity)], count)

    def generator(self, purpose: str = "") -> NDArray[np.uint64]:
        """The state of one of the kernels' generators."""
        return self.words(_GENERATOR_WORDS, purpose)

    def uniforms(self, count: int, purpose: str = "") -> NDArray[np.float64]:
        return (self.words(count, purpose) >> np.uint64(11)).astype(np.float64) / 2**53


def generators(
    seed: int, model: Keyed, columns: Mapping[str, Floats], defaults: Mapping[str, Any], replicates: Ints
) -> NDArray[np.uint64]:
    """A row of `Stream.generator` for each replicate, of the model with that row's values from `columns`."""
    members = {name: [_text({name: value})[1:-1]] * replicates.size for name, value in model.stream_key().items()}
    for name, values in columns.items():
        default = defaults[name]  # which a key leaves out
        members[name] = ["" if value == default else f'"{name}":{value!r}' for value in values.tolist()]
    start = _text([seed, model.name]).removesuffix("]")
    rows = zip(replicates.tolist(), *(members[name] for name in sorted(members)), strict=True)
    keys = [f'{start},{{{",".join(filter(None, row))}}},{replicate},""]' for replicate, *row in rows]
    return _hashed(keys, _GENERATOR_WORDS).reshape(-1, _GENERATOR_WORDS)


def _text(value: Any) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


def _hashed(keys: list[str], count: int) -> NDArray[np.uint64]:
    """So many words for each key, end to end."""
    data = b"".join([hashlib.shake_256(key.encode()).digest(8 * count) for key in keys])
    return np.frombuffer(data, "<u8").astype(np.uint64)
