"""How a config's design differs from an archive's."""

from dataclasses import replace

import numpy as np

from ecotui.core.arrays import Ints
from ecotui.core.design import Design
from ecotui.core.entries import parameter_of
from ecotui.core.maps import split_reference
from ecotui.core.scenarios import SCENARIO
from ecotui.core.text import settings_text, value_text


def difference(old: Design, new: Design, done: Ints) -> str | None:
    """Why some finished run of `old` has no place in `new`."""
    if old.model != new.model:
        return f"its model is {old.model}, not {new.model}"
    if old.parameter_names() != new.parameter_names():
        return f"they come from a version of {old.model} with other parameters"
    if old.seed != new.seed:
        return f"its seed is {old.seed}, not {new.seed}"
    for key, value in vars(old.record).items():
        if value != getattr(new.record, key):
            return f"its record.{key} is {value_text(value)}, not {value_text(getattr(new.record, key))}"
    lost = done[old.renumber(done, new) < 0]
    if not lost.size:
        return None
    if changed := _sample_difference(old, new):
        return changed
    run, tables = int(lost[0]), {*map(parameter_of, (*old.entries, *new.entries))}
    if old.scenarios and (name := old.swept_at(run)[SCENARIO]) in new.scenarios:
        ours, theirs = (design.params | design.scenarios[name].params for design in (old, new))
        for key in (key for key in ours if ours[key] != theirs.get(key, ours[key])):
            return f"its scenario {name} has {key} = {value_text(ours[key])}, and the config's does not"
    for name, value in (old.fixed_params() | old.swept_at(run)).items():
        is_comparable = name not in tables and (name in new.params or name in new.sweep)
        if is_comparable and new.places(name, [value])[0] < 0:
            changed = " (a map is known by its contents, which have changed)" if split_reference(value) else ""
            return f"it has {name} = {value_text(value)}, and the config does not{changed}"
    for name in sorted(tables):
        shared = old.params_at(run)[name]
        if not isinstance(shared, list | dict | None) and isinstance(new.params_at(0)[name], list):
            return (
                f"it has {name} = {value_text(shared)} for all species, and a run with a value for each species "
                "draws other random numbers, even where those values are equal"
            )
    if run % old.replicates < new.replicates:
        whole = {name: value for name, value in old.params_at(run).items() if name in tables or name in old.sweep}
        return f"it has the case {settings_text(whole) if tables else old.label(run)}, and the config does not"
    return f"it has {old.replicates} replicates, and the config only {new.replicates}"


def _sample_difference(old: Design, new: Design) -> str | None:
    before, now = (design.cases.sample if design.cases else None for design in (old, new))
    if before is None or now is None:
        return None
    if before["method"] != now["method"]:
        return f"its sample.method is {before['method']}, not {now['method']}"
    for name in [*before["ranges"], *now["ranges"]]:
        if before["ranges"].get(name) != now["ranges"].get(name):
            return f"its sample has another range of {name}, so every case would be drawn anew"
    if before["count"] > now["count"]:
        return f"its sample.count is {before['count']}, and the config's only {now['count']}"
    if before["count"] < now["count"] and now["method"] == "latin-hypercube":
        return f"a Latin hypercube of {before['count']} is no part of one of {now['count']} (a sobol sample can grow)"
    return None


def lengthens(old: Design, new: Design) -> bool:
    """Whether `new` has every run of `old`, some of them longer and none shorter."""
    name = "steps" if "steps" in (*old.params, *old.sweep) else "duration"
    if any(name not in (*design.params, *design.grid) for design in (old, new)):
        return False
    lengths = new.values(name)
    lost = [length for length in old.values(name) if length not in lengths]
    if not lost or max(lost) > max(lengths):
        return False
    raised = [length if length in lengths else max(lengths) for length in old.values(name)]
    if name in old.grid:
        stretched = replace(old, grid=old.grid | {name: raised})
    else:
        stretched = replace(old, params=old.params | {name: raised[0]})
    return difference(stretched, new, np.arange(len(old))) is None
