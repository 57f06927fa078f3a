"""How far the runs of another archive are from a reference's, and what that measure leaves out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.comparison.extinction_errors import ERROR, extinction_errors, extinction_prefixes
from ecotui.analysis.comparison.front_and_map_errors import (
    UNKNOWN,
    Replicates,
    has_summary,
    occupancy_error,
    records_occupancy,
    speed_error,
)
from ecotui.analysis.comparison.jackknife import Sample, differences, part_count
from ecotui.analysis.comparison.matching import Comparison, by_point, comparable_curve, completed, pooled_tails
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.results import FRONT
from ecotui.core.text import counted, value_text
from ecotui.models.registry import BUILT_IN, model_class

ERRORS = ("mean_error", "sd_error", "wasserstein")
SPATIAL_ERRORS = ("speed_error", "front_error", "occupancy_error", "g_error")
Table = dict[str, NDArray[Any]]
Note = Callable[[str], None]
Pairs = list[tuple[Replicates, Replicates]]  # the reference's and the other's, for each combination of parameters


def errors(reference: Archive, runs: Ints, other: Comparison, name: str, note: Note, in_space: bool = False) -> Table:
    """For each combination of parameters among `runs`, over all replicates' tails. Errors are other − reference.

    `name` is a series, or a summary, of which each run has one value.
    `in_space` adds those of fronts and occupancy, where the reference has them.
    """
    every = by_point(reference, runs)
    asked = [group for group in every if other.all_runs_for(group[0]).size]
    if len(asked) < len(every):
        note(f"{other.label} has no run at {len(every) - len(asked):,} of the {len(every):,} combinations")
    ours, theirs = [completed(reference, group) for group in asked], [other.runs_for(group[0]) for group in asked]
    table: Table = {"run": np.array([group[0] for group in asked], np.int64)}
    certain = is_certain(reference), is_certain(other.archive)
    pairs = [
        (Replicates(reference, a, certain[0]), Replicates(other.archive, b, certain[1]))
        for a, b in zip(ours, theirs, strict=True)
    ]
    if name in reference.series_names:
        samples = _samples(reference, ours, other, theirs, name, note)
    else:
        samples = _summary_samples(pairs, other.label, name, note)
    measures, degrees = [], []
    for pair in samples:
        measures.append(_measures(*pair))
        degrees.append(_degrees_of_freedom(*pair))
    table |= dict(zip(("mean", "sd", *_with_se(*ERRORS)), np.reshape(measures, (len(asked), 8)).T, strict=True))
    if name in reference.series_names and any(
        not sure and archive.design.replicates == 1
        for sure, archive in zip(certain, (reference, other.archive), strict=True)
    ):
        note("with one replicate, standard errors come from blocks of its tail, and miss whatever changes more slowly")
    if (np.isnan(table["wasserstein_se"]) & ~np.isnan(table["wasserstein"])).any():
        note(f"{other.label}: too few values for a standard error, so it cannot be told from the best; add replicates")
    if in_space:
        table |= _spatial_errors(reference, ours, other, theirs, pairs, note)
    if "g0" in reference.summary_names:
        gaps = np.array([_g_error(reference, a.runs, other.archive, b.runs) for a, b in pairs]).reshape(-1, 2)
        table["g_error"], table["g_error_se"] = gaps.T
    table["runs"], table["with_runs"] = _sizes(asked), np.full(len(asked), other.archive.design.replicates)
    table["left_out"], table["with_left_out"] = table["runs"] - _sizes(ours), table["with_runs"] - _sizes(theirs)
    for label, prefix in ((str(reference.path), ""), (other.label, "with_")):
        if count := int(table[f"{prefix}left_out"].sum()):
            note(
                f"{label}: the errors leave out {count:,} of {counted(int(table[f'{prefix}runs'].sum()), 'run')} that "
                "exploded, diverged or have no result, so they describe only those that lasted"
            )
    table["degrees_of_freedom"] = np.array(degrees, float)
    for species in ("density", *reference.species):
        table |= extinction_errors(pairs, species, other.label, note)
    if "speed_error" in table:
        table["no_speed"], table["with_no_speed"] = _count_lacking(pairs, other.label, "speed", note)
    return table


def errors_to_show(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Those that some row has, but extinction only if it happened. An empty cell is NaN or None."""

    def values(*keys: str) -> Floats:
        return np.array([row.get(key) for row in rows for key in keys], float)

    prefixes = extinction_prefixes(rows[0]) if rows else []
    extinctions = [
        prefix + ERROR for prefix in prefixes if (values(f"{prefix}extinct", f"{prefix}with_extinct") > 0).any()
    ]
    return [key for key in (*ERRORS, *extinctions, *SPATIAL_ERRORS) if not np.isnan(values(key)).all()]


