"""The dotted names in a config: reading them as TOML gives them, and placing them in their parameters."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ecotui.core.entries import Entry, is_within, parameter_of, with_entries
from ecotui.core.errors import InputError, warn
from ecotui.core.maps import Map, map_among, references_in
from ecotui.core.text import value_text
from ecotui.models.base import Model
from ecotui.models.entries import find_entries, species_axes
from ecotui.models.parameters import parameter, parameters, unknown_entry

Values = dict[str, Any]  # by the name of a parameter or of an entry
_MOST_CLASSES_LISTED = 40


def dotted_values(model: type[Model], given: Mapping[str, Any]) -> Values:
    """TOML reads an unquoted `s.predator = 3` as a table. It is one only if the parameter takes such a table."""
    found: Values = {}
    for name, value in given.items():
        _add(found, dotted_values(model, _one_level(name, value)) if _is_entries(model, name, value) else {name: value})
    return found


def dotted_sweeps(given: Mapping[str, Any]) -> Values:
    """Where values vary, a table of lists and ranges is no range itself, so its keys name entries."""
    found: Values = {}
    for name, spec in given.items():
        is_entries = isinstance(spec, dict) and spec and all(isinstance(part, list | dict) for part in spec.values())
        _add(found, dotted_sweeps(_one_level(name, spec)) if is_entries else {name: spec})
    return found


def dotted_case(model: type[Model], row: Mapping[str, Any], fixed: Mapping[str, Any]) -> Values:
    """A table in a case is its parameter's whole value, unless [params] gives that and the case only changes it."""
    found: Values = {}
    for name, value in row.items():
        _add(found, _innermost(name, value) if name in fixed else {name: value})
    return dotted_values(model, found)


def _innermost(name: str, value: Any) -> Values:
    if not isinstance(value, dict) or not value:
        return {name: value}
    return {inner: own for pair in _one_level(name, value).items() for inner, own in _innermost(*pair).items()}


def _is_entries(model: type[Model], name: str, value: Any) -> bool:
    if not isinstance(value, dict) or not value or "start" in value or "stop" in value:
        return False
    with suppress(InputError):  # which the check of the name reports
        item = parameter(model, name)
        return "array" in item.types and not any(item.is_table_key(str(key)) for key in value)
    return False


def _one_level(name: str, table: dict[Any, Any]) -> Values:
    return {f"{name}.{key}": value for key, value in table.items()}


def _add(found: Values, more: Values) -> None:
    for name in found.keys() & more.keys():
        raise InputError(f"{name} is given twice, with quotes and without; remove one of the two")
    found |= more


def as_seen_by(model: type[Model], name: str, given: Values) -> Values:
    """For a species' entry, such as `s.predator`, the other parameters' values for that species alone."""
    species, own = name.partition(".")[2], dict(given)
    defaults = {key: item.default for key, item in parameters(model).items()}
    for other in parameters(model) if species else ():
        if f"{other}.{species}" in given:
            own[other] = given[f"{other}.{species}"]
        elif isinstance(values := given.get(other, defaults[other]), list):
            own[other] = {str(place): value for place, value in enumerate(values)}.get(species, values)
            with suppress(InputError):  # the rule is swept or wrong, so its species are not yet known
                for names in species_axes(model, other, defaults | given)[:1]:
                    own[other] = dict(zip(names, values, strict=False)).get(species, values)
    return own


def place_entries(
    model: type[Model], fixed: Values, varied: dict[str, list[Any]], first: Values
) -> tuple[Values, dict[str, Entry]]:
    """Move the fixed entries into their parameters, and check those as wholes. `first` is one run's varied values.

    Returns the fixed values, and the entries that are left for each run to set. Those are the ones that vary, and
    the fixed ones within something that varies.
    """
    if not any("." in name for name in (*fixed, *varied)):
        return fixed, {}
    entries = find_entries(model, fixed | first)
    _check_same_places(model, entries, fixed | first, varied)
    _check_swept_tables(model, entries, varied)
    _warn_of_overwritten(entries, fixed | first, varied)
    left: dict[str, Entry] = {}
    for name, entry in entries.items():
        follows_another = entry.shape and any(
            parameter_of(other) == parameter_of(name) and not left[other].shape for other in left
        )
        if name in varied or follows_another or any(is_within(name, outer) for outer in varied):
            left[name] = entry
    fixed = with_entries(fixed, {name: entry for name, entry in entries.items() if name not in left})
    for name in dict.fromkeys(name for name in map(parameter_of, entries) if name in fixed):
        try:
            fixed[name] = parameter(model, name).check(fixed[name])
        except InputError:  # the table may lack only what each run sets
            try:
                fixed[name] = parameter(model, name).check(with_entries(fixed | first, left)[name])
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
    return fixed, left


