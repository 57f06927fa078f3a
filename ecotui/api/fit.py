"""`ecotui.fit`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ecotui.analysis.fitting.ranking import MAPS, NOISES, candidates, check_fixed
from ecotui.analysis.fitting.risk import MOST_HORIZON
from ecotui.analysis.fitting.stored_counts import stored_transitions
from ecotui.api.arguments import Markers, Where, chosen_runs, conditions, opened, reading_hints
from ecotui.api.fit_reports import FitReport, Question, fit_each, fit_together
from ecotui.archive.reader import Archive
from ecotui.config.checking import blaming
from ecotui.core.errors import InputError, unknown
from ecotui.core.files import is_hdf5
from ecotui.core.options import names_in, refuse_given, warn_unused
from ecotui.core.text import typed_number
from ecotui.inputs import in_memory
from ecotui.inputs.counts.reading import read_transitions
from ecotui.inputs.tables import read_table

Names = str | Sequence[str] | None

DEFAULT_HORIZON = 100


def fit(
    counts: Any,
    /,
    *,
    map: Names = None,
    noise: Names = None,
    column: str | None = None,
    time: str | None = None,
    next: str | None = None,
    by: Names = None,
    where: Where = None,
    q: float = 1.0,
    fix: Mapping[str, float] | Names = None,
    each: bool = False,
    threshold: float | None = None,
    horizon: int | None = None,
    project: str | None = None,
    seed: int = 1,
    sheet: str | int | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    missing: Markers = None,
    dates: str | None = None,
    logs: str | None = None,
) -> FitReport:
    """Fit maps and kinds of noise to counts by maximum likelihood, and rank them by AICc.

    Args:
        counts: Successive counts, with NaN for a gap; a pandas Series, whose index gives the times; a data frame or
            a dictionary of columns; the path of a table; or an archive.
        map: One or more of "ricker", "skellam", "hassell", "beverton-holt", "logistic", "exponential", "gompertz",
            "exponential-error", "gompertz-error" and "gompertz-lag2". Default: all.
        noise: One or more of "additive", "lognormal", "demographic", "poisson", "site" and "site-environment".
            Default: all.
        column: The column of counts or stock, or an archive's series. Common names are found unasked.
        time: The column of times.
        next: The column of recruits, where each row gives a stock and what came of it.
        by: The columns that tell series apart.
        where: Conditions on the rows or runs, such as "year>1990".
        q: The broods' binomial probability, for site noise.
        fix: Parameters to hold at given values, as {"clustering": 1} or "clustering=1".
        each: Fit each series by itself, in place of one set of parameters for all.
        threshold: Give the `risk` of falling to this count or below.
        horizon: Within so many steps of the last count. Default: 100.
        project: The name of the series whose last count starts the projection, if there are several.
        seed: Of the simulations behind the risk.
        sheet: A workbook's sheet, by name or from 1. Default: the one with data.
        header: The line of the header, or 0 for none.
        delimiter: "comma", "semicolon", "tab", "space" or "bar".
        decimal: The decimal mark: "point" or "comma".
        missing: Numbers or words that stand for a missing count.
        dates: The order in dates such as 1/2/2024: "dmy", "mdy" or "ymd".
        logs: The table holds logarithms, which are undone first: "ln", "log10" or "log2"; "ln+1" and so on, for
            log(N + 1); or "none", if they are counts after all.

    Returns:
        The dictionary that `ecotui fit --json` prints: `summary`; `fits`, best first; `apart`, the fits that cannot be
        ranked with them; any `risk`; `data`, what was read; and `notes`. With `each`, `series` holds one for each.
    """
    maps, noises = _chosen("map", map, MAPS), _chosen("noise", noise, NOISES)
    pairs, fixed = candidates(maps, noises), _fixed(fix)
    check_fixed(fixed, pairs)
    if not 0 <= q <= 1:
        raise InputError("--q must be from 0 to 1")
    if not any(name.startswith("site") for _, name in pairs):
        warn_unused("without site noise", q=q != 1)
    if threshold is None and horizon is not None:
        raise InputError("--horizon needs --threshold, the count that is taken for a loss; 0 is extinction itself")
    if threshold is not None and not 0 <= threshold <= 1e100:
        raise InputError("--threshold must be a count, from 0 up")
    question = Question(
        pairs, fixed, q, threshold, checked_horizon(horizon), project, _whole("seed", seed, 0, 2**63 - 1)
    )
    hints = replace(reading_hints(sheet, header, delimiter, decimal, missing, dates), each=each, logs=logs)
    is_path = isinstance(counts, str | os.PathLike)
    is_archive = isinstance(counts, Archive) or (is_path and is_hdf5(Path(counts)))
    if is_archive:
        refuse_given("tables", time=time, next=next, by=by, missing=missing, **hints.of_tables())
        with opened(counts) as archive:
            name, data = archive.path, stored_transitions(archive, chosen_runs(archive, where), column)
    else:
        if is_path:
            table = read_table(Path(counts), hints)
        else:
            table = (in_memory.frame_table if in_memory.is_frame(counts) else in_memory.counts_table)(counts, hints)
        name, data = table.path, read_transitions(table, column, time, next, names_in(by) or None, conditions(where))
        if data.paired:
            warn_unused("on pairs of stock and recruits", time=time, by=by)
    with blaming(f"{name} ({data.account})"):
        return fit_each(data, question) if each else fit_together(data, question, are_replicates=is_archive)


def checked_horizon(horizon: int | None) -> int:
    return DEFAULT_HORIZON if horizon is None else _whole("horizon", horizon, 1, MOST_HORIZON)


def _whole(option: str, value: float, low: int, high: int) -> int:
    if not (low <= value <= high and value == int(value)):
        raise InputError(f"--{option} must be a whole number from {low} to {high:,}")
    return int(value)


def _fixed(given: Mapping[str, float] | Names) -> dict[str, float]:
    if isinstance(given, Mapping):
        return {name: typed_number(str(value)) for name, value in given.items()}
    fixed = {}
    for setting in names_in(given if given is None or isinstance(given, str) else ",".join(given)):
        name, sign, value = (part.strip() for part in setting.partition("="))
        if not sign or name in fixed:
            raise InputError(f"--fix: cannot use {setting!r}; give each parameter one value, as in clustering=1")
        fixed[name] = typed_number(value)
    return fixed


def _chosen(what: str, given: Names, known: tuple[str, ...]) -> list[str]:
    names = names_in(given) or list(known)
    for name in set(names) - set(known):
        raise InputError(unknown(what, name, known))
    return names
