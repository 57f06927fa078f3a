"""Named sets of values that stand side by side in one sweep, as the values of a column called `scenario`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ecotui.core.entries import Entry
from ecotui.core.text import settings_text

SCENARIO, SCENARIOS = "scenario", "scenarios"


class Scenario(NamedTuple):
    params: dict[str, Any]  # the whole value of each parameter in which the scenarios differ
    entries: dict[str, Entry]  # the design's dotted names that it has a place for


def laid_over(base: Any, changes: Any) -> Any:
    """A table changes only the entries that it names."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: laid_over(base.get(key), value) for key, value in changes.items()}


def shared_part(tables: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """The entries, at any depth, in which all the tables agree."""
    shared = {}
    for key, value in tables[0].items():
        values = [table[key] for table in tables if key in table]
        if len(values) < len(tables):
            continue
        if all(isinstance(each, dict) for each in values):
            shared[key] = shared_part(values)
        elif all(each == value for each in values):
            shared[key] = value
    return shared


def changes_from(base: dict[str, Any], table: dict[str, Any]) -> dict[str, Any]:
    """What, `laid_over` a part of the table, gives the whole of it."""
    return {
        key: changes_from(base[key], value) if isinstance(base.get(key), dict) else value
        for key, value in table.items()
        if key not in base or base[key] != value
    }


def scenarios_in_words(scenarios: dict[str, dict[str, Any]]) -> list[tuple[str, str]]:
    """Labelled lines, from each scenario's parameters."""
    if not scenarios:
        return []
    shared = shared_part(list(scenarios.values()))
    parts = {f"scenario {name}": changes_from(shared, params) for name, params in scenarios.items()}
    parts = {"every scenario": {name: value for name, value in shared.items() if value}} | parts
    return [(label, settings_text(_by_dotted_names(part))) for label, part in parts.items() if part]


def _by_dotted_names(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Tables of tables are opened, since `events.cull.share=0.2` reads better than their braces."""
    opened: dict[str, Any] = {}
    for key, value in table.items():
        is_opened = isinstance(value, dict) and value and (prefix or key in ("events", "stages"))
        opened |= _by_dotted_names(value, f"{prefix}{key}.") if is_opened else {f"{prefix}{key}": value}
    return opened
