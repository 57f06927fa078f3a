"""A user's class as a model like any other, with checked parameters."""

import inspect
import re
import traceback
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PrivateAttr, PydanticUserError, create_model

from ecotui.core.checked import Whole
from ecotui.core.errors import InputError, ModelError
from ecotui.core.results import COLUMN_NAMES
from ecotui.models.base import MOST_STEPS, DiscreteModel, Model
from ecotui.models.parameters import build, parameters
from ecotui.models.plugins import checks, editing, public, stepping, storing, timing
from ecotui.models.plugins.landscape_model import LandscapeModel
from ecotui.models.plugins.sources.of_files import Source, edited_files, stale_code
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

_PACKAGE = Path(public.__file__).parents[2]
_CONFIG_KEYS = {"model", "seed", "replicates", "params", "sweep", "record", "slurm", "tail", "series", "snapshots"}
_FORM_FIELDS = {"stats", "workers", "partition", "account", "cpus", "tasks"}
_TYPES = (float, int, bool, str)


class Plugin(DiscreteModel):
    user_class: ClassVar[type[public.Model]]
    plugin_source: ClassVar[Source]
    _trial: timing.Trial | None = PrivateAttr(None)

    @classmethod
    def calibrate(
        cls, params: dict[str, Any], sweep: dict[str, list[Any]], warn: Callable[[str], None]
    ) -> Callable[[Model], None]:
        def attempt(swept: dict[str, Any]) -> timing.Trial:
            model = build(cls, params | swept)
            assert isinstance(model, Plugin)
            return model.brief_trial()

        def inform(model: Model) -> None:
            assert isinstance(model, Plugin)
            model._trial = trials.at(vars(model))

        trials = timing.Trials(attempt, sweep)
        cls._check_code(warn)  # after the trials, which make any imports that are inside its methods
        if not trials.repeats:
            warn(f"{cls.name} gives different numbers from one seed; draw every random number from rng")
        return inform

    @classmethod
    def _check_code(cls, warn: Callable[[str], None]) -> None:
        if reason := stale_code(cls.user_class):
            raise InputError(
                f"an archive would keep another source of {cls.name} than the one that runs, because {reason}. "
                "Restart Python, or reload that file and then each one that imports it"
            )
        for file in edited_files(cls.user_class):
            warn(
                f"{file} has changed since it was imported. The earlier version runs, and the archive keeps that one; "
                "restart Python to use the new one"
            )

    def brief_trial(self) -> timing.Trial:
        return self._try(timing.trial_steps(self.steps))

    def _users_model(self) -> public.Model:
        return self.user_class(**vars(self))

    def _try(self, steps: int) -> timing.Trial:
        return timing.try_model(self._users_model(), Stream(0, self, 0), steps)

    def _known(self) -> timing.Trial:
        self._trial = self._trial or self._try(0)
        return self._trial

    def seconds(self) -> float:
        return self._known().start_seconds + self.steps * self._known().step_seconds

    def series_names(self) -> tuple[str, ...]:
        return self._known().names

    def memory_bytes(self) -> float:
        return 8 * self._known().state_bytes  # NumPy's temporary arrays

    def snapshot_bytes(self) -> float:
        return self._known().frame_bytes if self.has_frames() else 0

    def has_frames(self) -> bool:
        return stepping.has_snapshot(self.user_class)

    def grid_sites(self) -> int:
        return self._known().grid_sites

    def longest_stretch(self, samples: int) -> int:
        return samples  # its stepper watches the clock

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        return stepping.start(self._users_model(), stream)

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        stepper = stepping.UserStepper(self._users_model(), state)
        return Stepper(stepper.advance, stepper.frames if self.has_frames() else tuple)

    def starting_parameters(self) -> set[str]:
        return editing.read_only_by_start(self.user_class, vars(self))

    def state_layout(self, state: State) -> object:
        arrays = {name: values for name, values in state.items() if name != storing.VIEWS}
        return super().state_layout(arrays), state["series_names"].tolist()

    def adopted_state(self, state: State, earlier: Self, fresh: State) -> State:
        return {name: values for name, values in state.items() if name != "snapshot_form"}

    def state_painter(self, state: State, shape: tuple[int, ...]) -> editing.ArrayPainter:
        return editing.ArrayPainter(state, shape)

    def explain(self, error: BaseException) -> str:
        """The error's message, with the traceback from the user's own code onwards."""
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [frame for frame in frames if not Path(frame.filename).is_relative_to(_PACKAGE)]
        if isinstance(error, ModelError):
            return str(error)
        heading = ", ".join([super().explain(error), *getattr(error, "__notes__", ())])
        return "\n".join([heading, "".join(traceback.format_list(theirs))]).rstrip()


