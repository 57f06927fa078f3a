"""Putting together what `ecotui.fit` returns, for series that share their parameters and for each by itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.dynamics import dynamics
from ecotui.analysis.fitting.ranking import rank
from ecotui.analysis.fitting.risk import at_estimates, fan, risk
from ecotui.analysis.fitting.summary import ALL_RECRUITS_SPAWN, summary
from ecotui.analysis.fitting.verdict import Verdict
from ecotui.api.fit_config import projection_config
from ecotui.api.report import Report
from ecotui.core.errors import InputError, unknown, warn
from ecotui.core.text import listed, number
from ecotui.inputs.counts.reading import Series, Transitions
from ecotui.plots.builders.of_fits import Fan, counts_figure, fit_figures, risk_figure
from ecotui.plots.figure import Chart


@dataclass(frozen=True)
class Question:
    models: list[tuple[str, str]]  # each a map and a noise
    fixed: dict[str, float]
    q: float
    threshold: float | None
    horizon: int
    project: str | None
    seed: int


class Projection(NamedTuple):
    text: str  # of its config
    start: str  # in words


class FitReport(Report):
    """Its `figures` are the counts with their fan."""

    per_step: str  # such as "a year"
    projection: Callable[[int, int], Projection]  # from the horizon and the number of draws
    figures: Callable[[], list[Chart]]
    more_figures: Callable[[], list[Chart]]


def fit_together(data: Transitions, question: Question, are_replicates: bool = False) -> FitReport:
    threshold, per_step = question.threshold, _per_step(data)
    if threshold is not None or question.project is not None:
        _start(data, question.project, are_replicates)  # a mistake here should not wait for the fits
    if data.paired:
        census = Census.of_pairs(data.before, data.after)
    else:
        census = Census.of_series(data.series, data.step, independent=are_replicates)
    ranking = rank(census, question.models, question.fixed, question.q)
    verdict = Verdict(ranking, ("exponential-error", "lognormal") in question.models)
    fits = [ranking.facts(fit) | dynamics(ranking.on_every_interval(fit)) for fit in ranking.ranked]
    apart = [ranking.facts(fit) | dynamics(fit) | {"against_plain": fit.against_plain} for fit in ranking.apart]
    facts: dict[str, Any] = {"summary": summary(verdict, fits[0]["dynamics"], per_step), "fits": fits, "apart": apart}
    notes = list(ranking.notes)
    if threshold is not None:
        series, start = _start(data, question.project, are_replicates)
        found, problems = risk(ranking, verdict.lead(threshold), series, threshold, question.horizon, question.seed)
        facts["risk"] = found | {"start": start, "regulation_is_firm": verdict.is_firm}
        notes += problems + _risk_notes(verdict, series, threshold)
        if data.paired:
            warn(ALL_RECRUITS_SPAWN)

    def projection(horizon: int, draws: int) -> Projection:
        series, start = _start(data, question.project, are_replicates)
        if threshold is None:
            for note in _risk_notes(verdict, series, None) + [ALL_RECRUITS_SPAWN] * data.paired:
                warn(note)
        lead = ranking.on_every_interval(verdict.lead(threshold))
        words = ("the population behind " if "tau" in lead.params else "") + start_in_words(start)
        return Projection(projection_config(lead, series, threshold or 0, horizon, draws, question.seed), words)

    def figures() -> list[Chart]:
        if data.paired:
            return fit_figures(verdict.best)[:1]
        return [_counts_with_fan(data, question, are_replicates, verdict)]

    def more_figures() -> list[Chart]:
        risks = [risk_figure(facts["risk"])] if "risk" in facts else []
        return [*fit_figures(verdict.best)[1 if data.paired else 0 :], *risks]

    report = FitReport(facts | {"data": data.account, "notes": notes}, figures)
    report.per_step, report.projection, report.more_figures = per_step, projection, more_figures
    return report


def _counts_with_fan(data: Transitions, question: Question, are_replicates: bool, verdict: Verdict) -> Chart:
    unit = _time_unit(data)
    try:
        chosen = _projected(data, question.project, are_replicates)
    except InputError:
        return counts_figure(data, unit, note="--project NAME adds projections")
    census = Census.of_series([chosen], data.step)
    horizon = question.horizon
    if question.threshold is None:
        horizon = int(np.clip(census.spans.sum() // 2, 5, question.horizon))
    lead = verdict.ranking.on_every_interval(verdict.lead(question.threshold))
    try:
        projected = Fan(chosen, lead.label, **fan(lead, census, horizon, question.seed))
    except InputError as error:
        return counts_figure(data, unit, note=f"no projections: {error}")
    return counts_figure(data, unit, projected, question.threshold)


def fit_each(data: Transitions, question: Question) -> FitReport:
    """A series that cannot be fitted gets a note. One that is named to be projected is the only one fitted."""
    if data.paired:
        raise InputError("--each applies to series only; choose among pairs of stock and recruits with --where")
    if question.project is not None:
        series = _named(data, question.project)
        return fit_together(replace(data, series=(series,), account=f"{data.account}; only {series.name}"), question)
    reports, notes = [], []
    for series in data.series:
        try:
            facts = fit_together(replace(data, series=(series,)), question).facts
            reports.append({"name": series.name} | {key: value for key, value in facts.items() if key != "data"})
        except InputError as error:
            notes.append(f"no fit of {series.name or 'the series'}: {error}")
    if not reports:
        raise InputError("; ".join(notes[:3]) + (f"; and {len(notes) - 3:,} more" if len(notes) > 3 else ""))
    return FitReport({"series": reports, "data": data.account, "notes": notes})


def _named(data: Transitions, name: str) -> Series:
    names = [series.name for series in data.series]
    if not any(names):
        raise InputError("--project names one of several series, and here there is only one")
    if str(name) not in names:
        raise InputError(f"--project: {unknown('series', name, names, f'choose from {listed(names)}')}")
    return data.series[names.index(str(name))]


def _projected(data: Transitions, name: str | None, are_replicates: bool) -> Series:
    if name is None and len(data.series) > 1 and not are_replicates:
        names = listed([series.name for series in data.series])
        raise InputError(f"a projection starts from one series; name it with --project, from {names}")
    series = _named(data, name) if name is not None else data.series[-1] if data.series else None
    if series is None or np.isnan(series.counts).all():
        raise InputError("there is no count to project from")
    return series


def _start(data: Transitions, name: str | None, are_replicates: bool) -> tuple[Census, dict[str, Any]]:
    """The series to project, and its last count, whatever gaps come before that."""
    if name is None and data.paired:
        return Census.of_pairs(data.before, data.after), {"series": None, "time": None, "count": data.after[-1:].sum()}
    series = _projected(data, name, are_replicates)
    last = np.flatnonzero(~np.isnan(series.counts))[-1]
    time = series.times[last] if data.unit in ("", "year") else None  # months and days are numbered from the year 0
    start = {"series": series.name or None, "time": time, "count": series.counts[last]}
    return Census.of_series([series], data.step), start


def start_in_words(start: dict[str, Any]) -> str:
    details = [start["series"], None if start["time"] is None else f"time {number(start['time'], 8)}"]
    return f"the count {number(start['count'], 6)}" + (f" ({', '.join(filter(None, details))})" if any(details) else "")


def _risk_notes(verdict: Verdict, series: Census, threshold: float | None) -> list[str]:
    lead, last_count, notes = verdict.lead(threshold), series.counts[-1], []
    if not verdict.is_firm and lead.skeleton != "exponential":
        notes.append(
            "the projection assumes a regulation that the counts do not firmly establish, "
            "so its risk may be far too low; add exponential to --map"
        )
    if last_count <= (threshold or 0):
        notes.append(
            f"the last count, {number(last_count, 6)}, is already at or below the threshold of {threshold or 0:g}"
        )
        if "tau" in lead.params and at_estimates(lead, series)["initial"].any():
            notes[-1] += "; the projection starts from the population behind it"
    elif not threshold and lead.noise == "lognormal":
        notes.append("lognormal noise never takes a count to zero, so give a --threshold above 0 to see its risk")
    return notes


def _time_unit(data: Transitions) -> str:
    times = np.concatenate([np.empty(0), *(series.times for series in data.series)])
    are_years = times.size and times.min() >= 1500 and times.max() <= 2200
    return data.unit or ("year" if are_years else "")


def _per_step(data: Transitions) -> str:
    unit = _time_unit(data)
    if data.paired:
        return "a generation"
    return f"a {unit}" if unit and data.step == 1 else f"in {data.step:g} {unit}s" if unit else "a step"
