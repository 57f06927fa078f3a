"""The models by name: the built-in ones, and users' own."""

import atexit
import shlex
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterable
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from weakref import WeakKeyDictionary

from ecotui.core.errors import InputError, unknown
from ecotui.models.base import Model
from ecotui.models.plugins import loading, public
from ecotui.models.plugins.adapter import Plugin, adapt
from ecotui.models.plugins.landscape_adapter import adapt_on_landscape
from ecotui.models.plugins.landscape_model import LandscapeModel
from ecotui.models.plugins.sources.of_files import Source, source_of, stale_code

# A model's file is imported only when it is asked for.
BUILT_IN = {
    "lattice": "ecotui.models.sites.lattice:Lattice",
    "integrodifference": "ecotui.models.sites.integrodifference:Integrodifference",
    "life-cycle": "ecotui.models.life_cycle.model:LifeCycle",
    "well-mixed": "ecotui.models.sites.well_mixed:WellMixed",
    "mean-field": "ecotui.models.sites.mean_field:MeanField",
    "normal": "ecotui.models.sites.normal:Normal",
    "local": "ecotui.models.sites.local:Local",
    "two-patch": "ecotui.models.sites.two_patch:TwoPatch",
    "patch-lattice": "ecotui.models.sites.patch_lattice:PatchLattice",
    "step-map": "ecotui.models.patches.step_map:StepMap",
    "metapopulation": "ecotui.models.patches.metapopulation:Metapopulation",
    "map": "ecotui.models.patches.noisy_map:NoisyMap",
    "projection": "ecotui.models.patches.projection:Projection",
    "points": "ecotui.models.continuous.points.model:Points",
    "moments": "ecotui.models.continuous.moments.model:Moments",
}

UserClass = type[public.Model]
_adapted: dict[tuple[str, str], type[Plugin]] = {}  # by name and digest
_as_loaded = WeakKeyDictionary[UserClass, Source]()  # where each class came from, to load it again
_loading = threading.Lock()  # a Dask worker may have several threads


def model_class(model: object) -> type[Model]:
    """From a name, or from a user's class."""
    named = _from_files(loading.named_files())  # even for a built-in one, whose name a plug-in may have tried to take
    if isinstance(model, type) and loading.is_model(model):
        return _plugin(model)
    if isinstance(model, public.Model):
        raise InputError(f"give the class {type(model).__name__} itself, and its parameters beside it")
    if not isinstance(model, str):
        raise InputError(unknown("model", model, BUILT_IN))
    if model in BUILT_IN:
        module, attribute = BUILT_IN[model].split(":")
        found: type[Model] = getattr(import_module(module), attribute)
        return found
    own = named.get(model) or public.DEFINED.get(model) or _installed()[0].get(model)
    if own is None:
        refuse_python_file(model)
        hint = (
            f"{unknown('model', model, model_names())}. A model of your own needs --plugin FILE, or {loading.VARIABLE}"
        )
        raise InputError("; ".join([hint.replace("?.", "?"), *_installed()[1]]))
    return _plugin(own)


def refuse_python_file(name: str) -> None:
    """Say how to load a plug-in whose file was given in place of a model or a config. The file is not opened."""
    if not name.lower().endswith(".py"):
        return
    file, models = Path(name).absolute(), _from_files(loading.named_files())
    inside = [model for model, kind in models.items() if Path(kind._definition.file) == file]
    option = f"--plugin {shlex.quote(name)}"
    raise InputError(
        f"{name} is a Python file. Load it with --plugin, and then call the model by the name in its class: "
        f"`ecotui {option} run {inside[0] if inside else 'NAME'}`. `ecotui {option} models` lists the names. "
        "In Python, import the class and give it in place of a name"
    )


