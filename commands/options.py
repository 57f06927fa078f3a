"""Arguments that several commands share, so that they read the same everywhere."""

from pathlib import Path
from typing import Annotated

import typer


def model_names_from(incomplete: str) -> list[str]:
    from ecotui.models.registry import model_names

    return [name for name in model_names() if name.startswith(incomplete)]


def load_plugins(paths: list[Path]) -> None:
    """Load the plug-ins in these files, and those that the environment names."""
    from ecotui.models.plugins.loading import name_files
    from ecotui.models.registry import model_names

    name_files(paths)
    model_names()


MODEL = typer.Argument(metavar="MODEL", help="A model; `ecotui models` lists them.", autocompletion=model_names_from)

ArchivePath = Annotated[Path, typer.Argument(metavar="ARCHIVE", help="An archive, finished or not.")]
Where = Annotated[
    list[str] | None,
    typer.Option("--where", "-w", metavar="K=V", help="Only these runs: r=20, s=1,3, r=5:10, 'mean>2'. Repeatable."),
]
Against = Annotated[
    list[str] | None,
    typer.Option(metavar="K=V", help="The baseline for differences: events.cull.share=0, or a scenario's name."),
]
Pool = Annotated[bool, typer.Option("--pool", help="Take the cases of a sample or a forecast together.")]
Workers = Annotated[
    int | None, typer.Option("--workers", "-j", metavar="N", help="Cores to use. Default: all that are allowed.")
]
Force = Annotated[bool, typer.Option("--force", help="Discard what the output holds, and start afresh.")]
Overwrite = Annotated[bool, typer.Option("--force", help="Overwrite the config's file.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Everything = Annotated[bool, typer.Option("--all", help="Also show what does not fit on one screen.")]
Ascii = Annotated[bool, typer.Option("--ascii", help="Draw without braille or block characters.")]

# How to read a table, where its contents leave room for doubt.
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet. Default: the one with data.")]
Header = Annotated[int | None, typer.Option(min=0, metavar="LINE", help="The line of the header, or 0 for none.")]
Delimiter = Annotated[str | None, typer.Option(metavar="WORD", help="comma, semicolon, tab, space or bar.")]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark.")]
Missing = Annotated[str | None, typer.Option(metavar="V,...", help="What stands for a missing value, such as -9999.")]
Dates = Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="The order of day, month and year.")]

# How to draw a figure.
Log = Annotated[bool, typer.Option("--log", help="Use a logarithmic scale.")]
XLimits = Annotated[str | None, typer.Option(metavar="A:B", help="The range across.")]
YLimits = Annotated[str | None, typer.Option(metavar="A:B", help="The range up.")]
Title = Annotated[str | None, typer.Option(metavar="TEXT", help="The title; '' leaves none.")]
XLabel = Annotated[str | None, typer.Option(metavar="TEXT", help="The label across.")]
YLabel = Annotated[str | None, typer.Option(metavar="TEXT", help="The label up.")]
Size = Annotated[str | None, typer.Option(metavar="WxH", help="The file's size: 6x4 in inches, 8.5x6cm or 85x60mm.")]
Dpi = Annotated[float | None, typer.Option(metavar="N", help="Pixels to the inch. Default: 200; 120 in a movie.")]
Width = Annotated[int | None, typer.Option(min=30, max=1000, metavar="N", help="Columns to use.")]
Height = Annotated[int | None, typer.Option(min=10, max=500, metavar="N", help="Rows to aim for.")]
