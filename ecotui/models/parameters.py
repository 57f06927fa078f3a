"""Checking and describing parameters, all derived from a model's class."""

import inspect
import math
import operator
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property, lru_cache, reduce
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from ecotui.core.checked import Holds
from ecotui.core.errors import InputError, unknown
from ecotui.core.quantities import EXAMPLES
from ecotui.core.text import value_text
from ecotui.models.base import Model

_TYPE_WORDS = {
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "string": "text",
    "array": "a list",
    "object": "a table",
}


_SLIP = 0.8  # a key that is this like a table's own is taken for a misspelling of it


@dataclass(frozen=True, eq=False)
class Parameter:
    """A parameter, or one entry of a parameter that is a table or a list."""

    name: str
    default: Any
    description: str
    allowed: str
    choices: tuple[str, ...]
    types: frozenset[str]  # as JSON Schema names them
    adapter: TypeAdapter[Any]
    limits: tuple[float, float]  # of a number, or of each in a list
    annotation: Any
    takes_units: bool = False

    def check(self, value: Any) -> Any:
        """The value in its one standard form (20 becomes 20.0 for a real parameter)."""
        try:
            checked = self.adapter.validate_python(value)
        except ValidationError as error:
            raise InputError(self._explain(value, error)) from None
        if isinstance(checked, float):
            return checked + 0.0  # -0.0 is 0.0
        return self.adapter.dump_python(checked, mode="json")

    def check_all(self, values: list[Any]) -> list[Any]:
        """`check` each value, several times faster where they are all real numbers."""
        with suppress(ValidationError):
            checked = list(map(self.adapter.validator.validate_python, values))
            if set(map(type, checked)) == {float}:
                return [value + 0.0 for value in checked]
        return [self.check(value) for value in values]

    @cached_property
    def _keyed(self) -> dict[str, FieldInfo]:
        """The entries of a table whose keys are fixed."""
        fields: dict[str, FieldInfo] = {}
        for kind in _alternatives(self.annotation):
            if isinstance(kind, Holds):
                fields |= {key: FieldInfo.from_annotation(inner) for key, inner in kind.types.items()}
            elif _is_class_of_fields(kind):
                fields |= {field.alias or key: field for key, field in kind.model_fields.items()}
        return fields

    def _held_in(self, container: type) -> list[Any]:
        """The types of what it can hold as a list, or as a table whose keys the user chooses."""
        return [get_args(kind)[-1] for kind in _alternatives(self.annotation) if get_origin(kind) is container]

    @property
    def table_keys(self) -> tuple[str, ...]:
        return tuple(self._keyed)

    def is_table_key(self, key: str) -> bool:
        return key in self._keyed or bool(self._held_in(dict))

    @lru_cache(maxsize=4096)  # noqa: B019 (a model's parameters are kept for good)
    def entry(self, key: str) -> "Parameter":
        """By its type alone. Whether the parameter's value has such an entry is for `models.entries` to say."""
        field = self._keyed.get(key)
        if field is None:
            held = self._held_in(dict) or self._held_in(list)
            if self._keyed and (not held or get_close_matches(key, self._keyed, cutoff=_SLIP)):
                raise InputError(unknown_entry(self.name, key, self._keyed))
            if not held:
                raise InputError(f"{self.name} is {self.allowed}, so it has no entries")
            if not key or "/" in key or not key.isprintable():
                raise InputError(f"{key!r} cannot name an entry of {self.name}")
            field = FieldInfo.from_annotation(reduce(operator.or_, held))
        return _described(f"{self.name}.{key}", field, self.description)

    def _explain(self, value: Any, error: ValidationError) -> str:
        if own := _own_message(error):
            return own
        if isinstance(value, dict) and (inner := self._faulty_entry(value)):
            return inner
        if self.choices and isinstance(value, str):
            return unknown(self.name, value, self.choices)
        shown = str(value).lower() if isinstance(value, bool) else repr(value)
        several = isinstance(value, dict) or (isinstance(value, list) and "array" not in self.types)
        hint = "; to try several values, sweep it" if several else ""
        return f"must be {self.allowed}, not {shown[:60]}{hint}"

    def _faulty_entry(self, table: dict[Any, Any]) -> str | None:
        """What is wrong with the first entry that is at fault, after its name."""
        for key, value in table.items() if self._keyed or self._held_in(dict) else ():
            try:
                entry = self.entry(str(key))
            except InputError as error:
                return str(error)
            try:
                entry.check(value)
            except InputError as error:
                return str(error) if entry.name in str(error) else f"{entry.name}: {error}"
        return None


