"""A model's parameters in brief."""

from typing import Any

from ecotui.core.entries import innermost_entries
from ecotui.core.text import settings_text
from ecotui.models.parameters import parameters
from ecotui.models.registry import BUILT_IN, model_class

_NAMED_TABLES = ("stages", "events")


def changed_settings(model: str, params: dict[str, Any]) -> str:
    """Those that are not at their defaults. A user's model gets them all, since its code may not be loaded."""
    if model not in BUILT_IN:
        return settings_text(params)
    defaults = {name: item.default for name, item in parameters(model_class(model)).items()}
    changed: dict[str, Any] = {}
    for name, value in params.items():
        if name in _NAMED_TABLES and value != defaults.get(name):
            entries = innermost_entries(name, value) if name == "stages" else _by_key(name, value)
            changed |= {key: own for key, own in entries.items() if not _is_usual_in_a_stage(key, own)}
        elif value is not None and value != defaults.get(name):
            changed[name] = value
    return f"{settings_text(changed)}, and otherwise the defaults" if changed else "the defaults"


def _by_key(name: str, tables: dict[str, dict[str, Any]]) -> dict[str, Any]:
    return {f"{name}.{table}.{key}": value for table in tables for key, value in tables[table].items()}


def _is_usual_in_a_stage(name: str, value: Any) -> bool:
    return name.startswith("stages.") and (name.split(".")[2], value) in (("moving", 0), ("counted", True))
