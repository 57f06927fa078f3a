"""The shapes in which people keep counts. Each is read as the same series, or gets a warning or a refusal."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ecotui.core.errors import InputError, collected_warnings
from ecotui.inputs.counts.reading import read_transitions
from ecotui.inputs.hints import Hints
from ecotui.inputs.in_memory import frame_table
from ecotui.inputs.tables import read_table
from tests.support import assert_refused, cli

COUNTS = [23, 35, 41, 36, 52, 30, 48, 44]
OTHERS = [7, 9, 4, 12, 6, 11, 8, 5]
YEARS = list(range(1996, 2004))
MONTHS = [(2020, 9), (2020, 10), (2020, 11), (2020, 12), (2021, 1), (2021, 2), (2021, 3), (2021, 4)]
NAMES = ["Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr"]
NETLOGO = '"BehaviorSpace results (NetLogo 6.3.0)"\n"a.nlogo"\n"e"\n"01/02/2024 10:00:00:000 +0000"\n'
NETLOGO += '"min-pxcor","max-pxcor","min-pycor","max-pycor"\n"-16","16","-16","16"\n'


def lines(form, **changed):
    """A row for each year: i is its number, y the year, n the count and o another; Y, m and M give a month."""
    fields = zip(YEARS, COUNTS, OTHERS, MONTHS, NAMES, strict=True)
    return "".join(
        changed.get(f"at{i}", form).format(i=i, y=y, n=n, o=o, Y=Y, m=m, M=M, yy=f"{y % 100:02}", YY=Y % 100, z=y + 1)
        + "\n"
        for i, (y, n, o, (Y, m), M) in enumerate(fields, 1)
    )


def across(start, values, form="{}", delimiter=","):
    return delimiter.join([*start, *(form.format(value) for value in values)]) + "\n"


def read(text, hints=None, **options):
    path = text if isinstance(text, Path) else Path("counts.csv")
    if isinstance(text, str):
        path.write_text(text)
    with collected_warnings() as said:
        return read_transitions(read_table(path, Hints(**hints or {})), **options), "\n".join(said)


def assert_counts(data, counts=COUNTS):
    assert (data.before.tolist(), data.after.tolist()) == (counts[:-1], counts[1:]), data.account


PLAIN = {
    "write.table": '"year" "count"\n' + lines('"{i}" {y} {n}'),
    "write.table, bare": "year count\n" + lines("{i} {y} {n}"),
    "write.table, tabs": '"year"\t"adults"\n' + lines('"1{i}"\t{y}\t{n}'),
    "write.table, commas": '"year","count"\n' + lines('"{i}",{y},{n}'),
    "write.table, text first": '"site" "year" "count"\n' + lines('"{i}" "Great Bay" {y} {n}'),
    "write.table, text last": '"year" "adults" "note"\n' + lines('"{i}" {y} {n} "a \\"b\\" c"'),
    "write.table, a vector": '"x"\n' + lines('"{i}" {n}'),
    "write.table, years as names": '"count"\n' + lines('"{y}" {n}'),
    "R's console": "  year adults\n" + lines("{i} {y}     {n}"),
    "write.csv": '"","year","adults"\n' + lines('"{i}",{y},{n}'),
    "write.csv, a vector": '"","x"\n' + lines('"{i}",{n}'),
    "write.csv2": '"";"year";"adults"\n' + lines('"{i}";{y};{n},0'),
    "pandas, years as index": ",adults\n" + lines("{y},{n}"),
    "pandas, dates as index": ",adults\n" + lines("{y}-06-01,{n}"),
    "savetxt": "# year count\n" + lines("{y}.0e+00 {n}.0e+00"),
    "savetxt, no space": "#year,count\n" + lines("{y},{n}"),
    "note of two lines, first": "notes,year,count\n" + lines(",{y},{n}", at4='"storm\nnests lost",{y},{n}'),
    "note of two lines, between": "year,notes,count\n" + lines("{y},,{n}", at4='{y},"a, b\n\n# c; 3\n""d""",{n}'),
    "notes of two lines, no times": "count,notes\n" + lines("{n},", at4='{n},"storm\nnests lost"'),
    "heading of two lines": '"year","count\n(pairs)"\n' + lines("{y},{n}"),
    "semicolons in all notes": "year,count,notes; remarks\n" + lines("{y},{n},dry; late; cold"),
    "numbers in all notes": "year,count,plots\n" + lines("{y},{n},3;4;5"),
    "tabs in notes": "year,count,notes\n" + lines("{y},{n},dry\tlate"),
    "bars in notes": "year,count,notes\n" + lines("{y},{n},dry|late"),
    "commas in notes": "year;count;notes\n" + lines("{y};{n};dry, late, cold"),
    "commas in notes, tabs": "year\tcount\tnotes\n" + lines("{y}\t{n}\tplots 1, 2, 3"),
    "spaced numbers in notes": "year,count,notes\n" + lines("{y},{n},seen 3 4 times"),
    "inches": "year,count,notes\n" + lines('{y},{n},5" of snow'),
    "thousands elsewhere": "year,count,area\n" + lines('{y},{n},"1,200"'),
    "short rows": "year,count,notes\n" + lines("{y},{n}", at2="{y},{n},dry; late"),
    "spaces and tabs": "year  count\n" + lines("{y}\t{n}", at2=" {y} {n}", at5="{y}\t\t{n}"),
    "Markdown": "| year | count |\n|---|---:|\n" + lines("| {y} | {n} |"),
    "sep=": "sep=;\nyear;count\n" + lines("{y};{n}"),
    "units": "year,count\nyr,individuals\n" + lines("{y},{n}"),
    "units in brackets": "Year,Adults\n,(pairs)\n" + lines("{y},{n}"),
    "groups": "when,TERNS\nyear,count\n" + lines("{y},{n}"),
    "metadata": "Site,North\nLatitude,45.2\nArea,12\n\nyear,count\n" + lines("{y},{n}"),
    "metadata, padded": "Terns 1996-2003,,\nArea,12,\n,,\nyear,count,notes\n" + lines("{y},{n},"),
    "long preamble": "Some words, and 3 more; so on.\n" * 30 + "year\tcount\n" + lines("{y}\t{n}"),
    "total and source": "year,count\n" + lines("{y},{n}") + "Total,309\nMean,38.6\nSource: a survey of 2004\n",
    "repeated header": "year,count\n" + lines("{y},{n}", at5="year,count\n{y},{n}"),
    "offset": ",,\n,year,count\n" + lines(",{y},{n}"),
    "BehaviorSpace": NETLOGO
    + '"[run number]","density","n","[step]","count voles"\n'
    + lines('"1","4","5","{i}","{n}"'),
    "BehaviorSpace, version 2": NETLOGO.replace(')"', ')","Table version 2.0"', 1)
    + '"[run number]","[step]","voles"\n'
    + lines('"1","{i}","{n}"'),
    "years across": across(["species", "site"], YEARS) + across(["tern", "north"], COUNTS),
    "years across, as R names them": across(['""'], YEARS, '"X{}"') + across(['"1"'], COUNTS),
    "years across, write.table": across([], YEARS, '"X{}"', " ") + across(['"tern"'], COUNTS, delimiter=" "),
    "years across, backwards": across(["site"], YEARS[::-1]) + across(["a"], COUNTS[::-1]),
    "years across, alone": across([], YEARS) + across([], COUNTS),
    "years across, with more": "Terns\n"
    + across(["id", "lat"], [*YEARS, "Total"])
    + across(["7", "45.5"], [*COUNTS, 309])
    + across(["Total", ""], [*COUNTS, 309]),
    "years across, prefixed": across(["site"], YEARS, "count_{}", ";") + across(["a"], COUNTS, "{},0", ";"),
    "years across, under a group": ",Counts,,,,,,,\n" + across(["site"], YEARS) + across(["a"], COUNTS),
    "years across, over units": across(["site"], YEARS) + across(["name"], ["pairs"] * 8) + across(["a"], COUNTS),
    "weeks across": across(["site"], range(1, 9), "week {}") + across(["a"], COUNTS),
    "year and month, by savetxt": "# year month count\n" + lines("{Y}.0e+00 {m}.0e+00 {n}.0e+00"),
    "months alone": "month,count\n" + lines("{m},{n}"),
    "year and quarter": "year,quarter,count\n"
    + "".join(f"{2000 + i // 4},{i % 4 + 1},{n}\n" for i, n in enumerate(COUNTS)),
    "transposed": across(["year"], YEARS) + across(["count"], COUNTS),
    "transposed days": across(["day"], range(0, 16, 2)) + across(["count"], COUNTS),
    "dates across": across(["site"], YEARS, "{}-05-01") + across(["a"], COUNTS),
    "year and month": "Month,Year,count\n" + lines("{m},{Y},{n}"),
    "year and month's name": "yr,mon,count\n" + lines("{Y},{M},{n}"),
    "year, month and day": "year,month,day,count\n" + lines("{Y},{m},1{i},{n}"),
    "year and day of year": "year,day,count\n" + lines("{y},15{i},{n}"),
    "year and the month of its census": "year,month,count\n" + lines("{y},{i},{n}"),
    "date and its parts": "date,year,time,count\n" + lines("{Y}-{m}-01,{Y},9:30,{n}"),
    "year and a day within it": "year,date,count\n" + lines("{y},1{i} May,{n}"),
    "an observer called Max": "observer,year,count\n" + lines("Ann,{y},{n}", at8="Max,{y},{n}"),
    "ticks of another kind": "year,count,ticks (mean hair loss)\n" + lines("{y},{n},{o}"),
    "ticks are animals": "year,ticks\n" + lines("{y},{n}"),
    "a place called population": "population,year,adults\n" + lines("north,{y},{n}"),
    "an observer's number": "Year,Count,ObserverNumber\n" + lines("{y},{n},{o}"),
    "a count's error": "year,count,count_se\n" + lines("{y},{n},{o}"),
}
DATES = ["{m}/15/{Y}", "15/{m}/{Y}", "{m:02}-15-{Y}", "{m}/15/{YY}", "{m}/15/{Y} 9:30 AM", "1.{m}.{Y}", "{m}.15.{Y}"]
DATES += ["15-{M}-{Y}", "3 {M} {Y}", '"{M} 3, {Y}"', "{M} {Y}", "{M}-{YY}", "{m}/{Y}", "{Y}-{m:02}", "{Y}{m:02}15"]
DATES += ["{Y}{m:02}", "{Y}-{m:02}-01T00:00:00Z", "{y}/{z}", "5/15/{yy}", "15{M}{Y}", "01-{M}-{YY}"]
PLAIN |= {form: "date,count\n" + lines(form + ",{n}") for form in DATES}


