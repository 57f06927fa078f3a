"""Splitting text into rows of cells, with the delimiter that suits the whole file best."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ecotui.inputs.cells import is_missing, is_number, is_value, is_word
from ecotui.inputs.hints import DELIMITERS

ONE_COLUMN = "\0"  # a delimiter that no text holds
_COMMENT = re.compile(r"\s*(#+(\s|$)|```)")
_SEPARATOR_LINE = re.compile(r'\s*"?sep=(.)"?[,;\s]*')
_RULE = re.compile(r"[\s|:+]*[-=]{3}[-=\s|:+]*")  # under the header of a typed or Markdown table
_ONE_NUMBER = re.compile(r"\s*[+-]?\d+(,\d+)?([eE][+-]?\d+)?\s*")
_QUOTED_NUMBER = re.compile(r'[\s,;|]"[+-]?\d')
_SAME_DIGITS = str.maketrans("023456789", "111111111")


class Row(NamedTuple):
    line: int
    cells: list[str]
    length: int = 1  # in lines


class Splitter:
    """The rows of some lines under one delimiter. Rows whose cells are all empty are among them."""

    def __init__(self, lines: list[str], delimiter: str) -> None:
        self.lines, self.delimiter = lines, delimiter
        self.comments: list[int] = []  # lines, as all of these are
        self.stray_quotes: list[int] = []
        self.doubtful_quotes: list[int] = []

    def rows(self) -> Iterator[Row]:
        index = 0
        while index < len(self.lines):
            line, length = self.lines[index], 1
            if _COMMENT.match(line):
                self.comments.append(index + 1)
            elif line.strip(" ") and not (_RULE.fullmatch(line) or _SEPARATOR_LINE.fullmatch(line)):
                cells, length = self._record(index)
                yield Row(index + 1, cells, length)
            index += length

    def split(self, line: str) -> list[str]:
        if '"' in line:
            cells = next(csv.reader([self._prepared(line)], delimiter=self.delimiter, skipinitialspace=True))
        elif self.delimiter == " ":
            return line.split()
        else:
            cells = self._prepared(line).split(self.delimiter)
        return list(map(str.strip, cells))

    def _prepared(self, line: str) -> str:
        if self.delimiter == " ":
            return line.replace("\t", " ").strip().replace('\\"', '""')  # as R escapes a quote
        if self.delimiter == "|" and line.startswith("| ") and line.rstrip().endswith("|"):
            return line.rstrip()[1:-1]
        return line

    def _record(self, index: int) -> tuple[list[str], int]:
        """The cells of the row that starts here, and the lines that it takes."""
        line = self.lines[index]
        if '"' not in line:
            return self.split(line), 1
        reader = csv.reader(self._lines_from(index), delimiter=self.delimiter, skipinitialspace=True, strict=True)
        try:
            cells = next(reader)
        except csv.Error:
            cells = []
        length = reader.line_num
        if cells and length == 1:
            return list(map(str.strip, cells)), 1
        if cells:
            holds_rows = self._holds_row(index, length)
            if not (holds_rows and any(cell.startswith(("\n", self.delimiter)) for cell in cells)):  # ditto marks
                self.doubtful_quotes += [index + 1] if holds_rows else []
                return list(map(str.strip, cells)), length
        if length > 1:
            self.stray_quotes.append(index + 1)
        return self.split(line.replace('"', "") if line.count('"') == 1 else line), 1

    def _lines_from(self, index: int) -> Iterator[str]:
        return (self._prepared(self.lines[i]) + "\n" for i in range(index, len(self.lines)))

    def _holds_row(self, index: int, length: int) -> bool:
        """Whether a later line of a quoted cell has numbers just where the row's first line has."""
        first, *later = (
            [is_value(cell) for cell in self.split(line.replace('"', "x"))]
            for line in self.lines[index : index + length]
        )
        return any(first) and first in later


