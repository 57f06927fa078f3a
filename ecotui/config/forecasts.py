"""The config of a forecast: a prior's config, with draws from the posterior as its cases."""

import os
import textwrap
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ecotui.config.toml_text import toml_document, toml_key, toml_value
from ecotui.core.design import Design
from ecotui.core.errors import InputError
from ecotui.core.maps import Map, map_among, references_in, with_references
from ecotui.core.text import printable
from ecotui.models.base import Model
from ecotui.models.parameters import build, parameters
from ecotui.models.registry import BUILT_IN, model_class

Columns = dict[str, list[Any]]


def known_model(design: Design) -> type[Model] | None:
    """None for a user's model whose file is not loaded."""
    with suppress(InputError):
        return model_class(design.model)
    return None


def allowed_draws(design: Design, draws: Columns) -> Columns:
    """Each value lies within its range, but the model may not allow every combination of them."""
    model = known_model(design)
    if model is None:
        return draws
    allowed = []
    for values in zip(*draws.values(), strict=True):
        with suppress(InputError):
            build(model, design.params_with(design.swept_at(0) | dict(zip(draws, values, strict=True))))
            allowed.append(values)
    return {name: [values[place] for values in allowed] for place, name in enumerate(draws)}


def forecast_document(design: Design, draws: Columns, length: dict[str, float]) -> dict[str, Any]:
    """`length` has the new steps or duration, unless that is among the draws."""
    model = known_model(design)
    defaults = {name: item.default for name, item in parameters(model).items()} if model else {}
    constant = {name: values[0] for name, values in design.sweep.items() if name not in draws}
    params = {
        name: value
        for name, value in (design.params | constant).items()
        # The boundary is always stated, since a map with a place warns of one that is left to its default.
        if value not in (None, {}) and (name not in defaults or value != defaults[name] or name == "boundary")
    }
    if design.model == "projection":  # whose plots pool the cases that have this number
        params.pop("draw", None)
        draws = draws | {"draw": list(range(len(next(iter(draws.values())))))}
    # With another seed, no case can repeat the very run for which it was kept.
    return {"model": design.model, "seed": design.seed ^ 1, "cases": draws, "params": params | length}


def maps_in(document: dict[str, Any]) -> set[str]:
    values = [*document["params"].values(), *(value for column in document["cases"].values() for value in column)]
    return {reference for value in values for reference in references_in(value)}


def with_paths(document: dict[str, Any], maps: Iterable[Map], folder: Path) -> dict[str, Any]:
    """Each map that has a file is named by it: from the forecast's folder if it lies there, and otherwise in full."""
    with_files = [found for found in maps if found.file]

    def path_of(reference: str) -> str:
        found = map_among(with_files, reference)
        if found is None or found.file is None or printable(found.file) != str(found.file):
            return reference
        file, base = Path(os.path.abspath(found.file)), os.path.abspath(folder)
        return (file.relative_to(base) if file.is_relative_to(base) else file).as_posix()

    params = {name: with_references(value, path_of) for name, value in document["params"].items()}
    cases = {name: [with_references(value, path_of) for value in column] for name, column in document["cases"].items()}
    return document | {"params": params, "cases": cases}


def forecast_text(document: dict[str, Any], remarks: list[str]) -> str:
    """[params] comes last, and its tables are left open, so that lines and tables can be added at the end."""
    if document["model"] not in BUILT_IN:
        remarks = [*remarks, "The model is your own, so give its file with --plugin."]
    comments = [f"# {printable(line)}" for remark in remarks for line in textwrap.wrap(remark, 110)]
    top = toml_document({"model": document["model"], "seed": document["seed"], "replicates": 1})
    lines = [*comments, top, "[cases]  # each is one draw from the posterior"]
    for name, column in document["cases"].items():
        lines += [f"{toml_key(name)} = [", *_rows([f"{toml_value(value)}," for value in column]), "]"]
    lines += ["", "[params]"]
    for name, value in document["params"].items():
        entries = value.items() if isinstance(value, dict) else ()
        inner = [
            f"{toml_key(name)}.{toml_key(key)} = {toml_value(entry)}" for key, entry in entries if entry is not None
        ]
        lines += inner or [f"{toml_key(name)} = {toml_value(value)}"]
    return "\n".join(lines) + "\n"


def _rows(cells: list[str]) -> list[str]:
    across = max(1, 116 // (max(map(len, cells)) + 1))
    return ["  " + " ".join(cells[first : first + across]) for first in range(0, len(cells), across)]