def _check_same_places(
    model: type[Model], entries: dict[str, Entry], first: Values, varied: dict[str, list[Any]]
) -> None:
    """A column must mean the same entry in every run."""
    for name, values in varied.items():
        if ("." in name and not isinstance(values[0], list | dict | str)) or all(type(v) is float for v in values):
            continue  # such numbers decide neither the species nor the shape of a table
        for value in values:
            place = f"at {name}={value_text(value)}"
            try:
                found = find_entries(model, first | {name: value})
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
            for moved in (entry for entry in entries if found[entry] != entries[entry]):
                raise InputError(
                    f"{place}: {moved} is another entry than at {name}={value_text(first[name])}, because the "
                    f"species differ; make a sweep for each {name}, or list whole values of {parameter_of(moved)}"
                )


def _check_swept_tables(model: type[Model], entries: dict[str, Entry], varied: dict[str, list[Any]]) -> None:
    """A key makes a table of its parameter, so a run labelled `rule=contest` would not be one of contest."""
    for name, values in varied.items():
        for entry in (entry for entry in entries if is_within(entry, name)):
            if parameter(model, name).is_table_key(entry.removeprefix(f"{name}.").partition(".")[0]):
                for value in (value for value in values if isinstance(value, str | list)):
                    raise InputError(
                        f"at {name}={value_text(value)}: {entry} would replace this value with a table; "
                        f"remove {entry}, or list only tables for {name}"
                    )


def _warn_of_overwritten(entries: dict[str, Entry], first: Values, varied: dict[str, list[Any]]) -> None:
    for name in [name for name in varied if any(is_within(entry, name) for entry in entries)]:
        wholes = [with_entries(first | {name: value}, entries)[parameter_of(name)] for value in varied[name]]
        if len({*map(value_text, wholes)}) < len(wholes):
            inner = " and ".join(entry for entry in entries if is_within(entry, name))
            warn(f"some values of {name} differ only in {inner}, which is set separately, so their runs may repeat")


def check_new_classes(given: Values, varied: dict[str, list[Any]], maps: tuple[Map, ...]) -> None:
    """A class that neither the table nor the habitat's map has is a slip, and would have no effect."""
    named = [name for name in (*given, *varied) if is_within(name, "classes")]
    habitats = [map_among(maps, habitat) for habitat in varied.get("habitat", [given.get("habitat")])] if named else []
    changes = [name for name in (*given, *varied) if habitats and parameter_of(name) == "habitat_changes"]
    later = [value for name in changes for value in varied.get(name, [given.get(name)])]
    habitats += [map_among(maps, reference) for value in later for reference in references_in(value)]
    if not any(habitats) or any(habitat.contents.classes is None for habitat in habitats if habitat):
        return  # the landscape refuses a map that holds no classes
    on_maps = {code for habitat in habitats if habitat for code in habitat.contents.classes or ()}
    tables = [table for table in varied.get("classes", [given.get("classes")]) if isinstance(table, dict)]
    listed = [str(code) for table in tables for code in table]
    for name in named:
        code = name.partition(".")[2]
        if code in listed or not code.removeprefix("-").isdecimal():
            continue
        if int(code) not in on_maps:
            known = [str(value) for value in sorted(on_maps)[:_MOST_CLASSES_LISTED]]
            if name in varied:
                raise InputError(f"{name}: {unknown_entry('classes', code, dict.fromkeys([*known, *listed]))}")
            warn(f"{name} has no effect, because the habitat's map has only the classes {', '.join(known)}")
