"""Checking the size of a workbook's parts before openpyxl builds them in memory. An .xlsx file is a zip of XML."""

import zipfile
from contextlib import suppress
from pathlib import Path
from typing import IO
from xml.parsers import expat

from ecotui.core.errors import InputError
from ecotui.inputs.limits import MOST_TABLE_BYTES

# These two are Excel's own limits.
MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384
MOST_SHEETS = 1000
_MOST_PARTS = 10_000
_MOST_IN_ROW = 10 * MOST_COLUMNS  # elements of XML: a cell has a few
_MOST_IN_ROWS = 20_000_000  # in all the rows of a sheet; a real one passes the limit on bytes sooner
_MOST_STRINGS = 4_000_000  # elements in the list of the cells' texts
_MOST_OTHERS = 600_000  # elements in any other part, apart from its rows
_NEVER_READ = ("calcChain", "pivotCacheRecords", "externalLink")
_MEND = "copy the table to a new workbook, or save it as CSV"


def check_parts(path: Path, file: IO[bytes]) -> None:
    with zipfile.ZipFile(file) as workbook:
        parts = workbook.infolist()
        if len(parts) > _MOST_PARTS:
            raise InputError(f"{path}: it is too large, with over {_MOST_PARTS:,} parts; {_MEND}")
        if (size := sum(part.file_size for part in parts)) > MOST_TABLE_BYTES:
            raise InputError(
                f"{path}: it is too large: it unpacks to {size / 1e6:,.0f} MB, "
                f"and the limit is {MOST_TABLE_BYTES / 1e6:.0f} MB; {_MEND}"
            )
        # With any other method, zipfile may unpack far more than a part's stated size.
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            raise InputError(f"{path}: it is not compressed as a workbook should be; {_MEND}")
        for part in parts:
            with workbook.open(part) as stream:
                _Tally(path).count(stream)


class _NotRead(Exception):
    """The part is of a kind that is never loaded, so its size does not matter."""


class _Tally:
    """Counts the elements of one part as they stream past, and stops at the first limit that is passed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.root = ""
        self.last_row = 0.0
        self.open_rows = self.in_row = self.in_rows = self.others = self.sheets = 0

    def count(self, stream: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = self._doctype
        # A picture is not XML, and openpyxl reports any damage in the parts that it needs.
        with suppress(expat.ExpatError, _NotRead):
            while chunk := stream.read(1 << 20):
                parser.Parse(chunk)

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self.path}: {reason}; {_MEND}")

    def _doctype(self, name: str, _system: str | None, _public: str | None, has_definitions: bool) -> None:
        if has_definitions:
            raise self._refusal("its XML defines abbreviations, which can expand without limit")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if self.open_rows:
            self.open_rows += _is_row(tag)
            self.in_row += 1
            if self.in_row > _MOST_IN_ROW:
                raise self._refusal(f"row {self.last_row:,.0f} of a sheet is wider than {MOST_COLUMNS:,} columns")
            return
        name = tag.rpartition(":")[2]
        self.root = self.root or name
        if self.root in _NEVER_READ:
            raise _NotRead
        if name == "row" and self.root == "worksheet":
            self._start_row(attributes.get("r"))
            return
        self.others += 1
        self.sheets += name == "sheet"
        if self.sheets > MOST_SHEETS:
            raise self._refusal(f"it has over {MOST_SHEETS:,} sheets, which is the limit")
        if self.others > (_MOST_STRINGS if self.root == "sst" else _MOST_OTHERS):
            raise self._refusal("it is too large, with more styles, links or texts than can be read")

    def _start_row(self, stated: str | None) -> None:
        number = self.last_row + 1 if stated is None else float(stated)
        if not number <= MOST_ROWS:
            raise self._refusal(f"a sheet has a row {number:,.0f}, and the last that is allowed is {MOST_ROWS:,}")
        if number <= self.last_row:  # openpyxl would drop it without a word
            raise self._refusal(f"a sheet has its row {number:,.0f} after its row {self.last_row:,.0f}")
        self.in_rows += self.in_row
        if self.in_rows > _MOST_IN_ROWS:
            raise self._refusal("it is too large, with many millions of cells on one sheet")
        self.last_row, self.open_rows, self.in_row = number, 1, 0

    def _end(self, tag: str) -> None:
        if self.open_rows and _is_row(tag):
            self.open_rows -= 1


def _is_row(tag: str) -> bool:
    return tag == "row" or tag.endswith(":row")
