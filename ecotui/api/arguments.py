"""The forms in which the public functions take archives, conditions and numbers."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.core.arrays import Ints
from ecotui.core.errors import InputError, warn
from ecotui.core.options import names_in
from ecotui.core.results import is_done
from ecotui.core.text import listed, typed_numbers
from ecotui.inputs.hints import Hints

FilePath = str | os.PathLike[str]
Where = str | Sequence[str] | None
Markers = str | float | Sequence[str | float] | None
_MAPS = ("habitat", "start")


@contextmanager
def opened(archive: Archive | FilePath) -> Iterator[Archive]:
    """The caller's own archive stays open afterwards."""
    if isinstance(archive, Archive):
        yield archive
    elif isinstance(archive, str | os.PathLike):
        with Archive(archive) as own:
            yield own
    else:
        raise InputError(f"an archive or its path is needed, not a {type(archive).__name__}")


def conditions(where: Where) -> list[str]:
    given = [where] if isinstance(where, str) else where or []
    if isinstance(given, Mapping) or not all(isinstance(condition, str) for condition in given):
        raise InputError(f'where must be text such as "s=3", or a list of such, not {where!r}')
    return list(given)


def reading_hints(
    sheet: str | int | None,
    header: int | None,
    delimiter: str | None,
    decimal: str | None,
    missing: Markers,
    dates: str | None = None,
) -> Hints:
    markers = names_in(missing if missing is None or isinstance(missing, str) else map(str, np.ravel(missing)))
    return Hints(None if sheet is None else str(sheet), plain(header), delimiter, decimal, tuple(markers), dates)


def numbers(value: str | Sequence[float], separator: str, count: int) -> list[float]:
    """From text as on the command line, or from a sequence. All NaN unless there are `count` of them."""
    return typed_numbers(
        value if isinstance(value, str) else separator.join(map(str, np.ravel(value))), separator, count
    )


def plain(value: Any) -> Any:
    """NumPy values, tuples and ranges as the types that TOML has."""
    if isinstance(value, Mapping):
        return {key: _plain_map(item) if key in _MAPS else plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [plain(item) for item in value] if isinstance(value, list | tuple | range) else value


def _plain_map(value: Any) -> Any:
    """A grid stays an array, which lists would make eight times as large."""
    if isinstance(value, np.ndarray) and value.ndim >= 2:
        return value
    return [_plain_map(item) for item in value] if isinstance(value, list | tuple) else plain(value)


def chosen_runs(archive: Archive, where: Where, with_results: bool = True) -> Ints:
    runs = archive.select(*conditions(where))
    if not runs.size:
        swept = "; ".join(f"{name} = {listed(values)}" for name, values in archive.design.sweep.items())
        raise InputError(
            f"{archive.path}: no run matches {' '.join(conditions(where))}" + (f" (it has {swept})" if swept else "")
        )
    done = runs[is_done(archive.status[runs])]
    if with_results and not done.size:
        raise InputError(f"{archive.path}: none of these runs has a result yet")
    if done.size < runs.size:
        warn(f"{archive.path}: {runs.size - done.size:,} of these {runs.size:,} runs have no result")
    return done if with_results else runs
