"""Which of the user's own files a model imports, read from their text without running it."""

import ast
import sysconfig
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import ModuleType

_LIBRARY_FOLDERS = ("site-packages", "dist-packages")


def is_library(file: Path) -> bool:
    """Whether the file was installed, or came with Python."""
    return any(folder in file.parts for folder in _LIBRARY_FOLDERS) or file.is_relative_to(_standard_library())


@cache
def _standard_library() -> str:
    return sysconfig.get_path("stdlib")


def file_of(module: object) -> Path | None:
    """None for a module that is not written in Python, and for ecotui's own."""
    names = (
        object.__getattribute__(module, "__dict__") if issubclass(type(module), ModuleType) else {}
    )  # it may be lazy
    file, package = names.get("__file__"), str(names.get("__name__")).partition(".")[0]
    return Path(file).absolute() if isinstance(file, str) and file.endswith(".py") and package != "ecotui" else None


def import_root(file: Path, module_name: str) -> Path | None:
    """The folder from which the file is imported under that name, or None if it cannot be."""
    parts = module_name.split(".")
    place = _place_of(file)
    return place.parents[len(parts) - 1] if list(place.parts[-len(parts) :]) == parts else None


def module_name(file: Path, root: Path) -> str:
    return ".".join(_place_of(file).relative_to(root).parts)


def _place_of(file: Path) -> Path:
    return file.parent if file.name == "__init__.py" else file.with_suffix("")


def with_imported(file: Path, text: str, root: Path, read: Callable[[Path], str | None]) -> dict[Path, str]:
    """The text of a file, and then those of the user's own modules that it imports, directly or through others."""
    texts = {file: text}

    def follow(importer: Path) -> None:
        for other in imported_files(importer, texts[importer], root):
            if other not in texts and (found := read(other)) is not None:
                texts[other] = found
                follow(other)

    follow(file)
    return texts


def imported_files(file: Path, text: str, root: Path) -> Iterator[Path]:
    """Where the user's own modules would lie: beside the file, or in its package if that is installed."""
    own = root / file.relative_to(root).parts[0] if root.name in _LIBRARY_FOLDERS else root
    for level, name in _imported_names(text):
        if level > len(file.parents):
            continue
        start = file.parents[level - 1] if level else root
        place = start.joinpath(*name.split("."))
        for other in (place.parent / f"{place.name}.py", place / "__init__.py"):
            if other.is_relative_to(own) and not other.is_relative_to(root / "ecotui"):
                yield other


@cache
def _imported_names(text: str) -> list[tuple[int, str]]:
    """Each name that may be a module's, with the number of dots that lead it."""
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return []
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            package = node.module or ""
            names += [(node.level, package), *((node.level, f"{package}.{alias.name}") for alias in node.names)]
    return names
