"""`ecotui fit`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import ecotui
from ecotui.commands.options import Ascii, Dates, Decimal, Delimiter, Header, Json, Missing, Overwrite, Sheet
from ecotui.commands.output import say, show, show_figures, show_json
from ecotui.errors import InputError
from ecotui.files import check_ending, refuse_existing, replacing
from ecotui.options import warn_unused

_DRAWS = 5000


def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Counts as CSV, TSV or xlsx, or an archive.")],
    column: Annotated[
        str | None, typer.Option(metavar="C", help="The column of counts or stock, or an archive's series.")
    ] = None,
    time: Annotated[str | None, typer.Option(metavar="C", help="The column of times, or year,month.")] = None,
    next_column: Annotated[
        str | None, typer.Option("--next", metavar="C", help="The column of recruits, for each row's stock.")
    ] = None,
    by: Annotated[str | None, typer.Option(metavar="C,...", help="The columns that tell series apart.")] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            "--where", "-w", metavar="K=V", help="Only these rows or runs: site=north, 'year>1990'. Repeatable."
        ),
    ] = None,
    maps: Annotated[
        str | None,
        typer.Option(
            "--map",
            metavar="M,...",
            help="Of ricker, skellam, hassell, beverton-holt, logistic, exponential, gompertz, exponential-error, "
            "gompertz-error and gompertz-lag2. Default: all.",
        ),
    ] = None,
    noises: Annotated[
        str | None,
        typer.Option(
            "--noise",
            metavar="N,...",
            help="Of additive, lognormal, demographic, poisson, site and site-environment. Default: all.",
        ),
    ] = None,
    q: Annotated[
        float, typer.Option("--q", metavar="Q", help="The broods' binomial probability, for site noise.")
    ] = 1.0,
    fix: Annotated[
        list[str] | None, typer.Option(metavar="K=V", help="Hold a parameter at a value: clustering=1. Repeatable.")
    ] = None,
    each: Annotated[bool, typer.Option("--each", help="Fit each series by itself.")] = False,
    threshold: Annotated[
        float | None, typer.Option(metavar="N", help="Give the chance of falling to this count or below.")
    ] = None,
    horizon: Annotated[
        int | None, typer.Option(metavar="T", help="Within so many steps of the last count. Default: 100.")
    ] = None,
    project: Annotated[str | None, typer.Option(metavar="NAME", help="The series to project, of several.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="Of the risk and the config. Default: 1.")] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the best fit as a config to project.")
    ] = None,
    draws: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            max=100_000,
            help="The config's draws of the parameters; 0 takes the estimates as exact. Default: 5000.",
        ),
    ] = None,
    every_fit: Annotated[bool, typer.Option("--all", help="List every fit, and not only the best ten.")] = False,
    force: Overwrite = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Draw the best fit to a .png, .svg or .pdf.")
    ] = None,
    sheet: Sheet = None,
    header: Header = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    missing: Missing = None,
    dates: Dates = None,
    as_json: Json = False,
    ascii: Ascii = False,
) -> None:
    """Fit and rank models of counts, and give a risk.

    The fits are by maximum likelihood, and the ranking by AICc. Columns with common names are found unasked.
    """
    from ecotui.api.fitting import checked_horizon
    from ecotui.commands.fit_report import show_each, show_report
    from ecotui.config.checking import blaming

    if config:
        check_ending(config, "a config", ".toml")
        refuse_existing(config, force)
    else:
        warn_unused("without --config", force=force, draws=draws)
        if threshold is None:
            warn_unused("without --threshold or --config", seed=seed, project=None if each else project)
    if each and project is None and (config or output):
        raise InputError(
            f"with --each, {'--config' if config else '--output'} needs one series; name it with --project"
        )
    steps = checked_horizon(horizon)
    report = ecotui.fit(
        file,
        map=maps,
        noise=noises,
        column=column,
        time=time,
        next=next_column,
        by=by,
        where=where,
        q=q,
        fix=fix,
        each=each,
        threshold=threshold,
        horizon=None if config and threshold is None else horizon,
        project=project,
        seed=1 if seed is None else seed,
        sheet=sheet,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        missing=missing,
        dates=dates,
    )
    with blaming(str(file)):
        projection = report.projection(steps, _DRAWS if draws is None else draws) if config else None
    say(f"{file}: {report['data']}")
    # A terminal keeps the end in view, so there the figures come first. In a file or a pipe, the summary leads.
    figures = report.figures() if output or not (as_json or "series" in report) else []
    figures_lead = bool(output) or sys.stdout.isatty()
    if figures and figures_lead:
        show_figures(figures, output, ascii)
    if as_json:
        show_json(report)
    elif "series" in report:
        show_each(report.facts)
    else:
        show_report(report.facts, report.per_step, every_fit)
    if figures and not figures_lead:
        show()
        show_figures(figures, output, ascii)
    for note in report["notes"]:
        say(f"note: {note}")
    if config and projection:
        with replacing(config) as stream:
            stream.write(projection.text.encode())
        say(f"wrote {config}; `ecotui sweep` projects it from {projection.start}")
