"""The whole paragraph: the model, the design and the software.

A number that differs between runs goes by its name. Whatever else differs, such as a rule or a scenario, can change the
words. So the model is described once for each such variant, and a sentence that holds for only some says for which.
"""

import re
from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from ecotui.archive.methods import of_designs, of_life_cycles, of_patches, of_points, of_sites
from ecotui.archive.methods.of_own_models import own_model
from ecotui.archive.methods.words import Params, Sentences, Varied, every_number, is_varied, joined, so_many, text
from ecotui.archive.provenance import Provenance
from ecotui.core.design import Design
from ecotui.core.scenarios import SCENARIO
from ecotui.core.text import counted
from ecotui.models.parameters import parameters
from ecotui.models.registry import model_class

Describe = Callable[[Params], Sentences]
Variant = dict[str, str]  # the label of each swept value that is not a number

BUILT_IN_WORDS: dict[str, Describe] = {
    "lattice": of_sites.lattice,
    "integrodifference": of_sites.integrodifference,
    "life-cycle": of_life_cycles.life_cycle,
    "well-mixed": of_sites.well_mixed,
    "mean-field": of_sites.mean_field,
    "normal": of_sites.normal,
    "local": of_sites.local,
    "two-patch": of_sites.two_patch,
    "patch-lattice": of_sites.patch_lattice,
    "step-map": of_patches.step_map,
    "metapopulation": of_patches.metapopulation,
    "map": of_patches.noisy_map,
    "projection": of_patches.projection,
    "points": of_points.points,
    "moments": of_points.moments,
}


def methods_paragraph(
    design: Design, sources: list[dict[str, Any]], counts: dict[str, int], provenance: list[Provenance]
) -> str:
    """From the members of an archive, whose maps must have been read."""
    sentences = [*design_sentences(design, sources), *_outcome(counts, provenance)]
    return " ".join(f"{sentence[0].upper()}{sentence[1:]}." for sentence in sentences)


def design_sentences(design: Design, sources: list[dict[str, Any]]) -> Sentences:
    is_built_in = design.model in BUILT_IN_WORDS and not sources
    describe = BUILT_IN_WORDS[design.model] if is_built_in else partial(own_model, design.model, sources)
    # An earlier release lacked some parameters, and behaved as their defaults do.
    known = parameters(model_class(design.model)) if is_built_in else {}
    defaults = {name: item.default for name, item in known.items()}
    variants, described = [], []
    for variant, own in _variants(design):
        params = defaults | own
        variants.append(variant)
        described.append([*describe(params), *_length(params, design.record.tail)])
    for sentence, holders in _merged(described).items():
        yield _condition(design, variants, holders) + sentence
    if any(f"[{name}]" in sentence for name in design.sweep for sentences in described for sentence in sentences):
        yield "a name in square brackets stands for a value that differed between runs"
    yield from of_designs.what_varied(design)
    yield of_designs.replication(design)


def _variants(design: Design) -> list[tuple[Variant, dict[str, Any]]]:
    several = [name for name, values in design.sweep.items() if len(values) > 1]
    numbers = {name: Varied(name, design.sweep[name]) for name in several if of_designs.goes_by_name(design, name)}
    others = [name for name in several if name not in numbers]
    first_replicates = np.arange(0, len(design), design.replicates)
    _, places = np.unique(design.keys(others, first_replicates), return_index=True)
    found = []
    for run in first_replicates[np.sort(places)].tolist():
        swept = design.swept_at(run)
        variant = {name: of_designs.label(design, name, swept[name]) for name in others}
        found.append((variant, design.params_with(swept | numbers)))
    return found


def _merged(described: list[list[str]]) -> dict[str, set[int]]:
    """Each sentence once, near where its variants had it, with the numbers of those variants."""
    order: list[str] = []
    holders: dict[str, set[int]] = {}
    for number, sentences in enumerate(described):
        place = len(order)
        for sentence in reversed(sentences):
            if sentence in holders:
                place = order.index(sentence)
            else:
                order.insert(place, sentence)
            holders.setdefault(sentence, set()).add(number)
    return {sentence: holders[sentence] for sentence in order}


def _condition(design: Design, variants: list[Variant], holders: set[int]) -> str:
    """The words before a sentence, by the fewest parameters that tell its variants from the rest."""
    if len(holders) == len(variants):
        return ""
    subsets = (names for size in range(1, len(variants[0]) + 1) for names in combinations(variants[0], size))
    for names in subsets:
        keys = [tuple(variant[name] for name in names) for variant in variants]
        within = dict.fromkeys(keys[number] for number in sorted(holders))
        if not any(key in within for number, key in enumerate(keys) if number not in holders):
            break
    if names == (SCENARIO,) and design.scenarios:
        return f"in {of_designs.scenarios_text([name for (name,) in within])}, "
    if len(names) == 1:
        return f"where {names[0]} was {joined((value for (value,) in within), 'or')}, "
    each = (joined(f"{name} was {value}" for name, value in zip(names, key, strict=True)) for key in within)
    return f"where {', or where '.join(each)}, "


def _length(params: Params, tail: int) -> Sentences:
    if "steps" not in params:
        yield (
            f"a run lasted {text(params['duration'])} units of time, with samples at intervals of "
            f"{text(params['interval'])}, and its summary statistics used up to the last {counted(tail, 'sample')}"
        )
        return
    steps = params["steps"]
    fewest = min(every_number(steps))
    if tail <= fewest:
        used = f"the last {counted(tail, 'step')}" if tail > 1 else "the last step"
    else:
        used = f"up to the last {counted(tail, 'time')}" if is_varied(steps) else "every step, and time 0"
    yield f"a run lasted {so_many(steps, 'step')}, and its summary statistics used {used}"


def _outcome(counts: dict[str, int], provenance: list[Provenance]) -> Sentences:
    fates = {
        "exploded": "stopped early because of unbounded growth",
        "diverged": "stopped early because the solution diverged",
        "failed": "failed",
        "pending": "had not been computed when this was written",
    }
    if mishaps := [f"{counts[status]:,} {fate}" for status, fate in fates.items() if counts[status]]:
        yield f"of the {counted(sum(counts.values()), 'run')}, {joined(mishaps)}"
    if versions := {record["ecotui"] for record in provenance if record["runs"]}:
        in_order = sorted(versions, key=lambda version: [int(part) for part in re.findall(r"\d+", version)])
        yield f"the runs were computed with ecotui {joined(in_order)}"
