from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import ecotui
from ecotui.inputs.counts.reading import read_transitions
from tests.support import assert_refused, cli, succeeds

COUNTS = [12, 30.5, 41, 22, 35, 28, 44, 19, 33, 29]
ROWS = [(1990 + i + (i > 5), count) for i, count in enumerate(COUNTS)]  # 1996 is missing


def spelled(head="Year,Count", form="{},{}", rows=ROWS):
    return "\r\n".join([head, *(form.format(*row) for row in rows)]) + "\r\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        spelled(),
        spelled("YEAR;count", "{};{}").replace(".", ","),
        spelled("Räkning\n\nabundance\tyear\tobserver", "{1}\t{0}\t3", ROWS[::-1]),
        spelled(rows=[*ROWS, (1996, "NA")]) + ",\n\n",
        spelled("date,n", "{}-05-1{}", [(year, f"{year % 3},{count}") for year, count in ROWS]),
    ],
)
def test_files_as_people_save_them(text, encoding):
    Path("counts.csv").write_bytes(text.encode(encoding))
    data = read_transitions(Path("counts.csv"))
    assert (data.before.tolist(), data.after.tolist()) == (COUNTS[:5] + COUNTS[6:9], COUNTS[1:6] + COUNTS[7:])


def test_where_chooses_rows_and_force_overwrites_the_config():
    rows = [(site, year, count * (1 + i)) for year, count in ROWS for i, site in enumerate(("Great Bay", "Cove"))]
    Path("long.csv").write_text(spelled("field site,year,count", "{},{},{}", rows))
    data = read_transitions(Path("long.csv"), where=["Field site = Great Bay", "year>1990"])
    assert data.before.tolist() == COUNTS[1:5] + COUNTS[6:9]
    assert_refused(cli("fit", "long.csv", "-w", "field site=Cave"), "long.csv", "'Cave'")
    assert_refused(cli("fit", "long.csv", "-w", "year>3000"), "no row is left")
    assert_refused(cli("fit", "long.csv", "-w", "field site=Cove", "-w", "year=1990"), "transitions")
    Path("next.toml").write_text("earlier")
    command = ("fit", "long.csv", "-w", "field site=Cove", "--map", "ricker", "--config", "next.toml")
    assert_refused(cli(*command), "--force")
    assert "from 8 intervals" in succeeds(*command, "--force") and "ricker" in Path("next.toml").read_text()


def test_workbooks_long_form_pairs_and_projection():
    book = openpyxl.Workbook()
    for row in [["Resumption"], ["Date", "Count"], *([datetime(year, 6, 1), count] for year, count in ROWS)]:
        book.active.append(row)
    book.save("counts.xlsx")
    Path("long.csv").write_text(spelled("site,year,count", "{},{},{}", [(site, *row) for row in ROWS for site in "ab"]))
    Path("pairs.csv").write_text(spelled("adults,young", rows=[*zip(COUNTS, [*COUNTS[1:], "NA"], strict=True)]))
    assert read_transitions(Path("counts.xlsx")).before.size == 8
    with pytest.warns(match="2 series share one map"):
        assert read_transitions(Path("long.csv")).before.size == 16
    assert read_transitions(Path("pairs.csv"), next_column="YOUNG").after.tolist() == COUNTS[1:]
    result = cli("fit", "counts.xlsx", "--map", "ricker", "--config", "next.toml")
    assert "95% of projections" in result.stdout and "'Count'" in result.stderr and "1 gap" in result.stderr
    assert ecotui.sweep("next.toml", "next.h5").series(0, "count")[0] == pytest.approx(29)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (spelled(rows=[*ROWS, (1991, 5)]), "lines 3 and 12 have the same time"),
        (spelled(rows=[*ROWS, (2001, -5)]), "line 12: -5 is a negative count"),
        (spelled(rows=[*ROWS, ("2OO1", 5)]), "line 12, column 1"),
        (spelled("year;count", "{};{}", [(1, 900), (2, "1.035")]), "thousands"),
        (spelled(rows=ROWS[:4]), "too few points"),
        (spelled("year,hares,lynx", "{0},{1},{1}"), "--column"),
        (spelled("date,count", "01/02/{},{}"), "not a clear time"),
    ],
)
def test_unclear_counts_get_a_message(text, words):
    Path("counts.csv").write_text(text)
    assert_refused(cli("fit", "counts.csv"), "counts.csv", words)


@pytest.mark.parametrize(("middle", "last"), [("2002,NA\n2003,NA\n", ""), ("", "2006,NA\n")])
def test_missing_counts_and_missing_rows_are_the_same_gap(middle, last):
    Path("a.csv").write_text(f"year,count\n2000,5\n2001,6\n{middle}2004,7\n2005,9\n{last}")
    assert "1 gap" in read_transitions(Path("a.csv")).account
