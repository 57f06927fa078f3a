"""`ecotui.open`."""

from pathlib import Path

from ecotui.api.arguments import FilePath
from ecotui.archive.reader import Archive


def open(path: FilePath) -> Archive:
    """Open an archive, finished or not. Data is read when it is asked for, and no model is loaded or run."""
    return Archive(Path(path).absolute())
