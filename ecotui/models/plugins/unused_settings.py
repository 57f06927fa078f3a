"""Finding the settings of a landscape that a user's model never looks at, by watching its first steps."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ecotui.core.errors import InputError
from ecotui.landscapes.users_landscape import UsersLandscape, UsersLandscapeParameters
from ecotui.models.base import Model
from ecotui.models.parameters import build
from ecotui.models.plugins import stepping, timing
from ecotui.models.plugins.landscape_adapter import LandscapePlugin
from ecotui.models.plugins.landscape_model import LandscapeModel


class _Use(NamedTuple):
    """How a setting reaches a model, unless the model reads it by name."""

    members: set[str]  # of the landscape
    advice: str


_QUALITY = _Use({"quality"}, "read self.landscape.quality")
_FOUNDERS = _Use({"founders", "expected_founders"}, "call self.landscape.founders or expected_founders")
_DISPERSAL = _Use({"disperse", "spread", "move"}, "call self.landscape.disperse, spread or move")
_USES = {
    "habitat": _QUALITY,
    "cover": _QUALITY,
    "start": _FOUNDERS,
    "initial": _FOUNDERS,
    "kernel": _DISPERSAL,
    "s": _DISPERSAL,
    "mean_distance": _DISPERSAL,
    "resistance": _DISPERSAL,
}


def unused_setting_warnings(models: Sequence[Model]) -> list[str]:
    """A warning for each setting that some of these versions of one model are given, and that none of them uses."""
    versions = [model for model in models if isinstance(model, LandscapePlugin)]
    unused = {name for model in versions for name in _USES if _is_given(model, name)}
    try:
        with warnings.catch_warnings(action="ignore"):
            for model in versions:
                unused = _still_unused(model, unused) if unused else unused
    except (Exception, SystemExit):  # the run itself will report it
        return []
    return [
        f"{name} seems to have no effect, since {versions[0].name} does not {_USES[name].advice} in its first steps"
        for name in sorted(unused)
    ]


def versions_in_sweep(kind: type[Model], first: dict[str, Any], sweep: dict[str, list[Any]]) -> list[Model]:
    """The first run's model and a few that differ in one value, since a parameter may decide what a model reads."""
    if not issubclass(kind, LandscapePlugin):
        return []
    changes = [{name: value} for name, values in sweep.items() for value in timing.worth_trying(values)]
    versions: list[Model] = []
    for change in [{}, *changes]:
        with suppress(InputError):  # a value need not fit the first run's others
            versions.append(build(kind, first | change))
    return versions


def _is_given(model: LandscapePlugin, name: str) -> bool:
    """A default habitat or start of the class counts too, since the pictures and the front would claim it."""
    usual = UsersLandscapeParameters if name in ("cover", "start") else type(model)
    return bool(getattr(model, name) != usual.model_fields[name].default)


def _still_unused(plugin: LandscapePlugin, names: set[str]) -> set[str]:
    read: set[str] = set()

    class Watched:
        def __getattribute__(self, name: str) -> Any:
            read.add(name)
            return super().__getattribute__(name)

    class WatchedModel(Watched, plugin.user_class):  # type: ignore[misc, name-defined]
        pass

    class WatchedLandscape(Watched, UsersLandscape):
        pass

    def unused() -> set[str]:
        has_walked = plugin.landscape.walks() and read & _DISPERSAL.members  # and walkers settle only on habitat
        used = read | _QUALITY.members if has_walked else read
        return {name for name in names if not used & {name, *_USES[name].members}}

    model: LandscapeModel = WatchedModel(**vars(plugin))
    vars(model)["landscape"] = WatchedLandscape(plugin._for_the_landscape(), lambda: plugin.quality(0, 0))
    start, rng = model.start, np.random.default_rng(0)
    read.clear()  # after fetching the method `start`, which is not the setting
    state = start(rng)
    for _ in range(timing.trial_steps(max(plugin.steps, 1))):
        if not unused():
            break
        state = model.step(state, rng)
        model.observe(state)
        if stepping.has_snapshot(plugin.user_class):
            model.snapshot(state)
    return unused()