def model_names(warn: Callable[[str], None] = lambda _: None) -> list[str]:
    """An installed plug-in that is broken gets a warning, so that it does not hide the rest."""
    named, (installed, problems) = _from_files(loading.named_files()), _installed()
    for problem in problems:
        warn(problem)
    return list(BUILT_IN | named | installed)


def is_model_name(name: str) -> bool:
    return name in BUILT_IN or name in public.DEFINED or name in model_names()


def source_in(kind: type[Model]) -> Source | None:
    """None for a built-in model."""
    return kind.plugin_source if issubclass(kind, Plugin) else None


def model_from(source: Source) -> type[Model]:
    """Load, in a worker, the very version of the model that the sweep was planned with."""
    with _loading:
        known = _adapted.get((source.name, source.digest))
        if known and (source.root is None or _runs(known.user_class, source)):
            return known
        own = _from_files(loading.named_files()).get(source.name) or _installed()[0].get(source.name)
        if own is None:
            own = _loaded_from(source)
        elif not _runs(own, source):  # its files may have been edited since this worker loaded them
            own = _loaded_from(_as_loaded[own])
        found = _plugin(own)
    if found.plugin_source.digest != source.digest:
        raise InputError(
            f"{found.user_class._definition.file}: a worker has another source of {source.name} (digest "
            f"{found.plugin_source.digest[:12]}) than the sweep began with ({source.digest[:12]}); make them the same"
        )
    if reason := stale_code(own):
        raise InputError(f"a worker cannot run the source of {source.name}, because {reason}; restart the worker")
    return found


def _runs(kind: UserClass, source: Source) -> bool:
    return source_of(kind).digest == source.digest and not stale_code(kind)


def _loaded_from(source: Source) -> UserClass:
    root = source.root
    if root is None or not (root / source.first_file).is_file():  # on a machine without our disk
        root = Path(tempfile.mkdtemp(prefix="ecotui-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
        for name, text in source.files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text, encoding="utf-8")
    file = root / source.first_file
    classes = loading.load_module(source.module, file, root) if source.module else loading.load_file(file)
    for kind in classes:
        if kind.name == source.name:
            return kind
    raise InputError(f"{file}: it no longer defines {source.name}")


def _plugin(kind: UserClass) -> type[Plugin]:
    file, line, _ = kind._definition
    try:
        if not isinstance(getattr(kind, "name", None), str):
            raise InputError(f'{kind.__name__} has no name; add a line such as name = "mine"')
        if kind.name in BUILT_IN:
            raise InputError(f"{kind.name!r} is the name of a built-in model; choose another")
        source = source_of(kind)
        _as_loaded.setdefault(kind, source)
        key = kind.name, source.digest
        if key not in _adapted or _adapted[key].user_class is not kind:
            _adapted[key] = (
                adapt_on_landscape(kind, source) if issubclass(kind, LandscapeModel) else adapt(kind, source)
            )
    except InputError as error:
        raise InputError(f"{file}, line {line}: {error}") from None
    return _adapted[key]


def _by_name(classes: Iterable[UserClass]) -> dict[str, UserClass]:
    found: dict[str, UserClass] = {}
    for kind in classes:
        _plugin(kind)
        here, there = kind._definition, found.setdefault(kind.name, kind)._definition
        if here != there:
            raise InputError(
                f"{here.file}, line {here.line}: the name {kind.name!r} is taken by {there.file}, line {there.line}"
            )
    return found


@cache
def _from_files(paths: tuple[Path, ...]) -> dict[str, UserClass]:
    return _by_name(kind for path in paths for kind in loading.load_file(path))


@cache
def _installed() -> tuple[dict[str, UserClass], list[str]]:
    """The models of installed packages, and what went wrong in those that could not be loaded."""
    found: dict[str, UserClass] = {}
    problems = []
    for entry in entry_points(group=loading.ENTRY_POINTS):
        try:
            found = _by_name([*found.values(), *loading.load_entry_point(entry)])
        except InputError as error:
            problems.append(str(error))
    return found, problems
