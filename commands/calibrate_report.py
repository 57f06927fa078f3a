"""The report of `ecotui calibrate`."""

import math
import sys
import textwrap
from typing import Any

from ecotui.api.calibrating.answer import CalibrationReport
from ecotui.api.calibrating.question import Question
from ecotui.commands.output import line_width, say, show, show_figures, table_lines
from ecotui.core.text import number, value_text
from ecotui.plots.builders.of_calibration import brief_figures
from ecotui.plots.figure import Picture

_PICTURE_LINES = 16
_MOST_LINES = 49  # with the prompt, the report fits 50
_WIDTH_FOR_TWO = 118


def say_what_was_read(question: Question) -> None:
    for observation in question.observations:
        say(f"{observation.name}: {observation.account}")
    if question.clock:
        say(question.clock)


def show_calibration(report: CalibrationReport, draws_figures: bool, draws_all: bool, ascii: bool) -> None:
    lines = report_lines(report.facts)

    def draw() -> None:
        if draws_all:
            figures = report.figures()
            show_figures([each for each in figures if not isinstance(each, Picture)], None, ascii)
            if pictures := [each for each in figures if isinstance(each, Picture)]:
                show_figures(pictures, None, ascii)
        elif draws_figures:
            has_room = line_width() >= _WIDTH_FOR_TWO or len(lines) + 2 * (_PICTURE_LINES + 1) <= _MOST_LINES
            show_figures(brief_figures(report.calibration)[: 1 + has_room], None, ascii, (None, _PICTURE_LINES))

    # A terminal keeps the end in view, so there the answer comes last. In a file or a pipe, it comes first.
    if sys.stdout.isatty():
        draw()
    show("\n".join(lines))
    if not sys.stdout.isatty():
        draw()


def report_lines(facts: dict[str, Any]) -> list[str]:
    paragraphs = [line for text in facts["summary"] for line in textwrap.wrap(text, line_width())]
    if not facts["checks"]["fits"]:
        return paragraphs
    rows = [[name, *_cells(each), _remark(name, facts["checks"])] for name, each in facts["posterior"].items()]
    rows.insert(0, ["parameter", "median", "95% interval", "prior", ""])
    table = table_lines(rows)
    if sys.stdout.isatty() and max(map(len, table)) > line_width():  # the paragraphs make the same remarks
        table = table_lines([row[:-1] for row in rows])
    return [*table, "", *paragraphs]


def _cells(posterior: dict[str, Any]) -> list[str]:
    unit, prior = f" {posterior['unit']}".rstrip(), posterior["prior"]
    if isinstance(prior, list):
        before = f"{len(prior)} choices"
    else:
        before = f"{value_text(prior['low'])} to {value_text(prior['high'])}{unit}" + ", log" * prior["log"]
    if "plausible" in posterior:
        chances = [f"{name} {posterior['probabilities'][name]:.0%}" for name in map(value_text, posterior["plausible"])]
        return [value_text(posterior["median"]), ", ".join(chances), before]
    median, low, high = _rounded(posterior["median"], posterior["low"], posterior["high"])
    return [median + unit, f"{low} to {high}{unit}", before]


def _rounded(median: float, low: float, high: float) -> list[str]:
    """The three numbers as text, with enough digits to show two of the interval's width."""
    ratio = max(abs(low), abs(high)) / (high - low) if high > low else 1
    digits = max(3, 2 + math.ceil(math.log10(ratio)))
    return [number(value, digits) for value in (median, low, high)]


def _remark(name: str, checks: dict[str, Any]) -> str:
    remarks = {"too_narrow": "too narrow", "uninformed": "only the prior", "at_edge": "at the prior's edge"}
    return ", ".join(words for check, words in remarks.items() if name in checks[check])
