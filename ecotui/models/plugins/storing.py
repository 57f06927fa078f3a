"""A user's state as plain arrays, and back again with its types, its masks and the memory that its parts share."""

import json
from itertools import combinations
from typing import Any

import numpy as np
from numpy.lib.array_utils import byte_bounds
from numpy.typing import NDArray

from ecotui.models.plugins import checks
from ecotui.models.state import State

# These begin the names of the user's parts of the state.
_ARRAY, _NUMBER, _MASK, _FILL, _HARD = "array:", "number:", "mask:", "fill:", "hard:"
VIEWS = "views"  # JSON: for each block of memory, its size and where in it each array lies
_ALIGNMENT = 64


def array_keys(state: State) -> dict[str, str]:
    """The user's arrays, with the names that the user gave them; "" where the state is no dict."""
    return {key: key.removeprefix(_ARRAY) for key in state if key.startswith(_ARRAY)}


def has_masks(state: State) -> bool:
    return any(name.startswith(_MASK) for name in state)


def has_shared_memory(state: State) -> bool:
    pairs = (pair for group in _overlapping(state) for pair in combinations(group.values(), 2))
    return any(np.shares_memory(first, second) for first, second in pairs)


def store(state: State, own: Any) -> None:
    for name in [name for name in state if name.startswith((_ARRAY, _NUMBER, _MASK, _FILL, _HARD))]:
        del state[name]
    for key, part in checks.state_parts(own, "step").items():
        state[(_NUMBER if type(part) in (bool, int, float) else _ARRAY) + key] = np.asarray(part)
        if isinstance(part, np.ma.MaskedArray):
            state[_MASK + key] = np.asarray(np.ma.getmask(part))
            if part is not np.ma.masked:
                state[_FILL + key], state[_HARD + key] = np.array(part.fill_value), np.array(part.hardmask)
    state["is_dict"] = np.array(isinstance(own, dict))
    _note_views(state)


def make_writable(state: State, name: str) -> None:
    """Give an array memory that is the state's own. A change to it still reaches the parts that share it."""
    if name not in _relink(state) or not state[name].flags.writeable:
        state[name] = np.array(state[name])
        _note_views(state)


def _note_views(state: State) -> None:
    state.pop(VIEWS, None)
    if blocks := [_described(group) for group in _overlapping(state) if not _is_ordinary(group)]:
        state[VIEWS] = np.array(json.dumps(blocks))


def users_state(state: State) -> Any:
    views = _relink(state)
    parts = {}
    for name, values in state.items():
        if name.startswith(_NUMBER):
            parts[name.removeprefix(_NUMBER)] = values.item()
        elif name.startswith(_ARRAY):
            key = name.removeprefix(_ARRAY)
            if _MASK + key in state:
                parts[key] = _masked(state, key)
            else:
                parts[key] = values if values.ndim or name in views else values[()]
    return parts if state["is_dict"] else parts[""]


def _relink(state: State) -> set[str]:
    """Lay the arrays out in new memory as they once lay, since saving copies each one alone. Returns their names."""
    names = set()
    for block in _blocks(state):
        memory = np.empty(block["bytes"], np.uint8)
        for name, (offset, strides, is_writable) in block["arrays"].items():
            view: NDArray[Any] = np.ndarray(state[name].shape, state[name].dtype, memory, offset, strides)
            view[...] = state[name]
            view.flags.writeable = is_writable
            state[name] = view
            names.add(name)
    return names


def _masked(state: State, key: str) -> Any:
    if _FILL + key not in state:
        return np.ma.masked
    mask = state[_MASK + key]
    fill_value: Any = state[_FILL + key]
    has_mask = mask.ndim > 0 or any(mask.tobytes())  # NumPy marks the lack of one with a single False
    return np.ma.MaskedArray(
        state[_ARRAY + key],
        mask if has_mask else np.ma.nomask,
        fill_value=fill_value,
        hard_mask=bool(state[_HARD + key]),
    )


def _blocks(state: State) -> list[dict[str, Any]]:
    return list(json.loads(state[VIEWS].item())) if VIEWS in state else []


def _overlapping(state: State) -> list[State]:
    """The arrays in groups, such that no two groups have any memory in common."""
    arrays = {name: values for name, values in state.items() if name.startswith((_ARRAY, _MASK)) and values.size}
    groups: list[State] = []
    end = 0
    for (low, high), name in sorted((byte_bounds(values), name) for name, values in arrays.items()):
        if low >= end:
            groups.append({})
        groups[-1][name] = arrays[name]
        end = max(end, high)
    return groups


def _is_ordinary(group: State) -> bool:
    """A copy of an array with gaps or reversed axes can add its numbers in another order, so it is not."""
    [first, *others] = group.values()
    return not others and (first.flags.c_contiguous or first.flags.f_contiguous)


def _described(group: State) -> dict[str, Any]:
    lows, highs = zip(*map(byte_bounds, group.values()), strict=True)
    start = min(lows) - min(lows) % _ALIGNMENT
    places = {name: (part.ctypes.data - start, part.strides, part.flags.writeable) for name, part in group.items()}
    return {"bytes": max(highs) - start, "arrays": places}