@pytest.mark.parametrize("kind", PLAIN)
def test_a_clear_table_is_read_without_a_warning(kind):
    data, said = read(PLAIN[kind])
    assert_counts(data)
    assert not said


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (",FOXES,,VOLES,\nyear,adults,cubs,spring,autumn\n" + lines("{y},{n},{o},1,2"), "adults"),
        (",FOXES,,VOLES,\nyear,adults,young,adults,young\n" + lines("{y},{o},1,{n},2"), "voles adults"),
        ("year,FOXES,,VOLES,\n,adults,cubs,spring,autumn\n" + lines("{y},{n},{o},1,2"), "adults"),
        (",fox,fox\n,adults,cubs\nyear,,\n" + lines("{y},{n},{o}"), "adults"),
        ("Survey\n,FOXES,FOXES\nyear,adults,cubs\nyr,pairs,heads\n" + lines("{y},{n},{o}"), "adults"),
        ("year,hares,lynx\nyr,pelts,pelts\n" + lines("{y},{o},{n}"), "lynx"),
        ("year,n,N\n" + lines("{y},{o},{n}"), "N"),
        ("year,101,102\n" + lines("{y},{o},{n}"), "102"),
        (across(["year"], YEARS) + across(["hares"], OTHERS) + across(["lynx"], COUNTS), "lynx"),
    ],
)
def test_a_column_is_found_under_any_header(text, column):
    assert_counts(read(text, column=column)[0])


