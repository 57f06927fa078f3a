"""Scenarios in the launch form: a line for each, like `wide = { s = 5 }`."""

import re
import tomllib
from typing import Any

from ecotui.config.toml_text import toml_value
from ecotui.core.errors import InputError

SCENARIO_HINT = (
    'A scenario\'s name and its changes to the values above, like wide = { s = 5, boundary = "absorbing" }. '
    "The line usual = {} changes nothing"
)
_FIELD = re.compile(r"scenario-\d+")  # with a hyphen, which no parameter can have
_SPARE = 8  # empty lines, for new scenarios


def is_scenario_field(name: str) -> bool:
    return bool(_FIELD.fullmatch(name))


def scenario_fields(scenarios: dict[str, Any]) -> dict[str, str]:
    lines = [toml_value({name: changes})[1:-1].strip() for name, changes in scenarios.items()]
    return {f"scenario-{place}": line for place, line in enumerate([*lines, *[""] * _SPARE], 1)}


def scenario_settings(lines: dict[str, str]) -> list[str]:
    """The scenarios' lines as settings for the command line."""
    scenarios: dict[str, Any] = {}
    for field, line in lines.items():
        try:
            [(name, changes)] = tomllib.loads(line).items()
        except (ValueError, RecursionError):
            raise InputError(f"{field}: write one scenario like wide = {{ s = 5 }}, with any text in quotes") from None
        if name in scenarios:
            raise InputError(f"{field}: {name} is listed twice")
        scenarios[name] = changes
    return [f"scenarios={toml_value(scenarios)}"] if scenarios else []
