"""`ecotui.sweep`."""

import signal
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecotui.api.arguments import FilePath, plain
from ecotui.archive.reader import Archive
from ecotui.core.errors import EcotuiError, warn

if TYPE_CHECKING:
    from ecotui.runner.plan import Plan


def sweep(
    config: FilePath | Mapping[str, Any],
    output: FilePath,
    *,
    workers: int | None = None,
    force: bool = False,
    extend: bool = False,
    accept_source: bool = False,
    client: Any = None,
) -> Archive:
    """Run a sweep, or resume it, and open the result. Runs that fail are recorded, and reported in a warning.

    Args:
        config: A TOML file, a preset's name, or a dictionary shaped like the file, whose "model" may be a class.
        output: The archive's path.
        workers: The most cores to use. Large lattices share any that are left over as threads.
        force: Discard what the archive holds, and start afresh.
        extend: Lengthen the archive's runs. The old ones stay until the new are all done.
        accept_source: Resume although your own model's source has changed, because its numbers have not.
        client: A Dask client or a scheduler's address, to run on that cluster.
    """
    from ecotui.archive.longer import settled_path
    from ecotui.config.checking import check_config, load_config
    from ecotui.config.map_files import MapFinder
    from ecotui.runner.plan import make_plan
    from ecotui.runner.resuming.lengthening import output_to_extend

    checked = (
        check_config(plain(config), maps=MapFinder(output=Path(output)))
        if isinstance(config, Mapping)
        else load_config(config, output=Path(output))
    )
    if client is not None and workers is not None:
        warn("workers has no effect with client; set the size of the Dask cluster")
    plan = make_plan(checked, accept_source)
    path = output_to_extend(plan, Path(output), force, lambda _: None) if extend else Path(output)
    run_quietly(plan, path, workers, force, client)
    archive = Archive(settled_path(path).absolute())
    if failed := archive.counts["failed"]:
        first = archive.messages[int(archive.select(status="failed")[0])]
        warn(f"{settled_path(path)}: {failed} of {len(archive)} runs failed; see Archive.messages. The first: {first}")
    return archive


def run_quietly(plan: "Plan", output: Path, workers: int | None, force: bool = False, client: Any = None) -> None:
    from ecotui.runner.backends.dask import dask_cluster
    from ecotui.runner.execute import Observer, run_sweep

    class Warner(Observer):
        def warn(self, message: str) -> None:
            warn(message)

    with dask_cluster(client, plan, warn) as cluster:
        ending = run_sweep(plan, output, workers=plain(workers), force=force, observer=Warner(), cluster=cluster)
    if ending.signal:
        signal.raise_signal(ending.signal)  # now that the finished runs are saved
        raise EcotuiError(f"{output}: the sweep was stopped by a signal; the same call resumes it")
