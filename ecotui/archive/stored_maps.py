"""The maps that a sweep was given, each stored once."""

import json
from dataclasses import asdict
from typing import Any

import h5py

from ecotui.archive.layout import COMPRESSED, json_attribute, name_dimensions
from ecotui.core.maps import Georeference, Map


def write_maps(file: h5py.File, maps: tuple[Map, ...]) -> None:
    by_digest: dict[str, list[Map]] = {}
    for item in maps:
        by_digest.setdefault(item.digest, []).append(item)
    for digest, (stored, *others) in by_digest.items():
        group = file.create_group(f"maps/map_{digest}")
        about = _about(stored) | ({"others": [_about(other) for other in others]} if others else {})
        group.attrs["about"] = json.dumps(about)
        chunks = tuple(min(size, 256) for size in stored.values.shape)
        name_dimensions(
            group, group.create_dataset("values", data=stored.values, chunks=chunks, **COMPRESSED), "y", "x"
        )


def _about(stored: Map) -> dict[str, Any]:
    return {"name": stored.name, "place": stored.place and asdict(stored.place)}


def read_maps(file: h5py.File) -> tuple[Map, ...]:
    maps = []
    for name, group in file.get("maps", {}).items():
        about, values = json_attribute(group, "about"), group["values"][:]
        for item in (about, *about.get("others", ())):  # which have the same values, but their own names and places
            maps.append(Map(item["name"], values, item["place"] and Georeference(**item["place"])))
        if name != f"map_{maps[-1].digest}":
            raise ValueError(f"the map {about['name']} does not match its digest")
    return tuple(maps)
