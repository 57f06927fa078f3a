"""Finding users' classes: in files, in modules and at entry points. This runs their code."""

import hashlib
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any

from ecotui.core.errors import InputError
from ecotui.models.plugins.landscape_model import LandscapeModel
from ecotui.models.plugins.public import Model
from ecotui.models.plugins.sources import staleness
from ecotui.models.plugins.sources.imported_texts import (
    discard_stale_bytecode,
    module_at,
    note_modules,
    noted,
    text_on_disk,
)
from ecotui.models.plugins.sources.imports import file_of, module_name, with_imported

VARIABLE = "ECOTUI_PLUGINS"
ENTRY_POINTS = "ecotui.models"

_added_folders: set[str] = set()  # those of sys.path that are there for plug-ins


def named_files() -> tuple[Path, ...]:
    return tuple(
        Path(os.path.abspath(os.path.expanduser(name)))
        for name in os.environ.get(VARIABLE, "").split(os.pathsep)
        if name
    )


def name_files(paths: list[Path]) -> None:
    """Add them to the environment, so that every process started from this one has them too."""
    for path in paths:
        if os.pathsep in os.path.abspath(path):
            raise InputError(f"{path}: a plug-in's path cannot hold {os.pathsep!r}; move it, or link to it")
    os.environ[VARIABLE] = os.pathsep.join(dict.fromkeys(os.path.abspath(path) for path in (*named_files(), *paths)))


def load_file(path: Path) -> list[type[Model]]:
    try:
        text = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the plug-in: {error.strerror}") from None
    module = ModuleType(f"ecotui_plugin_{hashlib.sha256(os.fsencode(path)).hexdigest()[:8]}")
    module.__file__ = str(path)
    sys.modules.pop(module.__name__, None)
    with _as_on_disk(path, path.parent), _blaming(str(path)):
        sys.modules[module.__name__] = module
        exec(compile(text, path, "exec"), vars(module))  # not through a cached .pyc, which can miss a quick edit
    return _models_in(module, str(path))


def load_module(name: str, file: Path, root: Path) -> list[type[Model]]:
    with _as_on_disk(file, root), _blaming(name):
        module = import_module(name)
    return _models_in(module, name)


def load_entry_point(entry: Any) -> list[type[Model]]:
    """It names a class, or a module of them."""
    label = f"{entry.value} (the entry point {entry.name})"
    with _blaming(label):
        found = entry.load()
    return [found] if is_model(found) else _models_in(found, label)


def is_model(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Model) and value not in (Model, LandscapeModel)


@contextmanager
def _as_on_disk(file: Path, root: Path) -> Iterator[None]:
    """Within this, the file and the user's modules that it imports load as they now stand."""
    _make_importable(root)
    texts = with_imported(file, text_on_disk(file) or "", root, text_on_disk)
    if _has_other_versions(texts, root):
        _forget(texts, root)
    for other, text in texts.items():
        discard_stale_bytecode(other, text)
    invalidate_caches()
    earlier = set(sys.modules)
    yield
    note_modules()
    for name in sys.modules.keys() - earlier:
        if file_of(sys.modules[name]) in texts:
            noted(sys.modules[name]).is_certain = True


def _has_other_versions(texts: dict[Path, str], root: Path) -> bool:
    loaded = {file: module for file in texts if (module := module_at(file, root))}
    is_edited = any(noted(module).text != texts[file] for file, module in loaded.items())
    return is_edited or any(staleness.mismatches(texts, root, None, []))


def _forget(texts: dict[Path, str], root: Path) -> None:
    """Whole packages are forgotten, because a package keeps hold of its modules."""
    loaded = [file for file in texts if module_at(file, root) or staleness.rival_of(file, root)]
    packages = {module_name(file, root).partition(".")[0] for file in loaded} - {"__main__"}
    for name in [name for name in sys.modules if name.partition(".")[0] in packages]:
        del sys.modules[name]


def _make_importable(folder: Path) -> None:
    """The folder goes after the libraries, so that no file in it hides one, but before those of other plug-ins."""
    if str(folder) in sys.path and str(folder) not in _added_folders:
        return
    _added_folders.add(str(folder))
    others = [entry for entry in sys.path if entry in _added_folders and entry != str(folder)]
    sys.path[:] = [*(entry for entry in sys.path if entry not in _added_folders), str(folder), *others]


def _models_in(module: object, label: str) -> list[type[Model]]:
    classes = list(dict.fromkeys(filter(is_model, getattr(module, "__dict__", {}).values())))
    named = [kind for kind in classes if "name" in vars(kind)]
    if classes and not named:
        file, line, _ = classes[-1]._definition
        raise InputError(f'{file}, line {line}: {classes[-1].__name__} has no name; add a line such as name = "mine"')
    if not named:
        raise InputError(
            f"{label}: defines no model; it needs a subclass of ecotui.Model, as `ecotui new --plugin NAME` writes"
        )
    return named


@contextmanager
def _blaming(label: str) -> Iterator[None]:
    try:
        with redirect_stdout(sys.stderr):  # standard output is for results
            yield
    except SyntaxError as error:
        raise InputError(
            f"{error.filename or label}, line {error.lineno}: {type(error).__name__}: {error.msg}"
        ) from None
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == "<module>"]
        own = [frame for frame in frames if frame.filename == label] or frames
        place = f"{own[-1].filename}, line {own[-1].lineno}" if own else label
        raise InputError(f"{place}: the plug-in failed to load: {type(error).__name__}: {error}") from None
