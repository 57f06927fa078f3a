"""Small files that stand for enormous tables are refused, and ordinary ones near them are read."""

import io
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from ecotui.core.errors import InputError
from ecotui.inputs import limits, workbook_parts, workbooks
from ecotui.inputs.counts.reading import read_transitions
from ecotui.inputs.spatial.grids import read_grids
from ecotui.inputs.tables import read_table

SHEET = "xl/worksheets/sheet1.xml"


def row(number, *columns):
    return f'<row r="{number}">' + "".join(f'<c r="{name}{number}"><v>7</v></c>' for name in columns) + "</row>"


def workbook(rows, prolog="", compression=zipfile.ZIP_DEFLATED, parts=None):
    """An ordinary workbook, with this XML for its rows."""
    Workbook().save(plain := io.BytesIO())
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'{prolog}<worksheet xmlns="{namespace}"><sheetData>{rows}</sheetData></worksheet>'
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile("book.xlsx", "w", compression) as target:
        contents = {name: source.read(name) for name in source.namelist()} | {SHEET: sheet} | (parts or {})
        for name, content in contents.items():
            target.writestr(name, content)
    return Path("book.xlsx")


def rows(count, *columns):
    return "".join(row(number, *columns) for number in range(2, count + 2))


HOSTILE = {
    "a value in the last column": (lambda: workbook(row(1, "A", "XFD") + rows(5000, "A", "B")), "as far out as XFD1"),
    "the same, under the table": (lambda: workbook(rows(5000, "A", "B") + row(5002, "XFD")), "XFD5002"),
    "the same, in every row": (lambda: workbook(rows(5000, "A", "XFD")), "XFD2"),
    "a huge row number": (lambda: workbook(rows(5, "A") + row(10**12, "A")), "row 1,000,000,000,000"),
    "rows out of order": (lambda: workbook(rows(5, "A") + row(3, "A")), "row 3 after its row 6"),
    "an endless row": (lambda: workbook("<row>" + "<c/>" * 200_000 + "</row>"), "wider than 16,384"),
    "entities": (lambda: workbook(rows(5, "A"), '<!DOCTYPE a [<!ENTITY b "c">]>'), "expand without limit"),
    "another compression": (lambda: workbook(rows(5, "A"), compression=zipfile.ZIP_BZIP2), "not compressed as"),
    "many sheets": (
        lambda: workbook("", parts={"xl/workbook.xml": "<a>" + "<sheet/>" * 1001 + "</a>"}),
        "1,000 sheets",
    ),
    "many styles": (lambda: workbook("", parts={"xl/styles.xml": "<a>" + "<xf/>" * 600_001 + "</a>"}), "more styles"),
}


@pytest.mark.parametrize("kind", HOSTILE)
def test_a_workbook_beyond_a_limit_is_refused(kind):
    make, message = HOSTILE[kind]
    with pytest.raises(InputError, match=message):
        read_table(make())


@pytest.mark.parametrize(
    ("module", "limit", "xml", "message"),
    [
        (workbook_parts, "MOST_TABLE_BYTES", " " * 200_000, "unpacks to"),
        (workbook_parts, "_MOST_IN_ROWS", ("<row>" + "<c/>" * 10_000 + "</row>") * 12, "millions of cells"),
        (workbooks, "_MOST_CELLS_PASSED", '<row><c r="XFD1"/></row>' * 10, "most of them empty"),
        (workbooks, "MOST_TABLE_BYTES", f'<row><c t="str"><v>{"a" * 30_000}</v></c></row>' * 4, "MB of text"),
    ],
    ids=["unpacked", "cells", "formatted", "text"],
)
def test_a_workbook_that_expands_is_refused(monkeypatch, module, limit, xml, message):
    read_table(path := workbook(xml))
    monkeypatch.setattr(module, limit, 100_000)
    with pytest.raises(InputError, match=message):
        read_table(path)


def test_a_short_table_may_have_a_far_note_and_a_picture():
    table = read_table(workbook(row(1, "XFD") + rows(30, "A", "C"), parts={"xl/media/a.png": b"\x89PNG\0"}))
    assert len(table.rows) == 31 and table.rows[1].cells[:4] == ["7", "", "7", ""] and table.rows[0].cells[-1] == "7"


def test_a_far_row_does_not_make_an_enormous_grid():
    with pytest.raises(InputError, match="spans too many cells"):
        read_grids(workbook(rows(3, "A", "B", "ZZ") + row(50_000, "A", "B")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,count\n" + "1," * 200_000, "line 2 has over 100,000 cells"),
        ("1 " * 200_000 + "\n1 2\n", "line 1 has over 100,000 cells"),
        ("year,count" + ",a" * 30_000 + "\n1,2\n2,3\n", "limit is 20,000 columns"),
        ("year,count" + ",a" * 10_000 + "\n" + "1,2\n" * 5000, "span too many cells"),
        ("\n" * 10_000_001, "10,000,000 lines"),
    ],
    ids=["commas", "spaces", "columns", "ragged", "lines"],
)
def test_a_text_beyond_a_limit_is_refused(text, message):
    Path("counts.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_transitions(Path("counts.csv"))


@given(st.text(",a\n", max_size=60))
def test_the_search_in_strides_finds_every_wide_line(text):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "MOST_LINE_CELLS", 4)
        if wide := [number for number, line in enumerate(text.split("\n"), 1) if len(line.split(",")) > 4]:
            with pytest.raises(InputError, match=f"line {wide[0]} has"):
                limits.check_text(Path("a.csv"), text, ",")
        else:
            limits.check_text(Path("a.csv"), text, ",")
