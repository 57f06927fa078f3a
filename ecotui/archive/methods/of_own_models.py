"""A user's own model in words. Its stored source is parsed as text, and never run."""

import ast
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ecotui.archive.methods import of_landscapes
from ecotui.archive.methods.words import Params, Sentences, joined, named, text
from ecotui.landscapes.parameters import SINCE_THE_FIRST_LANDSCAPES
from ecotui.landscapes.users_landscape import UsersLandscapeParameters
from ecotui.models.plugins.landscape_model import LANDSCAPE_NAMES, RESERVED_NAMES

Source = dict[str, Any]  # one of an archive's `model_sources`
_BY_SPECIES = ("kernel", "s", "mean_distance", "degrees")
_DIGITS = 12


def own_model(name: str, sources: list[Source], params: Params) -> Sentences:
    classes = [*_classes(sources[-1])] if sources else []
    purpose = f", which its source describes as “{summary}”" if (summary := _summary(name, classes)) else ""
    yield f"we ran a model of our own, called {name}{purpose}"
    if digests := [source["digest"][:_DIGITS] for source in sources]:
        versions = "the digest" if len(digests) == 1 else f"{len(digests)} successive versions, with the digests"
        yield f"its Python source is stored with the results, and has {versions} {joined(digests)}"
    of_landscape: set[str] = set()
    if params.keys() >= SINCE_THE_FIRST_LANDSCAPES:
        # A class may use one of the landscape's later names for a parameter of its own.
        declared = {key for kind in classes for key in _assignments(kind)}
        of_landscape = set(LANDSCAPE_NAMES) - (declared - RESERVED_NAMES)
    if own := [key for key in params if key != "steps" and key not in of_landscape]:
        yield f"its parameters were {joined(named(key, params[key]) for key in own)}"
    if of_landscape:
        defaults = {key: field.default for key, field in UsersLandscapeParameters.model_fields.items()}
        yield from _landscape(defaults | {key: params[key] for key in params if key not in own})


def _landscape(params: Params) -> Sentences:
    yield "the model was given the following landscape, and its own code decided how to use it"
    yield from of_landscapes.sites_and_habitat(params)
    count = max(len(params[name]) if isinstance(params[name], list) else 1 for name in _BY_SPECIES)
    yield from of_landscapes.dispersal(params, [f"species {number}" for number in range(1, count + 1)])
    yield of_landscapes.listed_founders(params) or (
        f"the founders' density per site was {text(params['initial'])} {of_landscapes.founders_region(params)}"
    )
    threshold = text(params["front_threshold"])
    yield f"unless the model had its own test, a site counted as occupied if it held more than {threshold}"


def _classes(source: Source) -> Iterator[ast.ClassDef]:
    for code in source["files"].values():
        with suppress(SyntaxError, ValueError, RecursionError, MemoryError):  # as from a later version of Python
            yield from [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.ClassDef)]


def _assignments(kind: ast.ClassDef) -> dict[str, ast.expr | None]:
    found: dict[str, ast.expr | None] = {}
    for line in kind.body:
        if isinstance(line, ast.Assign | ast.AnnAssign):
            targets = line.targets if isinstance(line, ast.Assign) else [line.target]
            found |= {target.id: line.value for target in targets if isinstance(target, ast.Name)}
    return found


def _summary(name: str, classes: list[ast.ClassDef]) -> str:
    """The first paragraph of the model's docstring."""
    for kind in classes:
        given = _assignments(kind).get("name")
        if isinstance(given, ast.Constant) and given.value == name:
            return " ".join((ast.get_docstring(kind) or "").partition("\n\n")[0].split()).removesuffix(".")
    return ""
