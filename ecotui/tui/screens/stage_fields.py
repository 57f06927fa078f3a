"""A life cycle's stages in the launch form: a line for each, like `adult: survival=0.85 offspring.juvenile=1`."""

import re
from typing import Any

from ecotui.config.settings import parse_value
from ecotui.config.toml_text import toml_value
from ecotui.core.entries import innermost_entries
from ecotui.core.errors import InputError
from ecotui.core.text import value_text
from ecotui.models.life_cycle.stages import MOST_STAGES, Stage

STAGES = "stages"
STAGE_HINT = (
    "A stage's name, a colon and its rates, like adult: survival=0.8 becomes.old=0.1 offspring.juvenile=2 "
    "moving=0.1 counted=false. A rate can sweep. Empty the line to remove the stage"
)
_FIELD = re.compile(r"stage-\d+")  # with a hyphen, which no parameter can have
_SPARE = 6  # empty lines, for new stages


def is_stage_field(name: str) -> bool:
    return bool(_FIELD.fullmatch(name))


def stage_fields(stages: dict[str, dict[str, Any]]) -> dict[str, str]:
    lines = [f"{name}: {_rates(stage)}".rstrip() for name, stage in stages.items()]
    return {f"stage-{place}": line for place, line in enumerate([*lines, *[""] * _SPARE][:MOST_STAGES], 1)}


def _rates(stage: dict[str, Any]) -> str:
    given = {key: value for key, value in stage.items() if value != Stage.model_fields[key].default}
    entries = (pair for key, value in given.items() for pair in innermost_entries(key, value).items())
    return " ".join(f"{name}={value_text(value)}" for name, value in entries)


def stage_settings(lines: dict[str, str]) -> list[str]:
    """As on the command line: the whole table, and then each rate that is swept."""
    stages: dict[str, dict[str, Any]] = {}
    swept = []
    for field, line in lines.items():
        name, _, rates = (part.strip() for part in re.sub(r"\s*([=,])\s*", r"\1", line).partition(":"))
        if "=" in name or name in stages:
            fault = f"{name} is listed twice" if name in stages else "begin with the stage's name and a colon"
            raise InputError(f"{field}: {fault}")
        stage = stages[name] = {}
        for rate in rates.split():
            if not (found := re.fullmatch(r"(?:(\w+)\.)?([\w-]+)=(.+)", rate)):
                raise InputError(f"{field}: cannot read {rate!r}; write it like survival=0.8 or becomes.adult=0.5")
            table, key, (value, is_several) = found[1], found[2], parse_value(found[3])
            place = stage.setdefault(table, {}) if table else stage
            if not isinstance(place, dict) or key in place:
                raise InputError(f"{field}: {table or key} is given twice")
            if is_several:
                swept.append(f"{STAGES}.{name}.{rate}")
            else:
                place[key] = value
    return [f"{STAGES}={toml_value(stages)}", *swept] if stages else []
