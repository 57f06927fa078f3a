"""The one model that a name and settings stand for."""

import os
from collections.abc import Iterable
from typing import get_args

from ecotui.config.checking import Config, check_config, load_config
from ecotui.config.presets import presets
from ecotui.config.settings import apply_settings
from ecotui.core.errors import InputError
from ecotui.models.life_cycle.model import LifeCycle
from ecotui.models.parameters import build
from ecotui.models.patches.recurrences import RecurrenceName
from ecotui.models.registry import is_model_name
from ecotui.models.sites.base import SiteModel


def _is_config(name: str) -> bool:
    return (name.endswith((".toml", ".h5")) or name in presets() or os.path.isfile(name)) and not is_model_name(name)


def named_config(name: str, settings: Iterable[str]) -> Config:
    """`name` is a model, or else a preset, a config or an archive."""
    return load_config(name, settings) if _is_config(name) else check_config(apply_settings({"model": name}, settings))


def model_with_theory(name: str, settings: Iterable[str], varying: str) -> tuple[SiteModel | LifeCycle, Config]:
    """`name` is a model, or else a config. Only the parameter `varying` may be swept in it.

    The caller holds the config, and so its maps, for as long as it uses the model.
    """
    if name in get_args(RecurrenceName) and not _is_config(name):
        raise InputError(f"{name} is a map; --inverse gives the rule behind it, and mean-field takes a rule")
    config = named_config(name, settings)
    if not issubclass(config.model, SiteModel | LifeCycle):
        raise InputError(f"theory is derived from a rule or a life cycle, and the {config.model.name} model has none")
    if config.case_parameters():
        raise InputError(f"theory takes one value of each parameter, and {name} has cases or a sample; name the model")
    for swept in config.sweep:
        if swept == "scenario":
            raise InputError(f"theory takes one scenario, and {name} has several; give scenario=NAME")
        if swept != varying:
            raise InputError(f"theory takes one value of {swept}; give {swept}=VALUE, or use --along {swept}=A:B")
    model = build(config.model, config.design(0).params_at(0))
    assert isinstance(model, SiteModel | LifeCycle)
    return model, config