@cache
def parameters(model: type[Model]) -> dict[str, Parameter]:
    """A model's parameters, with run length last."""
    fields = sorted(model.model_fields.items(), key=lambda item: item[0] in model.streamless)
    return {name: _described(name, field) for name, field in fields}


def _described(name: str, field: FieldInfo, description: str = "") -> Parameter:
    annotation: Any = Annotated[field.annotation, *field.metadata, None]
    config = None if _is_class_of_fields(field.annotation) else ConfigDict(strict=True, allow_inf_nan=False)
    adapter = TypeAdapter(annotation, config=config)
    schema = adapter.json_schema()
    options = [option for option in schema.get("anyOf", [schema]) if option.get("type") != "null"]
    bounds = {key: getattr(rule, key) for rule in field.metadata for key in _BOUNDS if hasattr(rule, key)}
    return Parameter(
        name=name,
        default=field.default,
        description=field.description or description,
        allowed=" or ".join(dict.fromkeys(_allowed(option, bounds) for option in options)),
        choices=tuple(choice for option in options for choice in option.get("enum", ())),
        types=frozenset(option.get("type", "object") for option in options),
        adapter=adapter,
        limits=_limits(options, bounds),
        annotation=annotation,
        takes_units=any(option.get("format") in EXAMPLES for option in options),
    )


def _alternatives(annotation: Any) -> Iterator[Any]:
    """The types that an annotation allows, without their checks."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        yield from [note for note in arguments if isinstance(note, Holds)] or _alternatives(arguments[0])
    elif origin in (Union, UnionType):
        for argument in arguments:
            yield from _alternatives(argument)
    else:
        yield annotation


def _is_class_of_fields(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)


def parameter(model: type[Model], name: str) -> Parameter:
    """A dotted name gives an entry."""
    known, (root, *keys) = parameters(model), str(name).split(".")
    if root not in known:
        raise InputError(unknown(f"{model.name} parameter", root, known))
    return reduce(Parameter.entry, keys, known[root])


def has_entries(model: type[Model]) -> bool:
    return any(item.types & {"array", "object"} for item in parameters(model).values())


def unknown_entry(name: str, key: str, known: Iterable[str]) -> str:
    keys = list(known)
    return f"unknown entry {key!r} of {name}; " + (f"choose from {', '.join(keys)}" if keys else "it has none")


def build(model: type[Model], values: dict[str, Any]) -> Model:
    """A model from values that passed `Parameter.check`, once they are known to fit together."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(_own_message(error) or _first_problem(error)) from None


def _first_problem(error: ValidationError) -> str:
    """Entries that are valid one by one may still make a table that is not."""
    problem = error.errors()[0]
    return f"{'.'.join(map(str, problem['loc']))}: {problem['msg']}"


def description(model: type[Model]) -> list[str]:
    """The paragraphs of a model's docstring, the first being its one-line summary."""
    return [" ".join(paragraph.split()) for paragraph in (inspect.getdoc(model) or "").split("\n\n")]


_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def _stated_limits(option: dict[str, Any], bounds: dict[str, float]) -> dict[str, float]:
    # pydantic names a bound after its schema keyword, except behind a validator.
    return {key: option[word] for key, name in _BOUNDS.items() for word in (key, name) if word in option} | bounds


def _limits(options: list[dict[str, Any]], bounds: dict[str, float]) -> tuple[float, float]:
    limits = _stated_limits(options[0].get("items", options[0]), bounds)
    return limits.get("ge", limits.get("gt", -math.inf)), limits.get("le", limits.get("lt", math.inf))


def _allowed(option: dict[str, Any], bounds: dict[str, float]) -> str:
    if "enum" in option:
        return "one of " + ", ".join(option["enum"])
    if option.get("format") in EXAMPLES:
        return str(option["description"])
    limits = _stated_limits(option, bounds)
    words = {"ge": "from", "gt": "above", "le": "up to", "lt": "below"}
    if "ge" in limits and "le" in limits:
        words["le"] = "to"
    parts = [f"{words[key]} {value_text(limits[key])}" for key in words if key in limits]
    return " ".join([_TYPE_WORDS[option.get("type", "object")], *parts])


def _own_message(error: ValidationError) -> str | None:
    return next((str(item["ctx"]["error"]) for item in error.errors() if item["type"] == "value_error"), None)
