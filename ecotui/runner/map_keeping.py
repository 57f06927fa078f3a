"""Keeping an archive's maps where a config that names them by their digests will find them."""

import os
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ecotui.archive.hdf5_io import NewFile
from ecotui.archive.layout import parts_folder
from ecotui.archive.merge import write_archive
from ecotui.archive.reader import Archive
from ecotui.archive.state import load_state
from ecotui.archive.write_lock import lock_archive
from ecotui.core.errors import InputError


def keep_maps_beside(config: Path, source: Path) -> Path:
    """The archive in the config's folder that holds the maps: the source itself, or a copy of it without its runs."""
    if source.suffix == ".h5" and os.path.samefile(source.parent, config.parent):
        return source
    copy = config.with_name(f"{config.stem}-maps.h5")
    if os.path.exists(copy):
        with Archive(copy) as earlier:
            if earlier.done:
                raise InputError(f"{copy}: holds runs, and would be overwritten; give the forecast another name")
    with (
        closing(load_state(source)) as state,
        lock_archive(copy) as writer,
        NewFile(parts_folder(copy), writer.owner) as file,
    ):
        write_archive(file, replace(state.layout, maps=state.maps), state.notes, None, lambda: None)
        file.rename(copy.resolve())
    return copy
