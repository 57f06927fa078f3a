"""Running models, and opening their results."""

import signal
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecotui.api.arguments import FilePath, plain
from ecotui.archive.reader import Archive
from ecotui.core.errors import EcotuiError, InputError, warn
from ecotui.core.results import Result
from ecotui.models.plugins.public import Model

if TYPE_CHECKING:
    from ecotui.runner.plan import Plan


def run(
    model: str | type[Model],
    /,
    *,
    seed: int | None = None,
    replicate: int = 0,
    tail: int = 500,
    snapshots: str | Mapping[str, int] | None = None,
    **params: Any,
) -> Result:
    """Run a model once, in memory.

    The numbers equal those of a sweep's run with the same seed, parameters and replicate. A large lattice uses
    every allowed core. An exception in a model of your own is raised as it is.

    Args:
        model: A model's name, or a class of your own.
        seed: Without one, one is drawn and kept in the result.
        replicate: Which of the seed's independent runs, from 0.
        tail: How many final samples the summaries use.
        snapshots: As in a config's [record] table: `{"last": 4}`, which is the default, `{"every": 10}` or "none".
        **params: The model's parameters, which `ecotui models MODEL` lists.
    """
    from ecotui.config.checking import check_config
    from ecotui.models.parameters import build
    from ecotui.runner.plan import draw_seed, idle_warnings
    from ecotui.runner.single import run_once

    replicate = plain(replicate)
    if type(replicate) is not int or replicate < 0:
        raise InputError(f"replicate must be a whole number from 0, not {replicate!r}")
    record = {"tail": tail} | ({} if snapshots is None else {"snapshots": snapshots})
    config = check_config(plain({"model": model, "seed": seed, "params": params, "record": record}))
    seed = draw_seed() if config.seed is None else config.seed
    built = build(config.model, config.params)
    for warning in idle_warnings(config.chosen_parameters() & built.idle_parameters()):
        warn(warning)
    return replace(run_once(built, seed, replicate, config.record), _maps=config.maps)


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
    from ecotui.runner.lengthening import output_to_extend
    from ecotui.runner.plan import make_plan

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
    archive = open(settled_path(path))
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


def open(path: FilePath) -> Archive:
    """Open an archive, finished or not. Data is read when it is asked for, and no model is loaded or run."""
    return Archive(Path(path).absolute())
