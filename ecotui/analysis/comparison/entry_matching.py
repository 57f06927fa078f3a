"""Matching the runs of two designs that spell a parameter differently: whole in one, and by entries in the other."""

from typing import Any, NamedTuple

import numpy as np

from ecotui.archive.entry_columns import alike_in, entries_at, spellings
from ecotui.core.arrays import Ints
from ecotui.core.design import Design
from ecotui.core.entries import is_within, parameter_of
from ecotui.core.text import value_text


class EntryMatch(NamedTuple):
    positions: dict[str, Ints]  # among the other design's values, for each of our points; -1 where there is no match
    differing: dict[str, tuple[Any, Any]]  # our value and theirs, for each entry that neither design sweeps


def spelled_differently(ours: Design, theirs: Design) -> list[str]:
    """The parameters of both designs whose runs cannot be matched name by name."""

    def spelling(design: Design, root: str) -> dict[str, Any]:
        return {name: "swept" if name in design.sweep else design.values(name) for name in spellings(design, root)}

    with_entries = {*map(parameter_of, (*ours.entries, *theirs.entries))}
    in_both = with_entries & ours.parameter_names() & theirs.parameter_names()
    in_both -= {root for root in in_both if ours.scenarios and theirs.scenarios}  # which are matched by name
    return sorted(root for root in in_both if spelling(ours, root) != spelling(theirs, root))


def match_entries(ours: Design, theirs: Design, root: str, points: Ints) -> EntryMatch:
    """As with parameters, runs match where the entries that either design sweeps agree."""
    our_runs, group_of_point = alike_in(ours, root, points)
    their_runs, _ = alike_in(theirs, root, np.arange(0, len(theirs), theirs.replicates))
    our_entries = [entries_at(ours, root, run) for run in our_runs]
    their_entries = [entries_at(theirs, root, run) for run in their_runs]
    names = list(dict.fromkeys(name for entries in (*our_entries, *their_entries) for name in entries))
    varied = [name for name in names if _is_swept(name, ours, our_entries) or _is_swept(name, theirs, their_entries)]

    def key(entries: dict[str, Any]) -> tuple[str, ...]:
        return tuple(value_text(entries.get(name)) for name in varied)

    run_with = {key(entries): run for entries, run in zip(their_entries, their_runs, strict=True)}
    matches = np.array([run_with.get(key(entries), -1) for entries in our_entries], np.int64)[group_of_point]
    positions = {name: np.where(matches >= 0, theirs.positions(name, matches), -1) for name in spellings(theirs, root)}
    fixed = {name: (our_entries[0].get(name), their_entries[0].get(name)) for name in names if name not in varied}
    return EntryMatch(positions, {name: pair for name, pair in fixed.items() if len({*map(value_text, pair)}) > 1})


def _is_swept(name: str, design: Design, entries: list[dict[str, Any]]) -> bool:
    is_named = any(name == swept or is_within(name, swept) for swept in design.sweep)
    return is_named or len({value_text(own.get(name)) for own in entries}) > 1
