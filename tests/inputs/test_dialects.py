"""Random tables in random dialects come back equal, or are refused."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

from ecotui.core.errors import InputError, collected_warnings
from ecotui.inputs.columns import Columns
from ecotui.inputs.hints import Hints
from ecotui.inputs.spatial.grids import read_raster
from ecotui.inputs.tables import read_table

TABLES = 400
WORDS = ["dry", "wet; late", "a, b", "x|y", "tab\there", 'the "big" one', "two\nlines", "plot 3", "3; 4; 5", "Åland"]
WORDS += ["it's", "a\n\n# b", "1,2,3", "5 of 7", "#4", "(none)", "p;q,r|s"]
HEADINGS = ["year", "count", "mass (g)", "site name", "cover, %", "a;b", "Höhe", "depth", "n", "who|what"]
TITLES = ["Terns", "Survey of 2004, north shore", "Notes; see below", "# made by a script", "", "Plot 7"]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def random_numbers(rng, size):
    values = np.round(rng.normal(1, 1, size) * 10.0 ** rng.integers(0, 5), rng.integers(0, 4)) + 0.0
    return np.where(rng.random(size) < pick(rng, [0, 0, 0.2]), np.nan, values)


class Dialect:
    def __init__(self, rng):
        self.delimiter, self.decimal = pick(rng, ",;\t| "), pick(rng, "..,")
        self.quoting, self.ending = pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), pick(rng, ["\n", "\r\n", "\r"])
        self.missing = pick(rng, ["NA", "NaN", "#N/A", "NA" if self.delimiter == " " else ""])
        self.encoding = pick(rng, ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        self.titles = [pick(rng, TITLES) for _ in range(pick(rng, [0, 0, 1, 3]))]
        self.row_names = pick(rng, [None, None, "headed", "unheaded"])

    def cell(self, value):
        if isinstance(value, str):
            return value
        return self.missing if np.isnan(value) else f"{value:.10g}".replace(".", self.decimal)

    def write(self, header, rows):
        rows = [[self.cell(value) for value in row] for row in rows]
        if header and self.row_names:
            rows = [[str(i), *row] for i, row in enumerate(rows, 1)]
            header = [""] * (self.row_names == "headed" and self.delimiter != " ") + header
        text = io.StringIO()
        text.writelines(title + "\n" for title in self.titles)
        writer = csv.writer(text, delimiter=self.delimiter, quoting=self.quoting, lineterminator="\n")
        writer.writerows([header] * bool(header) + rows)
        Path("table.txt").write_bytes(text.getvalue().replace("\n", self.ending).encode(self.encoding))
        return Path("table.txt")


def table_survives(rng):
    dialect, size = Dialect(rng), rng.integers(3, 12)
    names = list(rng.permutation(HEADINGS)[: rng.integers(2, 6)])
    words = [word for word in WORDS if dialect.delimiter != " " or "\t" not in word]
    columns = [np.arange(1990.0, 1990 + size), random_numbers(rng, size)]
    columns += [pick(rng, [random_numbers(rng, size), [pick(rng, words) for _ in range(size)]]) for _ in names[2:]]
    columns = [columns[i] for i in rng.permutation(len(columns))]
    table = Columns(read_table(dialect.write(names, zip(*columns, strict=True))))
    assert table.names[table.has_row_names :] == names
    for i, column in enumerate(columns, table.has_row_names):
        np.testing.assert_equal(table.cells(i) if isinstance(column, list) else table.numbers(i), column)


def grid_survives(rng):
    dialect, shape = Dialect(rng), rng.integers(3, 8, 2)
    grid = random_numbers(rng, shape)
    grid[np.arange(9) % shape[0], np.arange(9) % shape[1]] = 7  # an empty row or column is a case of its own
    header = [f"V{i + 1}" for i in range(shape[1])] if rng.random() < 0.5 else None
    as_written = Hints(missing=("none",))  # or a chance -99 would be taken for a marker, with a warning
    np.testing.assert_equal(read_raster(dialect.write(header, grid), as_written, float).values[0], grid)


@pytest.mark.parametrize("survives", [table_survives, grid_survives])
def test_equal_or_refused(survives):
    refused = 0
    for seed in range(TABLES):
        try:
            with collected_warnings():
                survives(np.random.default_rng(seed))
        except InputError:
            refused += 1
        except AssertionError as error:
            raise AssertionError(f"seed {seed}: {Path('table.txt').read_bytes()!r}") from error
    assert refused < TABLES / 20  # refusing everything would also pass
