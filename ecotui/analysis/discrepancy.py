"""How far the runs of another archive are from a reference's, and what that measure leaves out."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.compare import Comparison, by_point, comparable_curve, completed, pooled_tails
from ecotui.analysis.jackknife import Sample, differences
from ecotui.analysis.spatial_errors import UNKNOWN, Replicates, occupancy_error, records_occupancy, speed_error
from ecotui.archive.reader import Archive
from ecotui.arrays import Floats, Ints
from ecotui.models.registry import BUILT_IN, model_class
from ecotui.results import FRONT
from ecotui.text import counted, value_text

ERRORS = ("mean_error", "sd_error", "wasserstein")
SPATIAL_ERRORS = ("speed_error", "front_error", "occupancy_error", "g_error")
COUNTS = ("runs", "left_out", "with_runs", "with_left_out")  # of the reference, and of the other
Table = dict[str, NDArray[Any]]
Note = Callable[[str], None]


def errors(reference: Archive, runs: Ints, other: Comparison, name: str, note: Note, in_space: bool = False) -> Table:
    """For each combination of parameters among `runs`, over all replicates' tails. Errors are other − reference.

    `in_space` adds those of fronts and occupancy, where the reference has them.
    """
    every = by_point(reference, runs)
    asked = [group for group in every if other.all_runs_for(group[0]).size]
    if len(asked) < len(every):
        note(f"{other.label} has no run at {len(every) - len(asked):,} of the {len(every):,} combinations")
    ours, theirs = [completed(reference, group) for group in asked], [other.runs_for(group[0]) for group in asked]
    table: Table = {"run": np.array([group[0] for group in asked], np.int64)}
    certain = is_certain(reference), is_certain(other.archive)
    measures = np.array([_measures(*pair) for pair in _samples(reference, ours, other, theirs, name, note)])
    table |= dict(zip(("mean", "sd", *_with_se(*ERRORS)), measures.reshape(len(asked), 8).T, strict=True))
    if any(
        not sure and archive.design.replicates == 1
        for sure, archive in zip(certain, (reference, other.archive), strict=True)
    ):
        note("with one replicate, standard errors come from blocks of its tail, and miss whatever changes more slowly")
    if in_space:
        table |= _spatial_errors(reference, ours, other, theirs, note)
    if "g0" in reference.summary_names:
        pairs = zip(ours, theirs, strict=True)
        gaps = np.array([_g_error(reference, a, other.archive, b) for a, b in pairs]).reshape(-1, 2)
        table["g_error"], table["g_error_se"] = gaps.T
    table["runs"], table["with_runs"] = _sizes(asked), np.full(len(asked), other.archive.design.replicates)
    table["left_out"], table["with_left_out"] = table["runs"] - _sizes(ours), table["with_runs"] - _sizes(theirs)
    for label, prefix in ((str(reference.path), ""), (other.label, "with_")):
        if count := int(table[f"{prefix}left_out"].sum()):
            note(
                f"{label}: the errors leave out {count:,} of {counted(int(table[f'{prefix}runs'].sum()), 'run')} that "
                "exploded, diverged or have no result, so they describe only those that lasted"
            )
    return table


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


def _measures(ours: Sample, theirs: Sample) -> list[float]:
    own = [ours.values.mean(), ours.values.std()] if ours.values.size else [np.nan, np.nan]
    if not (ours.values.size and theirs.values.size):
        return own + [np.nan] * 2 * len(ERRORS)
    return [*own, *np.concatenate(differences(ours, theirs))]


def _spatial_errors(reference: Archive, ours: list[Ints], other: Comparison, theirs: list[Ints], note: Note) -> Table:
    certain = is_certain(reference), is_certain(other.archive)
    pairs = [
        (Replicates(reference, a, certain[0]), Replicates(other.archive, b, certain[1]))
        for a, b in zip(ours, theirs, strict=True)
    ]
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
