"""A user's model as text: what the archive keeps, and what tells one version from another."""

import hashlib
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from ecotui.models.plugins.public import Model
from ecotui.models.plugins.sources import staleness
from ecotui.models.plugins.sources.imported_texts import note_modules, text_that_runs
from ecotui.models.plugins.sources.imports import file_of, import_root, is_library, with_imported
from ecotui.models.plugins.sources.of_scripts import ScriptSource


@dataclass(frozen=True)
class Source:
    name: str  # of the model
    files: dict[str, str]  # by their paths from `root`; the one that defines the class comes first
    root: Path | None = None  # None for a class in a script or a notebook, which no other process can import
    module: str | None = None  # None for a file that is loaded by its path

    @property
    def digest(self) -> str:
        """Of the texts alone, so that a plug-in can be moved or renamed."""
        return hashlib.sha256("\0".join(self.files.values()).encode(errors="replace")).hexdigest()

    @property
    def revision(self) -> int:
        """The digest as a model's revision, short enough for every reader of JSON to keep exact."""
        return int(self.digest[:12], 16)

    @property
    def first_file(self) -> str:
        return next(iter(self.files))

    @property
    def revision_without_modules(self) -> int:
        """The revision that 0.2.0 gave a class in a script, which left out the modules that the class uses."""
        return self.revision if self.root else Source(self.name, dict([*self.files.items()][:1])).revision


@dataclass(frozen=True)
class _Files:
    """A file and those of the user's own modules that it imports, each with the text that runs."""

    texts: dict[Path, str]
    root: Path

    @classmethod
    def of(cls, file: Path, text: str, root: Path) -> "_Files":
        return cls(with_imported(file, text, root, partial(text_that_runs, root=root)), root)

    def by_name(self) -> dict[str, str]:
        return {file.relative_to(self.root).as_posix(): text for file, text in self.texts.items()}


def source_of(kind: type[Model]) -> Source:
    if files := _files_of(kind):
        is_importable = import_root(next(iter(files.texts)), kind.__module__) is not None
        return Source(kind.name, files.by_name(), files.root, kind.__module__ if is_importable else None)
    script = ScriptSource(kind)
    texts = {kind.__name__: script.text}
    for files in _files_used_by(script):
        texts |= files.by_name()
    return Source(kind.name, texts)


def stale_code(kind: type[Model]) -> str | None:
    """Why the code that Python holds for the class is not its source, or None if it is."""
    note_modules(kind.__module__.partition(".")[0])
    if files := _files_of(kind):
        return next(staleness.mismatches(files.texts, files.root, sys.modules[kind.__module__], []), None)
    script = ScriptSource(kind)
    for files in _files_used_by(script):
        for reason in staleness.mismatches(files.texts, files.root, None, script.borrowed):
            return reason
    return None


def edited_files(kind: type[Model]) -> list[Path]:
    """The model's files that have changed since Python imported them."""
    return list(dict.fromkeys(file for files in _all_files(kind) for file in staleness.edited_files(files.texts)))


def set_from_outside(kind: type[Model]) -> list[str]:
    """What has another value in this Python than in the model's files, each as "RATE in helper.py"."""
    found = (staleness.set_from_outside(files.texts, files.root) for files in _all_files(kind))
    return list(dict.fromkeys(name for names in found for name in names))


def _all_files(kind: type[Model]) -> list[_Files]:
    own = _files_of(kind)
    return [own] if own else _files_used_by(ScriptSource(kind))


def _files_of(kind: type[Model]) -> _Files | None:
    """None for a class that no other process can import."""
    file, _, text = kind._definition
    module = sys.modules.get(kind.__module__)
    if text is None or kind.__module__ == "__main__" or getattr(module, kind.__qualname__, None) is not kind:
        return None
    path = Path(file).absolute()
    return _Files.of(path, text, import_root(path, kind.__module__) or path.parent)


def _files_used_by(script: ScriptSource) -> list[_Files]:
    found = []
    modules = {module.__name__: file_of(module) for module in map(_home_of, script.borrowed) if module}
    for name, file in (script.imported_files | modules).items():
        root = import_root(file, name) if file and not is_library(file) else None
        if file and root and (text := text_that_runs(file, root)) is not None:
            found.append(_Files.of(file, text, root))
    return found


def _home_of(value: Any) -> ModuleType | None:
    return value if isinstance(value, ModuleType) else sys.modules.get(str(getattr(value, "__module__", "")))
