"""`ecotui.fit`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ecotui.analysis.fitting import MAPS, NOISES, fit_all
from ecotui.analysis.stored_counts import stored_transitions
from ecotui.api.arguments import Markers, Where, chosen_runs, conditions, opened, reading_hints
from ecotui.api.projection import dynamics
from ecotui.api.report import Report
from ecotui.archive.reader import Archive
from ecotui.config.checking import blaming
from ecotui.errors import InputError, unknown
from ecotui.files import is_hdf5
from ecotui.inputs import in_memory
from ecotui.inputs.counts import Transitions, read_transitions
from ecotui.inputs.tables import read_table
from ecotui.options import names_in, refuse_given, warn_unused
from ecotui.plots.builders.of_analyses import fit_figures

Names = str | Sequence[str] | None


class FitReport(Report):
    transitions: Transitions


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
    sheet: str | int | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    missing: Markers = None,
    dates: str | None = None,
) -> FitReport:
    """Fit maps and kinds of noise to counts by maximum likelihood, and rank them by AICc.

    Args:
        counts: Successive counts, with NaN for a gap; a pandas Series, whose index gives the times; a data frame or
            a dictionary of columns; the path of a table; or an archive.
        map: One or more of "ricker", "skellam", "hassell", "beverton-holt" and "logistic". Default: all.
        noise: One or more of "additive", "lognormal", "demographic", "poisson" and "site". Default: all.
        column: The column of counts or stock, or an archive's series. Common names are found unasked.
        time: The column of times.
        next: The column of recruits, where each row gives a stock and what came of it.
        by: The columns that tell series apart.
        where: Conditions on the rows or runs, such as "year>1990".
        q: The broods' binomial probability, for site noise.
        sheet: A workbook's sheet, by name or from 1. Default: the one with data.
        header: The line of the header, or 0 for none.
        delimiter: "comma", "semicolon", "tab", "space" or "bar".
        decimal: The decimal mark: "point" or "comma".
        missing: Numbers or words that stand for a missing count.
        dates: The order in dates such as 1/2/2024: "dmy", "mdy" or "ymd".

    Returns:
        The dictionary that `ecotui fit --json` prints: `fits`, best first; `data`, what was read; and `notes`.
    """
    maps, noises = _chosen("map", map, MAPS), _chosen("noise", noise, NOISES)
    if not 0 <= q <= 1:
        raise InputError("--q must be from 0 to 1")
    if "site" not in noises:
        warn_unused("without site noise", q=q != 1)
    hints = reading_hints(sheet, header, delimiter, decimal, missing, dates)
    is_path = isinstance(counts, str | os.PathLike)
    if isinstance(counts, Archive) or (is_path and is_hdf5(Path(counts))):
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
        fits, models, notes = fit_all(data.before, data.after, maps, noises, q)
    facts = {"fits": [found | dynamics(found) for found in fits], "data": data.account, "notes": notes}
    report = FitReport(facts, lambda: fit_figures(models[0], fits[0]["params"]))
    report.transitions = data
    return report


def _chosen(what: str, given: Names, known: tuple[str, ...]) -> list[str]:
    names = names_in(given) or list(known)
    for name in set(names) - set(known):
        raise InputError(unknown(what, name, known))
    return names