def counted_runs(rows: Sequence[Mapping[str, Any]], column: str, reference: str) -> str:
    """The counts in a column and in its `with_` twin, in words; empty if both are 0."""
    parts = []
    for prefix, whose in (("", f"the {reference}'s"), ("with_", "its")):
        if count := sum(row[prefix + column] for row in rows):
            parts.append(f"{count:,} of {whose} {counted(sum(row[prefix + 'runs'] for row in rows), 'run')}")
    return " and ".join(parts)


def error_table(reference: Archive, runs: Ints, others: Sequence[Comparison], name: str, note: Note) -> Table:
    """The `errors` of each of the others in turn, with its label and the swept values."""
    tables: list[Table] = []
    for other in others:
        table = errors(reference, runs, other, name, note, in_space=True)
        first_runs = table.pop("run")
        swept = {key: reference.column(key, first_runs) for key in reference.design.sweep}
        tables.append({"with": np.full(first_runs.size, other.label, object), **swept, **table})
    keys = dict.fromkeys(key for table in tables for key in table)
    return {
        key: np.concatenate([table.get(key, np.full(table["with"].size, np.nan)) for table in tables]) for key in keys
    }


def _sizes(groups: Sequence[Ints]) -> Ints:
    return np.array([group.size for group in groups], np.int64)


def _with_se(*names: str) -> list[str]:
    return [*names, *(f"{name}_se" for name in names)]


def is_certain(archive: Archive) -> bool:
    """Whether its runs owe nothing to chance."""
    design = archive.design
    values = {name: design.values(name) for name in (*design.params, *design.sweep)}
    return archive.model in BUILT_IN and model_class(archive.model).is_certain(values)


def _samples(
    reference: Archive, ours: list[Ints], other: Comparison, theirs: list[Ints], name: str, note: Note
) -> Iterator[tuple[Sample, Sample]]:
    certain = is_certain(reference), is_certain(other.archive)
    tails = pooled_tails(reference, ours, name), _at_same_times(reference, ours, other, theirs, name, note)
    for our_tail, their_tail, our_runs, their_runs in zip(*tails, ours, theirs, strict=True):
        yield Sample(our_tail, our_runs.size, certain[0]), Sample(their_tail, their_runs.size, certain[1])


def _summary_samples(pairs: Pairs, label: str, name: str, note: Note) -> Iterator[tuple[Sample, Sample]]:
    _count_lacking(pairs, label, name, note)
    for ours, theirs in pairs:
        spans = [_tail_spans(side.archive, [side.runs]) for side in (ours, theirs)]
        if not np.isnan(spans).any() and not np.array_equal(spans[0], spans[1]):
            note(f"{label} has its tail at other times than the reference, and its {name} is taken as it stands")
        yield ours.summary(name), theirs.summary(name)


def _count_lacking(pairs: Pairs, label: str, summary: str, note: Note) -> tuple[Ints, Ints]:
    """How many of the reference's finished runs have no such summary, and how many of the other's."""
    counts = [[side.runs.size - side.summary(summary).runs for side in pair] for pair in pairs]
    ours, theirs = np.array(counts, np.int64).reshape(-1, 2).T
    if (ours.any() or theirs.any()) and has_summary(pairs[0][1].archive, summary):
        our_runs, their_runs = (sum(pair[side].runs.size for pair in pairs) for side in (0, 1))
        row = {"lacking": ours.sum(), "runs": our_runs, "with_lacking": theirs.sum(), "with_runs": their_runs}
        lacking = counted_runs([row], "lacking", "reference")
        note(f"{label}: there is no {summary} in {lacking}, so the error in {summary} describes only the rest")
    return ours, theirs


