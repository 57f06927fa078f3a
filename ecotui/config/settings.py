"""Settings typed on the command line: `r=20`, `r=1:30`, `s=1,3`, `record.tail=100`."""

import copy
import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ecotui.config.entries import dotted_sweeps, dotted_values
from ecotui.core.entries import is_within, parameter_of
from ecotui.core.errors import InputError
from ecotui.core.maps import holds_maps
from ecotui.core.quantities import quantity_of
from ecotui.models.parameters import parameter, parameters
from ecotui.models.registry import model_class

TOP_KEYS = ("model", "seed", "replicates", "cases")
RECORD_KEYS = ("tail", "series", "snapshots", "stats", "occupancy")
SAMPLE_KEYS = ("method", "count")
TABLES = ("params", "scenarios", "sweep", "sample", "record", "slurm")
_PLACES = {"params", "sweep", "sample"}  # a setting moves its parameter from one to another
_RANGE_KEYS = ("start", "stop", "step", "num", "low", "high", "log", "whole")
_SCALES = {"s", "mean_distance"}
_DEEPEST_KEY = 12
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?<![\w\\-])(?:{_KEY_PART}){{{_DEEPEST_KEY}}}")


def refuse_deep_keys(text: str) -> None:
    """The memory that tomllib takes grows as the square of a key's depth."""
    if found := _DEEP_KEY.search(text):
        raise InputError(f"the key {found[0][:40]}... has too many dots; the limit is {_DEEPEST_KEY - 1}")


def apply_settings(document: dict[str, Any], settings: Iterable[str]) -> dict[str, Any]:
    """The document with the settings laid over it. Checking the result is left to the config."""
    document, settings = copy.deepcopy(document), list(settings)
    _drop_the_other_scale(document, settings)
    for setting in settings:
        refuse_deep_keys(setting.partition("=")[0])
        key, sign, text = (part.strip() for part in setting.partition("="))
        if not (key and sign and text):
            raise InputError(f"cannot read the setting {setting!r}; write it like r=20, r=1:30 or s=1,3")
        _apply(document, key.split("."), text)
    return document


def _drop_the_other_scale(document: dict[str, Any], settings: list[str]) -> None:
    """On a landscape, a typed `mean_distance` takes the place of the config's `s`, and the other way round."""
    keys = [setting.partition("=")[0].strip().split(".") for setting in settings]
    typed = {key[-1] for key in keys if len(key) == 1 or (len(key) == 2 and key[0] in _PLACES)} & _SCALES
    if len(typed) != 1:
        return
    [other] = _SCALES - typed
    for table in (document[place] for place in _PLACES if isinstance(document.get(place), dict)):
        for name in [name for name in table if parameter_of(str(name)) == other]:
            with suppress(InputError):  # of a model without a landscape
                if parameter(model_class(document.get("model")), "mean_distance").takes_units:
                    del table[name]


def _apply(document: dict[str, Any], path: list[str], text: str) -> None:
    value, several = parse_value(text)
    if path[0] == "slurm" and several:  # 4:00:00 is no range, and a,b is one list of partitions
        value = text
    elif path == ["cases"] and not _is_parameter(document, "cases"):
        value = value if text.startswith(("[", '"', "'")) else text  # a file's name may have a comma
    elif path[0] in SAMPLE_KEYS and "sample" in document and not _is_parameter(document, path[0]):
        path = ["sample", *path]
    elif path[0] in RECORD_KEYS and not _is_parameter(document, path[0]):
        path = ["record", *path]
    elif path[0] not in (*TOP_KEYS, *TABLES) or (len(path) == 1 and _is_parameter(document, path[0])):
        name = ".".join(path)
        path = ["sweep" if several or _is_sweep(document, name, value) else "params", name]
    if len(path) > 1 and path[0] in _PLACES:
        _use_dotted_names(document)
        changes_a_range = len(path) > 2 and path[0] != "params" and path[-1] in _RANGE_KEYS  # sweep.r.step=2
        path = [path[0], ".".join(path[1:-1]), path[-1]] if changes_a_range else [path[0], ".".join(path[1:])]
    if len(path) == 2 and path[0] in ("params", "sweep"):
        if several:
            path[0] = "sweep"
        elif path[0] == "sweep" and not isinstance(value, list | dict):
            value = [value]
    if path[0] == "sample" and several and isinstance(value, dict):  # 2:30
        value = {{"start": "low", "stop": "high"}.get(key, key): end for key, end in value.items()}
    if len(path) == 2 and path[0] in _PLACES:
        for other in _PLACES - {path[0]}:
            is_own_key = "sample" in (other, path[0]) and path[1] in SAMPLE_KEYS
            if isinstance(document.get(other), dict) and not is_own_key:
                document[other].pop(path[1], None)
        _drop_replaced_entries(document, path[1], [value] if path[0] == "params" else value)
    table = document
    for name in path[:-1]:
        if not isinstance(table.get(name), dict):
            table[name] = {}
        table = table[name]
    if path[:-1] == ["record", "snapshots"]:  # `last`, `at` and `every` exclude each other
        for rival in ("every", "start", "stop", "last", "at") if path[-1] in ("last", "at") else ("last", "at"):
            table.pop(rival, None)
    table[path[-1]] = value


