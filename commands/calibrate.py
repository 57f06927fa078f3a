"""`ecotui calibrate`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecotui.commands.options import Ascii, Dates, Decimal, Delimiter, Header, Json, Missing, Sheet, Workers
from ecotui.commands.output import say, show_json, warn
from ecotui.core.errors import InputError
from ecotui.core.files import is_hdf5
from ecotui.core.options import warn_unused

if TYPE_CHECKING:
    from ecotui.runner.plan import Plan

_ARCHIVES, _IMAGES, _TABLES = (".h5", ".hdf5"), (".png", ".svg", ".pdf"), (".csv", ".tsv")


def calibrate(
    prior: Annotated[
        str, typer.Argument(metavar="PRIOR", help="A config with a [sample], which is run; or an archive of one.")
    ],
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="[TABLE]... [K=V]...", help="Counts or surveys, and any changes to the config."),
    ] = None,
    maps: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="TIME=FILE", help="A map of presence or numbers at a time. Repeatable."),
    ] = None,
    series: Annotated[
        list[str] | None,
        typer.Option(
            "--as", metavar="SERIES", help="What the counts are of, or SERIES=COLUMN. Default: density. Repeatable."
        ),
    ] = None,
    species: Annotated[
        str | None,
        typer.Option(
            "--species", "--stages", metavar="NAME,...", help="Those that maps and surveys show. Default: all."
        ),
    ] = None,
    detection: Annotated[
        list[str] | None,
        typer.Option(metavar="P", help="The chance that each individual is seen: 0.7, or surveys=0.7. Repeatable."),
    ] = None,
    error: Annotated[
        list[str] | None,
        typer.Option(metavar="SD", help="Counting error, as the sd of a count's logarithm: 0.2, or counts=0.2."),
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="The model's time 0. Default: the first time in the tables.")
    ] = None,
    step: Annotated[
        str | None,
        typer.Option(metavar="LENGTH", help="The model's unit of time: a number or, for dates, year, month or day."),
    ] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a forecast, with draws from the posterior as its cases.")
    ] = None,
    horizon: Annotated[
        float | None,
        typer.Option(metavar="T", help="How far the forecast goes beyond the last observation. Default: as far again."),
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .h5 for the runs (default: the config's name), a .png, .svg or .pdf for the figures, "
            "or a .csv for the draws. Repeatable.",
        ),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Overwrite the forecast, and discard runs that do not suit the config.")
    ] = False,
    seed: Annotated[int, typer.Option(metavar="S", help="Of detection, error and the choice of held-out runs.")] = 1,
    workers: Workers = None,
    slurm: Annotated[
        bool, typer.Option("--slurm", help="Submit the runs as Slurm jobs; ask again once they are done.")
    ] = False,
    dask: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's cluster.")] = None,
    column: Annotated[str | None, typer.Option(metavar="C", help="The column of counts or presences.")] = None,
    time: Annotated[str | None, typer.Option(metavar="C", help="The column of times, or year,month.")] = None,
    x: Annotated[str | None, typer.Option("--x", metavar="C", help="The surveys' column of eastings.")] = None,
    y: Annotated[str | None, typer.Option("--y", metavar="C", help="The surveys' column of northings.")] = None,
    where: Annotated[
        list[str] | None,
        typer.Option("--where", "-w", metavar="K=V", help="Only these rows: species=toad, 'year>1990'. Repeatable."),
    ] = None,
    sheet: Sheet = None,
    header: Header = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    missing: Missing = None,
    dates: Dates = None,
    every_figure: Annotated[bool, typer.Option("--all", help="Draw every figure in the terminal.")] = False,
    as_json: Json = False,
    ascii: Ascii = False,
) -> None:
    """Estimate parameters from counts, maps or surveys.

    The prior is a config's [sample]. The runs that are most like the data give each parameter's posterior, and others
    are held out to check it.

    \b
    For example:
      ecotui calibrate prior.toml counts.csv --as population --error 0.1
      ecotui calibrate prior.h5 --map 10=old.tif --map 20=new.tif --detection 0.7
      ecotui calibrate prior.toml surveys.csv --start 2005 --config forecast.toml
    """
    from ecotui.api.arguments import conditions, reading_hints
    from ecotui.api.calibrating.answer import CalibrationReport, check_forecast
    from ecotui.api.calibrating.question import ask
    from ecotui.archive.reader import Archive
    from ecotui.commands.calibrate_report import say_what_was_read, show_calibration
    from ecotui.commands.output import show_figures
    from ecotui.inputs.observations.reading import Naming

    settings = [word for word in files or [] if "=" in word and not os.path.exists(word)]
    tables = [word for word in files or [] if word not in settings]
    runs, image, draws = _sorted_outputs(outputs or [])
    timed_maps = [_timed_map(text) for text in maps or []]
    _refuse_overwriting([prior, *tables, *(file for _, file in timed_maps)], [draws, config])
    if config:
        check_forecast(config, horizon, force)
    else:
        warn_unused("without --config", horizon=horizon)
    question = ask(
        tables,
        timed_maps,
        Naming(series or (), column, time, x, y, conditions(where)),
        reading_hints(sheet, header, delimiter, decimal, missing, dates),
        start=start,
        step=step,
        detection=detection,
        error=error,
        species=species,
        seed=seed,
    )
    say_what_was_read(question)
    plan = None
    if is_hdf5(Path(prior)):
        if settings:
            raise InputError(f"{prior}: an archive is not run, so {settings[0]} cannot change it; use `ecotui sweep`")
        warn_unused("on an archive, which is not run", workers=workers, slurm=slurm, dask=dask)
        warn_unused(f"as {runs}, since {prior} holds the runs", output=runs)
        runs = Path(prior)
    else:
        from ecotui.api.calibrating.prior_runs import plan_prior

        runs = runs or Path(Path(prior).stem + ".h5")
        plan, discards = plan_prior(prior, settings, question, runs, force)
        _run(plan, runs, discards, workers, slurm, dask)
    with Archive(runs) as archive:
        report = CalibrationReport(archive, question)
        if as_json:
            show_json(report)
            for doubt in filter(None, [report.alarm, report["checks"]["shared_chance"]]):
                warn(doubt)
        else:
            show_calibration(report, draws_figures=image is None, draws_all=every_figure, ascii=ascii)
        for note in report["notes"]:
            say(f"note: {note}")
        if image:
            show_figures(report.figures(), image)
        if draws:
            report.write_draws(draws)
            say(f"wrote {draws}")
        if config:
            say(report.write_forecast(config, horizon, plan.config.maps if plan else ()))
    raise typer.Exit(int(plan is not None and report["runs"]["failed"] > 0))


def _timed_map(text: str) -> tuple[str, str]:
    time, sign, file = text.partition("=")
    if not (sign and file):
        raise InputError(f"--map needs a time and a file, as in --map 10=found.tif, not {text!r}")
    return time, os.path.expanduser(file)


def _refuse_overwriting(inputs: list[str], outputs: list[Path | None]) -> None:
    for path in filter(None, outputs):
        if path.exists() and any(os.path.exists(each) and path.samefile(each) for each in inputs):
            raise InputError(
                f"{path}: the calibration reads this file, so it cannot also write it; choose another name"
            )


def _sorted_outputs(outputs: list[Path]) -> list[Path | None]:
    """The archive, the image and the table of draws."""
    from ecotui.api.calibrating.answer import check_folder

    kinds = _ARCHIVES, _IMAGES, _TABLES
    found = [[path for path in outputs if path.suffix.lower() in endings] for endings in kinds]
    if sum(map(len, found)) < len(outputs) or max(map(len, found)) > 1:
        raise InputError("-o takes one .h5 for the runs, one .png, .svg or .pdf, and one .csv or .tsv for the draws")
    for path in outputs:
        check_folder(path)
    return [paths[0] if paths else None for paths in found]


def _run(plan: "Plan", output: Path, force: bool, workers: int | None, slurm: bool, dask: str | None) -> None:
    """Returns only if there are runs to analyse."""
    from ecotui.commands.progress import ProgressReport
    from ecotui.commands.sweep import execute
    from ecotui.commands.sweep_report import say_submitted
    from ecotui.runner.backends.slurm import submit

    if (workers is not None) + slurm + (dask is not None) > 1:
        raise InputError("choose one of --workers, --slurm and --dask")
    if not slurm:
        if (status := execute(plan, output, workers, force, dask=dask, remarks=False)) > 1:  # a signal stopped it
            raise typer.Exit(status)
        return
    sent = submit(plan, output, force, ProgressReport(output))
    say_submitted(output, sent)
    if sent.runs or sent.queued:
        say("once they are done, the same command gives the answer")
        raise typer.Exit
