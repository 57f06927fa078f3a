"""`ecotui.LandscapeModel`: what a user writes a model on a landscape with."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import ValidationError

from ecotui.core.errors import InputError
from ecotui.landscapes.parameters import SINCE_THE_FIRST_LANDSCAPES
from ecotui.landscapes.users_landscape import UsersLandscape, UsersLandscapeParameters, landscape_of
from ecotui.landscapes.walking.checks import check_walk
from ecotui.models.plugins import checks
from ecotui.models.plugins.public import Declared, Model

LANDSCAPE_NAMES = frozenset(UsersLandscapeParameters.model_fields)
# A model may use any other name for a parameter of its own, so that a landscape can gain parameters without harm.
RESERVED_NAMES = SINCE_THE_FIRST_LANDSCAPES | {"s", "side", "height", "habitat_per", "initial", "front_threshold"}


class LandscapeModel(Model):
    """The base of a model of your own that lives on a landscape. It is written as an `ecotui.Model` is.

    It takes every parameter of a landscape, such as `kernel`, `s`, `boundary`, `habitat`, `cover` and `start`.
    `landscape_defaults` gives them other defaults, like `{"kernel": "gaussian", "start": "centre"}`.

    `self.landscape` holds those parameters, with `shape` and `quality`, and the methods `founders`,
    `expected_founders`, `disperse`, `spread` and `move`. A snapshot has the landscape's shape.
    """

    landscape_defaults: ClassVar[Mapping[str, Any]] = {}
    _landscape_names: ClassVar[frozenset[str]] = LANDSCAPE_NAMES  # less any that the class uses for its own ends
    if TYPE_CHECKING:
        landscape: UsersLandscape

    def __init_subclass__(cls) -> None:
        inherited = dict(cls._declared)
        super().__init_subclass__()
        cls._landscape_names = LANDSCAPE_NAMES - ({*dir(cls)} - RESERVED_NAMES)
        for name in [name for name in vars(cls) if name in cls._landscape_names]:
            if not _is_method(vars(cls)[name]):  # such as side = 50
                cls._declared.setdefault(name, Declared(vars(cls)[name]))
            elif name in inherited:  # the method `start` is no new default for the parameter
                cls._declared[name] = inherited[name]
            else:
                cls._declared.pop(name, None)
        defaults = vars(cls).get("landscape_defaults")
        if isinstance(defaults, Mapping):
            cls._declared |= {name: Declared(defaults[name]) for name in defaults if name in cls._landscape_names}

    def __init__(self, **params: Any) -> None:
        """A model that is made by hand, to try its methods, has the generated habitat of seed 0."""
        its_own = (LANDSCAPE_NAMES - self._landscape_names) & self._declared.keys()
        of_landscape = LANDSCAPE_NAMES - its_own
        super().__init__(**{name: value for name, value in params.items() if name not in of_landscape})
        values = {name: item.default for name, item in self._declared.items()} | params
        try:
            given = UsersLandscapeParameters(**{name: values[name] for name in values if name in of_landscape})
            landscape_of(given).check()
            check_walk(landscape_of(given))
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(f"{first['loc'][0]}: {first['msg']}") from None
        except ValueError as error:
            raise InputError(str(error)) from None
        # Or a default that the class sets, such as side = 50, would be read in place of the run's value.
        names = [name for name in self._landscape_names if not _is_method(getattr(type(self), name, None))]
        vars(self).update({name: getattr(given, name) for name in names})
        vars(self)["landscape"] = UsersLandscape(given, lambda: landscape_of(given).quality(0, 0))

    def occupied(self, state: Any) -> ArrayLike:
        """Optional: a grid that is true at the sites that count for `front`, `speed` and occupancy.

        Unless you write it, those are the sites at which any grid of the snapshot is above `front_threshold`.
        """
        _, frame = checks.frame_of(self.snapshot(state))
        checks.check_on_landscape(frame, self.landscape.shape)
        is_above: NDArray[np.bool_] = frame > vars(self.landscape)["front_threshold"]
        return np.any(is_above, axis=0) if is_above.ndim == 3 else is_above


def _is_method(value: Any) -> bool:
    """Whether the value is a method or a property."""
    return callable(value) or hasattr(value, "__get__")
