"""How much each parameter of a sweep matters to a summary, and which runs that answer rests on."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ecotui.analysis.comparison.discrepancy import is_certain
from ecotui.analysis.experiments.rank_correlations import rank_correlations
from ecotui.analysis.experiments.shared_chance import why_points_are_dependent
from ecotui.analysis.experiments.sobol import sobol_shares
from ecotui.archive.reader import Archive
from ecotui.archive.species import lost_species_notes
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.results import Status, is_done
from ecotui.core.text import counted, settings_text
from ecotui.models.registry import BUILT_IN

EXTINCT = "extinct"  # 1 for a run that died out, and 0 for one that did not
SOBOL, RANKS = "sobol", "rank-correlation"
MOST_COMBINATIONS = 100
LEAST_POINTS = 8
_ROUNDING = 1e-20  # a smaller share of noise means that the replicates are alike
Facts = dict[str, Any]
Note = Callable[[str], None]


class Unanswerable(InputError):
    """The runs at one combination of the grid allow no answer."""


def sensitivity_of(archive: Archive, runs: Ints, value: str) -> Facts:
    """Cases that are crossed with a grid have an answer at each of its `combinations`."""
    design, notes = archive.design, list[str]()
    if value not in _extinctions(archive):
        value = archive.summary_name(value)
    if not design.sweep:
        raise InputError(f"{archive.path} varies no parameter; add a [sample] to its config")
    sample = design.cases.sample if design.cases else None
    method = SOBOL if _is_saltelli(archive) else RANKS
    if method == RANKS:
        kind = f"a {sample['method']} sample" if sample else "a list of cases" if design.cases else "a grid"
        notes.append(
            f'this is {kind}, so these are rank correlations; Sobol indices need [sample] method = "saltelli". '
            "A correlation sees only effects that go one way"
        )
    crossed = list(design.grid) if design.cases else []
    keys = design.keys(crossed, runs)
    if keys.max() >= MOST_COMBINATIONS:
        raise InputError(
            f"{archive.path}: its cases are crossed with {keys.max() + 1:,} combinations of {', '.join(crossed)}, "
            f"and the limit is {MOST_COMBINATIONS}; choose with --where"
        )
    answers = list(_answers(archive, [runs[keys == key] for key in range(keys.max() + 1)], value, method, notes.append))
    if not answers:
        raise InputError(f"{archive.path}: {'; '.join(notes[method == RANKS :])}")
    if value in (*archive.summary_names, EXTINCT):  # which describe the total
        notes += lost_species_notes(archive, runs, lambda name: _advice(archive, runs, f"{name}_{EXTINCT}"))
    if design.replicates == 1 and not is_certain(archive):
        notes.append(
            "with one replicate, any noise "
            + ("counts towards every total index" if method == SOBOL else "weakens the correlations")
            + "; if the model is random, set replicates = 2 or more to see its share apart"
        )
    found = answers[0] if keys.max() == 0 else {"combinations": answers}
    return {"value": value, "method": method, **found, "notes": [*dict.fromkeys(notes)]}


def _is_saltelli(archive: Archive) -> bool:
    cases = archive.design.cases
    return bool(cases and cases.sample and cases.sample["method"] == "saltelli")


def _advice(archive: Archive, runs: Ints, extinction: str) -> str:
    """To ask about an extinction, unless it varies too little for an answer."""
    design = archive.design
    if design.cases and _is_saltelli(archive):  # whose variance comes from the first and last case of each point
        cases_per_point = len(design.cases.columns) + 2
        runs = runs[np.isin(runs // design.runs_per_case % cases_per_point, (0, cases_per_point - 1))]
    try:
        died = _values(archive, runs, extinction)
    except InputError:  # an earlier release left no trace of the species in some runs
        return ""
    return f"--value {extinction} asks what decides that" if (died == 0).any() and (died == 1).any() else ""


def _answers(archive: Archive, groups: list[Ints], value: str, method: str, note: Note) -> Iterator[Facts]:
    design = archive.design
    for runs in groups:
        swept = design.swept_at(int(runs[0]))
        where = {name: swept[name] for name in design.grid if design.cases}

        def placed(text: str, where: Facts = where) -> None:
            note(f"{settings_text(where)}: {text}" if len(groups) > 1 else text)

        values = _values(archive, runs, value)
        counts = _account(archive, runs, values, value, placed)
        try:
            answer = (_sobol if method == SOBOL else _ranks)(archive, runs, values, value, placed)
        except Unanswerable as reason:
            placed(str(reason))
        else:
            yield {"where": where, **answer, "runs": counts}


def _extinctions(archive: Archive) -> dict[str, str]:
    """The values that are 1 for a run in which a series died out, each with that series."""
    series = {EXTINCT: "density"} | {f"{species}_{EXTINCT}": species for species in archive.species}
    return {name: series[name] for name in series if name not in archive.summary_names}


def _values(archive: Archive, runs: Ints, value: str) -> Floats:
    """NaN for a run that did not reach its end, or has no such value."""
    species = _extinctions(archive).get(value)
    values = archive.died_out(species, runs) if species else archive.column(value, runs)
    return np.where((archive.status[runs] == Status.OK) & np.isfinite(values), values, np.nan)


def _account(archive: Archive, runs: Ints, values: Floats, value: str, note: Note) -> dict[str, int]:
    status = archive.status[runs]
    kinds = {
        "extinct": np.isfinite(archive.column("extinct_at", runs)) & ~np.isnan(values),
        "missing": status == Status.PENDING,
        "failed": status == Status.FAILED,
        "stopped_early": is_done(status) & (status != Status.OK),
        "undefined": (status == Status.OK) & np.isnan(values),
    }
    counts = {"all": runs.size} | {name: int(np.count_nonzero(chosen)) for name, chosen in kinds.items()}
    advice = _advice(archive, runs, EXTINCT)
    words = {
        "extinct": f"died out, and are kept with their {value}" + (f"; {advice}" if advice else ""),
        "missing": "have not been run, and are left out",
        "failed": "failed, and are left out",
        "stopped_early": "exploded or diverged, and are left out, so the answer describes only those that lasted",
        "undefined": f"have no {value}, and are left out, so the answer describes only those that have one",
    }
    for name, text in words.items():
        if counts[name] and (name, value) not in (("extinct", EXTINCT), ("extinct", "extinct_at")):
            note(f"{counts[name]:,} of {counted(runs.size, 'run')} {text}")
    return counts


def _sobol(archive: Archive, runs: Ints, values: Floats, value: str, note: Note) -> Facts:
    design = archive.design
    assert design.cases
    names = sorted(design.cases.columns)  # the order in which the sample takes them from B
    replicates, places = np.unique(runs % design.replicates, return_inverse=True)
    table = np.full((len(design.cases), replicates.size), np.nan)
    table[runs // design.runs_per_case, places] = values
    if runs.size < table.size:
        note("--where leaves out part of the sample; the indices hold if it only narrows the parameters' ranges")
    points = table.reshape(-1, len(names) + 2, replicates.size)
    is_whole = ~np.isnan(points).any(axis=(1, 2))
    whole = points[is_whole]
    if len(whole) < len(points):
        note(f"only {len(whole):,} of the sample's {len(points):,} points are used: those with all their runs")
    if len(whole) < LEAST_POINTS:
        raise Unanswerable(f"Sobol indices need at least {LEAST_POINTS} points with all their runs")
    _check_varies(whole, value)
    if not np.ptp(whole[:, [0, -1]]):
        usual = whole.flat[0]
        raise Unanswerable(
            f"{value} differs from {usual:g} in only {np.count_nonzero(whole != usual):,} of {whole.size:,} runs, "
            "which is too few to measure its variance; raise the sample's count, or choose ranges where it varies more"
        )
    shares, order = sobol_shares(whole, design.seed), [names.index(name) for name in design.cases.columns]
    indices = {"first_order": shares.first_order[order], "total": shares.total[order]}
    is_known = replicates.size > 1
    noise = float(shares.noise[0]) if is_known else None
    point_of_run = runs // design.runs_per_case // (len(names) + 2)
    used = is_whole[point_of_run]
    withheld = _why_no_intervals(archive, runs[used], point_of_run[used], noise, note)
    facts = _by_parameter(list(design.cases.columns), indices, withheld)
    facts["intervals"]["noise"] = _interval(shares.noise, withheld) if is_known else None
    facts |= {"noise": noise, "points": len(whole)}
    if not withheld and any(np.isnan(rows).any() for rows in shares):
        facts["intervals_withheld"] = reason = (
            f"too few points carry the variance of {value}, or a parameter's part in it, as when an outcome is rare. "
            "Such estimates can be far off, even when they are 0; raise the sample's count"
        )
        note(f"{'some indices have' if has_intervals(facts) else 'there are'} no intervals, because {reason}")
    return facts


def _ranks(archive: Archive, runs: Ints, values: Floats, value: str, note: Note) -> Facts:
    design = archive.design
    names = list(design.cases.columns if design.cases else design.grid)
    runs, values = runs[~np.isnan(values)], values[~np.isnan(values)]
    # A drawn case that repeats another has the same results, and so is no further evidence.
    once = np.unique(design.keys(names, runs) * design.replicates + runs % design.replicates, return_index=True)[1]
    runs, values = runs[once], values[once]
    _, firsts, cases = np.unique(design.keys(names, runs), return_index=True, return_inverse=True)
    if firsts.size < 3:
        raise Unanswerable(f"a correlation needs at least 3 cases that have {value}")
    means = np.bincount(cases, values) / np.bincount(cases)
    _check_varies(values, value)
    if not np.ptp(means):
        raise Unanswerable(f"the mean of {value} is {means[0]:g} in every case, so only chance makes it vary")
    columns = {}
    for name in names:
        column = design.axis(name)[design.positions(name, runs[firsts])]
        if column.dtype == object:
            note(f"left out {name}, whose values have no order; a saltelli sample can measure it")
        elif np.ptp(column):
            columns[name] = column
    if not columns:
        raise Unanswerable("no parameter whose values are numbers varies among these runs")
    plain, partial = rank_correlations(np.column_stack(list(columns.values())), means)
    freedom = runs.size - firsts.size
    noise = float(((values - means[cases]) ** 2).sum() / freedom / values.var(ddof=1)) if freedom else None
    withheld = _why_no_intervals(archive, runs, cases, noise, note)
    facts = _by_parameter(list(columns), {"rank_correlation": plain, "partial_rank_correlation": partial}, withheld)
    return facts | {"noise": noise, "points": firsts.size}


def _why_no_intervals(archive: Archive, runs: Ints, points: Ints, noise: float | None, note: Note) -> str | None:
    # An archive does not say whether a user's own model is random, so its replicates must show that.
    is_own = archive.model not in BUILT_IN
    if is_certain(archive) or (is_own and noise is not None and noise < _ROUNDING):
        return None
    reason = why_points_are_dependent(archive.design, runs, points)
    if reason and is_own and noise is None:
        reason += ". If the model is not random, replicates = 2 will show that"
    if reason:
        note(f"there are no intervals, because {reason}")
    return reason


def _check_varies(values: Floats, value: str) -> None:
    if not np.ptp(values):
        raise Unanswerable(f"{value} is {values.flat[0]:g} throughout, so there is no variation to explain")


def _by_parameter(names: list[str], measures: dict[str, Floats], withheld: str | None) -> Facts:
    """Each measure has a row for each name: its estimate and its interval."""
    estimates = {key: dict(zip(names, rows[:, 0].tolist(), strict=True)) for key, rows in measures.items()}
    intervals = {
        key: {name: _interval(row, withheld) for name, row in zip(names, rows, strict=True)}
        for key, rows in measures.items()
    }
    return estimates | {"intervals": intervals, "intervals_withheld": withheld}


def _interval(row: Floats, withheld: str | None) -> list[float]:
    return [np.nan, np.nan] if withheld else row[1:].tolist()


def has_intervals(answer: Facts) -> bool:
    """Whether any of its estimates has one. An end that is withheld is NaN or None."""
    by_measure = dict(answer["intervals"])
    of_noise = by_measure.pop("noise", None)
    intervals = [ends for by_name in by_measure.values() for ends in by_name.values()]
    return not np.isnan(np.array([*intervals, *([of_noise] if of_noise else [])], float)).all()


def answers_in(facts: Facts) -> list[Facts]:
    return list(facts.get("combinations", [facts]))


def measures_in(facts: Facts) -> tuple[str, str]:
    return ("first_order", "total") if facts["method"] == SOBOL else ("rank_correlation", "partial_rank_correlation")
