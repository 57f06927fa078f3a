"""How much more often another model dies out than a reference does, in all and species by species."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.comparison.front_and_map_errors import Replicates
from ecotui.analysis.comparison.one_individual import counts_densities, density_of_one, is_under
from ecotui.analysis.confidence import share_interval
from ecotui.core.errors import InputError
from ecotui.core.text import value_text

ERROR = "extinction_error"
TOLERATED_GAP = 0.05  # between two shares of runs; a model is not faulted for less, however many runs show it
Note = Callable[[str], None]


class Share(NamedTuple):
    """Of the runs that died out, with its 95% interval."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    variance: float = math.nan


def prefix_of(species: str) -> str:
    return "" if species == "density" else f"{species}_"


def extinction_prefixes(row: Mapping[str, Any]) -> list[str]:
    """That of the whole population, which is empty, and those of the species."""
    return [key.removesuffix(f"{ERROR}_high") for key in row if key.endswith(f"{ERROR}_high")]


def share_of(deaths: int, runs: int, is_certain: bool = False) -> Share:
    if not runs:
        return Share()
    value = deaths / runs
    if is_certain:
        return Share(value, value, value, 0.0)
    low, high = share_interval(np.array(deaths), np.array(runs))
    # Agresti and Caffo (2000) add a death and a survival, or a few runs that all ended alike would look exact.
    adjusted = (deaths + 1) / (runs + 2)
    return Share(value, float(low), float(high), adjusted * (1 - adjusted) / (runs + 2))


def gap_columns(ours: Share, theirs: Share, prefix: str = "") -> dict[str, float]:
    """Theirs less ours, with the 95% interval of Newcombe (1998), which stays between −1 and 1."""
    gap = theirs.value - ours.value
    return {
        f"{prefix}{ERROR}": gap,
        f"{prefix}{ERROR}_se": math.sqrt(ours.variance + theirs.variance),
        f"{prefix}{ERROR}_low": gap - math.hypot(theirs.value - theirs.low, ours.high - ours.value),
        f"{prefix}{ERROR}_high": gap + math.hypot(theirs.high - theirs.value, ours.value - ours.low),
        f"{prefix}extinct": ours.value,
        f"{prefix}with_extinct": theirs.value,
    }


def proven_gap(row: Mapping[str, Any], prefix: str) -> float:
    """The least size of the error that its interval allows; 0 if it is unknown, as NaN or None."""
    low, high = row[f"{prefix}{ERROR}_low"], row[f"{prefix}{ERROR}_high"]
    return 0.0 if low is None or math.isnan(low) else float(max(low, -high, 0))


def is_clearly_wrong(row: Mapping[str, Any]) -> bool:
    return any(proven_gap(row, prefix) > TOLERATED_GAP for prefix in extinction_prefixes(row))


def extinction_errors(
    pairs: list[tuple[Replicates, Replicates]], species: str, label: str, note: Note
) -> dict[str, NDArray[Any]]:
    """A row for each pair of the reference's replicates and the other's."""
    prefix, rows = prefix_of(species), []
    for pair in pairs:
        ends = [float(side.archive.column("end_time", side.runs[:1])[0]) for side in pair if side.runs.size]
        floor = density_of_one(pair[0]) or density_of_one(pair[1])
        shares = [_share_by(side, species, min(ends, default=math.inf), floor, note) for side in pair]
        if pair[1].runs.size and math.isnan(shares[1].value) and not math.isnan(shares[0].value):
            note(
                f"{label} does not show how often {species} is lost. "
                "In choosing the best, it is taken to be as wrong in that as the worst of the others"
            )
        if len(set(ends)) > 1 and any(share.value > 0 for share in shares):
            note(f"{label} and the reference run for different times, so extinction is counted to the earlier end")
        rows.append(gap_columns(shares[0], shares[1], prefix))
    return {key: np.array([row[key] for row in rows]) for key in gap_columns(Share(), Share(), prefix)}


def _share_by(side: Replicates, species: str, time: float, floor: float | None, note: Note) -> Share:
    archive, runs, is_certain = side
    if not runs.size or species not in ("density", *archive.species):
        return Share()
    not_shown = f"{archive.path} does not show whether {species} was lost by time {value_text(time)}"
    try:
        died = archive.died_out(species, runs)
        if time < archive.column("end_time", runs[:1])[0]:
            died = died * (archive.column(f"{prefix_of(species)}extinct_at", runs) <= time)
    except InputError:  # an earlier release kept too little of the series
        note(not_shown)
        return Share()
    if floor and counts_densities(side):
        faded = np.where(died == 0, is_under(side, species, time, floor), 0)
        if np.isnan(faded).any():
            note(not_shown)
            return Share()
        if faded.any():
            note(
                f"a density in {archive.model} can fall without reaching zero, "
                "so it counts as lost if it ends below one individual in the whole of the simulated space"
            )
        died = died + faded
    died = died[~np.isnan(died)]
    return share_of(int(died.sum()), died.size, is_certain)


def extinction_notes(rows: list[dict[str, Any]], swept: list[str]) -> list[str]:
    """One for each approximation and species whose extinction is clearly wrong, with its worst case."""
    notes = []
    for label in dict.fromkeys(row["with"] for row in rows):
        own = [row for row in rows if row["with"] == label]
        for prefix in extinction_prefixes(own[0]):
            wrong = [row for row in own if proven_gap(row, prefix) > TOLERATED_GAP]
            if not wrong:
                continue
            worst = max(wrong, key=lambda row: abs(row[f"{prefix}{ERROR}"]))
            happens = f"loses {prefix[:-1]}" if prefix else "dies out"
            theirs, ours = worst[f"{prefix}with_extinct"], worst[f"{prefix}extinct"]
            text = f"{label} {happens} in {theirs:.0%} of runs, and the reference in {ours:.0%}"
            if len(own) > 1:
                place = " ".join(f"{name}={value_text(worst[name])}" for name in swept)
                text += f", at {place}; it is clearly wrong in this at {len(wrong):,} of {len(own):,} combinations"
            notes.append(text)
    return notes
