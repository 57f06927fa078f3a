"""`ecotui fit`."""

import math
from pathlib import Path
from typing import Annotated

import typer

import ecotui
from ecotui.commands.options import (
    Ascii,
    Dates,
    Decimal,
    Delimiter,
    Dpi,
    Header,
    Height,
    Json,
    Log,
    Missing,
    Overwrite,
    Sheet,
    Size,
    Title,
    Width,
    XLabel,
    XLimits,
    YLabel,
    YLimits,
)
from ecotui.commands.output import say, show, show_json, show_styled
from ecotui.commands.screen import LEAST_PICTURE_ROWS, MOST_ROWS, rows_of, rows_said, screen_rows, show_first_figures
from ecotui.core.errors import InputError
from ecotui.core.files import check_ending, refuse_existing, replacing
from ecotui.core.options import warn_unused

_DRAWS = 5000
_PICTURE_LINES = 16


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
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="Of the projections, the risk and the config. Default: 1.")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the model behind the risk as a config to project.")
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
    every_fit: Annotated[
        bool, typer.Option("--all", help="Also give the estimates, every model and more pictures.")
    ] = False,
    force: Overwrite = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Draw to a .png, .svg or .pdf, or write the numbers as .csv."
        ),
    ] = None,
    log: Log = False,
    xlim: XLimits = None,
    ylim: YLimits = None,
    title: Title = None,
    xlabel: XLabel = None,
    ylabel: YLabel = None,
    size: Size = None,
    dpi: Dpi = None,
    width: Width = None,
    height: Height = None,
    sheet: Sheet = None,
    header: Header = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    missing: Missing = None,
    dates: Dates = None,
    logs: Annotated[
        str | None,
        typer.Option(metavar="KIND", help="Undo logarithms: ln, log10 or log2; ln+1 and so on for log(N+1); or none."),
    ] = None,
    as_json: Json = False,
    ascii: Ascii = False,
) -> None:
    """Fit and rank models of counts, and give a risk.

    The fits are by maximum likelihood, and the ranking by AICc. Columns with common names are found unasked.

    \b
    For example:
      ecotui fit counts.csv
      ecotui fit counts.csv --column adults --threshold 20 --horizon 50
    """
    from ecotui.api.fit import checked_horizon
    from ecotui.commands.fit_report import details, report_lines, show_each
    from ecotui.config.checking import blaming
    from ecotui.plots.style import Style, axis_limits, inches, with_axes

    style = Style(inches(size), dpi, title, xlabel, ylabel)
    limits = axis_limits("--xlim", xlim, False), axis_limits("--ylim", ylim, log)
    if output:
        warn_unused("on a file; see --size", width=width, height=height)
    elif as_json or (each and project is None):
        drawing = {"log": log, "xlim": xlim, "ylim": ylim, "title": title, "xlabel": xlabel, "ylabel": ylabel}
        warn_unused("without a picture", **drawing, size=size, dpi=dpi, width=width, height=height)
    if config:
        check_ending(config, "a config", ".toml")
        refuse_existing(config, force)
    else:
        warn_unused("without --config", force=force, draws=draws)
        if threshold is None:
            is_drawn = output or not as_json  # with a fan of projections
            has_fan = is_drawn and (project is not None or not each)
            unused = {"seed": None if has_fan else seed, "project": None if each or is_drawn else project}
            warn_unused("without --threshold or --config", **unused)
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
        logs=logs,
    )
    with blaming(str(file)):
        projection = report.projection(steps, _DRAWS if draws is None else draws) if config else None
    account, notes = f"{file}: {report['data']}", [f"note: {note}" for note in report["notes"]]
    closing = [f"wrote {config}; `ecotui sweep` projects it from {projection.start}"] if projection else []
    say(account)
    figures = []
    if output or not (as_json or "series" in report):
        figures = [with_axes(chart, *limits, log) for chart in report.figures()]
        figures += report.more_figures() if every_fit else []
    others = rows_said([*notes, *closing]) + 1
    if as_json:
        show_json(report)
    elif "series" in report:
        show_each(report.facts, every_fit)
    elif every_fit:
        parts = [report_lines(report.facts, report.per_step, math.inf), *details(report.facts)]
        show("\n\n".join("\n".join(part) for part in parts))
    else:
        room = min(MOST_ROWS - LEAST_PICTURE_ROWS - 2, screen_rows()) - others
        answer = report_lines(report.facts, report.per_step, room)
        show("\n".join(answer))
        others += rows_of(answer)
    if output or (figures and (every_fit or width or height or style != Style())):
        if not output:
            show()
        show_styled(figures, output, style, ascii, (width, height or (None if every_fit else _PICTURE_LINES)))
    elif show_first_figures(figures, min(_PICTURE_LINES, screen_rows() - others - 1), ascii) < len(figures):
        show("--all also gives the pictures for which there was no room")
    for note in notes:
        say(note)
    if config and projection:
        with replacing(config) as stream:
            stream.write(projection.text.encode())
        say(*closing)
