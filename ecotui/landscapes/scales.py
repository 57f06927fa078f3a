"""The kernels of a landscape, whose scale may be given as `s` or as `mean_distance`, in sites or in real units."""

import math
from collections.abc import Callable
from typing import Any

from ecotui.core.text import value_text
from ecotui.landscapes.dispersal import Kernel, check_square_range
from ecotui.landscapes.mean_distances import scale_with_mean
from ecotui.landscapes.parameters import MOST_SCALE, LandscapeParameters

_LEAST_SCALE = 1e-3

InSites = Callable[[float | str, str], float]  # of a length, and the name of its parameter


def scale_name(given: LandscapeParameters) -> str:
    """The parameter that sets the kernel's scale."""
    return "s" if given.mean_distance is None else "mean_distance"


def kernel_in_sites(spec: Any, length: float | str, degrees: float, name: str, in_sites: InSites) -> Kernel:
    """`length` is the value of the parameter `name`. Raises ValueError if no kernel has it."""
    if name == "s" and not isinstance(length, str):
        return Kernel.of(spec, length, degrees)
    sites, unscaled = in_sites(length, name), Kernel.of(spec, 1, degrees)
    if name == "mean_distance":
        scale = scale_with_mean(unscaled, sites)
    else:
        scale = nearest_whole(sites) if spec == "square" else sites
    if scale > MOST_SCALE:
        raise ValueError(
            f"{name} = {value_text(length)} makes the kernel's scale {scale:,.0f} sites, and the limit is "
            f"{MOST_SCALE:,}; check its unit, or use larger sites with site_size"
        )
    return Kernel.of(spec, scale, degrees)


def nearest_whole(sites: float) -> int:
    """A half goes up."""
    return math.floor(sites + 0.5)


def check_one_scale(given: LandscapeParameters) -> None:
    if given.mean_distance is not None and given.s != type(given).model_fields["s"].default:
        raise ValueError("s and mean_distance both set how far offspring go; give only one of them")


def check_kernels(given: LandscapeParameters, kernels: list[Kernel]) -> None:
    """Raises ValueError unless each scale suits its kernel and the landscape."""
    try:
        for kernel in kernels:
            if kernel.shape == "square" and kernel.scale % 1:
                raise ValueError(f"s = {kernel.scale:g} must be a whole number under the square kernel")
            if kernel.shape not in ("square", "weights") and kernel.scale < _LEAST_SCALE:
                raise ValueError(f"the {kernel.shape} kernel needs s of at least {_LEAST_SCALE}")
        if given.boundary == "torus" and given.side and given.height is None:
            check_square_range([int(kernel.scale) for kernel in kernels if kernel.shape == "square"] or [0], given.side)
    except ValueError as error:
        raise ValueError(f"{error}{how_the_scale_arose(given)}") from None


def is_converted(given: LandscapeParameters) -> bool:
    """Whether the scale is given in any other way than as s in sites."""
    return given.mean_distance is not None or str in map(type, given.s if isinstance(given.s, list) else [given.s])


def how_the_scale_arose(given: LandscapeParameters) -> str:
    """The end of a message that speaks of s in sites, for a user who gave something else."""
    name = scale_name(given)
    origin = f"{name} = {value_text(getattr(given, name))}"
    return f" (here s counts sites, and comes from {origin})" if is_converted(given) else ""