@pytest.mark.parametrize(
    ("text", "words", "settled"),
    [
        ("year,n,mean_count\n" + lines("{y},{o},{n}"), "--column mean_count", {"column": "mean_count"}),
        ("year,size,adults\n" + lines("{y},{o},{n}"), "--column adults", {"column": "adults"}),
        ("year,effort,totalCount\n" + lines("{y},{o},{n}"), "effort could hold", {"column": "totalCount"}),
        ("year,adults,recruits\n" + lines("{y},{n},{o}"), "--column adults", {"column": "adults"}),
        ("year,count,recruitment\n" + lines("{y},{n},{o}"), "--column count", {"column": "count"}),
        ("year,species,count\n" + lines("{y},a,{n}\n{y},b,{o}"), "--where species=a", {"where": ["species=a"]}),
        ("year,taxon,count\n" + lines("{y},a,{n}") + lines("1{y},b,{o}"), "--where taxon=a", {"where": ["taxon=a"]}),
        ("site,count\n" + lines("a,{n}") + lines("b,{o}"), "2 series", {"where": ["site=a"]}),
        ("year,plot,count\n" + lines("{y},1,{n}\n{y},2,{o}"), "--where plot=1", {"where": ["plot=1"]}),
        ("year,site,count\n" + lines("{y},a,{n}\n{y},Total,{n}"), "left out the series Total", {"where": ["site=a"]}),
        (across(["site"], YEARS) + across(["a"], COUNTS) + across(["b"], OTHERS), "site=a", {"where": ["site=a"]}),
        (
            NETLOGO + '"[run number]","r","[step]","voles"\n' + lines('"1","2","{i}","{n}"\n"2","3","{i}","{o}"'),
            "--where r=2",
            {"where": ["r=2"]},
        ),
        ("lat,lon\n45,10\n\nyear,count\n" + lines("{y},{n}"), "--header", {"hints": {"header": 4}}),
        ("date,count\n" + lines("15/{m:02}/{YY},{n}"), "--dates", {"hints": {"dates": "dmy"}}),
        ("count\n" + lines("{n},0"), "--delimiter", {"hints": {"delimiter": "semicolon"}}),
    ],
)
def test_a_guess_is_a_warning_that_its_option_settles(text, words, settled):
    assert words in read(text)[1]
    data, said = read(text, **settled)
    assert_counts(data)
    assert not said


