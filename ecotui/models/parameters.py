"""Checking and describing parameters, all derived from a model's class."""

import inspect
import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from ecotui.core.errors import InputError, unknown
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


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any
    description: str
    allowed: str
    choices: tuple[str, ...]
    types: frozenset[str]  # as JSON Schema names them
    adapter: TypeAdapter[Any]
    limits: tuple[float, float]  # of a number, or of each in a list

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

    def _explain(self, value: Any, error: ValidationError) -> str:
        if own := _own_message(error):
            return own
        if self.choices and isinstance(value, str):
            return unknown(self.name, value, self.choices)
        shown = str(value).lower() if isinstance(value, bool) else repr(value)
        several = isinstance(value, dict) or (isinstance(value, list) and "array" not in self.types)
        hint = "; to try several values, sweep it" if several else ""
        return f"must be {self.allowed}, not {shown[:60]}{hint}"


@cache
def parameters(model: type[Model]) -> dict[str, Parameter]:
    """A model's parameters, with run length last."""
    found = {}
    for name, field in sorted(model.model_fields.items(), key=lambda item: item[0] in model.streamless):
        annotation: Any = Annotated[field.annotation, *field.metadata, None]
        adapter = TypeAdapter(annotation, config=ConfigDict(strict=True, allow_inf_nan=False))
        schema = adapter.json_schema()
        options = [option for option in schema.get("anyOf", [schema]) if option.get("type") != "null"]
        bounds = {key: getattr(rule, key) for rule in field.metadata for key in _BOUNDS if hasattr(rule, key)}
        found[name] = Parameter(
            name=name,
            default=field.default,
            description=field.description or "",
            allowed=" or ".join(_allowed(option, bounds) for option in options),
            choices=tuple(choice for option in options for choice in option.get("enum", ())),
            types=frozenset(option.get("type", "object") for option in options),
            adapter=adapter,
            limits=_limits(options, bounds),
        )
    return found


def parameter(model: type[Model], name: str) -> Parameter:
    known = parameters(model)
    if name not in known:
        raise InputError(unknown(f"{model.name} parameter", name, known))
    return known[name]


def build(model: type[Model], values: dict[str, Any]) -> Model:
    """A model from values that passed `Parameter.check`, once they are known to fit together."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(_own_message(error) or str(error)) from None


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
    limits = _stated_limits(option, bounds)
    words = {"ge": "from", "gt": "above", "le": "up to", "lt": "below"}
    if "ge" in limits and "le" in limits:
        words["le"] = "to"
    parts = [f"{words[key]} {value_text(limits[key])}" for key in words if key in limits]
    return " ".join([_TYPE_WORDS[option.get("type", "object")], *parts])


def _own_message(error: ValidationError) -> str | None:
    return next((str(item["ctx"]["error"]) for item in error.errors() if item["type"] == "value_error"), None)
