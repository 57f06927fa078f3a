"""Telling the user that a kernel is being compiled."""

from typing import NamedTuple

COMPILING = "compiling, which happens only once for each kind of run"
COMPILING_SUFFIX = ", compiling"  # ends a line of progress


class Compiling(NamedTuple):
    """The batch that starts with run `first` has begun to compile a kernel, or has finished after `seconds`."""

    first: int
    seconds: float | None


def says_compiling(output: str) -> bool:
    """Whether the last that another process printed is that it is compiling."""
    return output.rstrip().endswith((COMPILING, COMPILING_SUFFIX))
