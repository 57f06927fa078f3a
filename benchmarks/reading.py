"""Reading ten times as many rows or series. Nothing is fitted, so that the reader's own growth shows."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import Measure, costs
from ecotui.core.errors import collected_warnings
from ecotui.inputs.counts.reading import read_transitions
from ecotui.inputs.spatial.grids import read_grids

YEARS = range(1980, 2020)


def _counts(size: int) -> list[int]:
    return np.random.default_rng(1).poisson(300, size).tolist()


def _one_series(rows: int) -> list[str]:
    notes = ["", "dry; late", '"storm,\nnests lost"']
    return ["day,count,notes", *(f"{day},{count},{notes[day % 3]}" for day, count in enumerate(_counts(rows)))]


def _many_series(rows: int) -> list[str]:
    cells = (f"plot {i // 40},5/15/{YEARS[i % 40]},{count}" for i, count in enumerate(_counts(rows)))
    return ["site,date,count", *cells]


def _wide(series: int) -> list[str]:
    rows = np.reshape(_counts(series * len(YEARS)), (series, -1)).tolist()
    return [",".join(map(str, row)) for row in [["site", *YEARS], *([f"p{i}", *row] for i, row in enumerate(rows))]]


def _side_by_side(series: int) -> list[str]:
    rows = np.reshape(_counts(series * len(YEARS)), (-1, series)).tolist()
    header = ["year", *(f"p{i}" for i in range(series))]
    return [",".join(map(str, row)) for row in [header, *([year, *row] for year, row in zip(YEARS, rows, strict=True))]]


def _cells(rows: int) -> list[str]:
    return ["x,y,count", *(f"{i % 100},{i // 100},{count}" for i, count in enumerate(_counts(rows)))]


def _read(reader: Callable[[Path], object], path: Path) -> None:
    with collected_warnings():
        reader(path)


def _peak_bytes(work: Callable[[], None]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measures() -> Iterator[Measure]:
    for name, lines, size, reader in (
        ("100,000 rows with notes", _one_series, 100_000, read_transitions),
        ("100,000 dated rows of 2,500 series", _many_series, 100_000, read_transitions),
        ("10,000 series as rows", _wide, 10_000, read_transitions),
        ("10,000 series as columns", _side_by_side, 10_000, partial(read_transitions, column="p7")),
        ("100,000 cells as x, y, count", _cells, 100_000, read_grids),
    ):
        with tempfile.TemporaryDirectory() as scratch:
            works = []
            for count in (size // 10, size):
                (path := Path(scratch, f"{count}.csv")).write_text("\n".join(lines(count)))
                works.append(partial(_read, reader, path))
            (few, many), (small, large) = costs(*works, rounds=3), map(_peak_bytes, works)
        yield Measure(f"{name}: time, over a tenth's", many / few, f"{many:.2f} s", most=12)
        yield Measure(f"{name}: memory, over a tenth's", large / small, f"{large / 1e6:.0f} MB", most=12)
