"""Finding the entry that a dotted name stands for, given the values of a model's parameters."""

from collections.abc import Collection, Mapping
from typing import Any

from ecotui.core.entries import Entry, innermost_entries, is_within, parameter_of, with_entries
from ecotui.core.errors import InputError
from ecotui.models.base import Model
from ecotui.models.hooks import WithSpecies
from ecotui.models.parameters import Parameter, parameter, unknown_entry

_MOST_POSITIONS_LISTED = 9


def species_axes(model: type[Model], name: str, values: Mapping[str, Any]) -> tuple[tuple[str, ...], ...]:
    """The names along each axis of a parameter that has a value for each species. Empty for any other."""
    if "array" not in parameter(model, name).types or not issubclass(model, WithSpecies):
        return ()
    axes = model.species_axes(name, values)
    return axes if all(len(names) > 1 for names in axes) else ()


def find_entries(model: type[Model], values: Mapping[str, Any]) -> dict[str, Entry]:
    """Each dotted name among one run's values, in the order in which they are to be set."""

    def turn(name: str) -> tuple[bool, int, str]:
        # The rule comes first, since it names the species. A table comes before the entries within it.
        return "array" in parameter(model, parameter_of(name)).types, name.count("."), name

    found: dict[str, Entry] = {}
    for name in sorted((name for name in values if "." in name), key=turn):
        root = parameter_of(name)
        # Other entries of the same parameter do not count, so that several of them can build one new table.
        earlier = {other: found[other] for other in found if parameter_of(other) != root or is_within(name, other)}
        try:
            found[name] = find_entry(model, name, with_entries(values, earlier), others=values.keys() - {name})
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    # What all species share is set before it is spread over them.
    return dict(sorted(found.items(), key=lambda pair: bool(pair[1].shape)))


def find_entry(model: type[Model], name: str, values: Mapping[str, Any], others: Collection[str] = ()) -> Entry:
    """`values` has the whole value of every parameter. `others` are the names that are given beside this one."""
    root, *keys = name.split(".")
    item, value = parameter(model, root), values[root]
    axes = () if item.is_table_key(keys[0]) else species_axes(model, root, values)
    shape, path = tuple(map(len, axes)), list[str | int]()
    for depth, key in enumerate(keys):
        if depth < len(axes):
            path.append(_species_position(item, value, key, axes[depth]))
        elif item.is_table_key(key):
            is_shared = any(is_within(other, f"{item.name}.{key}") for other in others)
            _check_key(item, value, key, may_be_new=is_shared or depth == len(keys) - 1)
            path.append(key)
        else:
            path.append(_list_position(item, value, key))
        item, value = item.entry(key), Entry(tuple(path), shape).value_in(values[root])
    return Entry(tuple(path), shape)


def with_value(model: type[Model], values: Mapping[str, Any], name: str, value: Any) -> dict[str, Any]:
    """The values of a model's parameters, with one parameter or one entry changed."""
    entries = {name: find_entry(model, name, values)} if "." in name else {}
    return with_entries({**values, name: value}, entries)


def entry_values(model: type[Model], name: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Each innermost entry that a parameter holds, by its dotted name."""
    axes = species_axes(model, name, values) if isinstance(values[name], list) else ()
    return innermost_entries(name, values[name], axes) if isinstance(values[name], list | dict) else {}


def aliases_of(model: type[Model], name: str) -> dict[str, int]:
    """The parameters that stand for an entry of this one, as `r2` does for `r`, each with its species' position."""
    aliases = model.entry_aliases() if issubclass(model, WithSpecies) else {}
    return {alias: position for alias, (whole, position) in aliases.items() if whole == name}


def for_each_species(model: type[Model], name: str, values: Mapping[str, Any]) -> Any:
    """A parameter's value, with an entry for each species however it was given."""
    shape = tuple(map(len, species_axes(model, name, values)))
    value = Entry((), shape).value_in(values[name])
    for alias, position in aliases_of(model, name).items():
        if values.get(alias) is not None:
            value = Entry((position,)).set_in(value, values[alias])
    return value


def _species_position(item: Parameter, value: Any, key: str, species: tuple[str, ...]) -> int:
    if key not in species:
        raise InputError(unknown_entry(item.name, key, [*species, *item.table_keys]))
    if isinstance(value, list) and len(value) != len(species):
        raise InputError(f"{item.name} has {len(value)} values for {len(species)} species; give one for each")
    return species.index(key)


def _check_key(item: Parameter, value: Any, key: str, may_be_new: bool) -> None:
    """A table of the user's own keys can gain a value, but a misspelt key must not begin a whole new branch.

    A key that several names share, as those of a new event do, is taken to be meant.
    """
    if type(value) in (int, float):
        raise InputError(f"{item.name} is one number, so it has no entries; give it as a table, or leave it out")
    if isinstance(value, dict) and value and not may_be_new and key not in (*map(str, value), *item.table_keys):
        mend = f"to add it, give {item.name}.{key} as a whole table"
        raise InputError(f"{unknown_entry(item.name, key, map(str, value))}; {mend}")


def _list_position(item: Parameter, value: Any, key: str) -> int:
    if value is None or value == []:
        raise InputError(f"{item.name} is unset, so it has no entries; give its whole list first")
    if not isinstance(value, list):
        if item.table_keys:
            raise InputError(unknown_entry(item.name, key, item.table_keys))
        raise InputError(f"{item.name} holds one value here, so it has no entries; set {item.name} itself")
    positions = [str(position) for position in range(len(value))]
    if key not in positions:
        known = positions if len(positions) <= _MOST_POSITIONS_LISTED else [f"0 to {positions[-1]}"]
        raise InputError(unknown_entry(item.name, key, known))
    return int(key)
