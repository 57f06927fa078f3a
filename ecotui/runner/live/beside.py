"""An approximation at the parameters of a live model."""

from ecotui.config.checking import blaming, check_config
from ecotui.config.settings import apply_settings
from ecotui.core.errors import InputError
from ecotui.models.base import DiscreteModel, Model
from ecotui.models.parameters import build, parameters
from ecotui.models.registry import model_class
from ecotui.models.sites.base import SiteModel


def approximation(model: Model, wanted: str) -> Model:
    """`wanted` is a name, and any settings of its own. It takes each other parameter that the two models share."""
    name, *settings = wanted.split() or [""]
    kind = model_class(name)
    if issubclass(kind, DiscreteModel) != isinstance(model, DiscreteModel):
        raise InputError(f"{name} cannot stand for {model.name}: one has generations, and the other continuous time")
    values = model.model_dump(mode="json")
    if isinstance(model, SiteModel):
        values.setdefault("sites", model.site_count())
    params = {key: value for key, value in values.items() if key in parameters(kind) and value is not None}
    params = {key: options[0] for key, options in kind.variants(params).items() if len(options) == 1} | params
    config = check_config(apply_settings({"model": name, "params": params}, settings), name)
    with blaming(name):
        for swept in config.design(0).sweep:
            raise InputError(f"give one value of {swept}")
        built = build(kind, config.params)
        if built.clock().interval != model.clock().interval:
            raise InputError(f"it must be sampled at the same times as {model.name}")
    return built
