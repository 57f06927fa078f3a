"""A run in memory as a temporary archive, so that whatever draws an archive can draw it too."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecotui.archive import provenance
from ecotui.archive.hdf5_io import NewFile
from ecotui.archive.layout import Layout, parts_folder
from ecotui.archive.merge import write_archive
from ecotui.archive.reader import Archive
from ecotui.archive.shards import ShardWriter
from ecotui.core.errors import EcotuiError, InputError
from ecotui.core.results import Outcome, Result, Status
from ecotui.core.series_summaries import series_summary_names

_OWNER = "result"


@contextmanager
def archive_of(result: Result, for_replay: bool = False) -> Iterator[Archive]:
    """Its only run is the result. A replay needs the replicate's own number, so then the runs before it are pending."""
    if result._origin is None:
        raise InputError("only a result that ecotui.run returned can be drawn")
    run = result.replicate if for_replay else 0
    with tempfile.TemporaryDirectory(prefix="ecotui-") as folder:
        path = Path(folder, "result.h5")
        _write(result, run, path)
        try:
            with Archive(path) as archive:
                yield archive
        except EcotuiError as error:  # the user has never heard of this file
            raise type(error)(str(error).replace(str(path), "this result")) from None


def _write(result: Result, run: int, path: Path) -> None:
    assert result._origin
    design, clock, frames = result._origin
    names = tuple(result.series)
    of_series = series_summary_names(result.model, names)
    summaries = {name: value for name, value in result.summaries.items() if name not in of_series}
    times = clock.times(range(clock.samples))
    layout = Layout(replace(design, replicates=run + 1), tuple(summaries), names, times, result._maps, names[1:])
    notes = {"config": "", "config_source": "", "created": provenance.now(), "earlier_designs": "[]"}
    shards = parts_folder(path)
    shards.mkdir()
    with NewFile(shards, _OWNER) as file:
        write_archive(file, layout, notes, None, lambda: None)
        file.rename(path)
    with NewFile(shards, _OWNER) as file:
        writer = ShardWriter(file, layout, 1)
        for kind, at, frame in frames:
            writer.add_frame(kind, run, at, frame)
        series, status = np.array([*result.series.values()]), Status[result.status.upper()]
        writer.add_run(run, clock, names, Outcome(series, summaries["extinct_at"], summaries, status, result.message))
        writer.publish()
