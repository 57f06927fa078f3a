"""How large a table may be. Each limit is checked before the memory or the time is spent."""

from pathlib import Path

from ecotui.core.errors import InputError

MOST_TABLE_BYTES = 200_000_000
MOST_LINES = 10_000_000
MOST_CELLS = 50_000_000  # twice those of the largest grid
MOST_LINE_CELLS = 100_000
MOST_NAMED_COLUMNS = 20_000  # a workbook's width, or a count for each day of fifty years
_ANY_SPAN = 2_000_000  # cells, however few of them are filled
_SPAN_PER_FILLED = 20


def check_text(path: Path, text: str, delimiters: str) -> None:
    """Before it is split into cells, each of which takes many times the memory of its text."""
    if text.count("\n") > MOST_LINES:
        raise InputError(f"{path}: it has over {MOST_LINES:,} lines, which is the limit; keep only the rows you need")
    if max(map(text.count, delimiters.replace(" ", "")), default=0) > MOST_CELLS:
        raise InputError(f"{path}: it has over {MOST_CELLS:,} cells, which is the limit; keep only those you need")
    start = 0
    while len(text) - start > MOST_LINE_CELLS:  # in strides, since only a line longer than one can have too many cells
        last_end = text.rfind("\n", start, start + MOST_LINE_CELLS)
        if last_end < 0:
            last_end = text.find("\n", start) % (len(text) + 1)
            if _most_cells(text[start:last_end], delimiters) > MOST_LINE_CELLS:
                line = text.count("\n", 0, start) + 1
                raise InputError(
                    f"{path}: line {line} has over {MOST_LINE_CELLS:,} cells, which is the limit; "
                    "write a long series down the page, and save a wide grid as .npy"
                )
        start = last_end + 1


def _most_cells(line: str, delimiters: str) -> int:
    """Spaces in a row count as one delimiter."""
    return max(len(line.split(None if mark == " " else mark, MOST_LINE_CELLS)) for mark in delimiters)


def is_too_sparse(rows: int, width: int, filled: int) -> bool:
    """Short rows are filled up to the widest, so one stray cell can make a small file into an enormous table."""
    return rows * width > min(MOST_CELLS, max(_ANY_SPAN, _SPAN_PER_FILLED * filled))
