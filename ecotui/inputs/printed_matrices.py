"""A matrix as it is typed in R, MATLAB, Python or LaTeX, or as they print it."""

import math
import re
from pathlib import Path

from ecotui.core.errors import InputError
from ecotui.inputs.cells import is_number
from ecotui.inputs.dialects import Row

_NAMED = r"(?:[\w.]+\s*(?:=|<-)\s*)?"
_ENTRIES = r"[-+.\deE\s,;NA]+"
_IN_BRACKETS = re.compile(rf'"?{_NAMED}(?:[\w.]+\(\s*)?\[({_ENTRIES}|(?:\s*\[{_ENTRIES}\],?)+\s*)\]\)?;?"?')
_R_CALL = re.compile(rf"{_NAMED}matrix\(\s*(?:data\s*=\s*)?c\(({_ENTRIES})\)([^()]*)\)")
_BY_ROW = re.compile(r"byrow\s*=\s*T(RUE)?\b")
_LATEX_COMMAND = re.compile(r"\\(?:begin|end)\{\w+\}(?:\{[lcr| ]+\})?|\\(?:hline|toprule|midrule|bottomrule)|\$")
_OUTPUT_MARK = re.compile(r"^(?:##|#>) ?", re.MULTILINE)  # knitr and reprex put it before each line
_COMMON_FACTOR = re.compile(r"^\s*(\d\.\d+e[+-]\d+) \*\s*$", re.MULTILINE)


def printed_rows(path: Path, text: str) -> list[Row] | None:
    """None if the text is none of these, and so may be a table."""
    if factor := _COMMON_FACTOR.search(text):
        raise InputError(
            f"{path}: MATLAB printed it with the common factor {factor[1]}, which hides the small entries' digits; "
            "save it with writematrix"
        )
    if found := _IN_BRACKETS.fullmatch(text.strip()):
        parts = re.findall(r"\[(.*?)\]", found[1], re.DOTALL) or re.split("[;\n]", found[1])
        lines = [_entries(part) for part in parts if part.strip()]
        return [Row(1, cells) for cells in (_folded(lines[0]) if len(lines) == 1 else lines)]
    if found := _R_CALL.fullmatch(text.strip()):
        lines = _folded(_entries(found[1]))
        is_by_row = _BY_ROW.search(found[2]) or len(lines) == 1
        return [Row(1, [*cells]) for cells in (lines if is_by_row else zip(*lines, strict=True))]
    if "&" in text and "\\\\" in text:
        parts = _LATEX_COMMAND.sub("", text).split("\\\\")
        return [Row(1, [cell.strip() for cell in part.split("&")]) for part in parts if part.strip()]
    return _printed_by_r(text)


def _entries(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _folded(entries: list[str]) -> list[list[str]]:
    """Row after row, if they make a square."""
    size = math.isqrt(len(entries))
    if not size or size**2 != len(entries):
        return [entries]
    return [entries[start : start + size] for start in range(0, size**2, size)]


def _printed_by_r(text: str) -> list[Row] | None:
    """R prints a wide matrix in blocks of columns, each under its own header and with the rows' names again."""
    is_marked = all(_OUTPUT_MARK.match(line) for line in text.splitlines() if line.strip())
    lines = (_OUTPUT_MARK.sub("", text) if is_marked else text).splitlines()
    rows = [Row(number, line.split()) for number, line in enumerate(lines, 1) if line.strip() and line[0] != ">"]
    starts = [place for place, row in enumerate(rows) if lines[row.line - 1][0] == " " and _is_header(row)]
    blocks = [rows[start:stop] for start, stop in zip(starts, [*starts[1:], len(rows)], strict=False)]
    has_same_names = len({tuple(row.cells[0] for row in block[1:]) for block in blocks}) == 1
    is_whole = all(len(row.cells) == len(block[0].cells) + 1 for block in blocks for row in block[1:])
    if len(blocks) < 2 or starts[0] or not (has_same_names and is_whole):
        return rows if is_marked else None
    header, *body = blocks[0]
    for block in blocks[1:]:
        header.cells.extend(block[0].cells)
        for row, rest in zip(body, block[1:], strict=True):
            row.cells.extend(rest.cells[1:])
    return [header, *body]


def _is_header(row: Row) -> bool:
    return not any(map(is_number, row.cells))
