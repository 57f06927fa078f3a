"""Spatial population dynamics: run a model, sweep it into an archive, and analyse the results or your own data."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ecotui.version import VERSION

if TYPE_CHECKING:
    from ecotui.api.calibrate import calibrate
    from ecotui.api.compare import compare
    from ecotui.api.crossing import crossing
    from ecotui.api.fit import fit
    from ecotui.api.open import open
    from ecotui.api.plot import plot
    from ecotui.api.run import run
    from ecotui.api.sensitivity import sensitivity
    from ecotui.api.stats import stats
    from ecotui.api.sweep import sweep
    from ecotui.api.theory import theory
    from ecotui.archive.reader import Archive
    from ecotui.core.errors import EcotuiError, InputError
    from ecotui.core.results import Result
    from ecotui.models.plugins.landscape_model import LandscapeModel
    from ecotui.models.plugins.public import Model, parameter

__version__ = VERSION
__all__ = [
    "Archive",
    "EcotuiError",
    "InputError",
    "LandscapeModel",
    "Model",
    "Result",
    "calibrate",
    "compare",
    "crossing",
    "fit",
    "open",
    "parameter",
    "plot",
    "run",
    "sensitivity",
    "stats",
    "sweep",
    "theory",
]

# Each is imported when it is first used, so that the command starts at once. A function has its own file in `api`.
_HOMES = {
    "Archive": "archive.reader",
    "EcotuiError": "core.errors",
    "InputError": "core.errors",
    "LandscapeModel": "models.plugins.landscape_model",
    "Model": "models.plugins.public",
    "Result": "core.results",
    "parameter": "models.plugins.public",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ecotui' has no attribute {name!r}")
    return getattr(import_module(f"ecotui.{_HOMES.get(name, f'api.{name}')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