def _degrees_of_freedom(ours: Sample, theirs: Sample) -> float:
    """Of the standard errors; NaN where there are none, or nothing is left to chance."""
    parts = part_count(ours, theirs)
    return np.nan if parts < 2 or (ours.is_certain and theirs.is_certain) else parts - 1


def _measures(ours: Sample, theirs: Sample) -> list[float]:
    own = [ours.values.mean(), ours.values.std()] if ours.values.size else [np.nan, np.nan]
    if not (ours.values.size and theirs.values.size):
        return own + [np.nan] * 2 * len(ERRORS)
    return [*own, *np.concatenate(differences(ours, theirs))]


def _spatial_errors(
    reference: Archive, ours: list[Ints], other: Comparison, theirs: list[Ints], pairs: Pairs, note: Note
) -> Table:
    found: dict[str, list[Any]] = {}
    if "speed" in reference.summary_names:
        found["speed_error"] = [speed_error(*pair) for pair in pairs]
        found["front_error"] = [UNKNOWN] * len(pairs)
        if FRONT in reference.series_names and FRONT in other.archive.series_names:
            fronts = (_measures(*pair) for pair in _samples(reference, ours, other, theirs, FRONT, note))
            found["front_error"] = [measures[2 :: len(ERRORS)] for measures in fronts]
    if any(records_occupancy(reference, runs[:1]) for runs in ours):
        found["occupancy_error"] = [occupancy_error(*pair) for pair in pairs]
    return {
        column: values
        for name, rows in found.items()
        for column, values in zip(_with_se(name), np.array(rows, float).reshape(-1, 2).T, strict=True)
    }


def _tail_spans(archive: Archive, groups: Sequence[Ints]) -> Floats:
    """The first and last time of each group's tail; NaN for an empty group."""
    firsts = np.array([group[0] if group.size else 0 for group in groups], np.int64)
    spans = np.column_stack([archive.column(name, firsts) for name in ("tail_start", "end_time")])
    return np.where(_sizes(groups)[:, None] > 0, spans, np.nan)


def _at_same_times(
    reference: Archive, ours: list[Ints], other: Comparison, theirs: list[Ints], name: str, note: Note
) -> Iterator[Floats]:
    """The other's values over the reference's tail or, where it did not store those times, over its own."""
    wanted, own = _tail_spans(reference, ours), _tail_spans(other.archive, theirs)
    told = set()
    for runs, tail, span, own_span in zip(theirs, pooled_tails(other.archive, theirs, name), wanted, own, strict=True):
        if np.isnan([span, own_span]).any() or np.array_equal(span, own_span):
            yield tail
            continue
        time, values = other.archive.window(runs, name)
        stored = ~np.isnan(values[0])
        covers = time[stored][0] <= span[0] and span[1] <= time[stored][-1]
        yield values[:, stored & (time >= span[0]) & (time <= span[1])].ravel() if covers else tail
        if covers not in told:
            told.add(covers)
            ours_text, own_text = (" to ".join(map(value_text, ends.tolist())) for ends in (span, own_span))
            if not covers:
                note(f"{other.label} did not store times {ours_text}, so its own tail stands in ({own_text})")
            else:
                exception = ", except in g_error" if "g0" in reference.summary_names else ""
                note(f"{other.label} is compared over times {ours_text}, and not its own tail ({own_text}){exception}")


def _g_error(reference: Archive, runs: Ints, other: Archive, other_runs: Ints) -> tuple[float, float]:
    """The largest gap between the two pair correlations over the tail, and its standard error at that distance."""
    ours, theirs = comparable_curve(reference, runs, "g_tail"), comparable_curve(other, other_runs, "g_tail")
    if not (ours and theirs):
        return UNKNOWN
    gaps = np.abs(np.interp(ours[0], *theirs[:2]) - ours[1])
    variances = [
        0.0 if is_certain(archive) else np.interp(ours[0][gaps.argmax()], places, sd) ** 2 / group.size
        for archive, group, (places, _, sd) in ((reference, runs, ours), (other, other_runs, theirs))
    ]
    return float(gaps.max()), float(np.sqrt(sum(variances)))
