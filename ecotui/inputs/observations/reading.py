"""Reading the tables and maps of a calibration, from files or from memory."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.core.conditions import parse_condition
from ecotui.core.errors import InputError, collected_warnings, warn
from ecotui.core.options import warn_unused
from ecotui.core.text import counted, listed
from ecotui.inputs import in_memory
from ecotui.inputs.columns import Columns
from ecotui.inputs.counts.clocks import as_times, clock_columns, moments
from ecotui.inputs.counts.reading import read_transitions
from ecotui.inputs.counts.series import Series
from ecotui.inputs.counts.values import read_counts
from ecotui.inputs.hints import Hints
from ecotui.inputs.observations.kinds import Counts, Observation, ObservedMap
from ecotui.inputs.observations.surveys import read_surveys, survey_axes
from ecotui.inputs.spatial.grids import array_grids, check_one_band, is_grid_file, read_map
from ecotui.inputs.spatial.rasters import Raster
from ecotui.inputs.tables import Table, read_table


@dataclass(frozen=True)
class Naming:
    """What the user says about the tables' columns and rows."""

    series: Sequence[str] = ()  # each is SERIES or SERIES=COLUMN
    column: str | None = None
    time: str | None = None
    x: str | None = None
    y: str | None = None
    where: Sequence[str] = ()

    def __post_init__(self) -> None:
        if (self.x is None) != (self.y is None):
            raise InputError("--x and --y go together; give both")


def read_tables(sources: Sequence[Any], naming: Naming, hints: Hints) -> list[Observation]:
    """A table with coordinates holds surveys, and any other holds counts."""
    tables = [Columns(_table(source, hints)) for source in sources]
    found, of_counts = list[Observation](), []
    for table in tables:
        where = [each for each in naming.where if _is_meant_for(parse_condition(each)[0], table, tables)]
        column, time = (name if _is_meant_for(name, table, tables) else None for name in (naming.column, naming.time))
        if axes := survey_axes(table, naming.x, naming.y):
            table.keep(where)
            found.append(read_surveys(table, axes, column, time))
        else:
            of_counts.append((table, column, time, where))
    if naming.x and tables and not found:
        tables[0].named(naming.x)  # which says that there is no such column
    if not of_counts:
        warn_unused("without a table of counts; for surveys and maps, see --species", **{"as": naming.series or None})
        return found
    series = list(naming.series) or ["density"]
    if len(of_counts) not in (1, len(series)):
        raise InputError(f"there are {len(of_counts)} tables of counts; give --as once for each, in the same order")
    if len(of_counts) < len(series) and not all("=" in each for each in series):
        raise InputError("for several series in one table, give each its column, as in --as prey=hare")
    for (table, column, time, where), each in zip(of_counts * len(series), series, strict=False):
        name, _, own_column = (part.strip() for part in each.partition("="))
        found.append(_counts(table, name, own_column or column, time, where))
    return found


def _is_meant_for(column: str | None, table: Columns, tables: list[Columns]) -> bool:
    """An option is for the tables that have its column. If none has, the first reader says so."""
    return column is None or bool(table.find(column)) or not any(other.find(column) for other in tables)


def _table(source: Any, hints: Hints) -> Table:
    if not isinstance(source, str | os.PathLike):
        return (in_memory.frame_table if in_memory.is_frame(source) else in_memory.counts_table)(source, hints)
    if is_grid_file(Path(source)):
        raise InputError(f"{source}: it is a map, which needs its time; give it as --map TIME={source}")
    return read_table(Path(source), hints)


def _counts(table: Columns, name: str, column: str | None, time: str | None, where: list[str]) -> Counts:
    is_lone = len(table.rows) == 1 and not table.times_across
    series, unit, account = _lone_count(table, column, time) if is_lone else _one_series(table, column, time, where)
    known = ~np.isnan(series.counts)
    if not known.any():
        raise InputError(f"{table.path}: every count is missing")
    times = series.times[known]
    return Counts(
        name=str(table.path),
        account=f"{counted(times.size, 'count')} of {name}; {account}",
        times=times,
        first_time=float(series.times[0]),
        unit=unit,
        series=name,
        values=series.counts[known],
    )


def _one_series(table: Columns, column: str | None, time: str | None, where: list[str]) -> tuple[Series, str, str]:
    with collected_warnings() as doubts:
        read = read_transitions(table.table, column, time, where=where)
    if read.paired:
        raise InputError(f"{table.path}: it seems to pair stock with recruits; name the counts with --column")
    if len(read.series) != 1:
        names = listed([series.name for series in read.series])
        raise InputError(
            f"{table.path}: it holds {len(read.series):,} series ({names}); choose one with --where, "
            "or give each row an x and a y if they are surveys of several places"
        )
    for doubt in doubts:
        warn(doubt)
    return read.series[0], read.unit, read.account


def _lone_count(table: Columns, column: str | None, time: str | None) -> tuple[Series, str, str]:
    clock = clock_columns(table, time)
    if not clock:
        raise InputError(f"{table.path}: a single count needs its time; add a column called time")
    others = [i for i in table.numeric() if i not in clock]
    found = table.named(column) if column else table.only(others, "counts", "--column")
    times, unit = as_times(moments(table, clock), [[0]])
    account = f"from {table.names[found]!r}{table.remarks([found, *clock])}"
    return Series("", times, read_counts(table, [found])[:, 0]), unit, account


def read_observed_map(time: float, source: Any, hints: Hints, band: str | None = None) -> ObservedMap:
    """A map that holds nothing but 0 and 1 shows presence."""
    if isinstance(source, str | os.PathLike):
        name, raster = Path(source), read_map(Path(source), Hints(missing=hints.missing), band)
    else:
        name, raster = in_memory.ARRAY, Raster(array_grids(in_memory.ARRAY, in_memory.as_numbers(source)))
    check_one_band(name, raster.values)
    values = np.asarray(raster.values[0], np.float32)
    known = values[~np.isnan(values)]
    if not known.size:
        raise InputError(f"{name}: every cell is missing")
    if (least := known.min()) < 0:
        raise InputError(f"{name}: {least:g} is a negative count; if it marks a missing cell, give --missing={least:g}")
    is_presence = bool(np.isin(known, (0, 1)).all())
    if is_presence and known.all() and known.size < values.size:
        warn(f"{name}: it has only 1s and missing cells; write 0 where the species was sought and not found")
    cells = counted(known.size, "cell")
    account = f"present in {np.count_nonzero(known):,} of {cells}" if is_presence else f"numbers in {cells}"
    account += f"; {values.size - known.size:,} missing" if known.size < values.size else ""
    return ObservedMap(
        name=str(name),
        account="; ".join(filter(None, [account, raster.account])),
        times=np.array([time], float),
        values=values,
        place=raster.place,
        is_presence=is_presence,
    )
