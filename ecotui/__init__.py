"""Spatial population dynamics: run a model, sweep it into an archive, and analyse the results or your own data."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ecotui.version import VERSION

if TYPE_CHECKING:
    from ecotui.api.apportioning import sensitivity
    from ecotui.api.comparing import compare
    from ecotui.api.deriving import theory
    from ecotui.api.fitting import fit
    from ecotui.api.measuring import stats
    from ecotui.api.ordering import crossing
    from ecotui.api.plotting import plot
    from ecotui.api.runs import open, run, sweep
    from ecotui.archive.reader import Archive
    from ecotui.core.errors import EcotuiError, InputError
    from ecotui.core.results import Result
    from ecotui.models.plugins.public import Model, parameter

__version__ = VERSION
__all__ = [
    "Archive",
    "EcotuiError",
    "InputError",
    "Model",
    "Result",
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

# Each is imported when it is first used, so that the command starts at once.
_HOMES = {
    "api.apportioning": ("sensitivity",),
    "api.comparing": ("compare",),
    "api.deriving": ("theory",),
    "api.fitting": ("fit",),
    "api.measuring": ("stats",),
    "api.ordering": ("crossing",),
    "api.plotting": ("plot",),
    "api.runs": ("open", "run", "sweep"),
    "archive.reader": ("Archive",),
    "errors": ("EcotuiError", "InputError"),
    "models.plugins.public": ("Model", "parameter"),
    "results": ("Result",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"ecotui.{home}"), name)
    raise AttributeError(f"module 'ecotui' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
