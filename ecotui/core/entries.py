"""Entries of tables and lists, which go by dotted names such as `classes.4` and `s.predator`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

ORDERED_TABLES = frozenset({"stages"})  # the parameters in which the order of the keys is part of the value


class Entry(NamedTuple):
    """Where an entry lies within its parameter. `models.entries` works that out from its name."""

    path: tuple[str | int, ...]  # text is a key of a table, and a number is a position in a list
    shape: tuple[int, ...] = ()  # of the list that the parameter becomes, if it holds one value for all species

    def value_in(self, whole: Any) -> Any:
        """None if the table lacks it."""
        value = self._spread(whole)
        for step in self.path:
            if isinstance(step, str):
                value = value.get(step) if isinstance(value, dict) else None
            else:
                value = value[step] if isinstance(value, list) and step < len(value) else None
        return value

    def set_in(self, whole: Any, value: Any) -> Any:
        """A copy of the parameter's value, in which this entry has been changed."""
        return _changed(self._spread(whole), self.path, value)

    def _spread(self, whole: Any) -> Any:
        if not isinstance(whole, list):
            for size in reversed(self.shape):
                whole = [whole] * size
        return whole


def _changed(whole: Any, path: tuple[str | int, ...], value: Any) -> Any:
    if not path:
        return value
    step, rest = path[0], path[1:]
    if isinstance(step, int):
        return [_changed(item, rest, value) if position == step else item for position, item in enumerate(whole)]
    table = {str(key): item for key, item in whole.items()} if isinstance(whole, dict) else {}
    return table | {step: _changed(table.get(step), rest, value)}


def parameter_of(name: str) -> str:
    """The parameter that an entry belongs to. A parameter belongs to itself."""
    return name.partition(".")[0]


def is_within(name: str, outer: str) -> bool:
    """Whether `name` is an entry of `outer`, at any depth."""
    return name.startswith(f"{outer}.")


def innermost_entries(name: str, value: Any, axes: tuple[tuple[str, ...], ...] = ()) -> dict[str, Any]:
    """Each single value that `value` holds, by its dotted name. `axes` names the positions of the outer lists."""
    if isinstance(value, dict):
        inner = list(value.items())
    elif isinstance(value, list):
        inner = list(zip(axes[0] if axes else range(len(value)), value, strict=False))
    else:
        return {name: value}
    parts = (innermost_entries(f"{name}.{key}", part, axes[1:]) for key, part in inner)
    return {entry: own for part in parts for entry, own in part.items()}


def with_entries(values: Mapping[str, Any], entries: Mapping[str, Entry]) -> dict[str, Any]:
    """The values with each of `entries`, in their order, moved into its parameter."""
    whole = dict(values)
    for name, entry in entries.items():
        whole[parameter_of(name)] = entry.set_in(whole[parameter_of(name)], whole.pop(name))
    return whole