def _use_dotted_names(document: dict[str, Any]) -> None:
    """So that a setting finds the entry that it replaces, whether or not the config has its name in quotes."""
    for place in _PLACES:
        if isinstance(table := document.get(place), dict) and dict in map(type, table.values()):
            with suppress(InputError):  # which the config's check reports
                model = model_class(document.get("model"))
                document[place] = dotted_values(model, table) if place == "params" else dotted_sweeps(table)


def _drop_replaced_entries(document: dict[str, Any], name: str, values: Any) -> None:
    """A new value replaces the entries given before it, unless it is only what the other species take."""
    is_single = not (isinstance(values, list) and any(isinstance(value, list | dict) for value in values))
    for table in (document[place] for place in _PLACES if isinstance(document.get(place), dict)):
        for entry in [entry for entry in table if is_within(entry, name)]:
            item, key = parameter(model_class(document.get("model")), name), entry[len(name) + 1 :].split(".")[0]
            if not is_single or item.is_table_key(key):
                del table[entry]


def _is_parameter(document: dict[str, Any], name: str) -> bool:
    """A user's own model may well have one called occupancy, or cases."""
    return name in ("occupancy", "cases", "sample", "scenarios", *SAMPLE_KEYS) and name in parameters(
        model_class(document.get("model"))
    )


def _is_sweep(document: dict[str, Any], name: str, value: Any) -> bool:
    """A list or a table is a sweep, unless the parameter itself takes one."""
    if isinstance(value, dict):
        return "start" in value or "stop" in value
    if not isinstance(value, list):
        return False
    model = model_class(document.get("model"))
    lists_places = name == "start" and all(isinstance(place, dict) for place in value)
    if holds_maps(model.map_parameters, name) and (is_rows(value) or lists_places):
        return False
    try:
        item = parameter(model, name)
        if "." not in name and any(isinstance(row, list) for row in value):
            item.check(value)  # as a matrix, and else it is several lists
    except InputError:
        return True
    return "array" not in item.types


def is_rows(value: list[Any]) -> bool:
    """Whether a list is one grid, and neither a single row nor several grids."""
    return bool(value) and all(
        isinstance(row, list) and not any(isinstance(cell, list | dict) for cell in row) for row in value
    )


def typed_texts(settings: Iterable[str]) -> set[str]:
    """Each value as it was typed, and every piece of text within it."""
    texts = {setting.partition("=")[2].strip() for setting in settings}
    values = [parse_value(text)[0] for text in texts]
    while values:
        value = values.pop()
        if isinstance(value, str):
            texts.add(value)
        elif isinstance(value, list | dict):
            values += value.values() if isinstance(value, dict) else value
    return texts


def parse_value(text: str) -> tuple[Any, bool]:
    """The value, and whether it was written as several: `1:30`, `1:30:0.5` or `1,3`."""
    if "{" in text or "\n" in text:
        refuse_deep_keys(text)
    with suppress(tomllib.TOMLDecodeError, KeyError, RecursionError):
        value = tomllib.loads(f"values = [{text}]")["values"]
        if ":" not in text or text[0] in "\"'[{":  # TOML would read 10:30:20 as a time of day
            return (value[0], False) if len(value) == 1 and not text.endswith(",") else (value, True)
    if "," in text:
        return [_scalar(item.strip()) for item in text.split(",")], True
    if re.fullmatch(r"[^:]+:[^:]+(:[^:]+)?", text):
        ends = [_scalar(item.strip()) for item in text.split(":")]
        if not isinstance(ends[0], str) or quantity_of(ends[0]):
            return dict(zip(("start", "stop", "step"), ends, strict=False)), True
    return _scalar(text), False


def _scalar(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
