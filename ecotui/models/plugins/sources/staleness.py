"""Whether the code that Python holds for a model is the source that an archive would keep."""

import sys
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from ecotui.models.plugins.sources import comparing
from ecotui.models.plugins.sources.imported_texts import is_compiled_plainly, module_at, noted, text_on_disk
from ecotui.models.plugins.sources.imports import file_of, imported_files, is_library, module_name


def edited_files(texts: dict[Path, str]) -> list[Path]:
    """Those that have changed since their import. The archive keeps the earlier text, which is the one that runs."""
    return [file for file, text in texts.items() if text_on_disk(file) not in (None, text)]


def mismatches(texts: dict[Path, str], root: Path, main: ModuleType | None, used: list[Any]) -> Iterator[str]:
    """Each sign that the code in memory is not that of `texts`.

    `main` is the module of the first text, and `used` are any other objects that the model holds.
    """
    for place, (file, text) in enumerate(texts.items()):
        module = main if main and not place else module_at(file, root)
        if module is None:
            if rival := rival_of(file, root):
                yield f"Python has imported {rival} in place of {file}"
            continue
        imported = noted(module)
        for other in imported_files(file, text, root):
            if other in texts and imported.others.get(other, texts[other]) not in (None, texts[other]):
                yield f"{file} was imported before the reload of {other}, and may hold parts of the earlier version"
        if imported.is_certain:
            continue
        if imported.text is None:
            yield f"{file} has changed since Python imported it"
        if is_compiled_plainly(module):
            used = [*used, *vars(module).values()]
    for function in comparing.functions_in(used):
        file = Path(function.__code__.co_filename).absolute()
        is_comparable = file in texts and is_compiled_plainly(sys.modules.get(function.__module__))
        if is_comparable and comparing.is_written_otherwise(function, texts[file]):
            yield f"the {function.__qualname__} that Python holds is not the one in {file}"


def set_from_outside(texts: dict[Path, str], root: Path) -> Iterator[str]:
    """The constants and functions of the modules that something other than `texts` has given another value."""
    for file, text in texts.items():
        if (module := module_at(file, root)) and is_compiled_plainly(module):
            names = [*comparing.changed_values(vars(module), text, list(texts.values()))]
            names += [name for name, value in vars(module).items() if _is_from_script(value)]
            yield from (f"{name} in {file}" for name in dict.fromkeys(names))


def _is_from_script(value: Any) -> bool:
    return isinstance(value, FunctionType) and value.__module__ == "__main__"


def rival_of(file: Path, root: Path) -> Path | None:
    """Another file of the user's that Python has imported under this file's name."""
    found = file_of(sys.modules.get(module_name(file, root)))
    return found if found and not is_library(found) and not module_at(file, root) else None