def own_fields(kind: type[public.Model], hints: dict[str, Any]) -> dict[str, Any]:
    """The class's parameters apart from `steps`, as pydantic takes them."""
    return {name: own_field(name, hints.get(name), item) for name, item in kind._declared.items() if name != "steps"}


def adapt(
    kind: type[public.Model],
    source: Source,
    base: type[Plugin] = Plugin,
    fields_of: Callable[[type[Any], dict[str, Any]], dict[str, Any]] = own_fields,
) -> type[Plugin]:
    """Refuses a class that is not a whole model."""
    if not re.fullmatch(r"[A-Za-z][\w-]{0,62}", kind.name, re.ASCII):
        raise InputError(f"the name {kind.name!r} must be a word of letters, digits, - and _")
    for method in ("start", "step", "observe"):
        if getattr(kind, method) is getattr(public.Model, method):
            raise InputError(f"{kind.__name__} has no {method} method")
    if kind.__init__ not in (public.Model.__init__, LandscapeModel.__init__):
        raise InputError(f"{kind.__name__} cannot have an __init__; declare its parameters with ecotui.parameter")
    try:
        hints = typing.get_type_hints(kind)
    except (NameError, TypeError) as error:
        raise InputError(f"cannot read the annotations of {kind.__name__}: {error}") from None
    for name in hints.keys() - {*dir(kind), "_definition"}:
        raise InputError(f"{name} has no default; write it like {name}: float = ecotui.parameter(1.0, ...)")
    steps = kind._declared.get("steps", public.Declared(kind.steps, "Steps after time 0"))
    fields = fields_of(kind, hints)
    limits = {"ge": max(steps.low or 0, 0), "le": min(steps.high or MOST_STEPS, MOST_STEPS)}
    fields["steps"] = Whole, Field(steps.default, description=steps.description, **limits)  # type: ignore[call-overload]
    try:
        adapted: type[Plugin] = create_model(kind.__name__, __base__=base, **fields)
        adapted.name, adapted.revision = kind.name, source.revision
        adapted.user_class, adapted.plugin_source = kind, source
        adapted.__doc__ = inspect.cleandoc(kind.__doc__ or f"A model from {source.first_file}.")
        known = parameters(adapted)
    except (PydanticUserError, TypeError) as error:
        raise InputError(f"{kind.__name__} has a parameter that a config cannot hold: {error}") from None
    for item in known.values():
        try:
            item.check(item.default)
        except InputError as error:
            raise InputError(f"the default of {item.name} {error}") from None
    return adapted


def own_field(name: str, hint: Any, declared: public.Declared) -> tuple[Any, Any]:
    taken = {*COLUMN_NAMES, *_CONFIG_KEYS, *_FORM_FIELDS, *dir(Plugin), *dir(public.Model), *Plugin.__class_vars__}
    if name in taken or not checks.is_word(name):
        raise InputError(f"a parameter cannot be called {name!r}, which ecotui uses itself; rename it")
    return _checked_type(name, hint or type(declared.default), declared), Field(
        declared.default, description=declared.description or "A parameter"
    )


def _checked_type(name: str, hint: Any, declared: public.Declared) -> Any:
    outer, inner = typing.get_origin(hint), typing.get_args(hint)
    if outer is Literal and all(isinstance(choice, str) for choice in inner):
        return hint
    if outer is list and inner:
        return list[_checked_type(name, inner[0], declared)]  # type: ignore[misc]
    if len(inner) == 2 and inner[1] is type(None):
        return _checked_type(name, inner[0], declared) | None
    if hint not in _TYPES:
        raise InputError(
            f"the parameter {name} must be a float, int, bool or str, or a list of one, such as list[float]; "
            "if it is no parameter, leave out its annotation"
        )
    bounded = declared.low is not None or declared.high is not None
    if (bounded and hint not in (float, int)) or (declared.choices and hint is not str):
        raise InputError(f"the parameter {name}: low and high are for numbers, and choices for text")
    if declared.choices:
        return Literal[declared.choices]
    checked = Whole if hint is int else hint
    return Annotated[checked, Field(ge=declared.low, le=declared.high)] if bounded else checked
