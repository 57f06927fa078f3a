"""The names and shapes that archives and their shards share."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.design import Design
from ecotui.core.maps import Map
from ecotui.core.series_summaries import revives, series_summary_names, species_among, summarise_series

FORMAT = "ecotui"
FORMAT_VERSION = 3  # the latest

# Per-run columns that say which part of the time axis is the run's tail, and where the run ended.
SPANS = ("tail_start", "end_time")
# A group of their own keeps these columns apart from users' names, and out of the way of earlier releases.
_SERIES_SUMMARIES = "series_summaries"
HAS_SERIES_SUMMARIES = f"{_SERIES_SUMMARIES}/stored"  # 1, or NaN for a run that an earlier release made
REVIVED = "revived"  # stored like a summary: whether a series came back from zero
COMPRESSED: dict[str, Any] = {"compression": "gzip", "compression_opts": 1}
BLOCK_BYTES = 4 << 20  # the most that is held in memory on the way to a file

_CHUNK_VALUES = 16384
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable.{:10d}"


@dataclass(frozen=True)
class Layout:
    """The design, and the columns and times that hold all of its runs."""

    design: Design
    summaries: tuple[str, ...]
    series: tuple[str, ...]
    time: Floats
    maps: tuple[Map, ...] = ()  # to write or to run with; an archive that is read leaves them on disk
    summarised: tuple[str, ...] = ()  # the series besides density whose summaries are stored, even if they are not

    @property
    def columns(self) -> tuple[str, ...]:
        of_series = [series_summary_path(name) for name in series_summary_names(self.design.model, self.summarised)]
        species = species_among(self.design.model, self.summarised)
        of_series += [series_summary_path(f"{name}_{REVIVED}") for name in species]
        return (*self.summaries, *SPANS, *of_series, *([HAS_SERIES_SUMMARIES] if of_series else []))


def format_version(design: Design) -> int:
    """The earliest that can hold a design, so that earlier releases open all that they can read correctly."""
    return 3 if design.entries or design.scenarios else 2 if design.cases else 1


def series_summary_path(name: str) -> str:
    return f"{_SERIES_SUMMARIES}/{name}"


def series_summary_columns(
    layout: Layout, names: tuple[str, ...], block: Floats, time: Floats, tail: int | None, extinct_at: Floats
) -> dict[str, Floats]:
    """What is stored of the other series of some runs. `block` has the axes run, name and sample."""
    columns = {HAS_SERIES_SUMMARIES: np.ones(len(block))} if layout.summarised else {}
    for channel, series in enumerate(names):
        if series in layout.summarised:
            found = summarise_series(block[:, channel], time, tail, extinct_at)
            for name, (_, summary) in series_summary_names(layout.design.model, [series]).items():
                columns[series_summary_path(name)] = found[summary]
            if species_among(layout.design.model, [series]):
                columns[series_summary_path(f"{series}_{REVIVED}")] = revives(block[:, channel])
    return columns


def parts_folder(archive: Path) -> Path:
    """Where an unfinished sweep keeps its shards. It lies beside the file itself, not beside a link to it."""
    target = archive.resolve() if archive.is_symlink() else archive
    return target.parent / (target.name + ".parts")


def series_chunks(rows: int, times: int) -> tuple[int, int]:
    """Chunks that are cheap to read both for one whole run and for the tails of many."""
    width = min(times, max(512, min(times // 8, _CHUNK_VALUES)))
    return min(rows, _CHUNK_VALUES // width), width


def create_series(file: h5py.File, name: str, rows: int, times: int, compress: bool) -> h5py.Dataset:
    filters = {**COMPRESSED, "shuffle": True} if compress else {"fletcher32": True}
    return file.create_dataset(
        name, (rows, times), "f8", chunks=series_chunks(rows, times), fillvalue=np.nan, **filters
    )


def write_messages(file: h5py.File, messages: dict[int, str]) -> None:
    group, runs = file.create_group("messages"), sorted(messages)
    texts = np.array([messages[run].encode(errors="replace").replace(b"\0", b"?") for run in runs], object)
    text = group.create_dataset("text", data=texts, dtype=h5py.string_dtype())
    name_dimensions(group, text, "message")
    name_dimensions(group, group.create_dataset("run", data=np.array(runs, np.int64)), "message")


def read_messages(file: h5py.File) -> dict[int, str]:
    return dict(zip(file["messages/run"][:].tolist(), file["messages/text"].asstr()[:], strict=True))


def name_dimensions(group: h5py.Group, dataset: h5py.Dataset, *names: str) -> None:
    """Attach netCDF-4 dimensions, and create those that have no coordinate values."""
    for axis, name in enumerate(names):
        if name not in group:
            size = dataset.shape[axis]
            group.create_dataset(name, (size,), "f4").make_scale(_BARE_DIMENSION.format(size))
        dataset.dims[axis].attach_scale(group[name])


def json_attribute(item: h5py.HLObject, name: str) -> Any:
    return json.loads(item.attrs[name])


def write_column(group: h5py.Group, name: str, values: NDArray[Any]) -> h5py.Dataset:
    """With a checksum, so that a damaged byte is an error and not a wrong number. Compressed data has its own."""
    options = {"fletcher32": True, "chunks": (min(values.size, 4 * _CHUNK_VALUES),)} if values.size else {}
    return group.create_dataset(name, data=values, **options)
