"""`ecotui.run`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ecotui.api.arguments import plain
from ecotui.core.errors import InputError, warn
from ecotui.core.results import Result
from ecotui.models.plugins.public import Model


def run(
    model: str | type[Model],
    /,
    *,
    seed: int | None = None,
    replicate: int = 0,
    tail: int = 500,
    snapshots: str | Mapping[str, Any] | None = None,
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
    from ecotui.models.hooks import WithDoubts
    from ecotui.models.parameters import build
    from ecotui.models.plugins.unused_settings import unused_setting_warnings
    from ecotui.runner.plan import draw_seed, idle_warnings
    from ecotui.runner.single import run_once

    replicate = plain(replicate)
    if type(replicate) is not int or replicate < 0:
        raise InputError(f"replicate must be a whole number from 0, not {replicate!r}")
    record = {"tail": tail} | ({} if snapshots is None else {"snapshots": snapshots})
    config = check_config(plain({"model": model, "seed": seed, "params": params, "record": record}))
    seed = draw_seed() if config.seed is None else config.seed
    built = build(config.model, config.params)
    doubts = built.doubts().values() if isinstance(built, WithDoubts) else ()
    idle = config.chosen_parameters() & built.idle_parameters()
    for warning in [*doubts, *idle_warnings(idle), *unused_setting_warnings([built])]:
        warn(warning)
    return replace(run_once(built, seed, replicate, config.record, design=config.design(seed)), _maps=config.maps)
