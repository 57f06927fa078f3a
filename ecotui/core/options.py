"""Options that the commands and the public functions share. Messages name them as the command line does."""

from collections.abc import Iterable

from ecotui.core.errors import InputError, warn


def refuse_given(meant_for: str, **options: object) -> None:
    """An option that would have no effect is a mistake, and must not pass for one that had."""
    for name, value in options.items():
        if value is not None and value != []:
            raise InputError(f"--{name} applies to {meant_for} only")


def warn_unused(reason: str, **options: object) -> None:
    """For options that do no harm where they have no effect. One that is None or False was not given."""
    for name, value in options.items():
        if value is not None and value is not False:
            warn(f"--{name.replace('_', '-')} has no effect {reason}")


def names_in(names: str | Iterable[str] | None) -> list[str]:
    """`a, b,a` is a and b."""
    parts = (names or "").split(",") if names is None or isinstance(names, str) else names
    return list(dict.fromkeys(filter(None, map(str.strip, parts))))
