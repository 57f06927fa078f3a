"""Events on a list of individuals, each a (stage, row, column). It shares no code with the model."""

from collections import Counter

import numpy as np


def as_list(counts):
    return [place for place in np.ndindex(counts.shape) for _ in range(counts[place])]


def as_counts(individuals, shape):
    counts = np.zeros(shape, int)
    for place in individuals:
        counts[place] += 1
    return counts


def is_within(region, row, column):
    return region is None or np.hypot(row - region["y"], column - region["x"]) <= region.get("radius", 0)


def chosen(individuals, event, stages, distance, rng):
    """The positions in the list of those that an event removes or moves."""
    eligible = [
        position
        for position, (stage, row, column) in enumerate(individuals)
        if stages[stage] in event.get("stages", stages) and is_within(event.get("where"), row, column)
    ]
    if "share" in event:
        return [position for position in eligible if rng.random() < event["share"]]
    rng.shuffle(eligible)  # and the sorts below are stable, so ties stay in a random order
    if event.get("target") == "front":
        eligible.sort(key=lambda position: -distance(*individuals[position][1:]))
    elif event.get("target") == "densest":
        held = Counter(individuals[position][1:] for position in eligible)
        eligible.sort(key=lambda position: -held[individuals[position][1:]])
    return eligible[: event.get("remove", event.get("move"))]


def after(counts, event, stages, habitat, distance, rng):
    """The counts [stage, row, column] after one event."""
    individuals = as_list(counts)
    if "add" in event:
        arriving = [stages.index(stage) for stage, number in event["add"].items() for _ in range(number)]
    else:
        taken = set(chosen(individuals, event, stages, distance, rng))
        arriving = [individuals[position][0] for position in taken] if "move" in event else []
        individuals = [place for position, place in enumerate(individuals) if position not in taken]
    region = event.get("into", event.get("where"))
    sites = [site for site in np.ndindex(habitat.shape) if habitat[site] > 0 and is_within(region, *site)]
    individuals += [(stage, *sites[rng.integers(len(sites))]) for stage in arriving]
    return as_counts(individuals, counts.shape)
