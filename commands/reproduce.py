"""`ecotui reproduce`."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ecotui.commands.options import Ascii, Everything, Force, Json, Workers
from ecotui.commands.output import (
    line_width,
    paragraph_lines,
    say,
    show,
    show_figures,
    show_json,
    show_table,
    table_lines,
    warn,
)
from ecotui.commands.screen import on_terminal, show_report
from ecotui.commands.sweep import execute
from ecotui.core.errors import InputError
from ecotui.core.options import warn_unused
from ecotui.core.text import counted

if TYPE_CHECKING:
    from ecotui.papers.claims import Claim
    from ecotui.papers.study import Study


class Format(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"


def _names(incomplete: str) -> list[str]:
    from ecotui.papers.registry import PAPERS, STUDIES

    return [name for name in (*STUDIES, *PAPERS, "all") if name.startswith(incomplete)]


def reproduce(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME", help="A figure, a whole paper, or all. Default: list them.", autocompletion=_names
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Put the archives here, and draw to image files beside them."
        ),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="A smaller version, with fewer or shorter runs.")] = False,
    image_format: Annotated[
        Format | None, typer.Option("--format", help="Draw to image files of this kind. Default with -o: png.")
    ] = None,
    workers: Workers = None,
    force: Force = False,
    as_json: Json = False,
    everything: Everything = False,
    ascii: Ascii = False,
) -> None:
    """Reproduce a paper's figure, and test its claims.

    The runs are ordinary sweeps, kept in this folder or in DIR, so the same command resumes them or draws
    them again.

    \b
    For example:
      ecotui reproduce
      ecotui reproduce gyllingberg-fig3 --quick -o figures
    """
    from ecotui.papers.registry import STUDIES, studies_named

    if not names:
        unused = {"output": output, "quick": quick, "format": image_format, "workers": workers, "force": force}
        warn_unused("without the name of a figure", **unused)
        _list(list(STUDIES.values()), as_json, everything)
        return
    studies, folder = studies_named(names), output or Path()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: that is a file; --output takes a folder")
    images = output is not None or image_format is not None
    if images and find_spec("matplotlib") is None:
        images = False
        warn("image files need matplotlib, from ecotui's [plot] extra; the figures go to the terminal instead")
    folder.mkdir(parents=True, exist_ok=True)
    finished, reports = set(), list[dict[str, Any]]()
    for study in studies:
        for sweep in [sweep for sweep in study.sweeps if sweep not in finished]:
            status = execute(sweep.plan(quick), sweep.path(folder, quick), workers, force)
            if status:
                raise typer.Exit(status)
            finished.add(sweep)
        panels, claims = study.report(folder, quick)
        reports.append({"name": study.name, "quick": quick, "claims": [claim.facts() for claim in claims]})
        if images:
            show_figures(panels, folder / f"{study.name}{'-quick' if quick else ''}.{image_format or Format.png}")
        if not as_json:
            lines = [*_heading(study, claims, quick), *table_lines(_claim_rows(claims, everything))]
            figures = [] if images else panels
            show_report(lines, figures, ascii=ascii, everything=everything, left_out=["the evidence"], other_rows=2)
            show()
    if as_json:
        show_json({"figures": reports})
    say(_tally(claim["verdict"] for report in reports for claim in report["claims"]))


def _tally(every_verdict: Iterable[str]) -> str:
    verdicts = Counter(every_verdict)
    unclear = f"; {verdicts['unclear']} would need more runs to tell" if verdicts["unclear"] else ""
    tally = f"we agree with {verdicts['agrees']} and differ on {verdicts['differs']}{unclear}"
    return f"{counted(verdicts.total(), 'claim')}: {tally}"


def _list(studies: list["Study"], as_json: bool, everything: bool) -> None:
    if as_json:
        rows = [
            {"name": s.name, "summary": s.summary, "presets": [sweep.preset for sweep in s.sweeps]} for s in studies
        ]
        show_json({"figures": rows})
        return
    if everything or not on_terminal():  # a script reads a name from each line
        show_table([(study.name, study.summary) for study in studies])
    else:
        show("\n".join([*_by_paper(studies), "--all also gives what each figure shows"]))
    say("`ecotui reproduce NAME` runs one. A paper's name, such as omelyan, or all, runs several. --quick is smaller")


def _by_paper(studies: list["Study"]) -> Iterator[str]:
    from ecotui.papers.registry import PAPERS

    for paper, subject in PAPERS.items():
        yield from paragraph_lines(subject)
        names = "  ".join(study.name for study in studies if study.name.startswith(f"{paper}-"))
        yield from textwrap.wrap(
            names, line_width(), initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
        )


def _heading(study: "Study", claims: list["Claim"], quick: bool) -> list[str]:
    caution = "QUICK VERSION: fewer or shorter runs than the preset's, so a verdict can differ from the full one."
    answer = f"{study.summary} Of its {_tally(claim.verdict for claim in claims).replace(':', ',')}."
    return [*paragraph_lines(answer), *(paragraph_lines(caution) if quick else []), ""]


def _details(claim: "Claim") -> Iterator[str]:
    yield f"{claim.measure}: expected {claim.expected.text}, found {claim.found.text}"
    if claim.control:
        outcome = "fails, as it should" if claim.control_fails else "DOES NOT FAIL, so this check shows nothing"
        yield f"control ({claim.control.case}): {claim.control.found.text}, which {outcome}"
    if claim.hindsight:
        yield "this reading was chosen after seeing results"
    if claim.expected.wider_than:
        yield f"this range is wider than the usual one, {claim.expected.wider_than}"
    if claim.note:
        yield claim.note


def _weaknesses(claim: "Claim") -> str:
    """In brief, so that no verdict is shown without them."""
    applies = {
        "its control DOES NOT FAIL": claim.control and not claim.control_fails,
        "read with hindsight": claim.hindsight,
        "with a wider range than usual": claim.expected.wider_than,
    }
    found = [words for words in applies if applies[words]]
    return f" ({'; '.join(found)})" if found else ""


def _claim_rows(claims: list["Claim"], everything: bool) -> list[tuple[str, str]]:
    rows: list[tuple[str, str]] = []
    # A short screen cuts the list, which must not hide where we differ.
    for claim in claims if everything else sorted(claims, key=lambda claim: claim.verdict == "agrees"):
        differs = claim.verdict == "differs"
        has_details = everything or differs
        rows.append(
            ("DIFFERS" if differs else claim.verdict, claim.statement + ("" if has_details else _weaknesses(claim)))
        )
        rows += [("", f"  {line}") for line in _details(claim) if has_details]
    return rows
