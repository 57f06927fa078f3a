"""Values as they are written in a sentence."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ecotui.core.maps import split_reference
from ecotui.core.text import value_text

Params = Mapping[str, Any]
# Each begins in lower case, has no full stop, and stands by itself, so that a condition can be put before it.
Sentences = Iterator[str]


@dataclass(frozen=True, eq=False)
class Varied:
    """Stands for a number that differs between runs. A sentence gives its name, and the design its values."""

    name: str
    values: list[Any]

    def __bool__(self) -> bool:
        return any(self.values)


def is_varied(value: Any) -> bool:
    return isinstance(value, Varied)


def example(value: Any) -> Any:
    """With the first of its values in place of each `Varied`."""
    if isinstance(value, Mapping):
        return {key: example(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [*map(example, value)]
    return value.values[0] if is_varied(value) else value


def joined(parts: Iterable[str], word: str = "and") -> str:
    *others, last = [*parts] or ["none"]
    return f"{', '.join(others)} {word} {last}" if others else last


def text(value: Any) -> str:
    if is_varied(value):
        return f"[{value.name}]"
    if isinstance(value, Mapping):
        return "(" + joined(f"{key} {text(inner)}" for key, inner in value.items()) + ")"
    if isinstance(value, list):
        return "(" + ", ".join(map(text, value)) + ")"
    if reference := split_reference(value):
        return reference[0]
    return "unset" if value is None else value_text(value)


def named(name: str, value: Any) -> str:
    return f"{name} = {text(value)}"


def so_many(value: Any, noun: str) -> str:
    return f"{text(value)} {noun}{'' if value == 1 else 's'}"


def has_units(value: Any) -> bool:
    return isinstance(example(value), str)


def length(value: Any) -> str:
    return text(value) if has_units(value) else so_many(value, "site")


def of_species(value: Any, position: int) -> Any:
    """A parameter holds either one value for all species, or a list."""
    return value[position] if isinstance(value, list) else value


def every_number(value: Any) -> list[Any]:
    """That a value holds, in any run."""
    if is_varied(value) or isinstance(value, list):
        return [number for inner in getattr(value, "values", value) for number in every_number(inner)]
    return [value]


def is_ever_positive(value: Any) -> bool:
    """Of a number that cannot be negative, or any in a list of them."""
    return any(every_number(value))
