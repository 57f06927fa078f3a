"""The parameters of a landscape, which every model on one takes as its own."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, PlainSerializer

from ecotui.core.checked import STRICT, Whole, whole_if_so
from ecotui.core.design import Design
from ecotui.core.quantities import quantity_of
from ecotui.landscapes.changing.parameters import HabitatChanges
from ecotui.landscapes.dispersal import KernelSpec
from ecotui.landscapes.habitats import OTHER
from ecotui.landscapes.units import RealLength, SignedLength
from ecotui.landscapes.walking.parameters import Chance, Resistance

MOST_SIDE = 20_001  # padded for the widest dispersal, its sites still have 31-bit numbers
MOST_SCALE = 10_000  # sites
STARTS = ("uniform", "centre", "edge")

Boundary = Literal["torus", "absorbing", "reflecting"]  # as `kernels.landscapes.dispersal` numbers them
Side = Annotated[Whole, Field(ge=1, le=MOST_SIDE)]
Quality = Annotated[float, Field(ge=0, le=1)]
Degrees = Annotated[float, Field(ge=0.1, le=1000)]
# A whole value is kept as an integer, since 3 and 3.0 would select different random streams.
Scale = Annotated[float, Field(ge=0, le=MOST_SCALE), AfterValidator(whole_if_so), PlainSerializer(lambda value: value)]


def _checked_classes(classes: Any) -> Any:
    if not isinstance(classes, dict):
        return classes
    for code, quality in classes.items():
        if code != OTHER and not (str(code).removeprefix("-").isdecimal() and len(str(code)) < 8):
            raise ValueError(
                f"the class {code!r} must be a whole number of up to seven digits, as the map holds it, or other"
            )
        if type(quality) not in (int, float) or not 0 <= quality <= 1:
            raise ValueError(f"class {code} has the quality {quality!r}; it must be a number from 0 to 1")
    codes = [code for code in classes if code != OTHER]
    if not classes or len({*map(int, codes)}) < len(codes):
        raise ValueError("list each class once with its quality, like { 4 = 1, 5 = 0.5 }")
    listed = {str(int(code)): float(classes[code]) for code in sorted(codes, key=int)}
    return listed | ({OTHER: float(classes[OTHER])} if OTHER in classes else {})


def _checked_site_size(size: Any) -> Any:
    if type(size) in (int, float):
        raise ValueError(f'it needs a unit, like "{size:g} m" or "{size:g} km"')
    if (quantity := quantity_of(size)) and quantity.size <= 0:
        raise ValueError("a site must be longer than 0")
    if isinstance(size, str) and not quantity:
        raise ValueError(f'cannot read {size[:60]!r} as a length; write it like "500 m" or "2 km"')
    return size


class LandscapeParameters(BaseModel):
    model_config = STRICT

    s: Scale | RealLength | list[Scale | RealLength] = Field(
        1, description="The scale of dispersal, in sites or with units. Two species can each have their own"
    )
    mean_distance: Scale | RealLength | list[Scale | RealLength] | None = Field(
        None, description='The mean distance of dispersal, in sites or like "2 km". Give it in place of s'
    )
    side: Side | None = Field(101, description="The number of columns of sites. A map sets it for you")
    height: Side | None = Field(
        None, description="The number of rows of sites. If it is unset, the landscape is square"
    )
    kernel: KernelSpec | list[KernelSpec] = Field(
        "square",
        description="The shape of dispersal: a name, a table like { weights = [[...]] }, or one for each species",
    )
    degrees: Degrees | list[Degrees] = Field(
        3.0, description="The student kernel's degrees of freedom. Fewer give more long jumps"
    )
    resistance: Resistance = Field(
        None, description="How much a walker avoids each site: a map, or a table by class like { 5 = 50, other = 1 }"
    )
    settling: Chance = Field(0.2, description="The chance that a walker settles after a step that ends on habitat")
    step_death: Chance = Field(0.01, description="The chance that a walker dies in each step of its walk")
    boundary: Boundary = Field(
        "torus", description="Whether opposite edges are joined, or dispersers are lost there, or they are turned back"
    )
    habitat: str | None = Field(
        None, description="The file of a map, which holds either habitat qualities from 0 to 1 or classes of land cover"
    )
    classes: Annotated[dict[str, Quality] | None, BeforeValidator(_checked_classes)] = Field(
        None, description="The quality of each class in the habitat's map, like { 4 = 1, 5 = 0.5, other = 0 }"
    )
    habitat_max: float = Field(1.0, ge=1e-9, le=1e12, description="The value in the habitat's map that means quality 1")
    site_size: Annotated[RealLength | None, BeforeValidator(_checked_site_size)] = Field(
        None, description="The width of a site. A map with a place is resampled to sites of this size"
    )
    sites_per_cell: Whole = Field(
        1,
        ge=1,
        le=1000,
        description="How many sites lie along the edge of each cell of a map. 2 makes four sites of a cell",
    )
    cover: Annotated[float, Field(ge=0, le=1)] | None = Field(
        None, description="The share of the sites that are habitat, in a random landscape that takes the place of a map"
    )
    clumping: Annotated[float, Field(ge=0, le=MOST_SCALE)] | RealLength = Field(
        0.0, description="The scale of a random landscape's patches, in sites or with units. 0 scatters single sites"
    )
    habitat_per: Literal["replicate", "run"] = Field(
        "replicate", description="Whether a sweep generates one habitat for each replicate, or one for each run"
    )
    habitat_changes: HabitatChanges = Field(
        None, description='Later maps of the habitat, by the time at which each begins, like { 30 = "2050.tif" }'
    )
    habitat_blend: bool = Field(False, description="Whether the habitat passes evenly from each map to the next")
    shift_north: SignedLength = Field(0.0, description="How far the habitat moves north in a step. South is negative")
    shift_east: SignedLength = Field(0.0, description="How far the habitat moves east in a step. West is negative")
    start: str = Field(
        "uniform", description="Where the founders stand: uniform, centre, edge, a grid file, or a table of places"
    )
    start_size: Side | RealLength | None = Field(
        None, description="How far from the centre or the edge the founders stand. If it is unset, it is 5 sites"
    )


SINCE_THE_FIRST_LANDSCAPES = frozenset(
    {
        "kernel",
        "degrees",
        "boundary",
        "habitat",
        "classes",
        "sites_per_cell",
        "cover",
        "clumping",
        "start",
        "start_size",
    }
)


def has_landscape(design: Design) -> bool:
    """Told by its parameters, since an archive is read without its model's code."""
    return {*design.params, *design.sweep} >= SINCE_THE_FIRST_LANDSCAPES
