"""The archive in which runs are lengthened. It stands beside the original until it is whole, and then replaces it."""

import os
import shutil
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from ecotui.archive.checkpoint_files import discard_checkpoints
from ecotui.archive.hdf5_io import writing_to
from ecotui.archive.layout import parts_folder
from ecotui.archive.state import State, load_state
from ecotui.archive.write_lock import BusyError, lock_archive

_ENDING = ".longer.h5"


def longer_path(archive: Path) -> Path:
    return parts_folder(archive).with_suffix(_ENDING)


def is_longer_path(archive: Path) -> bool:
    return archive.name.endswith(_ENDING)


def settled_path(archive: Path) -> Path:
    """Where an archive is now, if it may have replaced its original."""
    return archive if os.path.exists(archive) else archive.with_name(archive.name.removesuffix(_ENDING))


def replace_original(archive: Path, whole: State, warn: Callable[[str], None]) -> None:
    """Does nothing to an archive that lengthens no other."""
    original = archive.with_name(archive.name.removesuffix(_ENDING))
    if original == archive or not os.path.isfile(original):
        return
    try:
        with lock_archive(original):
            with closing(load_state(original)) as old:
                if old.layout.design.digest not in whole.earlier_designs:
                    warn(f"{original} has changed since it was being lengthened, so both it and {archive} are kept")
                    return
            with suppress(OSError):
                shutil.copymode(original, archive)
            with writing_to(original.parent):
                os.replace(archive, original)
            for shard in old.shards:
                shard.unlink(missing_ok=True)
            discard_checkpoints(parts_folder(original))
    except BusyError as error:
        warn(f"{archive} is whole, but cannot replace the original yet; then repeat this command. {error}")
