"""What a user writes a model with: `ecotui.Model` and `ecotui.parameter`."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from ecotui.core.errors import InputError, unknown
from ecotui.models.plugins.sources.imported_texts import note_modules, text_on_disk

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike

DEFINED: dict[str, type["Model"]] = {}  # the latest class of each name in this process


@dataclass(frozen=True)
class Declared:
    default: Any
    description: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()


def parameter(
    default: Any,
    description: str = "",
    *,
    low: float | None = None,
    high: float | None = None,
    choices: Sequence[str] = (),
) -> Any:
    """Declare a parameter in the body of a `Model`.

    Args:
        default: Its value where a config gives none. Its annotation, or else this value, sets its type: float,
            int, bool, str, or a list of one of them.
        description: One line, for `ecotui models`, `ecotui new` and the launch form.
        low: The least value allowed.
        high: The greatest value allowed.
        choices: The words that a text parameter may be.
    """
    return Declared(default, description, low, high, tuple(choices))


class Definition(NamedTuple):
    """Where a class was written, and that file as it then stood."""

    file: str
    line: int
    text: str | None


class Model:
    """The base of a model of your own, which advances in whole steps.

    Give it a `name`, declare its parameters with `ecotui.parameter`, and write `start`, `step` and `observe`, and
    `snapshot` if it has a picture. The first line of its docstring describes it. It has the parameter `steps` already.

    Everything that changes belongs in the state, and every random number must come from `rng`.
    """

    name: ClassVar[str]
    steps: int = 1000
    _definition: ClassVar[Definition]
    _declared: ClassVar[dict[str, Declared]] = {}

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("ecotui."):  # another base, and no user's model
            return
        cls._definition = _caller()
        note_modules(cls.__module__.partition(".")[0])
        cls._declared = {
            name: item for base in cls.__mro__[:0:-1] for name, item in getattr(base, "_declared", {}).items()
        }
        annotations = inspect.get_annotations(cls)
        for name, value in list(vars(cls).items()):
            annotated = name in annotations and "ClassVar" not in str(annotations[name])
            if isinstance(value, Declared):
                cls._declared[name] = value
                setattr(cls, name, value.default)
            elif name in cls._declared:  # a new default for an inherited parameter
                cls._declared[name] = Declared(**vars(cls._declared[name]) | {"default": value})
            elif annotated and name not in ("name", "steps") and not name.startswith("_"):
                cls._declared[name] = Declared(value)
        if isinstance(vars(cls).get("name"), str):
            DEFINED[cls.name] = cls

    def __init__(self, **params: Any) -> None:
        for name in params.keys() - {*self._declared, "steps"}:
            raise InputError(unknown("parameter", name, [*self._declared, "steps"]))
        vars(self).update(params)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(
            f"self.{name} cannot be set: keep what changes in the state, and make what follows from the parameters "
            "a functools.cached_property"
        )

    def start(self, rng: "np.random.Generator") -> Any:
        """The state at time 0: an array or a number, or a dict of them."""
        raise NotImplementedError

    def step(self, state: Any, rng: "np.random.Generator") -> Any:
        """The state one step later. It may be the given one, changed in place."""
        raise NotImplementedError

    def observe(self, state: Any) -> Mapping[str, Any]:
        """A number for `density` and for any other series, under the same names at every step."""
        raise NotImplementedError

    def snapshot(self, state: Any) -> "ArrayLike | Mapping[str, ArrayLike]":
        """Optional: a grid (y, x), a ring (x,), or a dict of grids with one for each species."""
        raise NotImplementedError


def _caller() -> Definition:
    frame = inspect.currentframe()
    while frame and frame.f_back and frame.f_code.co_name in ("_caller", "__init_subclass__", "__new__"):
        frame = frame.f_back
    assert frame is not None
    file = frame.f_code.co_filename
    return Definition(file, frame.f_lineno, text_on_disk(Path(file)))  # a notebook has no file