@pytest.mark.parametrize(
    ("text", "words", "settled"),
    [
        ("date,count\n" + lines("{m}/1/{Y},{n}"), "--dates", {"dates": "mdy"}),
        ("year,count\n" + lines("{y},{n}") + "2004,-9999\n", "--missing=-9999", {"missing": ("-9999",)}),
        ("year,count\n" + lines("{y},{n}") + "2004,NA yet\n", "--missing", {"missing": ("na yet",)}),
        ("year\tcount\n" + lines("{y}\t{n},000"), "--decimal", {"decimal": "comma"}),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(text, words, settled):
    with pytest.raises(InputError, match=words):
        read(text)
    assert_counts(read(text, settled)[0])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,count\n" + lines("{y},{n},5"), "more cells than the header"),
        ("year,count\n" + lines("{y},{n}", at3="{y},{n}¹"), "line 4, column 2"),
        ("year,count\n" + lines("{y},{n}", at1="{y},lost"), "line 2, column 2"),
        ("count\n" + lines("{n}", at2="lost"), "line 3, column 1"),
        (lines("{n}", at3="lost"), "line 3, column 1"),
        ("year,count\n" + lines("{y},{n}") + "\nyear,lynx\n" + lines("1{y},{o}"), "line 11"),
        ("date,count\n" + lines("{m}/15/{Y},{n}", at3="15/11/2020,{n}"), "line 4: '15/11/2020' is not a clear time"),
        ("year,month,count\n" + lines("{Y},{m},{n}", at2="{Y},13,{n}"), "line 3: year 2020, month 13"),
        ("when,count\n" + lines("{y}-01-01,{n}"), "choose from when with --time"),
        ("year;count\n" + lines("{y};{n},5", at2="{y};{n}.5"), "decimal mark"),
    ],
)
def test_what_cannot_be_read_is_refused(text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(text)


@pytest.mark.parametrize("text", ["year count\n" + lines("1{i} {y} {n}"), "year,count\n" + lines("{i},{y},{n}")])
def test_bare_row_names_that_could_be_data_get_a_warning(text):
    data, said = read(text)
    assert_counts(data)
    assert "R's row names" in said


@pytest.mark.parametrize("note", ['"storm', '"'])
def test_a_stray_quote_swallows_no_rows(note):
    for later in ("{y},{n},", '{y},{n},"'[: 8 + (note == '"')], '{y},{n},"dry"'):
        data, said = read("year,count,notes\n" + lines("{y},{n},", at3="{y},{n}," + note, at5=later))
        assert_counts(data)
        assert "line 4: a quote is not closed" in said


@pytest.mark.parametrize("form", ['"1,0{n}.0"', "1 0{n}", "1'0{n}", '"1.0{n},0"'])
def test_thousands_that_the_file_makes_plain(form):
    assert_counts(read("year,count\n" + lines("{y}," + form))[0], [1000 + count for count in COUNTS])


def test_series_keep_their_names_times_and_last_counts():
    rows = lines("{y}-05-1{i},a,Ann,{n}\n{y}-05-2{i},b,Bo,{o}", at7="{y}-05-27,b,Ann,{o}")
    data, said = read("date,site,observer,count\n" + rows, by=["site"])
    assert [series.name for series in data.series] == ["a", "b"] and (data.unit, data.before.size) == ("year", 12)
    assert data.series[0].times[-2:].tolist() == [2001, 2003] and data.series[0].counts[-1] == COUNTS[-1]
    assert "1 gap; not used: observer" in data.account and not said
    assert "--by site" in read("date,site,observer,count\n" + rows)[1]
    changing = lines("{y},a,Ann,{n}\n{y},b,Bo,{o}", at3="{y},a,Bo,{n}\n{y},b,Ann,{o}")
    assert read("year,site,observer,count\n" + changing)[0].before.size == 14


def test_wide_tables_have_gaps_conditions_and_months():
    text = across(["site"], [*YEARS[:4], *(year + 1 for year in YEARS[4:])]) + across(["a"], ["NULL", *COUNTS[1:]])
    assert read(text)[0].before.tolist() == COUNTS[1:3] + COUNTS[4:7]
    assert read(text, where=["year>2000"])[0].before.tolist() == COUNTS[4:7]
    months = ["Jan", "Feb", "Mar", "Apr", "May", "June", "July", "Aug", "Sept", "Oct", "Nov", "Dec"]
    text = across(["Year"], months) + across(["2021"], COUNTS[4:] + [""] * 8) + across(["2020"], [""] * 8 + COUNTS[:4])
    assert_counts(read(text)[0])
    assert_counts(read_transitions(frame_table(pd.DataFrame([COUNTS], ["tern"], YEARS))))


def test_months_without_their_years_get_a_warning():
    text = "year,month,count\n" + lines("{Y},{m},{n}")
    assert "--time year,month" in read(text, time="month")[1]
    assert_counts(read(text, time="year,month")[0])


def test_row_names_show_where_rows_were_dropped():
    data, _ = read('"","count"\n' + lines('"{i}",{n}', at8='"9",{n}'))
    np.testing.assert_equal(data.after, COUNTS[1:-1])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("counts.xlsx")
    return Path("counts.xlsx")


def test_the_sheet_with_data_is_found():
    notes = [["Terns"], ["Version", 2], ["See the next sheet"]]
    terns, gulls = ([["year", "count"], *zip(YEARS, counts, strict=True)] for counts in (COUNTS, OTHERS))
    data, said = read(workbook(empty=[], notes=notes, terns=terns))
    assert_counts(data)
    assert "sheet 'terns'" in data.account and not said
    data, said = read(workbook(terns=terns, gulls=gulls))
    assert_counts(data)
    assert "--sheet" in said
    path = workbook(notes=notes, terns=terns, gulls=gulls)
    assert_refused(cli("fit", path), "'terns', 'gulls'", "--sheet")
    assert_refused(cli("fit", path, "--sheet", "gull"), "did you mean 'gulls'")
    for sheet in ("Gulls", "3"):
        assert_counts(read(path, {"sheet": sheet})[0], OTHERS)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.rda", b"\x1f\x8b\x08\0\0", ["R data file", 'load("a.rda")']),
        ("a.RData", b"\xfd7zXZ\0", ["R data file", "write.csv"]),
        ("a.dat", b"RDX3\nX\n\0\0", ["R data file"]),
        ("a.rds", b"BZh91AY", ["readRDS"]),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0", [".xls", "save it as .xlsx or CSV"]),
        ("a.xlsx", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0", ["old Excel"]),
        ("a.ods", b"PK\x03\x04\0", ["OpenDocument"]),
        ("a.csv.gz", b"\x1f\x8b\x08\0", ["unpack"]),
        ("a.csv", b'"export-world data (NetLogo 6.4.0)"\n"a.nlogo"\n"1","2"\n', ["NetLogo world", "csv:to-file"]),
        ("a.csv", b'"export-plot data (NetLogo 6.4.0)"\n"x","y"\n1,2\n3,4\n', ["NetLogo plot"]),
        ("a.csv", (NETLOGO + '"[run number]","1"\n"[steps]","3"\n,"4"\n').encode(), ["Spreadsheet", "Table output"]),
        ("a.csv", b"\n<!DOCTYPE html>\n<html>", ["web page"]),
    ],
)
def test_a_file_that_is_not_read_is_named_with_its_conversion(name, content, words):
    Path(name).write_bytes(content)
    for command in (
        ["fit", name],
        ["stats", name],
        ["run", "lattice", f"habitat={name}"],
        ["run", "map", f"cases={name}"],
    ):
        assert_refused(cli(*command), name, *words)


def test_text_that_is_only_called_xls_is_read():
    Path("counts.xls").write_text("year\tcount\n" + lines("{y}\t{n}"), "utf-16")
    assert_counts(read(Path("counts.xls"))[0])
