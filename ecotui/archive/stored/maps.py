"""The maps that a sweep was given, each stored once."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ecotui.archive.hdf5_io import open_file, reading
from ecotui.archive.layout import COMPRESSED, json_attribute, name_dimensions
from ecotui.core.maps import BLOCK_ROWS, Contents, Georeference, LargeCells, ListedPlaces, Map, ReadWindow
from ecotui.core.shelved_maps import ShelvedCells, shelve


class StoredCells(LargeCells):
    """The cells of a large map, in an archive. That is opened afresh each time, since a sweep replaces the file."""

    def __init__(self, path: Path, digest: str, shape: tuple[int, int], contents: Contents) -> None:
        super().__init__(shape)
        self.path, self.digest, self.contents = path, digest, contents

    @contextmanager
    def dataset(self) -> Iterator[h5py.Dataset]:
        with reading(self.path), open_file(self.path) as file:
            yield file[f"maps/map_{self.digest}/values"]

    @contextmanager
    def opened(self) -> Iterator[ReadWindow]:
        with self.dataset() as values:
            yield lambda rows, columns: np.asarray(values[rows, columns], np.float32)


def write_maps(file: h5py.File, maps: tuple[Map, ...]) -> None:
    by_digest: dict[str, list[Map]] = {}
    for item in maps:
        by_digest.setdefault(item.digest, []).append(item)
    for digest, (stored, *others) in by_digest.items():
        group = file.create_group(f"maps/map_{digest}")
        about = _about(stored) | ({"others": [_about(other) for other in others]} if others else {})
        if stored.is_slow:
            about["large"] = stored.contents._asdict()
        elif isinstance(stored.values, ShelvedCells):
            about["of_a_series"] = True
        group.attrs["about"] = json.dumps(about)
        if isinstance(stored, ListedPlaces):
            name_dimensions(group, group.create_dataset("values", data=stored.table, **COMPRESSED), "place", "column")
        else:
            name_dimensions(group, _written_cells(group, stored), "y", "x")


def _written_cells(group: h5py.Group, stored: Map) -> h5py.Dataset:
    chunks = tuple(min(size, BLOCK_ROWS) for size in stored.shape)
    dataset = group.create_dataset("values", stored.shape, np.float32, chunks=chunks, **COMPRESSED)
    if isinstance(stored.values, StoredCells) and _copied_chunks(stored.values, dataset):
        return dataset
    with stored.opened() as read:
        for top in range(0, stored.shape[0], BLOCK_ROWS):
            rows = slice(top, min(top + BLOCK_ROWS, stored.shape[0]))
            dataset[rows] = read(rows, slice(0, stored.shape[1]))
    return dataset


def _copied_chunks(cells: StoredCells, target: h5py.Dataset) -> bool:
    """Without unpacking them, unless another program has stored them in another way."""
    with cells.dataset() as source:
        storage = ("chunks", "dtype", "compression", "shuffle", "fletcher32")
        is_alike = all(getattr(source, name) == getattr(target, name) for name in storage)
    for top in range(0, cells.shape[0], BLOCK_ROWS) if is_alike else ():
        corners = [(top, left) for left in range(0, cells.shape[1], BLOCK_ROWS)]
        with cells.dataset() as source:  # closed before writing, so that a full disk is not blamed on it
            chunks = [source.id.read_direct_chunk(corner) for corner in corners]
        for corner, (skipped_filters, packed) in zip(corners, chunks, strict=True):
            target.id.write_direct_chunk(corner, packed, skipped_filters)
    return is_alike


def _about(stored: Map) -> dict[str, Any]:
    about = {"name": stored.name, "place": stored.place and asdict(stored.place), "by_shape": stored.by_shape}
    if isinstance(stored, ListedPlaces):
        about["listed"] = {"stages": stored.stages, "in_degrees": stored.in_degrees}
    return about


def read_maps(file: h5py.File) -> tuple[Map, ...]:
    maps = []
    for name, group in file.get("maps", {}).items():
        about = json_attribute(group, "about")
        values = _cells(group, about, name.removeprefix("map_"))
        for item in (about, *about.get("others", ())):  # which have the same values, but their own names and places
            maps.append(_map(item, values))
            if about.get("of_a_series"):
                shelve(maps[-1])
        if name != f"map_{maps[-1].digest}":
            raise ValueError(f"the map {about['name']} does not match its digest")
    return tuple(maps)


def _cells(group: h5py.Group, about: dict[str, Any], digest: str) -> Any:
    if "large" not in about:
        return group["values"][:]
    least, most, classes = (about["large"][name] for name in Contents._fields)
    contents = Contents(float(least), float(most), None if classes is None else tuple(map(int, classes)))
    return StoredCells(Path(group.file.filename).absolute(), digest, group["values"].shape, contents)


def _map(about: dict[str, Any], values: Any) -> Map:
    if listed := about.get("listed"):
        return ListedPlaces(about["name"], values, stages=tuple(listed["stages"]), in_degrees=listed["in_degrees"])
    place = about["place"] and Georeference(**about["place"])
    return Map(about["name"], values, place, by_shape=about.get("by_shape", True))
