"""`ecotui.compare`."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ecotui.analysis.comparison.discrepancy import Table, error_table
from ecotui.analysis.comparison.extinction_errors import extinction_notes
from ecotui.analysis.comparison.front_and_map_errors import has_summary
from ecotui.analysis.comparison.matching import comparisons
from ecotui.analysis.comparison.regions import best_by_region
from ecotui.api.arguments import FilePath, Where, chosen_runs, opened
from ecotui.api.report import Report
from ecotui.api.sweep import run_quietly
from ecotui.archive.reader import Archive
from ecotui.core.errors import InputError
from ecotui.core.options import names_in, warn_unused
from ecotui.models.plugins.public import Model
from ecotui.models.registry import is_model_name
from ecotui.plots.request import Request
from ecotui.runner.approximations import approximation_plan, usual_plans
from ecotui.runner.plan import Plan
from ecotui.runner.resuming.revisions import outdated_warning

Models = str | type[Model] | Sequence[str | type[Model]] | None


class Compared(NamedTuple):
    request: Request  # for figures, while the archives are open
    table: Table
    report: Report


def compare(
    archive: Archive | FilePath,
    /,
    *others: Archive | FilePath,
    models: Models = None,
    where: Where = None,
    value: str | None = None,
    keep: FilePath | None = None,
    workers: int | None = None,
) -> Report:
    """Measure how far approximations are from a simulation, over the tails of all replicates.

    Args:
        archive: The reference.
        *others: Archives to set beside it, matched on their parameters.
        models: Names or classes of models to run at its parameters. Default, without `others`: its usual ones.
            A name may be followed by settings, as in "integrodifference noise=none".
        where: Conditions on the reference's runs, such as "s=3".
        value: The series to compare, or a summary such as "predator_max". Default: density.
        keep: A folder in which to keep the runs of `models`, as MODEL.h5.
        workers: The most cores to use for them.

    Returns:
        The dictionary that `ecotui compare --json` prints. `errors` has a row for each approximation and combination
        of parameters, with its `mean_error`, `sd_error`, `wasserstein` and `extinction_error`, and for each error X
        its standard error X_se. `best` names the best approximation in each region of the sweep. `notes` says what
        they leave out, and where an approximation is clearly wrong in how often it dies out.
    """
    with comparing(archive, others, models, where, value, keep, workers, run_quietly) as compared:
        return compared.report


@contextmanager
def comparing(
    archive: Archive | FilePath,
    others: Sequence[Archive | FilePath],
    models: Models,
    where: Where,
    value: str | None,
    keep: FilePath | None,
    workers: int | None,
    run: Callable[[Plan, Path, int | None], None],
    across: str | None = None,
) -> Iterator[Compared]:
    for other in others:
        if isinstance(other, str | os.PathLike) and not os.path.isfile(other) and is_model_name(str(other)):
            raise InputError(f"{other} is a model, not an archive; write --with {other} (models=... in Python)")
    wanted = names_in(models) if isinstance(models, str) else [models] if isinstance(models, type) else models
    if others and not wanted:
        warn_unused("without --with, since nothing is run", keep=keep, workers=workers)
    notes: list[str] = []
    with ExitStack() as stack:
        reference, *given = (stack.enter_context(opened(source)) for source in (archive, *others))
        chosen = chosen_runs(reference, where)
        request = Request(reference, reference.design.without_repeats(chosen), value=value)
        if repeats := chosen.size - request.runs.size:
            notes.append(f"left out {repeats:,} of {chosen.size:,} runs, whose cases repeat others and add no evidence")
        is_summary = request.series not in reference.series_names and has_summary(reference, request.series)
        if is_summary:
            reference.column(request.series, request.runs)  # refuses what an old archive cannot give, before any work
        else:
            reference.window(request.runs[:0], request.series)  # or a missing series
        if across:
            request.parameter(across)  # and a parameter that is not swept
        notes += filter(None, map(outdated_warning, (reference, *given)))
        plans = [approximation_plan(reference, model, request.runs) for model in wanted or ()]
        if not plans and not given:
            usual = usual_plans(reference, request.runs, notes.append)
            wanted, plans = list(usual), list(usual.values())
        if plans:
            folder = Path(keep or stack.enter_context(tempfile.TemporaryDirectory(prefix="ecotui-")))
            folder.mkdir(parents=True, exist_ok=True)
        labels = [other.path.stem for other in given]
        for place, plan in enumerate(plans):
            name, asked = plan.design.model, wanted[place] if wanted else None
            alike = sum(earlier.design.model == name for earlier in plans[:place])
            path = folder / (f"{name}-{alike + 1}.h5" if alike else f"{name}.h5")
            run(plan, path, workers)
            given.append(stack.enter_context(Archive(path)))
            labels.append(" ".join(asked.split()) if isinstance(asked, str) else name)
        beside = []
        has_value = [has_summary(a, request.series) if is_summary else request.series in a.series_names for a in given]
        if is_summary and not any(has_value):
            raise InputError(f"none of {', '.join(labels)} has the summary {request.series}")
        for other, label, has_it in zip(given, labels, has_value, strict=True):
            if has_it or not any(has_value):
                beside += comparisons(reference, other, label, notes.append)
            else:
                notes.append(f"left out {label}, which has no {'summary' if is_summary else 'series'} {request.series}")
        table = error_table(reference, request.runs, beside, request.series, notes.append)
        rows = [dict(zip(table, row, strict=True)) for row in zip(*(c.tolist() for c in table.values()), strict=True)]
        notes += extinction_notes(rows, list(reference.design.sweep))
        facts: dict[str, Any] = {"reference": str(reference.path), "series": request.series, "errors": rows}
        across = request.parameter(across) if reference.design.sweep else None
        facts["best"] = best_by_region(rows, reference.design.held([across] if across else []), across)
        yield Compared(
            replace(request, others=tuple(beside)), table, Report(facts | {"notes": [*dict.fromkeys(notes)]})
        )
