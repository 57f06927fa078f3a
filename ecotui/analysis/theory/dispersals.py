"""Choosing what theory uses for a landscape's dispersal."""

from typing import Any

from numpy.typing import NDArray

from ecotui.analysis.theory.offspring_kept import ByKernel, Dispersal
from ecotui.analysis.theory.walks import ByWalk
from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.walking.resistance import walk_on


def dispersal_on(landscape: Landscape, quality: NDArray[Any] | None, disperser: int = 0, time: int = 0) -> Dispersal:
    """How one kind of disperser moves on a landscape whose habitat has this quality.

    A walk meets the resistance of that time.
    """
    kernel = landscape.kernels()[disperser]
    if kernel.walks:
        return ByWalk(walk_on(landscape, time, quality))
    return ByKernel(kernel, landscape.shape(), landscape.given.boundary)