def best_delimiters(text: str) -> list[str]:
    """Those that suit the text equally well, with the likeliest first."""
    if stated := _SEPARATOR_LINE.fullmatch(text[:100].partition("\n")[0]):
        return [stated[1]] if stated[1] in DELIMITERS.values() else [","]
    shapes = text.translate(_SAME_DIGITS).split("\n")  # so that most rows are alike, and are judged once
    present = [mark for mark in DELIMITERS.values() if mark in text or (mark == " " and "\t" in text)]
    passages = Counter(_passages(shapes))
    scores = {mark: _suitability(passages, mark) for mark in present}
    best = [mark for mark, score in scores.items() if score > 0 and score == max(scores.values())]
    if best in ([], [","]) and (numbers := _one_column(shapes)):
        return [ONE_COLUMN, *(best if all(len(row.cells) == 2 for row in numbers) else [])]
    return best or [ONE_COLUMN]


def _passages(lines: list[str]) -> Iterator[str]:
    """Lines, joined where a quote may still be open."""
    open_lines: list[str] = []
    for line in lines:
        is_odd = line.count('"') % 2 == 1
        if open_lines and is_odd:
            yield "\n".join([*open_lines, line])
            open_lines = []
        elif open_lines or is_odd:
            open_lines.append(line)
        else:
            yield line
    yield from open_lines


def _suitability(passages: Counter[str], delimiter: str) -> float:
    """Adds the shares of rows that give values, are fully split, and have the usual width; and more for a header.

    A row counts by how much of it is digits, so that a long preface cannot outvote a short table.
    """
    rows = Counter[tuple[str, ...]]()
    for passage, count in passages.items():
        for record in Splitter(passage.split("\n"), delimiter).rows():
            if any(record.cells):
                rows[tuple(record.cells)] += count
    weights = {row: count * share for row, count in rows.items() if (share := _share_of_digits(row))}
    weights = weights or {row: float(count) for row, count in rows.items()}
    cells = {cell for row in weights for cell in row}
    values = set(filter(is_value, cells))
    glued = {cell for cell in cells - values if _is_glued(cell, delimiter)}
    body = {row: weight for row, weight in weights.items() if len(row) > 1}
    with_values = {row: weight for row, weight in body.items() if not values.isdisjoint(row)}
    widths = defaultdict[int, float](float)
    for row, weight in (with_values or body).items():
        widths[len(row)] += weight
    if not widths or (values and not with_values):
        return 0
    width = max(widths, key=widths.__getitem__)
    total, fully_split = sum(weights.values()), sum(weight for row, weight in body.items() if glued.isdisjoint(row))
    score = (sum(with_values.values()) + fully_split + widths[width]) / total
    wordy = (row for row in rows if values.isdisjoint(row) and glued.isdisjoint(row))
    headers = {len(row) for row in wordy if sum(map(is_word, row)) > 1}
    bonus = 1.0 if width in headers else 0.8 if width - 1 in headers else 0  # R leaves out one heading
    bonus *= 1 if delimiter == " " else 2  # any sentence splits at its spaces
    score += bonus * (widths[width] + fully_split) / (2 * total)
    return round(score, 6)


def _share_of_digits(row: tuple[str, ...]) -> float:
    text = "".join(row)
    digits = text.count("1")
    return digits / (digits + sum(map(str.isalpha, text))) if digits else 0


def _is_glued(cell: str, delimiter: str) -> bool:
    """Whether another delimiter would free a number from it. Prose may hold numbers, so spaces must free only those."""
    if any(mark != delimiter and mark in cell and any(map(is_number, cell.split(mark))) for mark in "\t;|,"):
        return True
    if _QUOTED_NUMBER.search(cell):
        return True
    words = cell.split()
    return len(words) > 1 and all(is_number(word) or is_missing(word) for word in words)


def _one_column(lines: list[str]) -> list[Row]:
    """Its numbers, split at their commas, if these are decimal: the heading above them has none."""
    numbers: list[Row] = []
    above = None
    for row in Splitter(lines, ",").rows():
        text = ",".join(row.cells)
        if _ONE_NUMBER.fullmatch(text):
            if not numbers and len((above or row).cells) > 1:
                return []
            numbers.append(row)
        elif (numbers and "1" in text) or any(map(is_value, row.cells)):
            return []
        above = row
    return numbers
