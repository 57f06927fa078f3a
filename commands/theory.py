"""`ecotui theory`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import ecotui
from ecotui.commands.options import Ascii, Everything, Json
from ecotui.commands.output import say, show_figures, show_json
from ecotui.commands.screen import show_report
from ecotui.core.errors import InputError

if TYPE_CHECKING:
    from ecotui.api.theory import TheoryReport

_IMAGES = (".png", ".svg", ".pdf")
_GRIDS = (".tif", ".tiff", ".asc", ".npy", ".csv")


def theory(
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL",
            help="A site-based model or life-cycle, a config, a preset or an archive; with --inverse, a map.",
        ),
    ],
    settings: Annotated[list[str] | None, typer.Argument(metavar="K=V", help="Its parameters.")] = None,
    along: Annotated[
        str | None,
        typer.Option(metavar="K=A:B", help="Find the bifurcations along a parameter, and where growth crosses 1."),
    ] = None,
    rate: Annotated[str | None, typer.Option(metavar="Y,X", help="The rate function for a jump to Y from X.")] = None,
    inverse: Annotated[bool, typer.Option("--inverse", help="The rule that a map implies.")] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Draw the picture to a .png, .svg or .pdf, or write its map to .tif, .asc, .npy or .csv.",
        ),
    ] = None,
    as_json: Json = False,
    everything: Everything = False,
    ascii: Ascii = False,
) -> None:
    """Derive fixed points, extinction, spread and persistence.

    They follow from the rule or the life cycle, and from any landscape.

    \b
    For example:
      ecotui theory well-mixed rule=cooperation r=4 q=0.01 sites=100 initial=4
      ecotui theory local s=2 --along r=1:150
      ecotui theory lattice r=2 kernel=gaussian s=3 boundary=absorbing
      ecotui theory habitat-threshold clumping=4 --along cover=0:1
      ecotui theory life-cycle s=3 --along stages.adult.survival=0.5:0.95
      ecotui theory logistic r=3 --inverse
    """
    from ecotui.commands.life_cycle_report import life_cycle_lines
    from ecotui.commands.theory_report import rule_lines, theory_lines

    if output and output.suffix.lower() not in (*_IMAGES, *_GRIDS):
        raise InputError(f"{output}: the name must end in one of {', '.join((*_IMAGES, *_GRIDS))}")
    if output and not output.parent.is_dir():  # before the work, which a large map makes long
        raise InputError(f"{output}: cannot write it, since there is no folder {output.parent}")
    report = ecotui.theory(model, *settings or [], along=along, rate=rate, inverse=inverse)
    if output:
        _save(report, output)
    if as_json:
        show_json(report.facts)
        return
    lines_of = rule_lines if inverse else life_cycle_lines if "matrix" in report else theory_lines
    figures = report.figures() if report.growth_maps and not (output or along) else []
    notes = [] if inverse else [f"note: {note}" for note in report["notes"]]
    show_report(lines_of(report.facts), figures, notes, ascii=ascii, everything=everything)


def _save(report: "TheoryReport", path: Path) -> None:
    from ecotui.archive.exports.grids import write_grid
    from ecotui.landscapes.placing.of_parameters import site_size_from

    if path.suffix.lower() in _IMAGES and (figures := report.figures()):
        show_figures(figures, path)
        return
    if not report.growth_maps:
        raise InputError(
            f"{path}: there is no map to write; that needs a growth rate above 0 on a landscape "
            "with a habitat or absorbing edges"
        )
    for species, arrivals in report.growth_maps.items():
        own = path if species == "density" else path.with_stem(f"{path.stem}-{species}")
        written = write_grid(own, arrivals, report.place, site_size_from(report.facts["params"]))
        say(f"wrote {' and '.join(map(str, written))}")
