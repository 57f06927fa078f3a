"""`ecotui fit`."""

from pathlib import Path
from typing import Annotated

import typer

import ecotui
from ecotui.commands.options import Ascii, Dates, Decimal, Delimiter, Header, Json, Missing, Overwrite, Sheet
from ecotui.commands.output import say, show_figures, show_json
from ecotui.files import check_ending, refuse_existing, replacing
from ecotui.options import warn_unused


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
            "--map", metavar="M,...", help="Of ricker, skellam, hassell, beverton-holt and logistic. Default: all."
        ),
    ] = None,
    noises: Annotated[
        str | None,
        typer.Option(
            "--noise", metavar="N,...", help="Of additive, lognormal, demographic, poisson and site. Default: all."
        ),
    ] = None,
    q: Annotated[
        float, typer.Option("--q", metavar="Q", help="The broods' binomial probability, for site noise.")
    ] = 1.0,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the best fit as a config to project.")
    ] = None,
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
    """Fit maps and kinds of noise to counts, and rank them.

    The fits are by maximum likelihood, and the ranking by AICc. Columns with common names are found unasked.
    """
    from ecotui.api.projection import projection_config
    from ecotui.commands.fit_report import show_fits

    if config:
        check_ending(config, "a config", ".toml")
        refuse_existing(config, force)
    else:
        warn_unused("without --config", force=force)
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
        sheet=sheet,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        missing=missing,
        dates=dates,
    )
    say(f"{file}: {report['data']}")
    if output or not as_json:
        show_figures(report.figures(), output, ascii)
    if as_json:
        show_json(report)
    else:
        show_fits(report.facts["fits"])
    for note in report["notes"]:
        say(f"note: {note}")
    if config:
        last_count = float(report.transitions.after[-1])
        with replacing(config) as stream:
            stream.write(projection_config(report.facts["fits"][0], last_count, q).encode())
        say(f"wrote {config}; `ecotui sweep` projects it from the count {last_count:g}")
