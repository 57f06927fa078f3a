"""`ecotui.calibrate`."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from datetime import date
from pathlib import Path
from typing import Any

from ecotui.api.arguments import FilePath, Markers, Where, conditions, opened, reading_hints
from ecotui.api.calibrating.answer import CalibrationReport, check_folder, check_forecast
from ecotui.api.calibrating.question import ByKind, ask
from ecotui.archive.reader import Archive
from ecotui.core.errors import InputError, warn
from ecotui.core.files import is_hdf5
from ecotui.core.maps import Map
from ecotui.core.options import warn_unused
from ecotui.inputs.observations.reading import Naming


def calibrate(
    prior: Archive | FilePath | Mapping[str, Any],
    /,
    *tables: Any,
    maps: Mapping[float, Any] | None = None,
    series: str | Sequence[str] | None = None,
    species: str | Sequence[str] | None = None,
    detection: ByKind = None,
    error: ByKind = None,
    start: float | str | date | None = None,
    step: float | str | None = None,
    archive: FilePath | None = None,
    output: FilePath | None = None,
    config: FilePath | None = None,
    horizon: float | None = None,
    force: bool = False,
    seed: int = 1,
    workers: int | None = None,
    client: Any = None,
    column: str | None = None,
    time: str | None = None,
    x: str | None = None,
    y: str | None = None,
    where: Where = None,
    sheet: str | int | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    missing: Markers = None,
    dates: str | None = None,
) -> CalibrationReport:
    """Estimate a sample's parameters from counts, maps and surveys, by approximate Bayesian computation.

    Args:
        prior: A config with a [sample], as a path or a dictionary, which is run; or an archive of one, which is not.
        tables: Counts, as an array with NaN for a gap, a pandas Series, a data frame or a file; or surveys, as a data
            frame or a file with x, y, time, and a count or a presence.
        maps: Observed maps by their time, as {10: "found.tif"}. Each is a file, or an array with NaN where nobody
            looked. One with only 0 and 1 shows presence, and any other the number in each cell.
        series: The model's series that the counts are of, which the command calls --as. Default: "density".
            For several in one table, name their columns: ["prey=hare", "predator=lynx"].
        species: The species or stages that maps and surveys show. Default: all, added up.
        detection: The chance that each individual is seen. A dictionary gives "counts", "maps" and "surveys" their own.
        error: The sd of the logarithm of a count, around the number seen. It also takes such a dictionary.
        start: The model's time 0, on the observations' clock. Default: the first time in the tables, or else 0.
        step: The model's unit of time: a number of the observations' units or, for dates, "year", "month" or "day".
        archive: Where a config's runs are kept, so that they resume and can grow. Default: they are not kept.
        output: An image of the priors, the posteriors and the data among the kept runs; needs the `plot` extra.
        config: The file in which to write a forecast, whose cases are draws from the posterior.
        horizon: How far the forecast goes beyond the last observation. Default: as far again.
        force: Overwrite the forecast's file, and discard the archive's runs if they do not suit the config.
        seed: Of the detection, the error and the choice of held-out runs; and of the runs, if the config has none.
        workers: The most cores to use.
        client: A Dask client or a scheduler's address, to run on that cluster.
        column: The column of counts or presences. Common names are found unasked.
        time: The column of times.
        x: The surveys' column of eastings.
        y: The surveys' column of northings.
        where: Conditions on the tables' rows, such as "year>1990".
        sheet: A workbook's sheet, by name or from 1. Default: the one with data.
        header: The line of the header, or 0 for none.
        delimiter: "comma", "semicolon", "tab", "space" or "bar".
        decimal: The decimal mark: "point" or "comma".
        missing: Numbers or words that stand for a missing value.
        dates: The order in dates such as 1/2/2024: "dmy", "mdy" or "ymd".

    Returns:
        The dictionary that `ecotui calibrate --json` prints. `posterior` has the `median`, `low` and `high` of each
        parameter, which are None if the data look like nothing that the model produced. `checks` has the outcome of
        each check, and `summary` the same in words. The attribute `draws` has an array for each parameter.
    """
    if maps is not None and not isinstance(maps, Mapping):
        raise InputError('maps must give each map its time, as in {10: "found.tif"}')
    naming = Naming([series] if isinstance(series, str) else series or (), column, time, x, y, conditions(where))
    hints = reading_hints(sheet, header, delimiter, decimal, missing, dates)
    gathered: dict[str, Any] = {"start": start, "step": step, "detection": detection, "error": error}
    question = ask(tables, [*(maps or {}).items()], naming, hints, **gathered, species=species, seed=seed)
    if config is None:
        warn_unused("without --config", horizon=horizon)
    else:
        check_forecast(Path(config), horizon, force)
    if output is not None:
        check_folder(Path(output))
    with ExitStack() as stack:
        source: Any = prior
        maps_read: tuple[Map, ...] = ()
        if isinstance(prior, Mapping) or (isinstance(prior, str | os.PathLike) and not is_hdf5(Path(prior))):
            from ecotui.api.calibrating.prior_runs import plan_prior
            from ecotui.api.sweep import run_quietly

            source = Path(archive or Path(stack.enter_context(tempfile.TemporaryDirectory()), "prior.h5"))
            plan, discards = plan_prior(prior, (), question, source, force)
            run_quietly(plan, source, workers, discards, client)
            maps_read = plan.config.maps
        else:
            warn_unused("on an archive, which is not run", archive=archive, workers=workers, client=client)
        report = CalibrationReport(stack.enter_context(opened(source)), question)
        for doubt in filter(None, [report.alarm, report["checks"]["shared_chance"], *report["notes"]]):
            warn(doubt)
        if output is not None:
            from ecotui.plots.renderers.image import save_image

            save_image(report.figures(), Path(output))
        if config is not None and report.alarm:
            warn(f"{config}: not written, since there is no posterior")
        elif config is not None:
            report.write_forecast(Path(config), horizon, maps_read)
    return report
